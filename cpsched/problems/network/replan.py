"""Earlier schedules: as a warm start, and as what a new plan must hold to."""

from itertools import pairwise
from typing import Any

import numpy as np

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.base.text import listed
from cpsched.problems.kind import Replanning
from cpsched.problems.network.check import FlightTimes, Times, overloads, own_rules
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.run import Run


def adopt(problem: Problem, earlier: Solution, run: Run[Plan]) -> None:
    """Book the flights whose old times still suit them first, and fit the rest around those."""
    from cpsched.problems.network.heuristics.fcfs import priority_order, schedule_in_order

    old = _times_in(problem.instance, earlier)
    points = problem.points
    wanted, kept = points["nominal"].copy(), np.zeros(len(problem.flights), np.int64)
    for flight, (first, last) in enumerate(problem.flights[["first", "last"]].tolist()):
        times = old.get(problem.stated[flight].id, [])
        if len(times) == last - first + 1:
            wanted[first : last + 1], kept[flight] = np.array(times) - problem.zero, 1
    kept[problem.owner[(wanted < points["earliest"]) | (wanted > points["latest"])]] = 0
    wanted = np.where(kept[problem.owner], wanted, points["nominal"])
    order = priority_order(problem, "departure", kept + 2 * problem.firmness)
    plan, stuck = schedule_in_order(problem, run.budget, order, wanted)
    if not stuck.size:
        problem.offer(run, plan, "warm start", steady=True)


def replan(instance: NetworkInstance, replanning: Replanning) -> NetworkInstance:
    """A flight that takes off before the freeze ends keeps all its times, if the limits allow.

    If they no longer do, as when a storm closes a destination, those flights keep only their
    take-off and their past, and can hold in the air. Those that clash and are still on the
    ground are released.
    """
    old, now = _times_in(instance, replanning.earlier), replanning.now
    pins = _frozen(instance, old, replanning)
    if clashing := {flight for each in overloads(instance, pins) for flight in each.flights}:
        replanning.warn(
            f"the frozen times of {listed(sorted(clashing))} no longer fit the limits, "
            "so frozen flights may hold"
        )
        # A frozen take-off cannot be promised while the aircraft may land later than planned.
        unsure = clashing | {
            instance.flights[index].id
            for rotation in instance.rotations
            for before, index in pairwise(rotation)
            if pins.get(instance.flights[before].id, [now])[-1] >= now
        }
        pins = {
            flight: [time for time in times if time < now] or times[: flight not in unsure]
            for flight, times in pins.items()
        }
    flights = []
    for flight in instance.flights:
        changes: dict[str, Any] = {}
        if old.get(flight.id):
            changes["planned_time"] = old[flight.id][0]
        if len(pins.get(flight.id, ())) > len(flight.pinned_times or ()):
            changes["pinned_times"] = pins[flight.id]
        flights.append(flight.model_copy(update=changes))
    since = now if instance.now is None else max(now, instance.now)
    return instance.with_flights(flights, now=since, change_cost=replanning.change_cost)


def _frozen(instance: NetworkInstance, old: Times, replanning: Replanning) -> Times:
    """The old times of flights that leave before the freeze ends, where those still suit them."""
    pins, released = {}, []
    for rotation in instance.rotations:
        landing = None
        for index in rotation:
            flight, itinerary = instance.flights[index], instance.itineraries[index]
            ready = flight.departure
            if landing is not None:
                ready = max(ready, landing + instance.setting(flight, "turnaround"))
            landing = max(ready, replanning.now) + sum(itinerary.transit)
            times = old.get(flight.id)
            if not times or times[0] >= replanning.frozen_until:
                continue
            if times[0] < ready or any(own_rules(instance, flight, itinerary, times)):
                released.append(flight.id)
            else:
                pins[flight.id], landing = times, times[-1]
    if released:
        replanning.warn(f"released from the freeze, as their data has changed: {listed(released)}")
    return pins


def _times_in(instance: NetworkInstance, earlier: Solution) -> Times:
    return {row.id: row.times for row in read_rows(FlightTimes, earlier.schedule, instance.clock)}
