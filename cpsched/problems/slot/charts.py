"""The charts of a slot schedule, worked out from the instance and the decisions alone."""

from collections.abc import Iterator, Sequence
from itertools import count

from cpsched.base.result import Solution
from cpsched.base.rows import match_flights, read_rows
from cpsched.base.text import counted
from cpsched.problems.chart_causes import AS_PLANNED, PINNED, REPLANNED
from cpsched.problems.chart_loads import period_charts, periods_of
from cpsched.problems.charts import MISSING, Chart, Flight, delay_charts
from cpsched.problems.slot.check import Slot
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.rules.curve import Frontier, frontiers_by_period


def aim(instance: SlotInstance) -> str:
    return "Give each flight a period under the capacity curve, at the least cost of waiting."


def charts(instance: SlotInstance, solution: Solution) -> Iterator[Chart]:
    rows = read_rows(Slot, solution.schedule, instance.clock)
    slots, _ = match_flights((flight.id for flight in instance.flights), rows)
    # The last period is the overflow, which is not drawn.
    due, served = ([[0, 0] for _ in range(instance.periods + 1)] for _ in range(2))
    for flight in instance.flights:
        side = flight.operation == "departure"
        due[max(0, instance.own_period(flight))][side] += 1
        if flight.id in slots:
            served[min(slots[flight.id].period, instance.periods)][side] += 1
    frontiers = frontiers_by_period(instance.curve, instance.weather, instance.periods)
    periods = periods_of(count(instance.start, instance.period_length), frontiers, due, served)
    yield from period_charts({None: periods}, instance.period_length)

    flights = []
    for flight in instance.flights:
        wanted = instance.period_columns(instance.own_period(flight))["time"]
        if (slot := slots.get(flight.id)) is None:
            flights.append(Flight(flight.id, flight.airline, wanted, None, remark=MISSING))
            continue
        time = instance.period_columns(slot.period)["time"]
        cause = _cause(instance, flight, slot.period, frontiers, served) if time > wanted else None
        remark = flight.operation + " in the overflow" * (slot.period == instance.periods)
        flights.append(Flight(flight.id, flight.airline, wanted, time, (), cause, remark))
    yield from delay_charts(flights, "Slot", instance.period_length)


def _cause(
    instance: SlotInstance,
    flight: SlotFlight,
    period: int,
    frontiers: Sequence[Frontier],
    served: Sequence[Sequence[int]],
) -> str | None:
    """Why a late flight is not in the period before its own."""
    before = min(period, instance.periods) - 1
    if flight.pinned_period is not None:
        return PINNED
    if before < 0:
        return "the start of the first period"
    if instance.now is not None and instance.period_columns(before)["time"] < instance.now:
        return REPLANNED
    (arrivals, departures), arrives = served[before], flight.operation == "arrival"
    if not frontiers[before].fits(arrivals + arrives, departures + (not arrives)):
        return (
            f"the curve: {instance.period_name(before)} is full, with "
            f"{counted(arrivals, 'arrival')} and {counted(departures, 'departure')}"
        )
    return AS_PLANNED if flight.planned_period == period else None
