"""The bound that tolls on a queue give, in whole numbers and in code that no solver uses.

This is Lagrangian relaxation. A *class* is a set of flights, with a *toll* for each *tick* of time.
A flight pays the toll when it goes, and its runway collects it. So a schedule costs at least the
least that each flight can pay, for its time and in toll, less the most that each runway can collect
from flights that keep their separations.

Only windows, pins, allowed runways, closures and separations are kept. Exponents count as 1, and
the cost on change as 0. All that can only lower the bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import count
from statistics import mean
from typing import NamedTuple

from cpsched.base.limits import INFINITY
from cpsched.base.prices import Prices, Subject, Units
from cpsched.base.scale import exact
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import RunwayFlight
from cpsched.rules.separation import required_gap

_MOST_NODES = 1000  # In a tick with more, only neighbours are kept apart.
_MOST_CLASSES = 200

Waits = tuple[int, ...]  # by class, the ticks until a flight of it may go


class _Window(NamedTuple):
    """A flight's times on a runway, and its cost for each time unit before and after the target."""

    earliest: int
    target: int
    latest: int
    early: Fraction
    late: tuple[tuple[int, Fraction], ...]  # from each lateness on


def bound(instance: RunwayInstance, prices: Prices) -> Fraction:
    classes = _classes(instance, prices)
    times = sorted({time for subject in classes for time in prices.amounts[subject]}) or [0]
    tick = times[1] - times[0] if times[1:] else 1
    ticks = range(times[0], times[0] + len(times) * tick, tick)
    gaps = [tuple(_gap(instance, a, b) // tick for b in classes.values()) for a in classes.values()]
    if not all(map(all, gaps)):  # A runway could collect without end in one tick.
        return bound(instance, Prices())

    windows = dict(_windows(instance))
    units = Units(prices, (s for own in windows.values() for w in own for s in _steps(w, ticks)))
    tolls = [[units.prices[subject].get(time, 0) for time in ticks] for subject in classes]
    toll_of = {f.id: own for own, each in zip(tolls, classes.values(), strict=True) for f in each}
    total = sum(
        min((_least_paid(each, ticks, toll_of.get(name, []), units) for each in own), default=0)
        for name, own in windows.items()
    )
    revenue = cache(lambda offered: _revenue(offered, gaps))
    for runway in instance.runways:
        offers = zip(classes.values(), tolls, strict=True)
        total -= revenue(tuple(_offered(instance, runway, *each, ticks) for each in offers))
    return units.rounded_up(total)


def _classes(instance: RunwayInstance, prices: Prices) -> dict[Subject, list[RunwayFlight]]:
    """A flight is in the first class that names it, unless it has flown and need not keep apart."""
    flown = instance.flown
    free = {flight.id: flight for flight in instance.flights if flight.id not in flown}
    subjects = list(prices.amounts)[:_MOST_CLASSES]
    classes = {each: [free.pop(name) for name in each if name in free] for each in subjects}
    return {subject: flights for subject, flights in classes.items() if flights}


def _gap(instance: RunwayInstance, ahead: list[RunwayFlight], behind: list[RunwayFlight]) -> int:
    """The least separation of a flight of one class behind a flight of another."""
    followers = {flight.movement for flight in behind}
    return min(
        max(occupancy, required_gap(instance.separation, leader, follower, instance.time_unit) or 0)
        for leader, occupancy in {(flight.movement, flight.occupancy) for flight in ahead}
        for follower in followers
    )


def _may_take(flight: RunwayFlight, runway: str) -> bool:
    return flight.may_use(runway) and flight.pinned_runway in (None, runway)


def _windows(instance: RunwayInstance) -> Iterator[tuple[str, set[_Window]]]:
    priorities = defaultdict(list)
    for flight in instance.flights:
        priorities[flight.airline].append(exact(flight.priority))
    usual = {airline: mean(given) for airline, given in priorities.items()}
    for flight in instance.flights:
        weight, pin = exact(flight.priority) / usual[flight.airline], flight.pinned_time
        early = weight * exact(flight.early_cost)
        bands = flight.late_bands or [(0, flight.late_cost)]
        late = tuple((start, weight * exact(rate)) for start, rate in bands)
        first = next(time for time in (pin, instance.now, -INFINITY) if time is not None)
        last = next(time for time in (pin, flight.latest, INFINITY) if time is not None)
        yield flight.id, {
            _Window(max(first, flight.earliest_on(each)), flight.target_on(each), last, early, late)
            for each in instance.runways
            if _may_take(flight, each) and max(first, flight.earliest_on(each)) <= last
        }  # fmt: skip


def _steps(window: _Window, ticks: range) -> list[Fraction]:
    """The least cost of a flight within any one tick is a sum of multiples of these."""
    if window.earliest < window.target:
        return [window.early, *(rate for _, rate in window.late)]
    lateness = ticks.step, ticks.start - window.target, window.earliest - window.target
    unit = math.gcd(*lateness, *(start for start, _ in window.late))
    return [rate * unit for _, rate in window.late]


def _least_paid(window: _Window, ticks: range, tolls: list[int], units: Units) -> int:
    """All time before the first tick is one more tick without a toll, as is all after the last."""
    earliest, target, latest = window[:3]
    rates = [window.early, *(rate for _, rate in window.late)]
    parts, least = math.lcm(*((rate * units.in_one).denominator for rate in rates)), None
    before, *after = (int(rate * units.in_one * parts) for rate in rates)
    rises = [(at, b - a) for (at, _), a, b in zip(window.late, [0, *after], after, strict=False)]
    for at in count(max(-1, min(len(tolls), (earliest - ticks.start) // ticks.step))):
        begins = ticks.start + at * ticks.step
        first = earliest if at < 0 else max(earliest, begins)
        last = latest if at == len(tolls) else min(latest, begins + ticks.step - 1)
        lateness = max(first, min(target, last)) - target
        cost = sum(rise * (lateness - start) for start, rise in rises if lateness > start)
        cost = (cost + before * max(0, -lateness)) // parts
        if first > latest or at > len(tolls) or (least is not None and cost >= least):
            break  # Costs fall up to the target, so one that is so high only rises from here.
        paid = cost + (tolls[at] if 0 <= at < len(tolls) else 0)
        least = paid if least is None else min(least, paid)
    return least or 0


def _offered(
    instance: RunwayInstance,
    runway: str,
    flights: list[RunwayFlight],
    tolls: list[int],
    ticks: range,
) -> tuple[int, ...]:
    """A class's tolls on one runway. They are 0 where it is closed to the class all tick."""
    users = [max(1, flight.occupancy) for flight in flights if _may_take(flight, runway)]
    offered = list(tolls) if users else [0] * len(tolls)
    for closure in instance.closures:
        if users and closure.runway == runway and closure.start < closure.end:
            first = (closure.start - min(users) - ticks.start) // ticks.step + 1
            for at in range(
                max(0, first), min(len(ticks), (closure.end - ticks.start) // ticks.step)
            ):
                offered[at] = 0
    return tuple(offered)


def _revenue(tolls: tuple[tuple[int, ...], ...], gaps: list[Waits]) -> int:
    """A longest path. A node is a tick, the class that goes next, and the waits if it goes then."""

    @cache
    def after(wake: int, waits: Waits, elapsed: int) -> tuple[int, Waits]:
        return wake, tuple(map(max, gaps[wake], [wait - elapsed for wait in waits]))

    def reach(at: int, node: tuple[int, Waits], revenue: int) -> None:
        if reached[at].get(node, -1) < revenue:
            reached[at][node] = revenue

    reached = defaultdict[int, dict[tuple[int, Waits], int]](dict)
    reached[0], most = dict.fromkeys(enumerate(gaps), 0), 0
    for at in range(len(tolls[0]) if tolls else 0):
        nodes = reached.pop(at)
        for (wake, own), so_far in nodes.items():
            waits = own if len(nodes) <= _MOST_NODES else gaps[wake]
            reach(at + 1, after(wake, waits, 1), so_far)
            if toll := tolls[wake][at]:
                most = max(most, so_far + toll)
                for follower, wait in enumerate(waits):
                    reach(at + wait, after(follower, waits, wait), so_far + toll)
    return most
