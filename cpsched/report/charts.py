"""The charts of each kind of problem, worked out from the instance and the decisions alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cpsched.base.instance import Instance
from cpsched.base.result import Result, Solution
from cpsched.base.rows import read_rows
from cpsched.problems.capacity.check import Diverted, Service
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.departure.check import TakeOff
from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.network.check import FlightTimes
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.runway.check import RunwayRow
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.slot.check import Slot
from cpsched.problems.slot.instance import SlotInstance
from cpsched.report.chart import Chart, duration_unit, padded
from cpsched.report.delays import Passage, delay_charts
from cpsched.report.loads import load_charts, loads_of
from cpsched.report.maps import map_charts
from cpsched.report.periods import Flow, period_charts
from cpsched.report.search import progress_charts, window_charts
from cpsched.report.timeline import Lane, timeline_chart
from cpsched.rules.curve import frontiers_by_period
from cpsched.workflows.check import on_clock_of


def charts_of(instance: Instance, result: Result) -> list[Chart]:
    """`instance` is as it was solved, and a schedule must have passed its checker."""
    if result.conflict and isinstance(instance, RunwayInstance):
        return list(_runway_conflict(instance, set(result.conflict.flights)))
    own = _CHARTS.get(instance.kind) if result.schedule else None
    charts = own(instance, on_clock_of(instance, result)) if own else ()
    return [*charts, *progress_charts(result)]


def _runway(instance: RunwayInstance, solution: Solution) -> Iterator[Chart]:
    flights = {flight.id: flight for flight in instance.flights}
    lanes = {runway: Lane(f"Rwy {runway}") for runway in instance.runways}
    for row in read_rows(RunwayRow, solution.schedule, instance.clock):
        flight = flights[row.id]
        passage = Passage(row.id, flight.airline, flight.target_on(row.runway), row.time)
        lanes[row.runway].passages.append(passage)
    for closure in instance.closures:
        lanes[closure.runway].closures.append((closure.start, closure.end))
    yield timeline_chart("Runway timeline", [*lanes.values()], instance.clock, "target")
    passages = [passage for lane in lanes.values() for passage in lane.passages]
    yield from delay_charts(passages, instance.clock, "target")


def _runway_conflict(instance: RunwayInstance, names: set[str]) -> Iterator[Chart]:
    windows: list[tuple[str, int, int | None]] = []
    for flight in (flight for flight in instance.flights if flight.id in names):
        opens = flight.first_target if flight.earliest is None else flight.earliest
        pin = flight.pinned_time
        windows.append((flight.id, opens, flight.latest) if pin is None else (flight.id, pin, pin))
    return window_charts(windows, instance.clock)


def _departure(instance: DepartureInstance, solution: Solution) -> Iterator[Chart]:
    times = {row.id: row.time for row in read_rows(TakeOff, solution.schedule, instance.clock)}
    take_offs, passing = [], defaultdict(list)
    for flight in instance.flights:
        take_offs.append(Passage(flight.id, flight.airline, flight.ready, times[flight.id]))
        for point, offset in zip(*instance.courses[flight.id], strict=True):
            due, time = flight.ready + offset, times[flight.id] + offset
            passing[point].append(Passage(flight.id, flight.airline, due, time))
    nodes = sorted(instance.graph.nodes, key=lambda node: node.type != "airport")
    lanes = [Lane(node.id, passing[node.id]) for node in nodes if node.id in passing]
    yield timeline_chart("Runway and fix timelines", lanes, instance.clock, "ready")
    yield from delay_charts(take_offs, instance.clock, "ready")
    means = {lane.name: float(np.mean([each.delay for each in lane.passages])) for lane in lanes}
    factor, unit = duration_unit(instance.clock, [*means.values()])
    heat = {node: mean * factor for node, mean in means.items()}
    routes = [course.points for course in instance.courses.values()]
    yield from map_charts(instance.graph, routes, heat, f"mean delay ({unit})")


def _capacity(instance: CapacityInstance, solution: Solution) -> Iterator[Chart]:
    due = {each.id: np.transpose([each.arrivals, each.departures]) for each in instance.airports}
    served = {airport: np.zeros_like(pairs) for airport, pairs in due.items()}
    for row in read_rows(Service, solution.schedule, instance.clock):
        served[row.airport][row.period] = row.arrivals, row.departures
    for move in read_rows(Diverted, solution.diversions or [], instance.clock):
        due[move.source][move.period, 0] -= move.count
        due[move.target][move.period, 0] += move.count
    flows = []
    for airport in instance.airports:
        frontiers = frontiers_by_period(airport.curve, airport.weather, instance.periods)
        waiting = airport.arrival_queue, airport.departure_queue
        queue = np.cumsum(due[airport.id] - served[airport.id], axis=0) + waiting
        flows.append(Flow(airport.id, frontiers, due[airport.id], served[airport.id], queue))
    return period_charts(instance, flows)


def _slot(instance: SlotInstance, solution: Solution) -> Iterator[Chart]:
    given = {row.id: row.period for row in read_rows(Slot, solution.schedule, instance.clock)}
    due, served = np.zeros((2, instance.periods + 1, 2), np.int64)  # the last is the overflow
    passages = []
    for flight in instance.flights:
        own, side = instance.own_period(flight), int(flight.operation == "departure")
        due[max(0, own), side] += 1
        served[given[flight.id], side] += 1
        times = (instance.start + each * instance.period_length for each in (own, given[flight.id]))
        passages.append(Passage(flight.id, flight.airline, *times))
    frontiers = frontiers_by_period(instance.curve, instance.weather, instance.periods)
    queue = np.cumsum(due - served, axis=0)
    yield from period_charts(instance, [Flow("", frontiers, due[:-1], served[:-1], queue[:-1])])
    yield from delay_charts(passages, instance.clock, "due")


def _network(instance: NetworkInstance, solution: Solution) -> Iterator[Chart]:
    times = {row.id: row.times for row in read_rows(FlightTimes, solution.schedule, instance.clock)}
    holders = {str(row["id"]): row.get("held_by") for row in solution.schedule}
    flown = [times[flight.id] for flight in instance.flights]
    landings, delay_at = [], Counter[str]()
    for flight, itinerary, own in zip(instance.flights, instance.itineraries, flown, strict=True):
        due = flight.departure + sum(itinerary.transit)
        landings.append(Passage(flight.id, flight.airline, due, own[-1]))
        delay_at[str(holders.get(flight.id) or itinerary.route[0])] += max(0, own[-1] - due)
    factor, unit = duration_unit(instance.clock, [*delay_at.values()])
    heat = {node: delay * factor for node, delay in delay_at.items()}
    routes = [itinerary.route for itinerary in instance.itineraries]
    # A schedule from a spreadsheet does not say what held a flight.
    meaning = "delay caused" if any(holders.values()) else "delay by origin"
    yield from map_charts(instance.graph, routes, heat, f"{meaning} ({unit})")
    span = padded([time for own in flown for time in (own[0], own[-1])])
    yield from load_charts(instance, loads_of(instance, flown), heat, span)
    yield from delay_charts(landings, instance.clock, "planned landing")


_CHARTS: dict[str, Callable[[Any, Solution], Iterator[Chart]]] = {
    "runway": _runway,
    "departure": _departure,
    "capacity": _capacity,
    "slot": _slot,
    "network": _network,
}
