"""The charts of a departure schedule, worked out from the instance and the decisions alone."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from cpsched.base.result import Conflict, Solution
from cpsched.base.rows import match_flights, read_rows
from cpsched.problems.chart_causes import causes_of, close_behind
from cpsched.problems.chart_loads import lane_loads
from cpsched.problems.charts import (
    MISSING,
    Chart,
    Flight,
    Lane,
    Map,
    Passage,
    Place,
    Timeline,
    Windows,
    delay_charts,
)
from cpsched.problems.departure.check import TakeOff
from cpsched.problems.departure.instance import DepartureInstance

_AIMS = {
    "delay": "least total delay",
    "makespan": "last take-off as early as can be",
    "span": "shortest time from the first take-off to the last",
}


def aim(instance: DepartureInstance) -> str:
    return f"Give each flight a take-off time, with the {_AIMS[instance.objective]}."


def charts(instance: DepartureInstance, solution: Solution) -> Iterator[Chart]:
    rows = read_rows(TakeOff, solution.schedule, instance.clock)
    matched, _ = match_flights((flight.id for flight in instance.flights), rows)
    times = {name: row.time for name, row in matched.items()}
    nodes = sorted(instance.graph.nodes, key=lambda node: node.type != "airport")
    lane_at = {node.id: Lane(Place(node.type, node.id)) for node in nodes}
    for flight in (flight for flight in instance.flights if flight.id in times):
        for point, offset in zip(*instance.courses[flight.id], strict=True):
            passage = Passage(flight.id, flight.ready + offset, times[flight.id] + offset)
            lane_at[point].passages.append(passage)
    if lanes := [lane for lane in lane_at.values() if lane.passages]:
        yield Timeline(lanes, "ready", "Runway and fix timelines")

    causes, flights = _causes(instance, times, lanes), []
    for flight in instance.flights:
        places = [lane_at[point].place for point in instance.courses[flight.id].points]
        time, cause = times.get(flight.id), causes.get(flight.id)
        remark = MISSING if time is None else None
        flights.append(Flight(flight.id, flight.airline, flight.ready, time, places, cause, remark))
    yield from delay_charts(flights, "Take-off")

    shortest = min(instance.gaps.values(), default=0)
    gaps = {
        lane_at[node.id].place: shortest if node.type == "airport" else node.spacing or 0
        for node in nodes
    }
    title = "Demand and plan at airports and fixes"
    yield from lane_loads(lanes, gaps, instance.time_unit, title, "demand")
    means = {lane.place.name: fmean(at.time - at.due for at in lane.passages) for lane in lanes}
    yield Map(instance.graph, [instance.courses[id].points for id in times], means, "mean delay")


def _causes(
    instance: DepartureInstance, times: Mapping[str, int], lanes: Sequence[Lane]
) -> dict[str, str]:
    wakes, clock = {flight.id: flight.wake for flight in instance.flights}, instance.clock

    def binding(lane: Lane) -> Iterator[tuple[str, str]]:
        point = lane.place.name
        if spacing := instance.graph.node[point].spacing:
            rule = f"spacing at {point}"
            return close_behind(lane.passages, None, spacing, rule, clock)
        return close_behind(
            [each for each in lane.passages if instance.courses[each.id].points[0] == point],
            lambda leader, follower: instance.gaps[wakes[leader], wakes[follower]],
            max(instance.gaps.values()),
            f"separation at {point}",
            clock,
        )

    between = (cause for lane in lanes for cause in binding(lane))
    return causes_of(instance.flights, times, between, instance.now, instance.max_shift)


def conflict_charts(instance: DepartureInstance, conflict: Conflict) -> Iterator[Chart]:
    names = set(conflict.flights)
    windows = [
        (flight.id, flight.ready, flight.latest) if pin is None else (flight.id, pin, pin)
        for flight in instance.flights
        if flight.id in names
        for pin in [flight.pinned_time]
    ]
    if windows:
        yield Windows(windows)
