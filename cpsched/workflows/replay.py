"""`replay`: plays a day as its flights appear, and replans at each step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cpsched.base.errors import CpschedError
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Row
from cpsched.problems.kind import Unfolding
from cpsched.problems.kinds import feature_of
from cpsched.problems.recovery import Past, overruns_in
from cpsched.rules.runways import Runways
from cpsched.workflows.check import check
from cpsched.workflows.past import open_deadlines, with_overruns
from cpsched.workflows.solve import solve


@dataclass(frozen=True)
class Replay:
    """A day as it was played.

    `steps` has a row for each replanning, and `last` is the last one's result. Unless that has a
    schedule, the replay ended there, and `objective` is None. `hindsight` is the result with
    every flight known from the start. `warnings` name the frozen flights that were released, and
    the deadlines that were missed.
    """

    kind: str
    steps: list[Row]
    last: Result | None
    schedule: list[Row]
    objective: float | None
    hindsight: Result | None
    interrupted: bool = False
    warnings: Sequence[str] = ()

    def dump(self) -> dict[str, Any]:
        """Plain data, as `cpsched replay --json` prints it."""
        hindsight, slowest = self.hindsight, max(self.steps, key=lambda s: s["seconds"], default={})
        best = hindsight.objective if hindsight else None
        conflict = self.last.conflict if self.last else None
        return {
            "kind": self.kind,
            "status": "feasible" if self.objective is not None else "unknown",
            "objective": self.objective,
            "hindsight_objective": best,
            "hindsight_bound": hindsight.bound if hindsight else None,
            "hindsight_status": hindsight.status if hindsight else None,
            "excess": self.objective / best - 1 if best and self.objective is not None else None,
            "slowest_step_seconds": slowest.get("seconds"),
            "interrupted": self.interrupted,
            "warnings": list(self.warnings),
            "conflict": conflict and conflict.model_dump(),
            "steps": self.steps,
            "schedule": self.schedule,
        }


def replay(
    instance: Instance,
    *,
    freeze: float | None = None,
    change_cost: float = 0,
    method: str = "auto",
    runways: Runways | None = None,
    strict_freeze: bool = False,
    **options: Any,
) -> Replay:
    """Replan whenever flights appear, and compare the outcome with the optimum in hindsight.

    Args:
        instance: A runway instance in which every flight has `appears`.
        freeze: Minutes ahead in which nothing moves. The default is the instance's.
        change_cost: The cost of each time unit that a planned flight moves.
        method: The method of each step.
        runways: The number of runways, or their names, in place of the instance's.
        strict_freeze: End the replay where the freeze leaves no plan, and release no flight.
        **options: Further keywords of `solve`, for each step and for the solve in hindsight.

    Raises:
        InputError: If an option is wrong, or the instance cannot be played.

    >>> flights = [
    ...     cpsched.RunwayFlight(id="A", appears=0, target=100),
    ...     cpsched.RunwayFlight(id="B", appears=90, target=100, late_cost=5),
    ... ]
    >>> played = cpsched.replay(cpsched.RunwayInstance(separation=60, flights=flights), freeze=1)
    >>> played.objective, played.hindsight.objective
    (300.0, 60.0)
    """
    if runways is not None:
        instance = instance.revised(runways=runways)
    day: Unfolding = feature_of(instance, "replay")(instance)
    planned: dict[str, Row] = {}
    steps: list[Row] = []
    result, warnings = None, dict[str, None]()
    for now in day.moments:
        known = day.advance(now, planned)
        earlier = [planned[each.id] for each in known.flights if each.id in planned]
        result = solve(
            known,
            method=method,
            warm_start=Result(status="feasible", schedule=earlier),
            now=now,
            freeze=day.freeze if freeze is None else freeze,
            change_cost=change_cost,
            strict_freeze=strict_freeze,
            **options,
        )
        warnings |= dict.fromkeys(result.warnings)
        moved = len(result.changes.moved) if result.changes else 0
        steps.append(
            {"time": now, "flights": len(known.flights), "moved": moved, "status": result.status}
            | {"seconds": result.seconds}
        )
        if result.interrupted or not result.has_schedule:
            so_far = list(planned.values())
            return Replay(instance.kind, steps, result, so_far, None, None, result.interrupted)
        planned |= {row["id"]: row for row in result.schedule}
    schedule = sorted(planned.values(), key=lambda row: row["time"])
    played = Result(status="feasible", schedule=schedule)
    missed = overruns_in(played, open_deadlines(Past(instance)))  # Each step has checked these.
    verdict = check(with_overruns(Past(instance), missed).instance if missed else instance, played)
    if not verdict.ok:
        raise CpschedError(f"internal error in replay: {verdict.violations[0].message}")
    hindsight = solve(instance, **options)
    cost = float(f"{verdict.objective:.15g}")
    return Replay(
        instance.kind, steps, result, schedule, cost, hindsight, hindsight.interrupted, [*warnings]
    )
