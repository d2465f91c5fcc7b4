"""A quick bound for traffic that outruns the runways."""

from collections.abc import Sequence
from itertools import pairwise

from cpsched.problems.runway.problem import Demand, Problem
from cpsched.problems.runway.rules import CLASSIC

HONOURS = CLASSIC
_MOST_LAYERS = 12


def queue_bound(problem: Problem) -> float:
    """The cost of lateness, cut into layers at some of the late rates.

    A flight's rate is at least the sum of the steps between the layers that it reaches. So the cost
    is at least the sum, over the layers, of that step times the lateness of the layer's flights.
    """
    if not problem.flights or not problem.uses_only(HONOURS):
        return 0
    rates = sorted({flight.late_rate for flight in problem.flights})
    total: float = 0
    for below, rate in pairwise([0, *rates[:: 1 + (len(rates) - 1) // _MOST_LAYERS]]):
        layer = [flight for flight in problem.flights if flight.late_rate >= rate]
        if not (lateness := _least_lateness(problem, layer)):
            break
        total += (rate - below) * lateness
    return total


def _least_lateness(problem: Problem, flights: Sequence[Demand]) -> float:
    """If these flights were alone, and all as close as the closest.

    Of one flight more than there are runways, two share a runway. So the k-th flight in time is
    at least the shortest separation behind the one that many places ahead, and no sooner than the
    k-th earliest time. With convex costs, matching these times to targets in order costs least.
    """
    wakes = {flight.wake for flight in flights}
    shortest = min(problem.gap[a][b] for a in wakes for b in wakes)
    times, runways = sorted(flight.earliest for flight in flights), len(problem.runways)
    for k in range(runways, len(times)):
        times[k] = max(times[k], times[k - runways] + shortest)
    targets = sorted(max(w.target for w in flight.windows.values()) for flight in flights)
    delays = (max(0, time - target) for time, target in zip(times, targets, strict=True))
    lateness: float = sum(delay**problem.late_exponent for delay in delays)
    return lateness
