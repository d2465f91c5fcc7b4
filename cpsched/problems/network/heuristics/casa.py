"""Computer-assisted slot allocation (CASA), as European flow managers use it.

A regulation is a limit on entries or arrivals. Each is cut into evenly spaced slots, which
flights take in the order in which they were due there. A flight under several regulations takes
its turn in the one that delays it most, and holds that time in the others. It waits on the
ground, and longer still if another limit or its aircraft makes it.
"""

from dataclasses import replace

import numpy as np

from cpsched.problems.network.heuristics.fcfs import priority_order, schedule_in_order
from cpsched.problems.network.heuristics.propagation import BUNCHED, IN_SLOTS
from cpsched.problems.network.limits import INFINITY, Integers, Limit
from cpsched.problems.network.problem import ABSENT, Plan, Problem
from cpsched.search.run import Run

_ROUNDS = 4


def casa(problem: Problem, run: Run[Plan]) -> None:
    """Flights that find no slot within their `max_delay` are served first in another round.

    If some still find none, slots give way to whole windows, and flights may hold in the air.
    """
    turns, grounded = _turns(problem), _without_air_holding(problem)
    for variant, spread in (grounded, IN_SLOTS), (problem, BUNCHED):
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
    """When each flight is due at its most penalising regulation, or else to take off."""
    nominal, filed = problem.points["nominal"], problem.filed
    delays, turns = np.full(len(filed), -1), nominal[filed["first"]]
    for limit, uses in problem.uses_by_limit(problem.unhindered):
        if limit.name in ("entries", "arrivals"):
            points = uses.points[np.argsort(nominal[uses.points], kind="stable")]
            flights, due = problem.flight_of[points], nominal[points]
            delay = _slot_times(limit, due, problem.window) - due
            worse = delay > delays[flights]
            delays[flights[worse]], turns[flights[worse]] = delay[worse], due[worse]
    return turns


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
