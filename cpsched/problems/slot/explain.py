"""Why no schedule exists: the exempt and pinned flights of some period are above its curve."""

from cpsched.base.result import Conflict
from cpsched.base.text import counted, listed
from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem
from cpsched.rules.curve import Point
from cpsched.search.run import Run


def explain(problem: Problem, run: Run[Plan]) -> Conflict:
    """The fewest flights that clash, and the fewest to release so that every period fits."""
    fixed: dict[int, tuple[list[int], list[int]]] = {each: ([], []) for each in problem.overloaded}
    for flight in problem.order:
        demand = problem.demands[flight]
        if demand.fixed and demand.first in fixed:
            fixed[demand.first][demand.side].append(flight)
    clashes = [
        (notch, period)
        for period, sides in fixed.items()
        for notch in problem.frontiers[period].notches
        if notch[0] <= len(sides[0]) and notch[1] <= len(sides[1])
    ]
    (arrivals, departures), period = min(clashes, key=lambda clash: sum(clash[0]))
    instance = problem.instance
    flights = [
        instance.flights[each]
        for each in fixed[period][0][:arrivals] + fixed[period][1][:departures]
    ]
    ids = [flight.id for flight in flights]
    reasons = sorted({"exempt" if flight.exempt else "pinned" for flight in flights})
    released = [
        instance.flights[flight].id
        for each, sides in fixed.items()
        for flight in _fewest_to_release(problem.frontiers[each].points, *sides)
    ]
    raised = (
        f"[{len(sides[0])}, {len(sides[1])}] to the curve of {instance.period_name(each)}"
        for each, sides in fixed.items()
    )
    return Conflict(
        message=(
            f"{listed(ids)} must take {instance.period_name(period)}, being "
            f"{listed(reasons, 'or')}, but its curve has no room for "
            f"{counted(arrivals, 'arrival')} and {counted(departures, 'departure')}"
        ),
        flights=ids,
        limits=[f"the curve of {instance.period_name(period)}"],
        relaxation=f"let {listed(released)} wait, or add {listed(raised)}",
    )


def _fewest_to_release(
    points: list[Point], arrivals: list[int], departures: list[int]
) -> list[int]:
    return min((arrivals[a:] + departures[d:] for a, d in points), key=len)
