"""From a runway instance to the problem that the solvers work on."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import filterfalse
from typing import NamedTuple, cast

from cpsched.base.scale import Scale, exact
from cpsched.problems.runway.heuristics.fcfs import first_come
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import Dependency, RunwayFlight
from cpsched.problems.runway.precedences import tightened
from cpsched.problems.runway.problem import NEVER, Demand, Plan, Problem, Window
from cpsched.problems.runway.rules import Curves, Link, RollingLimit, Spell
from cpsched.rules.curve import Frontier
from cpsched.rules.past import Layers
from cpsched.rules.separation import Movement, required_gap

_FLIGHTS_PER_TOTAL = 64  # CP-SAT's sums hold this many flights that each cost a Scale's total
_HUGE = Fraction(10**200)


class _Wake(NamedTuple):
    """What sets a flight's separations. Two that have both flown need none."""

    movement: Movement
    occupancy: int
    has_flown: bool


def prepare(instance: RunwayInstance) -> Problem:
    wakes: dict[_Wake, int] = {}
    weights = priority_weights(instance)
    flown = instance.flown
    fixes, spacings = _fixes(instance, flown)
    flights = [
        Demand(
            source=index,
            wake=wakes.setdefault(
                _Wake(flight.movement, flight.occupancy, flight.id in flown), len(wakes)
            ),
            occupancy=flight.occupancy,
            windows=_windows(instance, flight),
            early_rate=flight.early_cost * float(weights[index]),
            late_rate=0 if flight.late_bands else flight.late_cost * float(weights[index]),
            planned_time=flight.planned_time,
            planned_runway=_runway_number(instance, flight.planned_runway),
            is_arrival=flight.operation == "arrival",
            fixes=fixes.get(flight.id, ()),
            bands=tuple(
                (start, rate * float(weights[index])) for start, rate in flight.late_bands or ()
            ),
            urgent=flight.urgent,
        )
        for index, flight in enumerate(instance.flights)
    ]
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
        one_way=_one_way(instance, list(wakes)),
        precedences=_precedences(instance),
        rates=_rates(instance, [wake.movement for wake in wakes]),
        curves=_curves(instance),
        spacings=spacings,
    )
    places = [_place_in_line(instance, flight) for flight in tightened(unscaled).flights]
    if instance.max_shift is not None:
        in_line = {flight.id: place for place, flight in enumerate(instance.queue)}
        places = [(in_line[flight.id], 0) for flight in instance.flights]
    unscaled = unscaled.with_flights(sorted(flights, key=lambda flight: places[flight.source]))
    return rescaled(unscaled, first_come(unscaled))


def priority_weights(instance: RunwayInstance) -> list[Fraction]:
    """Priority over the airline's mean, so that ranking all its flights high gains it nothing."""
    fleets = defaultdict(list)
    for flight in instance.flights:
        fleets[flight.airline].append(exact(flight.priority))
    mean = {airline: sum(fleet, Fraction()) / len(fleet) for airline, fleet in fleets.items()}
    return [exact(flight.priority) / mean[flight.airline] for flight in instance.flights]


def _windows(instance: RunwayInstance, flight: RunwayFlight) -> dict[int, Window]:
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
    if not flight.windows:
        return target, target
    return min(max(target, flight.earliest), flight.latest), target


def _fixes(
    instance: RunwayInstance, flown: Mapping[str, int]
) -> tuple[dict[str, tuple[tuple[int, int], ...]], list[int]]:
    """The fixes of each flight with their offsets, and the spacing at each fix.

    Further layers of a fix are numbered on past the last fix, a whole round for each layer.
    """
    spacings = {node.id: node.spacing or 0 for node in instance.spaced_fixes}
    number = {fix: index for index, fix in enumerate(spacings)}
    layers = Layers(flown, {name: instance.offsets.get(name, {}) for name in flown}, spacings)
    fixes = {
        name: tuple(
            (number[fix] + layer * len(number), offset)
            for fix, offset in offsets.items()
            if fix in number
            for layer in layers.passed_by(name, fix)
        )
        for name, offsets in instance.offsets.items()
    }
    return fixes, [*spacings.values()] * layers.most


def _gaps(instance: RunwayInstance, wakes: list[_Wake]) -> list[list[int]]:
    def gap(leader: _Wake, follower: _Wake) -> int:
        movements = leader.movement, follower.movement
        needed = required_gap(instance.separation, *movements, instance.time_unit) or 0
        return 0 if leader.has_flown and follower.has_flown else max(leader.occupancy, needed)

    return [[gap(leader, follower) for follower in wakes] for leader in wakes]


