"""The charts of a capacity schedule, worked out from the instance and the decisions alone."""

from collections.abc import Iterator

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.problems.capacity.check import Diverted, Service
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.charts import Chart, flow_of, period_charts
from cpsched.rules.curve import frontiers_by_period


def charts(instance: CapacityInstance, solution: Solution) -> Iterator[Chart]:
    due = {
        airport.id: [[*pair] for pair in zip(airport.arrivals, airport.departures, strict=True)]
        for airport in instance.airports
    }
    served = {airport: [(0, 0)] * instance.periods for airport in due}
    for row in read_rows(Service, solution.schedule, instance.clock):
        served[row.airport][row.period] = row.arrivals, row.departures
    for move in read_rows(Diverted, solution.diversions or [], instance.clock):
        if move.count:
            due[move.source][move.period][0] -= move.count
            due[move.target][move.period][0] += move.count
    flows = [
        flow_of(
            airport.id,
            frontiers_by_period(airport.curve, airport.weather, instance.periods),
            due[airport.id],
            served[airport.id],
            (airport.arrival_queue, airport.departure_queue),
        )
        for airport in instance.airports
    ]
    return period_charts(flows, instance.start, instance.period_length)
