"""The charts of a runway schedule, worked out from the instance and the decisions alone."""

from collections.abc import Iterator

from cpsched.base.result import Conflict, Solution
from cpsched.base.rows import read_rows
from cpsched.problems.charts import Chart, Lane, Passage, Timeline, Windows, delay_charts
from cpsched.problems.runway.check import RunwayRow
from cpsched.problems.runway.instance import RunwayInstance


def charts(instance: RunwayInstance, solution: Solution) -> Iterator[Chart]:
    flights = {flight.id: flight for flight in instance.flights}
    lanes = {runway: Lane(f"Rwy {runway}") for runway in instance.runways}
    for row in read_rows(RunwayRow, solution.schedule, instance.clock):
        flight = flights[row.id]
        passage = Passage(row.id, flight.airline, flight.target_on(row.runway), row.time)
        lanes[row.runway].passages.append(passage)
    for closure in instance.closures:
        lanes[closure.runway].closures.append((closure.start, closure.end))
    yield Timeline([*lanes.values()], "target", "Runway timeline")
    yield from delay_charts([each for lane in lanes.values() for each in lane.passages], "target")


def conflict_charts(instance: RunwayInstance, conflict: Conflict) -> Iterator[Chart]:
    names = set(conflict.flights)
    windows: list[tuple[str, int, int | None]] = []
    for flight in (flight for flight in instance.flights if flight.id in names):
        opens = flight.first_target if flight.earliest is None else flight.earliest
        pin = flight.pinned_time
        windows.append((flight.id, opens, flight.latest) if pin is None else (flight.id, pin, pin))
    if windows:
        yield Windows(windows)
