"""From a runway instance to the problem that the solvers work on."""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from cpsched.base.scale import Scale, exact
from cpsched.problems.runway.heuristics.fcfs import first_come
from cpsched.problems.runway.instance import Flight, RunwayInstance
from cpsched.problems.runway.problem import NEVER, Demand, Plan, Problem, Window
from cpsched.rules.separation import Movement, required_gap

_FLIGHTS_PER_TOTAL = 64  # CP-SAT's sums hold this many flights that each cost a Scale's total
_HUGE = Fraction(10**200)


def prepare(instance: RunwayInstance) -> Problem:
    wakes: dict[tuple[Movement, int], int] = {}
    weights = priority_weights(instance)
    flights = [
        Demand(
            source=index,
            wake=wakes.setdefault((flight.movement, flight.occupancy), len(wakes)),
            occupancy=flight.occupancy,
            windows=_windows(instance, flight),
            early_rate=flight.early_cost * float(weights[index]),
            late_rate=flight.late_cost * float(weights[index]),
            planned_time=flight.planned_time,
            planned_runway=_runway_number(instance, flight.planned_runway),
        )
        for index, flight in enumerate(instance.flights)
    ]
    flights.sort(key=lambda flight: _place_in_line(instance, flight))
    unscaled = Problem(
        instance=instance,
        flights=flights,
        gap=_gaps(instance, list(wakes)),
        coupling=_coupling(instance),
        closures=[
            sorted(
                (c.start, c.end) for c in instance.closures if c.runway == name and c.start < c.end
            )
            for name in instance.runways
        ],
        max_shift=instance.max_shift if (instance.max_shift or 0) < len(flights) - 1 else None,
        early_exponent=1 if instance.early_exponent == 1 else instance.early_exponent,
        late_exponent=1 if instance.late_exponent == 1 else instance.late_exponent,
        change_rate=instance.change_cost,
        scale=Scale(Fraction(1), 0),
        ceiling=math.inf,
    )
    return rescaled(unscaled, first_come(unscaled))


def priority_weights(instance: RunwayInstance) -> list[Fraction]:
    """Priority over the airline's mean, so that ranking all its flights high gains it nothing."""
    fleets = defaultdict(list)
    for flight in instance.flights:
        fleets[flight.airline].append(exact(flight.priority))
    mean = {airline: sum(fleet, Fraction()) / len(fleet) for airline, fleet in fleets.items()}
    return [exact(flight.priority) / mean[flight.airline] for flight in instance.flights]


def _windows(instance: RunwayInstance, flight: Flight) -> dict[int, Window]:
    """Empty if `now` is past the flight's latest time."""
    windows = {}
    for runway, name in enumerate(instance.runways):
        if not flight.may_use(name) or flight.pinned_runway not in (None, name):
            continue
        start = flight.earliest_on(name)
        end = NEVER if flight.latest is None else flight.latest
        if flight.pinned_time is not None:
            start, end = max(start, flight.pinned_time), flight.pinned_time
        elif instance.now is not None:
            start = max(start, instance.now)
        if start <= end:
            windows[runway] = Window(start, flight.target_on(name), end)
    return windows


def _runway_number(instance: RunwayInstance, name: str | None) -> int | None:
    return None if name is None else instance.runways.index(name)


def _place_in_line(instance: RunwayInstance, flight: Demand) -> tuple[int, int]:
    target = instance.flights[flight.source].first_target
    if instance.max_shift is not None or not flight.windows:
        return target, target
    return min(max(target, flight.earliest), flight.latest), target


def _gaps(instance: RunwayInstance, wakes: list[tuple[Movement, int]]) -> list[list[int]]:
    rules, unit = instance.separation, instance.time_unit
    return [
        [max(occupancy, required_gap(rules, leader, follower, unit) or 0) for follower, _ in wakes]
        for leader, occupancy in wakes
    ]


def _coupling(instance: RunwayInstance) -> list[list[int]]:
    coupling = [[0] * len(instance.runways) for _ in instance.runways]
    for dependency in instance.dependencies:
        a, b = map(instance.runways.index, dependency.runways)
        coupling[a][b] = coupling[b][a] = max(coupling[a][b], dependency.separation)
    return coupling


def rescaled(problem: Problem, known: Plan | None) -> Problem:
    """Costs in whole units, as fine as 64 bits allow for schedules no dearer than `known`."""
    instance = problem.instance
    rates = [
        (exact(flight.early_cost) * weight, exact(flight.late_cost) * weight)
        for flight, weight in zip(instance.flights, priority_weights(instance), strict=True)
    ]
    most = known.cost * max(1, len(problem) / _FLIGHTS_PER_TOTAL) if known else _worst(problem)
    total = problem.scale.real(float(most))
    if problem.early_exponent == problem.late_exponent == 1:
        scale = Scale.for_rates([instance.change_cost, *(r for pair in rates for r in pair)], total)
    else:
        scale = Scale.finest(total)

    def scaled(rate: Fraction) -> float:
        """Under an inexact scale a plan keeps its true cost, and only the engines round down."""
        return float(min(rate * scale.factor, _HUGE)) if scale.tolerance else scale.whole(rate)

    flights = [
        replace(
            flight,
            early_rate=scaled(rates[flight.source][0]),
            late_rate=scaled(rates[flight.source][1]),
        )
        for flight in problem.flights
    ]
    change_rate = scaled(exact(instance.change_cost))
    problem = replace(problem, flights=flights, change_rate=change_rate, scale=scale)
    return replace(problem, ceiling=problem.plan(*known[:2]).cost if known else math.inf)


def _worst(problem: Problem) -> float:
    return sum(
        max(
            (
                problem.cost(flight, runway, time)
                for runway, window in flight.windows.items()
                for time in (window.earliest, window.latest)
            ),
            default=0,
        )
        for flight in problem.narrowed(math.inf).flights
    )
