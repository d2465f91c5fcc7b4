"""The charts of a network schedule, worked out from the instance and the decisions alone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate, pairwise

import numpy as np

from cpsched.base.clock import minutes_and_seconds
from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.problems.charts import Chart, Load, Loads, Map, Passage, delay_charts
from cpsched.problems.network.check import FlightTimes, Flown
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.limits import UNLIMITED, Integers, limits_of

# The spans in which flights count against each limit, by node and limit.
Stays = Mapping[tuple[str, str], list[tuple[int, int]]]


def charts(instance: NetworkInstance, solution: Solution) -> Iterator[Chart]:
    rows = {row.id: row for row in read_rows(FlightTimes, solution.schedule, instance.clock)}
    holders = {str(row["id"]): row.get("held_by") for row in solution.schedule}
    filed, flown, landings, delay_at = {}, {}, [], Counter[str]()
    for flight, choices in zip(instance.flights, instance.choices, strict=True):
        row, (route, transit), holder = rows[flight.id], choices[0], holders.get(flight.id)
        filed[flight.id] = Flown(route, [*accumulate(transit, initial=flight.departure)])
        if not row.cancelled:
            flown[flight.id] = Flown(choices[row.alternative].route, row.times)
            due = filed[flight.id].times[-1]
            landings.append(Passage(flight.id, flight.airline, due, row.times[-1], holder))
            delay_at[str(holder or route[0])] += max(0, row.times[-1] - due)
    yield Map(
        instance.graph,
        {name: each.route for name, each in flown.items()},
        delay_at,
        # A schedule from a spreadsheet does not say what held a flight.
        "delay caused" if any(holders.values()) else "delay by origin",
        rerouted={name: filed[name].route for name in flown if rows[name].alternative},
        cancelled={name: each.route for name, each in filed.items() if name not in flown},
    )
    stays, demand = (_stays(each.values(), instance.window_length) for each in (flown, filed))
    ends = [each.times[end] for each in (*flown.values(), *filed.values()) for end in (0, -1)]
    yield from _load_charts(instance, _loads(instance, stays, demand, delay_at), ends)
    yield from delay_charts(landings, "planned landing")


def _load_charts(instance: NetworkInstance, loads: list[Load], times: list[int]) -> Iterator[Chart]:
    window = minutes_and_seconds(instance.window_length * instance.time_unit)
    inside, by_window = "Flights in the sector at each moment.", f"Flights in each {window}."
    for name, title, note, limits in (
        ("sectors", "Sector load against capacity", inside, ["capacity"]),
        ("entries", "Sector entries against rates", by_window, ["entries"]),
        ("airports", "Airport load against rates", by_window, ["departures", "arrivals"]),
    ):
        if shown := [load for load in loads if load.limit in limits]:
            yield Loads(shown, (min(times), max(times)), note, title, name)


def _stays(flights: Iterable[Flown], window: int) -> Stays:
    stays = defaultdict(list)
    for route, times in flights:
        events = [(route[0], "departures", times[0]), (route[-1], "arrivals", times[-1])]
        for sector, (entry, leaving) in zip(route[1:-1], pairwise(times), strict=False):
            stays[sector, "capacity"].append((entry, leaving))
            events.append((sector, "entries", entry))
        for node, limit, time in events:
            opens = time // window * window
            stays[node, limit].append((opens, opens + window))
    return stays


def _loads(
    instance: NetworkInstance, stays: Stays, demand: Stays, delay_at: Mapping[str, int]
) -> list[Load]:
    """For each limit that a flight meets. Nodes without a limit are shown only if none has one."""
    used = [
        limit
        for limit in limits_of(instance, 0)
        if (limit.node, limit.name) in stays or (limit.node, limit.name) in demand
    ]
    loads = []
    for limit in [limit for limit in used if limit.values.min() < UNLIMITED] or used:
        spans = [
            np.array(each.get((limit.node, limit.name), []), np.int64).reshape(-1, 2)
            for each in (stays, demand)
        ]
        times = np.unique(np.concatenate([*(each.ravel() for each in spans), limit.times[1:]]))
        flights, wanted = (_inside(each, times).tolist() for each in spans)
        allowed = [value if value < UNLIMITED else None for value in limit.at(times).tolist()]
        delay = delay_at.get(limit.node, 0)
        loads.append(Load(limit.node, limit.name, times.tolist(), flights, wanted, allowed, delay))
    return loads


def _inside(spans: Integers, times: Integers) -> Integers:
    entered, left = (np.searchsorted(np.sort(column), times, "right") for column in spans.T)
    return entered - left
