"""Which of two alike flights can go first without loss."""

from collections.abc import Iterator

from cpsched.problems.runway.problem import NEVER, Demand, Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, TERMINAL, Rule

HONOURS = (CLASSIC | TERMINAL) & ~Rule.SHIFTS
REACH = 62  # only flights this near in line are compared, which keeps the work linear


def yields_from(problem: Problem, first: Demand, second: Demand) -> int:
    """The time from which `second` need not go strictly before `first`, which is ahead in line.

    Say `second` goes at s and `first` at t > s, and let them trade slots. They separate alike and
    may use the same runways, so all other flights, closures and dependencies are served as
    before. `second` can go at t if its window ends no sooner, and `first` at s if its window has
    opened. The trade costs nothing if, from s on, the cost of `first` never rises slower than
    that of `second`. That holds past its target if that is no later and its late rate no lower;
    and before its target if its early rate is no higher. A cost on change keeps this so if its
    planned time is no later. Each trade undoes an inversion of the line, so trading ends, at an
    optimum that obeys all these rules at once. A trade may break a limit on shifts.

    Rates and curves count the two alike, and so do fixes if their routes are the same. Flights
    with a precedence, bands or a limit on their lateness are left out.
    """
    if first.wake != second.wake or first.late_rate < second.late_rate:
        return NEVER
    if not problem.uses_only(HONOURS) or first.windows.keys() != second.windows.keys():
        return NEVER
    if first.fixes != second.fixes or _is_special(problem, first) or _is_special(problem, second):
        return NEVER
    windows, other_windows = set(first.windows.values()), set(second.windows.values())
    if len(windows) != 1 or len(other_windows) != 1 or not _planned_alike(first, second):
        return NEVER
    (own,), (other,) = windows, other_windows
    if own.target > other.target or own.latest > other.latest:
        return NEVER
    return own.earliest if first.early_rate <= second.early_rate else max(own.earliest, own.target)


def yieldings(problem: Problem) -> Iterator[tuple[int, int, int]]:
    """Each (i, j, time) such that j need not go before i from that time on."""
    flights = problem.flights
    for j, second in enumerate(flights):
        for i in range(max(0, j - REACH), j):
            if (time := yields_from(problem, flights[i], second)) < NEVER:
                yield i, j, time


def dominant_pairs(problem: Problem) -> list[tuple[int, int]]:
    """The pairs (i, j) in which i can always go no later than j."""
    return [(i, j) for i, j, time in yieldings(problem) if time <= problem.flights[j].earliest]


def obeying(problem: Problem, pairs: list[tuple[int, int]], plan: Plan) -> Plan:
    """`plan` with slots traded until it keeps `pairs`, so that they do not cut a hint off."""
    runways, times = list(plan.runways), list(plan.times)
    traded = True
    while traded:
        traded = False
        for i, j in pairs:
            if times[i] > times[j]:
                times[i], times[j] = times[j], times[i]
                runways[i], runways[j] = runways[j], runways[i]
                traded = True
    return problem.plan(runways, times)


def _is_special(problem: Problem, flight: Demand) -> bool:
    return bool(flight.bands) or flight.urgent or flight.source in problem.linked


def _planned_alike(first: Demand, second: Demand) -> bool:
    if first.planned_runway != second.planned_runway:
        return False
    if first.planned_time is None or second.planned_time is None:
        return first.planned_time == second.planned_time
    return first.planned_time <= second.planned_time
