"""Rules between flights, as they apply once some flights have flown and may have broken them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeVar

from cpsched.base.result import Violation
from cpsched.rules.curve import Point, Weather


class Pinnable(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def pinned_time(self) -> int | None: ...


F = TypeVar("F", bound=Pinnable)


def flown_times(flights: Iterable[Pinnable], until: int | None) -> dict[str, int]:
    """By id, the times that are pinned before `until`."""
    if until is None:
        return {}
    pins = ((flight.id, flight.pinned_time) for flight in flights)
    return {name: time for name, time in pins if time is not None and time < until}


def unless_flown(violations: Iterable[Violation], flown: Mapping[str, int]) -> list[Violation]:
    """Those that involve a flight which has yet to fly."""
    return [each for each in violations if not flown.keys() >= set(each.flights)]


def queue_after(queue: list[F], flown: Mapping[str, int], max_shift: int | None) -> list[F]:
    """The order that position shifts count from, given the FCFS order and the times flown.

    That is `queue` itself, unless the past has broken the limit or left no way to keep it. Then
    the flown flights stand in the order in which they went. Each of the first `max_shift` that
    wait stands ahead of as many of them as have overtaken it, but of `max_shift` at most. So one
    that is overdue must go next, and the flown flights keep the limit.
    """
    if max_shift is None or not flown:
        return queue
    place = {flight.id: index for index, flight in enumerate(queue)}
    gone = sorted(flown, key=lambda name: (flown[name], place[name]))
    waiting = [name for name in place if name not in flown]
    if all(abs(place[name] - index) <= max_shift for index, name in enumerate([*gone, *waiting])):
        return queue
    order = list(gone)
    for rank, name in enumerate(waiting):
        overtaken = min(len(gone) + rank - place[name], max_shift) if rank < max_shift else 0
        order.insert(len(order) - overtaken, name)
    return [queue[place[name]] for name in order]


class Layers:
    """Copies of each fix, among which the flown flights are shared so that each keeps its spacing.

    Solvers treat each layer as a fix of its own, which every flight that has yet to fly passes. So
    these keep clear of all flown flights, and the flown flights need not keep clear of each other.
    """

    def __init__(
        self,
        flown: Mapping[str, int],
        offsets: Mapping[str, Mapping[str, int]],
        spacings: Mapping[str, int],
    ) -> None:
        """`offsets` has, for each flown flight, the time from its own to each of its points."""
        crossings = (
            (time + offset, fix, flight)
            for flight, time in flown.items()
            for fix, offset in offsets[flight].items()
            if fix in spacings
        )
        self._layer: dict[tuple[str, str], int] = {}
        self._last_times: dict[str, list[int]] = {}
        for time, fix, flight in sorted(crossings):
            last = self._last_times.setdefault(fix, [])
            layer = next((k for k, t in enumerate(last) if time - t >= spacings[fix]), len(last))
            last[layer : layer + 1] = [time]
            self._layer[flight, fix] = layer
        self.most = max(map(len, self._last_times.values()), default=1)

    def passed_by(self, flight: str, fix: str) -> Sequence[int]:
        if (flight, fix) in self._layer:
            return [self._layer[flight, fix]]
        return range(len(self._last_times.get(fix, [0])))


def weather_with(weather: Sequence[Weather], points: Mapping[int, Point]) -> list[Weather]:
    """Spells in which each of the given periods has room for just its point."""
    spells = []
    for spell in weather:
        cuts = sorted(period for period in points if spell.first <= period < spell.end)
        firsts = [spell.first, *(period + 1 for period in cuts)]
        for first, end in zip(firsts, [*cuts, spell.end], strict=True):
            if first < end:
                spells.append(spell.model_copy(update={"first": first, "end": end}))
    for period, point in points.items():
        spells.append(Weather.model_construct(first=period, end=period + 1, curve=[point]))
    return spells
