"""`sweep`: arrival against departure delay, or cost against the number of runways."""

from dataclasses import dataclass, field
from typing import Any

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.instance import Instance
from cpsched.base.limits import FORMAT, MAX_RUNWAYS
from cpsched.base.result import Result, Row
from cpsched.base.text import counted, number
from cpsched.problems.capacity.describe import describe
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.capacity.problem import prepare
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.search.budget import Budget
from cpsched.search.options import Options
from cpsched.search.supervise import supervise
from cpsched.workflows.check import check
from cpsched.workflows.solve import solve

_STOPPED = "stopped early, so points may be missing"


@dataclass
class Sweep:
    """A row for each point, and the checked result behind it."""

    instance: Instance
    rows: list[Row] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    conclusion: str = _STOPPED
    complete: bool = False
    interrupted: bool = False

    def dump(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "kind": self.instance.kind,
            "instance": self.instance.name,
            "complete": self.complete,
            "interrupted": self.interrupted,
            "conclusion": self.conclusion,
            "points": self.rows,
            "results": [result.dump() for result in self.results],
        }


def sweep(instance: Instance, options: Options) -> Sweep:
    """The time limit is for all points together. Ctrl-C keeps those found so far."""
    if isinstance(instance, CapacityInstance):
        return _sweep_delays(instance, options)
    if isinstance(instance, RunwayInstance):
        return _sweep_runways(instance, options)
    raise InputError(
        f"sweep takes a capacity or a runway instance, not a {instance.kind} instance, "
        "whose costs belong to single flights"
    )


def _sweep_delays(instance: CapacityInstance, options: Options) -> Sweep:
    from cpsched.problems.capacity.exact.trade_off import TradeOff
    from cpsched.problems.capacity.model import fits_in_memory

    budget = Budget(options.time_limit)
    problem = prepare(instance.revised(alpha=0.5, change_cost=0))  # only delays count
    if not fits_in_memory(problem, options.memory_limit * 2**20):
        raise InputError("the instance is too large to sweep within the memory limit")
    trade_off = TradeOff(problem, options, budget)
    ending = supervise(trade_off.search, budget, options.memory_limit)
    swept, plans = Sweep(instance, interrupted=ending == "interrupted"), trade_off.plans
    for pair, plan in plans.items():
        result = _checked(instance, dict(describe(problem, plan)))
        swept.results.append(result)
        swept.rows.append(
            {
                "arrival_delay": pair.arrivals,
                "departure_delay": pair.departures,
                "diversions": int(plan.diverted.sum()),
                "cost": result.objective,
                "proven": trade_off.proven(pair),
            }
        )
    if trade_off.complete(list(plans)):
        swept.complete, swept.conclusion = True, "these are all the non-dominated points"
    return swept


def _checked(instance: Instance, solution: dict[str, Any]) -> Result:
    result = Result(
        kind=instance.kind,
        instance=instance.name,
        method="sweep",
        status="feasible",
        time_unit=instance.time_unit,
        epoch=instance.epoch,
        **solution,
    )
    verdict = check(instance, result)
    if not verdict.ok:
        fault = verdict.violations[0].message
        raise CpschedError(f"internal error in sweep, please report it: {fault}")
    return result.model_copy(update={"objective": round(verdict.objective, 9), "bound": 0.0})


def _sweep_runways(instance: RunwayInstance, options: Options) -> Sweep:
    """More runways never cost more, so once the most gain nothing, no number does."""
    swept, budget = Sweep(instance), Budget(options.time_limit)
    most = min(MAX_RUNWAYS, len(instance.runways) + _unrestricted_flights(instance))
    unlimited: Result | None = None

    def solved(runways: int, earlier: Result | None) -> Result:
        result = solve(
            instance,
            runways=runways,
            warm_start=earlier if earlier and earlier.has_schedule else None,
            time_limit=budget.remaining / 2,
            **options.model_dump(include={"workers", "seed", "memory_limit"}),
        )
        swept.interrupted |= result.interrupted
        return result

    for runways in range(_fewest_runways(instance), most + 1):
        last = swept.results[-1] if swept.results else None
        result = solved(runways, last)
        swept.results.append(result)
        swept.rows.append(_runway_row(runways, result))
        stalled = last is not None and last.objective == result.objective
        if stalled and unlimited is None and not swept.interrupted:
            unlimited = solved(most, result)
        if conclusion := _runway_conclusion(runways, most, result, unlimited):
            swept.conclusion = conclusion
            swept.complete = all(row["proven"] for row in swept.rows)
            break
        if swept.interrupted or budget.over:
            break
    return swept


def _fewest_runways(instance: RunwayInstance) -> int:
    """So many first runways leave every flight one that it may use."""
    for runways in range(1, len(instance.runways)):
        try:
            instance.revised(runways=runways)
        except InputError:
            continue
        return runways
    return len(instance.runways)


def _unrestricted_flights(instance: RunwayInstance) -> int:
    """Those that may use a runway that the instance does not name."""
    return sum(
        isinstance(flight.target, int) and not flight.runways and not flight.pinned_runway
        for flight in instance.flights
    )


def _runway_row(runways: int, result: Result) -> Row:
    return {
        "runways": runways,
        "status": result.status,
        "cost": result.objective,
        "bound": result.bound,
        "proven": result.status in ("optimal", "infeasible"),
    }


def _runway_conclusion(
    runways: int, most: int, result: Result, unlimited: Result | None
) -> str | None:
    if result.objective == 0:
        return f"the cost is zero with {counted(runways, 'runway')}"
    if runways == MAX_RUNWAYS:
        return f"the cost is not zero at the limit of {MAX_RUNWAYS} runways"
    if runways == most:
        return "no flight could use a further runway"
    if unlimited is None:
        return None
    if unlimited.status == "infeasible":
        return "no number of runways gives a schedule"
    if result.objective is not None and (unlimited.bound or 0) >= result.objective:
        return f"more runways cannot lower the cost below {number(result.objective)}"
    return None
