"""The rules and the cost of a runway schedule, in plain code that no solver shares."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from cpsched.base.clock import Time
from cpsched.base.fields import Name
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import FlightDecision, match_flights, read_rows
from cpsched.base.text import counted, listed
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import RunwayFlight
from cpsched.rules.curve import allows
from cpsched.rules.past import unless_flown
from cpsched.rules.separation import Movement, required_gap
from cpsched.rules.shifts import check_shifts


class RunwayRow(FlightDecision):
    runway: Name
    time: Time


class _Use(NamedTuple):
    flight: RunwayFlight
    runway: str
    time: int


def check(instance: RunwayInstance, solution: Solution) -> Verdict:
    rows = read_rows(RunwayRow, solution.schedule, instance.clock)
    found, violations = match_flights((flight.id for flight in instance.flights), rows)
    uses = [
        _Use(flight, row.runway, row.time)
        for flight in instance.flights
        if (row := found.get(flight.id))
    ]
    for use in uses:
        violations += _own_rules(instance, use)
    for rule in (_closures, _precedences, _rates, _curve):
        violations += rule(instance, uses)
    for rule in (_separations, _dependencies, _spacings):
        violations += unless_flown(rule(instance, uses), instance.flown)
    queue = [(flight.id, found[flight.id].time) for flight in instance.queue if flight.id in found]
    violations += check_shifts(queue, instance.max_shift)
    return Verdict(objective=_cost(instance, uses), violations=violations)


def _own_rules(instance: RunwayInstance, use: _Use) -> Iterator[Violation]:
    flight, runway, time = use

    def broken(rule: str, cause: str, limit: int | None = None) -> Violation:
        show = instance.clock.show
        cause += "" if limit is None else f" {show(limit)}"
        message = f"{flight.id} is on runway {runway} at {show(time)}, {cause}"
        return Violation(rule=rule, message=message, flights=[flight.id])

    if runway not in instance.runways:
        yield broken("runway", "but there is no such runway")
    elif not flight.may_use(runway):
        yield broken("runway", "but may not use that runway")
    elif time < flight.earliest_on(runway):
        yield broken("window", "before its earliest time of", flight.earliest_on(runway))
    if flight.latest is not None and time > flight.latest:
        yield broken("window", "after its latest time of", flight.latest)
    if flight.pinned_time not in (None, time):
        yield broken("pin", "but is pinned to", flight.pinned_time)
    if flight.pinned_runway not in (None, runway):
        yield broken("pin", f"but is pinned to runway {flight.pinned_runway}")
    if instance.now is not None and flight.pinned_time is None and time < instance.now:
        yield broken("now", "which is past, as it is now", instance.now)


def _closures(instance: RunwayInstance, uses: list[_Use]) -> Iterator[Violation]:
    show = instance.clock.show
    for closure in instance.closures:
        for flight, runway, time in uses:
            vacated = time + max(1, flight.occupancy)
            if runway == closure.runway and max(time, closure.start) < min(vacated, closure.end):
                message = (
                    f"{flight.id} is on runway {runway} from {show(time)} to {show(vacated)}, "
                    f"but it is closed from {show(closure.start)} to {show(closure.end)}"
                )
                yield Violation(rule="closure", message=message, flights=[flight.id])


def _separations(instance: RunwayInstance, uses: list[_Use]) -> Iterator[Violation]:
    @cache
    def table(leader: Movement, follower: Movement) -> int:
        return required_gap(instance.separation, leader, follower, instance.time_unit) or 0

    def needed(leader: RunwayFlight, follower: RunwayFlight) -> int:
        return max(table(leader.movement, follower.movement), leader.occupancy)

    movements = {use.flight.movement for use in uses}
    longest = max((table(a, b) for a in movements for b in movements), default=0)
    reach = max([longest, *(use.flight.occupancy for use in uses)])
    for runway in instance.runways:
        for first, second in _close_pairs([use for use in uses if use.runway == runway], reach):
            gap = needed(first.flight, second.flight)
            if first.time == second.time:  # either may count as the leader
                gap = min(gap, needed(second.flight, first.flight))
            if second.time - first.time < gap:
                yield _too_close("separation", instance, first, second, gap)


def _dependencies(instance: RunwayInstance, uses: list[_Use]) -> Iterator[Violation]:
    if not instance.dependencies:
        return

    @cache
    def needed(leader: tuple[str, Movement], follower: tuple[str, Movement]) -> int:
        rules = (d for d in instance.dependencies if (leader[0], follower[0]) in d.directions)
        return max((rule.between(leader[1], follower[1]) for rule in rules), default=0)

    kinds = {(use.runway, use.flight.movement) for use in uses}
    reach = max((needed(a, b) for a in kinds for b in kinds), default=0)
    for first, second in _close_pairs(uses, reach):
        a, b = ((use.runway, use.flight.movement) for use in (first, second))
        gap = needed(a, b)
        if first.time == second.time:  # either may count as the leader
            gap = min(gap, needed(b, a))
        if second.time - first.time < gap:
            yield _too_close("dependency", instance, first, second, gap)


def _precedences(instance: RunwayInstance, uses: list[_Use]) -> Iterator[Violation]:
    clock, time_of = instance.clock, {use.flight.id: use.time for use in uses}
    for rule in instance.precedences:
        before, after = time_of.get(rule.before), time_of.get(rule.after)
        if before is not None and after is not None and after - before < rule.gap:
            wait = f"at least {clock.delay(rule.gap)} after" if rule.gap else "no sooner than"
            message = (
                f"{rule.after} goes at {clock.show(after)}, "
                f"but must go {wait} {rule.before} at {clock.show(before)}"
            )
            yield Violation(rule="precedence", message=message, flights=[rule.before, rule.after])


def _rates(instance: RunwayInstance, uses: list[_Use]) -> Iterator[Violation]:
    clock = instance.clock
    for index, rate in enumerate(instance.rates):
        subject = [
            use
            for use in sorted(uses, key=lambda use: use.time)
            if rate.operation in (None, use.flight.operation)
            and (rate.runways is None or use.runway in rate.runways)
            and (rate.start is None or use.time >= rate.start)
            and (rate.end is None or use.time < rate.end)
        ]
        for place, (first, last) in enumerate(zip(subject, subject[rate.most :], strict=False)):
            if last.time - first.time < rate.window:
                ids = [use.flight.id for use in subject[place : place + rate.most + 1]]
                message = (
                    f"{counted(len(ids), 'flight')} from {clock.show(first.time)} to "
                    f"{clock.show(last.time)} ({listed(ids)}), but rates[{index}] allows "
                    f"{rate.most} in {clock.delay(rate.window)}"
                )
                yield Violation(rule="rate", message=message, flights=ids)


def _curve(instance: RunwayInstance, uses: list[_Use]) -> Iterator[Violation]:
    if instance.curve is None and not instance.weather:
        return
    by_period, length = defaultdict(list), instance.period_length
    for use in uses:
        by_period[use.time // length].append(use.flight)
    for period, flights in sorted(by_period.items()):
        spells = (spell.curve for spell in instance.weather if spell.first <= period < spell.end)
        curve = next(spells, instance.curve)
        arrivals = sum(flight.operation == "arrival" for flight in flights)
        if curve is not None and not allows(curve, arrivals, len(flights) - arrivals):
            message = (
                f"period {period}, from {instance.clock.show(period * length)}, has "
                f"{counted(arrivals, 'arrival')} and "
                f"{counted(len(flights) - arrivals, 'departure')}, which lie above its curve"
            )
            yield Violation(rule="curve", message=message, flights=[each.id for each in flights])


def _spacings(instance: RunwayInstance, uses: list[_Use]) -> Iterator[Violation]:
    if (graph := instance.graph) is None:
        return
    clock, crossings = instance.clock, defaultdict(list)
    for use in uses:
        route = use.flight.route or []
        legs = [graph.edge_time[ends] or 0 for ends in pairwise(route)]
        for place, point in enumerate(route):
            is_departure = use.flight.operation == "departure"
            flying = sum(legs[:place]) if is_departure else -sum(legs[place:])
            crossings[point].append(use._replace(time=use.time + flying))
    for fix, passing in crossings.items():
        spacing = graph.node[fix].spacing or 0
        for first, second in _close_pairs(passing, spacing):
            message = (
                f"{first.flight.id} at {clock.show(first.time)} and {second.flight.id} at "
                f"{clock.show(second.time)} pass {fix} "
                f"{clock.duration(second.time - first.time)} apart, "
                f"but need {clock.duration(spacing)}"
            )
            ids = [first.flight.id, second.flight.id]
            yield Violation(rule="spacing", message=message, flights=ids)


def _close_pairs(uses: list[_Use], reach: int) -> Iterator[tuple[_Use, _Use]]:
    """Every pair, neighbours or not, that is less than `reach` apart."""
    in_time = sorted(uses, key=lambda use: use.time)
    for place, first in enumerate(in_time):
        later = place + 1
        while later < len(in_time) and in_time[later].time - first.time < reach:
            yield first, in_time[later]
            later += 1


def _too_close(
    rule: str, instance: RunwayInstance, first: _Use, second: _Use, gap: int
) -> Violation:
    clock = instance.clock
    a, b = (
        f"{use.flight.id} (runway {use.runway}, {clock.show(use.time)})" for use in (first, second)
    )
    apart = clock.duration(second.time - first.time)
    message = f"{b} is {apart} behind {a}, but needs {clock.duration(gap)}"
    return Violation(rule=rule, message=message, flights=[first.flight.id, second.flight.id])


def _cost(instance: RunwayInstance, uses: list[_Use]) -> float:
    priorities = defaultdict(list)
    for flight in instance.flights:
        priorities[flight.airline].append(flight.priority)
    mean_priority = {airline: fmean(given) for airline, given in priorities.items()}
    costs = []
    for flight, runway, time in uses:
        late = time - (flight.target_on(runway) if flight.may_use(runway) else flight.first_target)
        weight = flight.priority / mean_priority[flight.airline]
        if late > 0 and flight.late_bands:
            for (start, rate), (end, _) in pairwise([*flight.late_bands, (late, 0)]):
                costs.append(weight * rate * max(0, min(late, end) - start))
        elif late > 0:
            costs.append(weight * flight.late_cost * late**instance.late_exponent)
        else:
            costs.append(weight * flight.early_cost * (-late) ** instance.early_exponent)
        if flight.planned_time is not None:
            costs.append(instance.change_cost * abs(time - flight.planned_time))
        if flight.planned_runway not in (None, runway):
            costs.append(instance.change_cost * instance.runway_change)
    return math.fsum(costs)
