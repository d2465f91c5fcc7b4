"""The charts of a network schedule, worked out from the instance and the decisions alone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from cpsched.base.clock import minutes_and_seconds
from cpsched.base.result import Row, Solution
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

# The spans in which flights count against each limit, by node and limit.
Stays = Mapping[tuple[str, str], list[Span]]


def aim(instance: NetworkInstance) -> str:
    means = ["delay", *["reroutes"] * any(len(choices) > 1 for choices in instance.choices)]
    means += ["cancellations"] * any(
        each.cancel_cost is not None for each in (instance, *instance.flights)
    )
    return f"Keep every airport and sector within its limits, at the least cost of {listed(means)}."


def charts(instance: NetworkInstance, solution: Solution) -> Iterator[Chart]:
    given = read_rows(FlightTimes, solution.schedule, instance.clock)
    rows, _ = match_flights((flight.id for flight in instance.flights), given)
    stated = {row.id: cells for row, cells in zip(given, solution.schedule, strict=True)}
    place_of = {node.id: Place(node.type, node.id) for node in instance.graph.nodes}
    filed, flown, flights, changed, delay_at = [], [], [], [], Counter[str]()
    for flight, choices in zip(instance.flights, instance.choices, strict=True):
        name, (route, transit), row = flight.id, choices[0], rows.get(flight.id)
        due = [*accumulate(transit, initial=flight.departure)]
        filed.append(Flown(route, due))
        cells, itinerary = stated.get(name, {}), row and itinerary_of(row, choices)
        landing = take_off = None
        if row and itinerary:
            flown.append(Flown(itinerary.route, row.times))
            landing, take_off = row.times[-1], Passage(name, due[0], row.times[0])
            delay_at[str(cells.get("held_by") or route[0])] += max(0, landing - due[-1])
            remark = "rerouted" if row.alternative else None
        else:
            remark = MISSING if not row else "cancelled" if row.cancelled else "without valid times"
        if remark in ("rerouted", "cancelled"):
            taken = itinerary.route if itinerary else None
            changed.append(Journey(name, (due[0], landing or due[-1]), route, taken))
        places = [place_of[node] for node in (itinerary.route if itinerary else route)]
        flights.append(
            Flight(name, flight.airline, due[-1], landing, places, _cause(cells), remark, take_off)
        )

    stays, demand = (_stays(each, instance.window_length) for each in (flown, filed))
    loads = _loads(instance, stays, demand, delay_at)
    # A schedule from a spreadsheet need not say what held a flight.
    meaning = "delay caused" if any(flight.cause for flight in flights) else "delay by origin"
    every_load = [load for each in loads.values() for load in each]
    routes = [each.route for each in flown]
    yield Map(instance.graph, routes, delay_at, meaning, every_load, changed)
    yield from delay_charts(flights, "Landing")
    window = minutes_and_seconds(instance.window_length * instance.time_unit)
    inside, by_window = "Flights in the sector at each moment.", f"Flights in each {window}."
    for name, title, note, limits in (
        ("sectors", "Sector load against capacity", inside, ["capacity"]),
        ("entries", "Sector entries against rates", by_window, ["entries"]),
        ("airports", "Airport load against rates", by_window, ["departures", "arrivals"]),
    ):
        if shown := [load for limit in limits for load in loads.get(limit, [])]:
            yield Loads(shown, note, title, name)


def _cause(cells: Row) -> str | None:
    if not (node := cells.get("held_by")):
        return None
    return f"{node} ({cells['limit']})" if cells.get("limit") else str(node)


def _stays(flights: Iterable[Flown], window: int) -> Stays:
    stays = defaultdict(list)
    for route, times in flights:
        stays[route[0], "departures"].append(window_of(times[0], window))
        stays[route[-1], "arrivals"].append(window_of(times[-1], window))
        for sector, (entry, leaving) in zip(route[1:-1], pairwise(times), strict=False):
            stays[sector, "capacity"].append((entry, max(entry, leaving)))
            stays[sector, "entries"].append(window_of(entry, window))
    return stays


def _loads(
    instance: NetworkInstance, stays: Stays, demand: Stays, delay_at: Mapping[str, int]
) -> dict[str, list[Load]]:
    """By the limit's name, wherever a flight comes. Entries count only where they are limited."""
    loads = defaultdict(list)
    for limit in limits_of(instance, 0):
        key = node, name = limit.node, limit.name
        if (key in stays or key in demand) and (limit.binds or name != "entries"):
            load = load_of(
                Place(instance.graph.node[node].type, node),
                f"{node} {name}",
                stays.get(key, []),
                demand.get(key, []),
                partial(_allowed, limit),
                limit.times.tolist(),
                delay_at.get(node, 0) * limit.binds,
            )
            loads[name].append(load)
    return loads


def _allowed(limit: Limit, times: list[int]) -> list[int | None]:
    return [value if value < UNLIMITED else None for value in limit.at(np.array(times)).tolist()]
