"""Earlier schedules: as a warm start, and as what a new plan must hold to."""

from collections.abc import Mapping

import numpy as np

from cpsched.base.result import Row, Solution
from cpsched.base.rows import read_rows
from cpsched.base.text import listed
from cpsched.problems.kind import Replanning
from cpsched.problems.network.check import FlightTimes, itinerary_of, own_rules
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.problem import ABSENT, Plan, Problem
from cpsched.problems.recovery import with_fields
from cpsched.search.run import Run

Rows = dict[str, FlightTimes]
_ROUNDS = 4


def adopt(problem: Problem, earlier: Solution, run: Run[Plan]) -> None:
    """Book the flights whose old rows still suit them first, and fit the rest around those.

    Flights that find no room are served sooner in another round.
    """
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
    standing = kept + 2 * problem.firmness
    for _ in range(_ROUNDS):
        order = priority_order(problem, "departure", standing)
        plan, stuck = schedule_in_order(problem, run.budget, order, wanted, kept)
        if not stuck.size:
            problem.offer(run, plan, "warm start", steady=True)
            return
        standing[stuck] += 2


def replan(instance: NetworkInstance, replanning: Replanning) -> NetworkInstance:
    old = _rows_in(instance, replanning.earlier)
    planned = {name: {"planned_time": row.times[0]} for name, row in old.items() if row.times}
    now = replanning.now if instance.now is None else max(replanning.now, instance.now)
    return with_fields(instance, planned, now=now, change_cost=replanning.change_cost)


def frozen(instance: NetworkInstance, replanning: Replanning) -> dict[str, Row]:
    """A flight that takes off before the freeze ends keeps its route and all its times.

    One that was due by then and was cancelled stays so.
    """
    old, rows, released = _rows_in(instance, replanning.earlier), dict[str, Row](), []
    for flight, choices in zip(instance.flights, instance.choices, strict=True):
        row = old.get(flight.id)
        if not row or (row.times or [flight.departure])[0] >= replanning.frozen_until:
            continue
        if flight.pinned_cancelled if row.cancelled else flight.pinned_times == row.times:
            continue
        if any(own_rules(instance, flight, choices, row)):
            released.append(flight.id)
        elif row.cancelled:
            rows[flight.id] = {"id": flight.id, "cancelled": True}
        else:
            rows[flight.id] = {"id": flight.id, "alternative": row.alternative, "times": row.times}
    if released:
        replanning.warn(f"released from the freeze, as their data has changed: {listed(released)}")
    return rows


def hold(instance: NetworkInstance, rows: Mapping[str, Row]) -> NetworkInstance:
    pins = {
        name: {"pinned_cancelled": True}
        if "cancelled" in row
        else {"pinned_times": row["times"], "pinned_alternative": row["alternative"]}
        for name, row in rows.items()
    }
    return with_fields(instance, pins)


def _rows_in(instance: NetworkInstance, earlier: Solution) -> Rows:
    return {row.id: row for row in read_rows(FlightTimes, earlier.schedule, instance.clock)}
