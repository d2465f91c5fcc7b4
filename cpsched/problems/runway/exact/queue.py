"""A quick bound for traffic that outruns the runways."""

from cpsched.problems.runway.problem import Problem
from cpsched.problems.runway.rules import CLASSIC

HONOURS = CLASSIC


def queue_bound(problem: Problem) -> float:
    """What lateness costs if all flights are as cheap as the cheapest, and as close as the closest.

    Of one flight more than there are runways, two share a runway. So the k-th flight in time is
    at least the shortest separation behind the one that many places ahead, and no sooner than the
    k-th earliest time. With convex costs, matching these times to targets in order costs least.
    """
    if not problem.flights or not problem.uses_only(HONOURS):
        return 0
    shortest = min(problem.gap[a][b] for a in problem.wakes for b in problem.wakes)
    times, runways = sorted(flight.earliest for flight in problem.flights), len(problem.runways)
    for k in range(runways, len(times)):
        times[k] = max(times[k], times[k - runways] + shortest)
    targets = sorted(max(w.target for w in flight.windows.values()) for flight in problem.flights)
    delays = (max(0, time - target) for time, target in zip(times, targets, strict=True))
    lateness: float = sum(delay**problem.late_exponent for delay in delays)
    return min(flight.late_rate for flight in problem.flights) * lateness
