"""The charts of a slot schedule, worked out from the instance and the decisions alone."""

from collections.abc import Iterator

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.problems.charts import Chart, Passage, delay_charts, flow_of, period_charts
from cpsched.problems.slot.check import Slot
from cpsched.problems.slot.instance import SlotInstance
from cpsched.rules.curve import frontiers_by_period


def charts(instance: SlotInstance, solution: Solution) -> Iterator[Chart]:
    given = {row.id: row.period for row in read_rows(Slot, solution.schedule, instance.clock)}
    # The last period is the overflow, which is not drawn.
    due, served = ([[0, 0] for _ in range(instance.periods + 1)] for _ in range(2))
    passages = []
    for flight in instance.flights:
        own, side = instance.own_period(flight), int(flight.operation == "departure")
        due[max(0, own)][side] += 1
        served[given[flight.id]][side] += 1
        wanted, got = (instance.period_columns(each)["time"] for each in (own, given[flight.id]))
        passages.append(Passage(flight.id, flight.airline, wanted, got))
    frontiers = frontiers_by_period(instance.curve, instance.weather, instance.periods)
    flow = flow_of("", frontiers, due[:-1], served[:-1])
    yield from period_charts([flow], instance.start, instance.period_length)
    yield from delay_charts(passages, "due")
