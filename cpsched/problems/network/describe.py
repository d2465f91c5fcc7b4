"""A plan as rows: each flight's times and delays, what held it, and the busiest limits."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from cpsched.base.result import Row, Solution
from cpsched.base.rows import airline_tables
from cpsched.problems.network.limits import UNLIMITED, Integers, Limit
from cpsched.problems.network.problem import Plan, Problem

_BUSIEST_SHOWN = 10


class Load(NamedTuple):
    """How one limit is used. `blocked` are the points that it keeps from coming one unit sooner."""

    flights: int
    peak: int
    time_full: int
    blocked: Integers


def describe(problem: Problem, plan: Plan) -> Solution:
    instance = problem.instance
    loads = {
        limit: _load(limit, plan, *uses)
        for limit, *uses in problem.uses_by_limit(plan)
        if limit.values.min() < UNLIMITED
    }
    holders = _holders(problem, plan, loads)
    ground, air = (delays.tolist() for delays in problem.delays(plan))
    late = (plan - problem.points["nominal"])[problem.flights["last"]].tolist()
    moves, times = problem.moves(plan).tolist(), (plan + problem.zero).tolist()
    clock_time = cache(instance.clock.show)
    rows: list[Row] = [{}] * len(problem.order)
    for number, (first, last) in enumerate(problem.flights[["first", "last"]].tolist()):
        flight, index = problem.stated[number], problem.order[number]
        route = instance.itineraries[index].route
        cost = (
            instance.setting(flight, "ground_cost") * ground[number]
            + instance.setting(flight, "air_cost") * air[number]
            + instance.change_cost * moves[number] * (flight.planned_time is not None)
        )
        held_by, limit = holders.get(number, (None, None))
        rows[index] = {
            "id": flight.id,
            "times": times[first : last + 1],
            **({"clock": clock_time(times[first])} if instance.epoch else {}),
            "origin": route[0],
            "destination": route[-1],
            **({"airline": flight.airline} if flight.airline else {}),
            "ground_delay": ground[number],
            "air_delay": air[number],
            "delay": late[number],
            "cost": round(cost, 9),
            "held_by": held_by,
            "limit": limit,
        }
    tables = {"busiest_limits": _busiest(loads, rows), **airline_tables(rows)}
    return Solution(schedule=rows, tables=tables)


def _load(limit: Limit, plan: Plan, points: Integers, starts: Integers, ends: Integers) -> Load:
    opened, closed = np.sort(starts), np.sort(ends)

    def inside(times: Integers) -> Integers:
        return np.searchsorted(opened, times, "right") - np.searchsorted(closed, times, "right")

    steps = np.sort(np.concatenate([opened, closed, limit.times[1:]]))
    steps = steps[(steps >= opened[0]) & (steps <= closed[-1])]
    load = inside(steps)
    time_full = np.diff(steps) @ (load >= limit.at(steps))[:-1]
    sooner = plan[points] - 1
    blocked = (sooner < starts) & (inside(sooner) >= limit.at(sooner))
    return Load(len(points), int(load.max()), int(time_full), points[blocked])


def _holders(problem: Problem, plan: Plan, loads: dict[Limit, Load]) -> dict[int, tuple[str, str]]:
    """For each delayed flight, the first thing along its way that stops it from being sooner."""
    flights, late = problem.flights, plan > problem.points["nominal"]
    ground, air = problem.delays(plan)
    late &= (ground + air > 0)[problem.owner]
    obstacles = [
        (point, limit.is_sector, limit.node, limit.name)
        for limit, load in loads.items()
        for point in load.blocked[late[load.blocked]].tolist()
    ]
    holders = {
        int(problem.owner[point]): (node, name)
        for point, _, node, name in sorted(obstacles, reverse=True)
    }
    turned = plan[flights["first"]] == plan[flights["first"] - 1] + flights["turnaround"]
    for flight in np.flatnonzero(turned & (flights["turnaround"] >= 0) & (ground > 0)).tolist():
        holders[flight] = (problem.limits[flights["origin"][flight]].node, "turnaround")
    return holders


def _busiest(loads: dict[Limit, Load], rows: list[Row]) -> list[Row]:
    held: Counter[tuple[str, str]] = Counter()
    delay: Counter[tuple[str, str]] = Counter()
    for row in rows:
        held[row["held_by"], row["limit"]] += 1
        delay[row["held_by"], row["limit"]] += row["ground_delay"] + row["air_delay"]
    table: list[Row] = [
        {
            "node": limit.node,
            "limit": limit.name,
            "flights": load.flights,
            "peak": load.peak,
            "time_full": load.time_full,
            "flights_held": held[limit.node, limit.name],
            "delay": delay[limit.node, limit.name],
        }
        for limit, load in loads.items()
    ]
    table.sort(key=lambda row: (-row["delay"], -row["time_full"], -row["flights"]))
    return table[:_BUSIEST_SHOWN]
