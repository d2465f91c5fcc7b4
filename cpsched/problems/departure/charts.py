"""The charts of a departure schedule, worked out from the instance and the decisions alone."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from cpsched.base.result import Conflict, Solution
from cpsched.base.rows import read_rows
from cpsched.problems.charts import Chart, Lane, Map, Passage, Timeline, Windows, delay_charts
from cpsched.problems.departure.check import TakeOff
from cpsched.problems.departure.instance import DepartureInstance


def charts(instance: DepartureInstance, solution: Solution) -> Iterator[Chart]:
    times = {row.id: row.time for row in read_rows(TakeOff, solution.schedule, instance.clock)}
    take_offs, passing = [], defaultdict(list)
    for flight in instance.flights:
        take_offs.append(Passage(flight.id, flight.airline, flight.ready, times[flight.id]))
        for point, offset in zip(*instance.courses[flight.id], strict=True):
            due, time = flight.ready + offset, times[flight.id] + offset
            passing[point].append(Passage(flight.id, flight.airline, due, time))
    nodes = sorted(instance.graph.nodes, key=lambda node: node.type != "airport")
    lanes = [Lane(node.id, passing[node.id]) for node in nodes if node.id in passing]
    yield Timeline(lanes, "ready", "Runway and fix timelines")
    yield from delay_charts(take_offs, "ready")
    means = {lane.name: fmean(each.delay for each in lane.passages) for lane in lanes}
    routes = {name: course.points for name, course in instance.courses.items()}
    yield Map(instance.graph, routes, means, "mean delay")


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
