"""Plays a runway instance as an arrival manager meets it, one appearance at a time."""

from dataclasses import dataclass
from typing import Any

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Row
from cpsched.base.text import quoted
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.prepare import prepare, priority_weights
from cpsched.workflows.check import check
from cpsched.workflows.solve import solve


@dataclass(frozen=True)
class Replay:
    """`last` is the last step's result. Unless that has a schedule, the replay ended there."""

    steps: list[Row]
    last: Result | None
    schedule: list[Row]
    objective: float | None
    hindsight: Result | None
    interrupted: bool = False

    def dump(self) -> dict[str, Any]:
        hindsight, slowest = self.hindsight, max(self.steps, key=lambda s: s["seconds"], default={})
        best = hindsight.objective if hindsight else None
        conflict = self.last.conflict if self.last else None
        return {
            "kind": "runway",
            "status": "feasible" if self.objective is not None else "unknown",
            "objective": self.objective,
            "hindsight_objective": best,
            "hindsight_bound": hindsight.bound if hindsight else None,
            "hindsight_status": hindsight.status if hindsight else None,
            "excess": self.objective / best - 1 if best and self.objective is not None else None,
            "slowest_step_seconds": slowest.get("seconds"),
            "interrupted": self.interrupted,
            "conflict": conflict and conflict.model_dump(),
            "steps": self.steps,
            "schedule": self.schedule,
        }


def replay(
    instance: Instance,
    freeze_minutes: float | None = None,
    change_cost: float = 0,
    method: str = "auto",
    **options: Any,
) -> Replay:
    """Replan whenever flights appear. A flight planned within the freeze time from then stays.

    `options` are those of `solve`, for each step and for the optimum in hindsight.
    """
    if not isinstance(instance, RunwayInstance):
        raise InputError(f"replay takes a runway instance, not a {instance.kind} instance")
    if instance.max_shift is not None:
        raise InputError("max_shift: replay cannot keep it, as positions depend on unseen flights")
    if freeze_minutes is None:
        freeze_minutes = instance.freeze * instance.time_unit / 60
    arrivals, reach = _by_appearance(instance), prepare(instance).longest_gap
    shell = instance.revised(flights=[])
    known: list[Row] = []
    planned: dict[str, Row] = {}
    steps: list[Row] = []
    result = None
    for now, appeared in sorted(arrivals.items()):
        known = [f for f in known if planned[f["id"]]["time"] > now - reach] + appeared
        earlier = Result(
            status="feasible", schedule=[planned[f["id"]] for f in known[: -len(appeared)]]
        )
        result = solve(
            shell.revised(flights=known),
            method=method,
            warm_start=earlier,
            now=now,
            freeze=freeze_minutes,
            change_cost=change_cost,
            **options,
        )
        moved = len(result.changes.moved) if result.changes else 0
        steps.append(
            {"time": now, "flights": len(known), "moved": moved, "status": result.status}
            | {"seconds": result.seconds}
        )
        if result.interrupted or not result.has_schedule:
            return Replay(steps, result, list(planned.values()), None, None, result.interrupted)
        planned |= {row["id"]: row for row in result.schedule}
    played = Result(status="feasible", schedule=sorted(planned.values(), key=lambda r: r["time"]))
    verdict = check(instance, played)
    if not verdict.ok:
        raise CpschedError(f"internal error in replay: {verdict.violations[0].message}")
    hindsight = solve(instance, **options)
    cost = float(f"{verdict.objective:.15g}")
    return Replay(steps, result, played.schedule, cost, hindsight, hindsight.interrupted)


def _by_appearance(instance: RunwayInstance) -> dict[int, list[Row]]:
    """Each flight's fields, with its weight worked into its costs, so that a step can hold any."""
    arrivals: dict[int, list[Row]] = {}
    flights = zip(
        instance.flights, instance.dump()["flights"], priority_weights(instance), strict=True
    )
    for index, (flight, fields, weight) in enumerate(flights):
        if flight.appears is None:
            raise InputError(f"flights[{index}] (id {quoted(flight.id)}): replay needs `appears`")
        rates = {"early_cost": flight.early_cost, "late_cost": flight.late_cost}
        weighed = {name: rate * float(weight) for name, rate in rates.items()}
        seen = flight.appears if instance.now is None else max(flight.appears, instance.now)
        arrivals.setdefault(seen, []).append(fields | weighed | {"priority": 1})
    return arrivals
