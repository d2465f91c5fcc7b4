"""Computer-assisted slot allocation (CASA), as European flow managers use it.

A regulation is a limit on entries or arrivals. Each is cut into evenly spaced slots, which
flights take in the order in which they were due there. A flight under several regulations takes
its turn in the one that delays it most, and holds that time in the others. It waits on the
ground, and longer still if another limit or its aircraft makes it.
"""

from dataclasses import replace

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.heuristics.fcfs import priority_order, schedule_in_order
from cpsched.problems.network.heuristics.propagation import BUNCHED, IN_SLOTS
from cpsched.problems.network.limits import Integers, Limit
from cpsched.problems.network.problem import ABSENT, Plan, Problem
from cpsched.search.run import Run

_ROUNDS = 3


def casa(problem: Problem, run: Run[Plan]) -> None:
    """Flights that find no slot within their `max_delay` are served first in another round.

    If some still find none, slots give way to whole windows, flights may hold in the air, and
    they are served in order of departure.
    """
    strict = _without_air_holding(problem), _turns(problem), IN_SLOTS
    for variant, turns, spread in strict, (problem, "departure", BUNCHED):
        standing = problem.firmness * _ROUNDS
        for _ in range(_ROUNDS):
            order = priority_order(problem, turns, standing)
            plan, stuck = schedule_in_order(variant, run.budget, order, spread=spread)
            if not stuck.size:
                problem.offer(run, plan, "casa")
                return
            standing[stuck] += 1


def _without_air_holding(problem: Problem) -> Problem:
    """A flight whose take-off is fixed may still hold, as it has no other way to wait."""
    points, first = problem.points.copy(), problem.routes["first"][problem.route_of]
    can_wait = (points["earliest"] < points["latest"])[first] & (points["sector"] != ABSENT)
    points["longest"][can_wait] = np.diff(points["nominal"], append=0)[can_wait]
    return replace(problem, points=points)


def _turns(problem: Problem) -> Integers:
    """Flights are booked in order of departure. But one that a regulation delays is booked after
    all that were due before it at the regulation that delays it most.
    """
    nominal = problem.points["nominal"]
    departures = nominal[problem.filed["first"]]
    delays, keys, places = np.zeros_like(departures), departures.copy(), np.zeros_like(departures)
    for limit, uses in problem.uses_by_limit(problem.unhindered):
        if limit.name in ("entries", "arrivals"):
            points = uses.points[np.argsort(nominal[uses.points], kind="stable")]
            flights, due = problem.flight_of[points], nominal[points]
            delay = _slot_times(limit, due, problem.window) - due
            worse = np.flatnonzero(delay > delays[flights])
            delays[flights[worse]], places[flights[worse]] = delay[worse], worse + 1
            keys[flights[worse]] = np.maximum.accumulate(departures[flights])[worse]
    return np.argsort(np.lexsort((problem.order, places, keys)))


def _slot_times(limit: Limit, due: Integers, window: int) -> Integers:
    """The times that one regulation alone would give to flights that are `due`, in order."""
    start = due[0] // window * window
    times = np.append(start, limit.times[limit.times > start])
    rates = np.minimum(limit.at(times), len(due) * window) / window
    before = np.append(0, np.cumsum(np.diff(times) * rates[:-1])).round()  # slots before each step
    step, place = np.searchsorted(times, due, "right") - 1, np.arange(len(due))
    first_open = np.floor(before[step] + (due - times[step]) * rates[step])
    slots = np.maximum.accumulate(first_open - place) + place
    step = np.searchsorted(before, slots, "right") - 1
    served = times[step] + (slots - before[step]) / np.maximum(rates[step], 1 / INFINITY)
    slot_times: Integers = np.clip(served, due, INFINITY).astype(np.int64)
    return slot_times
