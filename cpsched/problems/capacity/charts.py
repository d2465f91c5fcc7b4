"""The charts of a capacity schedule, worked out from the instance and the decisions alone."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.problems.capacity.check import Diverted, Service, check
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.chart_loads import period_charts, periods_of
from cpsched.problems.charts import Chart, Period, Place
from cpsched.rules.curve import frontiers_by_period

# A violation here names no flight. Its message opens with the airport and the period.
_WHERE = re.compile(r"(.*?), period (\d+)", re.DOTALL)


def aim(instance: CapacityInstance) -> str:
    return "Share each period between arrivals and departures, at the least cost of queues."


def charts(instance: CapacityInstance, solution: Solution) -> Iterator[Chart]:
    rows = reversed(read_rows(Service, solution.schedule, instance.clock))
    served = {(row.airport, row.period): (row.arrivals, row.departures) for row in rows}
    gained: dict[tuple[str, int], int] = defaultdict(int)
    for move in read_rows(Diverted, solution.diversions or [], instance.clock, "diversions"):
        gained[move.source, move.period] -= move.count
        gained[move.target, move.period] += move.count
    airports: dict[Place | None, list[Period]] = {}
    for airport in instance.airports:
        keys = [(airport.id, period) for period in range(instance.periods)]
        due = zip(keys, airport.arrivals, airport.departures, strict=True)
        airports[Place("airport", airport.id)] = periods_of(
            count(instance.start, instance.period_length),
            frontiers_by_period(airport.curve, airport.weather, instance.periods),
            [(max(0, arrivals + gained[key]), departures) for key, arrivals, departures in due],
            [served.get(key, (0, 0)) for key in keys],
            (airport.arrival_queue, airport.departure_queue),
        )
    faults: dict[Place | None, set[int]] = defaultdict(set)
    for violation in check(instance, solution).violations:
        if where := _WHERE.match(violation.message):
            faults[Place("airport", where[1])].add(int(where[2]))
    return period_charts(airports, instance.period_length, faults)
