"""Earlier schedules: as a warm start, and as what a new plan must hold to."""

from itertools import pairwise
from typing import Any

import numpy as np

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.base.text import listed
from cpsched.problems.kind import Replanning
from cpsched.problems.network.check import (
    FlightTimes,
    Flown,
    itinerary_of,
    overloads,
    own_rules,
)
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.problem import ABSENT, Plan, Problem
from cpsched.search.run import Run

Rows = dict[str, FlightTimes]


def adopt(problem: Problem, earlier: Solution, run: Run[Plan]) -> None:
    """Book the flights whose old rows still suit them first, and fit the rest around those."""
    from cpsched.problems.network.heuristics.fcfs import priority_order, schedule_in_order

    old, points = _rows_in(problem.instance, earlier), problem.points
    wanted, kept = np.full(len(points), ABSENT), np.zeros(len(problem.flights), np.bool_)
    for flight, (index, begin) in enumerate(
        zip(problem.order, problem.flights["begin"], strict=True)
    ):
        if row := old.get(problem.stated[flight].id):
            kept[flight] = row.cancelled
            if itinerary_of(row, problem.instance.choices[index]):
                first, kept[flight] = problem.routes["first"][begin + row.alternative], True
                wanted[first : first + len(row.times)] = np.array(row.times) - problem.zero
    unfit = (wanted != ABSENT) & ((wanted < points["earliest"]) | (wanted > points["latest"]))
    kept[problem.flight_of[unfit]] = False
    order = priority_order(problem, "departure", kept + 2 * problem.firmness)
    plan, stuck = schedule_in_order(problem, run.budget, order, wanted, kept)
    if not stuck.size:
        problem.offer(run, plan, "warm start", steady=True)


def replan(instance: NetworkInstance, replanning: Replanning) -> NetworkInstance:
    """A flight that takes off before the freeze ends keeps its route and all its times, if the
    limits allow. One that was due by then and was cancelled stays so.

    If the limits no longer allow it, as when a storm closes a destination, those flights keep only
    their route, their take-off and their past, and can hold in the air. Those that clash and are
    still on the ground are released.
    """
    old, now = _rows_in(instance, replanning.earlier), replanning.now
    frozen, cancelled = _frozen(instance, old, replanning)
    pins = {flight: flown.times for flight, flown in frozen.items()}
    if clashing := {flight for each in overloads(instance, frozen) for flight in each.flights}:
        replanning.warn(
            f"the frozen times of {listed(sorted(clashing))} no longer fit the limits, "
            "so frozen flights may hold"
        )
        # A frozen take-off cannot be promised while the aircraft may land later than planned.
        unsure = set(clashing)
        for rotation in instance.rotations:
            names = (instance.flights[index].id for index in rotation)
            flown = pairwise(name for name in names if name not in cancelled)
            unsure |= {name for before, name in flown if pins.get(before, [now])[-1] >= now}
        pins = {
            flight: [time for time in times if time < now] or times[: flight not in unsure]
            for flight, times in pins.items()
        }
    flights = []
    for flight in instance.flights:
        changes: dict[str, Any] = {}
        if (row := old.get(flight.id)) and row.times:
            changes["planned_time"] = row.times[0]
        if len(pins.get(flight.id, ())) > len(flight.pinned_times or ()):
            changes["pinned_times"] = pins[flight.id]
        if pins.get(flight.id) and flight.alternatives:
            changes["pinned_alternative"] = old[flight.id].alternative
        if flight.id in cancelled:
            changes["pinned_cancelled"] = True
        flights.append(flight.model_copy(update=changes))
    since = now if instance.now is None else max(now, instance.now)
    return instance.with_flights(flights, now=since, change_cost=replanning.change_cost)


def _frozen(
    instance: NetworkInstance, old: Rows, replanning: Replanning
) -> tuple[dict[str, Flown], set[str]]:
    """The flights whose old rows are frozen and still suit them: those flown, and the cancelled."""
    frozen, cancelled, released = {}, set(), []
    for rotation in instance.rotations:
        landing = None
        for index in rotation:
            flight, choices = instance.flights[index], instance.choices[index]
            row, ready = old.get(flight.id), flight.departure
            if landing is not None:
                ready = max(ready, landing + instance.setting(flight, "turnaround"))
            if row and (row.times or [flight.departure])[0] < replanning.frozen_until:
                too_soon = row.times and row.times[0] < ready
                if too_soon or any(own_rules(instance, flight, choices, row)):
                    released.append(flight.id)
                elif row.cancelled:
                    cancelled.add(flight.id)
                    continue
                else:
                    frozen[flight.id] = Flown(choices[row.alternative].route, row.times)
                    landing = row.times[-1]
                    continue
            landing = max(ready, replanning.now) + min(sum(each.transit) for each in choices)
    if released:
        replanning.warn(f"released from the freeze, as their data has changed: {listed(released)}")
    return frozen, cancelled


def _rows_in(instance: NetworkInstance, earlier: Solution) -> Rows:
    return {row.id: row for row in read_rows(FlightTimes, earlier.schedule, instance.clock)}
