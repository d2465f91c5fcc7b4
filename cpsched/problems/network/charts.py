"""The charts of a network schedule, worked out from the instance and the decisions alone."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from cpsched.base.clock import minutes_and_seconds
from cpsched.base.result import Solution
from cpsched.base.rows import match_flights, read_rows
from cpsched.base.text import listed
from cpsched.problems.chart_loads import load_of, window_of
from cpsched.problems.charts import (
    MISSING,
    Chart,
    Flight,
    Journey,
    Load,
    Loads,
    Map,
    Passage,
    Place,
    Span,
    delay_charts,
)
from cpsched.problems.network.check import FlightTimes, Flown, itinerary_of
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.limits import UNLIMITED, Limit, limits_of

Cause = tuple[str, str]  # a node, and the name of one of its limits
Stays = Mapping[Cause, list[Span]]  # the spans in which flights count against each limit


def aim(instance: NetworkInstance) -> str:
    means = ["delay", *["reroutes"] * any(len(choices) > 1 for choices in instance.choices)]
    cancel_costs = [instance.cancel_cost, *(flight.cancel_cost for flight in instance.flights)]
    means += ["cancellations"] * any(cost is not None for cost in cancel_costs)
    return f"Keep every airport and sector within its limits, at the least cost of {listed(means)}."


def charts(instance: NetworkInstance, solution: Solution) -> Iterator[Chart]:
    given = read_rows(FlightTimes, solution.schedule, instance.clock)
    rows, _ = match_flights((flight.id for flight in instance.flights), given)
    filed, flown = dict[str, Flown](), dict[str, Flown]()
    for flight, choices in zip(instance.flights, instance.choices, strict=True):
        route, transit = choices[0]
        filed[flight.id] = Flown(route, [*accumulate(transit, initial=flight.departure)])
        if (row := rows.get(flight.id)) and (itinerary := itinerary_of(row, choices)):
            flown[flight.id] = Flown(itinerary.route, row.times)
    stays, demand = (_stays(each.values(), instance.window_length) for each in (flown, filed))
    loads = _loads(instance, stays, demand)
    stated = {row.id: cells for row, cells in zip(given, solution.schedule, strict=True)}
    if any("held_by" in cells for cells in stated.values()):
        causes = {
            name: (str(cells["held_by"]), str(cells.get("limit") or "limit"))
            for name, cells in stated.items()
            if cells.get("held_by")
        }
    else:
        causes = dict(_binding(instance, flown, loads))

    place_of = {node.id: Place(node.type, node.id) for node in instance.graph.nodes}
    flights, changed, caused, delay_at = [], [], Counter[Cause](), Counter[str]()
    for flight in instance.flights:
        name, row, taken = flight.id, rows.get(flight.id), flown.get(flight.id)
        (route, due), cause, landing, take_off = filed[name], causes.get(name), None, None
        if row and taken:
            landing, take_off = taken.times[-1], Passage(name, due[0], taken.times[0])
            remark = "rerouted" if row.alternative else None
            if cause:
                caused[cause] += max(0, landing - due[-1])
                delay_at[cause[0]] += max(0, landing - due[-1])
        else:
            remark = MISSING if not row else "cancelled" if row.cancelled else "without valid times"
        if remark in ("rerouted", "cancelled"):
            span = due[0], landing or due[-1]
            changed.append(Journey(name, span, route, taken.route if taken else None))
        places = [place_of[node] for node in (taken.route if taken else route)]
        why = "{} ({})".format(*cause) if cause else None
        flights.append(
            Flight(name, flight.airline, due[-1], landing, places, why, remark, take_off)
        )

    loads = {key: replace(load, delay=caused[key]) for key, load in loads.items()}
    routes = [each.route for each in flown.values()]
    yield Map(instance.graph, routes, delay_at, "delay caused", [*loads.values()], changed)
    yield from delay_charts(flights, "Landing")
    window = minutes_and_seconds(instance.window_length * instance.time_unit)
    inside, by_window = "Flights in the sector at each moment.", f"Flights in each {window}."
    for name, title, note, limits in (
        ("sectors", "Sector load against capacity", inside, ["capacity"]),
        ("entries", "Sector entries against rates", by_window, ["entries"]),
        ("airports", "Airport load against rates", by_window, ["departures", "arrivals"]),
    ):
        if shown := [load for (_, limit), load in loads.items() if limit in limits]:
            yield Loads(shown, note, title, name)


def _binding(
    instance: NetworkInstance, flown: Mapping[str, Flown], loads: Mapping[Cause, Load]
) -> Iterator[tuple[str, Cause]]:
    """For each flight that leaves late, the first rule that it would break one time unit sooner.

    This is for a schedule that names no causes, such as one from a sheet.
    """

    def is_full(limit: Cause, time: int) -> bool:
        load = loads.get(limit)
        if not load or (limit[1] != "capacity" and (time + 1) % instance.window_length):
            return False
        most = load.allowed[step := bisect_right(load.times, time) - 1]
        return step >= 0 and most is not None and load.flights[step] >= most

    for rotation in instance.rotations:
        landed = None
        for flight in (instance.flights[i] for i in rotation if instance.flights[i].id in flown):
            route, times = flown[flight.id]
            way = [((route[0], "departures"), times[0])]
            for sector, entry in zip(route[1:-1], times, strict=False):
                way += [((sector, "capacity"), entry), ((sector, "entries"), entry)]
            way.append(((route[-1], "arrivals"), times[-1]))
            full: Iterator[Cause] = (limit for limit, time in way if is_full(limit, time - 1))
            if landed == times[0] - instance.setting(flight, "turnaround"):
                full = iter([(route[0], "turnaround")])
            if times[0] > flight.departure and (cause := next(full, None)):
                yield flight.id, cause
            landed = times[-1]


def _stays(flights: Iterable[Flown], window: int) -> Stays:
    stays = defaultdict(list)
    for route, times in flights:
        stays[route[0], "departures"].append(window_of(times[0], window))
        stays[route[-1], "arrivals"].append(window_of(times[-1], window))
        for sector, (entry, leaving) in zip(route[1:-1], pairwise(times), strict=False):
            stays[sector, "capacity"].append((entry, max(entry, leaving)))
            stays[sector, "entries"].append(window_of(entry, window))
    return stays


def _loads(instance: NetworkInstance, stays: Stays, demand: Stays) -> dict[Cause, Load]:
    """Wherever a flight comes. Entries count only where they are limited."""
    loads = {}
    for limit in limits_of(instance, 0):
        key = node, name = limit.node, limit.name
        if (key in stays or key in demand) and (limit.binds or name != "entries"):
            loads[key] = load_of(
                Place(instance.graph.node[node].type, node),
                f"{node} {name}",
                stays.get(key, []),
                demand.get(key, []),
                partial(_allowed, limit),
                limit.times.tolist(),
            )
    return loads


def _allowed(limit: Limit, times: list[int]) -> list[int | None]:
    return [value if value < UNLIMITED else None for value in limit.at(np.array(times)).tolist()]
