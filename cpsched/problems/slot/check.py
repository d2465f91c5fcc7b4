"""The rules and the cost of a slot schedule, in plain code."""

from collections import defaultdict
from collections.abc import Iterator

from cpsched.base.fields import Count
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import FlightDecision, match_flights, read_rows
from cpsched.base.text import counted, listed
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.rules.curve import allows, curves_by_period


class Slot(FlightDecision):
    period: Count


def check(instance: SlotInstance, solution: Solution) -> Verdict:
    rows = read_rows(Slot, solution.schedule, instance.clock)
    slots, violations = match_flights((flight.id for flight in instance.flights), rows)
    cost = 0.0
    by_period = defaultdict(list)
    for flight in instance.flights:
        if flight.id not in slots:
            continue
        period = slots[flight.id].period
        by_period[period].append(flight)
        for rule, fault in _faults(instance, flight, period):
            message = f"{flight.id} has {instance.period_name(period)}, but {fault}"
            violations.append(Violation(rule=rule, message=message, flights=[flight.id]))
        cost += flight.rate * max(0, period - instance.own_period(flight)) ** instance.exponent
        if flight.planned_period is not None:
            cost += instance.change_cost * abs(period - flight.planned_period)
    violations += _above_the_curve(instance, by_period)
    return Verdict(objective=cost, violations=violations)


def _faults(instance: SlotInstance, flight: SlotFlight, period: int) -> Iterator[tuple[str, str]]:
    own = max(0, instance.own_period(flight))
    if period > instance.periods:
        yield "overflow", f"the last is the overflow, period {instance.periods}"
    if period < own:
        yield "earliest", f"is not ready until {instance.clock.show(flight.earliest)}"
    elif flight.exempt and period != own:
        yield "exempt", f"is exempt, and due in {instance.period_name(own)}"
    if flight.pinned_period is not None and flight.pinned_period != period:
        yield "pinned", f"is pinned to {instance.period_name(flight.pinned_period)}"
    free = flight.pinned_period is None and not flight.exempt
    begins = instance.start + period * instance.period_length
    if free and instance.now is not None and period < instance.periods and begins < instance.now:
        yield "now", f"that has begun by {instance.clock.show(instance.now)}"


def _above_the_curve(
    instance: SlotInstance, by_period: dict[int, list[SlotFlight]]
) -> Iterator[Violation]:
    curves = curves_by_period(instance.curve, instance.weather, instance.periods)
    for period, flights in sorted(by_period.items()):
        arrivals = sum(flight.operation == "arrival" for flight in flights)
        departures = len(flights) - arrivals
        if period < instance.periods and not allows(curves[period], arrivals, departures):
            ids = [flight.id for flight in flights]
            message = (
                f"{instance.period_name(period)} has {counted(arrivals, 'arrival')} and "
                f"{counted(departures, 'departure')}, which is above the curve: {listed(ids)}"
            )
            yield Violation(rule="curve", message=message, flights=ids)