def _coupling(instance: RunwayInstance) -> list[list[int]]:
    coupling = [[0] * len(instance.runways) for _ in instance.runways]
    for dependency in instance.dependencies:
        if _is_plain(instance, dependency):
            a, b = map(instance.runways.index, dependency.directions[0])
            coupling[a][b] = coupling[b][a] = max(coupling[a][b], cast(int, dependency.separation))
    return coupling


def _is_plain(instance: RunwayInstance, dependency: Dependency) -> bool:
    """Whether it is the same for any two flights."""
    is_number = isinstance(dependency.separation, int)
    return dependency.runways is not None and is_number and instance.flown_until is None


def _one_way(
    instance: RunwayInstance, wakes: list[_Wake]
) -> dict[tuple[int, int], list[list[int]]]:
    def gap(rules: list[Dependency], leader: _Wake, follower: _Wake) -> int:
        needed = max(rule.between(leader.movement, follower.movement) for rule in rules)
        return 0 if leader.has_flown and follower.has_flown else needed

    rules = defaultdict(list)
    for dependency in filterfalse(partial(_is_plain, instance), instance.dependencies):
        for leader, follower in dependency.directions:
            runways = instance.runways.index(leader), instance.runways.index(follower)
            rules[runways].append(dependency)
    return {
        runways: [[gap(each, a, b) for b in wakes] for a in wakes]
        for runways, each in rules.items()
    }


def _precedences(instance: RunwayInstance) -> list[Link]:
    index = {flight.id: index for index, flight in enumerate(instance.flights)}
    return [Link(index[each.before], index[each.after], each.gap) for each in instance.precedences]


def _rates(instance: RunwayInstance, wakes: list[Movement]) -> list[RollingLimit]:
    return [
        RollingLimit(
            window=rate.window,
            most=rate.most,
            wakes=frozenset(k for k, wake in enumerate(wakes) if rate.operation in (None, wake[0])),
            runways=frozenset(map(instance.runways.index, rate.runways or instance.runways)),
            start=-NEVER if rate.start is None else rate.start,
            end=NEVER if rate.end is None else rate.end,
            source=index,
        )
        for index, rate in enumerate(instance.rates)
    ]


def _curves(instance: RunwayInstance) -> Curves | None:
    if instance.curve is None and not instance.weather:
        return None
    weather = sorted(instance.weather, key=lambda spell: spell.first)
    return Curves(
        length=instance.period_length,
        usual=None if instance.curve is None else Frontier(instance.curve),
        spells=[Spell(spell.first, spell.end, Frontier(spell.curve)) for spell in weather],
    )


def rescaled(problem: Problem, known: Plan | None) -> Problem:
    """Costs in whole units, as fine as 64 bits allow for schedules no dearer than `known`."""
    instance = problem.instance
    weights = priority_weights(instance)
    rates = [
        [exact(rate) * weight for rate in _rates_of(flight)]
        for flight, weight in zip(instance.flights, weights, strict=True)
    ]
    most = known.cost * max(1, len(problem) / _FLIGHTS_PER_TOTAL) if known else _worst(problem)
    total = problem.scale.real(float(most))
    if problem.early_exponent == problem.late_exponent == 1:
        scale = Scale.for_rates([instance.change_cost, *(r for each in rates for r in each)], total)
    else:
        scale = Scale.finest(total)

    def scaled(rate: Fraction) -> float:
        """Under an inexact scale a plan keeps its true cost, and only the engines round down."""
        return float(min(rate * scale.factor, _HUGE)) if scale.tolerance else scale.whole(rate)

    flights = []
    for flight in problem.flights:
        early, late, *in_bands = map(scaled, rates[flight.source])
        bands = tuple(zip((start for start, _ in flight.bands), in_bands, strict=True))
        flights.append(replace(flight, early_rate=early, late_rate=late, bands=bands))
    change_rate = scaled(exact(instance.change_cost))
    problem = replace(problem, flights=flights, change_rate=change_rate, scale=scale)
    # A plan with less urgent lateness is better, however much more it costs.
    if known is None or problem.rank(known):
        return replace(problem, ceiling=math.inf)
    return replace(problem, ceiling=problem.plan(*known[:2]).cost)


def _rates_of(flight: RunwayFlight) -> list[float]:
    """For being early, for being late, and in each band."""
    bands = [rate for _, rate in flight.late_bands or ()]
    return [flight.early_cost, 0 if bands else flight.late_cost, *bands]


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
