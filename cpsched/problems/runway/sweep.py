"""The sweep of cost against the number of runways."""

from collections.abc import Callable

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_RUNWAYS
from cpsched.base.result import Result, Row
from cpsched.base.text import counted, number
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.sweep import Sweep
from cpsched.search.options import Options


def sweep(instance: RunwayInstance, options: Options, solve: Callable[..., Result]) -> Sweep:
    """More runways never cost more, so once the most gain nothing, no number does."""
    swept, seconds_left = Sweep(instance), options.time_limit
    most = min(MAX_RUNWAYS, len(instance.runways) + _unrestricted_flights(instance))
    unlimited: Result | None = None

    def solved(runways: int, earlier: Result | None) -> Result:
        nonlocal seconds_left
        result = solve(
            instance,
            runways=runways,
            warm_start=earlier if earlier and earlier.has_schedule else None,
            time_limit=max(0, seconds_left / 2),
            **options.model_dump(include={"workers", "seed", "memory_limit"}),
        )
        seconds_left -= result.seconds  # which leave out any compiling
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
        if swept.interrupted or seconds_left <= 0:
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
    if _urgent_lateness(unlimited) < _urgent_lateness(result):
        return None  # further runways help the urgent flights, whatever that costs
    if result.objective is not None and (unlimited.bound or 0) >= result.objective:
        return f"more runways cannot lower the cost below {number(result.objective)}"
    return None


def _urgent_lateness(result: Result) -> int:
    return sum(max(0, row["delay"]) for row in result.schedule if row.get("urgent"))
