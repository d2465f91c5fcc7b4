"""The rules and the cost of a runway schedule, in plain code that no solver shares."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from statistics import fmean
from typing import NamedTuple

from cpsched.base.clock import Time
from cpsched.base.fields import Name
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import FlightDecision, match_flights, read_rows
from cpsched.problems.runway.instance import Flight, RunwayInstance
from cpsched.rules.separation import Movement, required_gap
from cpsched.rules.shifts import check_shifts


class RunwayRow(FlightDecision):
    runway: Name
    time: Time


class _Use(NamedTuple):
    flight: Flight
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
    violations += _closures(instance, uses)
    violations += _separations(instance, uses)
    violations += _dependencies(instance, uses)
    in_fcfs_order = sorted(uses, key=lambda use: use.flight.first_target)
    queue = [(use.flight.id, use.time) for use in in_fcfs_order]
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

    def needed(leader: Flight, follower: Flight) -> int:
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
    for dependency in instance.dependencies:
        on_either = [use for use in uses if use.runway in dependency.runways]
        for first, second in _close_pairs(on_either, dependency.separation):
            if first.runway != second.runway:
                yield _too_close("dependency", instance, first, second, dependency.separation)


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
        if late > 0:
            costs.append(weight * flight.late_cost * late**instance.late_exponent)
        else:
            costs.append(weight * flight.early_cost * (-late) ** instance.early_exponent)
        if flight.planned_time is not None:
            costs.append(instance.change_cost * abs(time - flight.planned_time))
        if flight.planned_runway not in (None, runway):
            costs.append(instance.change_cost * instance.runway_change)
    return math.fsum(costs)
