"""The counting argument: more flights must go within a span of time than some resource can take.

A *resource* is a set of runways, a rate, a fix or the curve. Its *users* are the flights that need
it whenever and wherever they go. If more users have their whole window within a span than the
resource has room for, no schedule exists. Every other rule only takes room away.

- A runway that is open for a length of time takes one flight, and one more for each shortest
  separation in that length. A fix does likewise, with its spacing.
- A rate takes `most` flights for each window that it takes to cover the span.
- The curve takes, in each period that the span touches, the most that any of its points allows.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.problem import NEVER, Demand, Problem
from cpsched.problems.runway.rules import Curves
from cpsched.search.budget import Budget

Integers = NDArray[np.int64]
_MOST_PERIODS = 10**5


class Overload(NamedTuple):
    flights: list[Demand]  # in order of the line
    room: int  # the most of them that the resource takes


class _Resource(NamedTuple):
    users: Sequence[Demand]
    room: Callable[[int, Integers], Integers]  # from a start to each of some ends, in order
    offsets: Sequence[int] | int = 0  # how long after its own time each user needs it


def find_overload(problem: Problem, budget: Budget) -> Overload | None:
    """The overloaded span with the fewest flights, if there is one."""
    due = [flight for flight in problem.flights if flight.latest < NEVER]
    resources = [*_runways(problem, due), *_rates(problem, due), *_fixes(problem, due)]
    if problem.curves and due:
        resources += _curves(problem.curves, due)
    found = (_overload_of(resource, budget) for resource in resources if resource.users)
    return min(filter(None, found), key=lambda each: len(each.flights), default=None)


def _overload_of(resource: _Resource, budget: Budget) -> Overload | None:
    flights = resource.users
    earliest, latest = np.array([(f.earliest, f.latest) for f in flights]).T + resource.offsets
    by_deadline, most, overload = np.argsort(latest, kind="stable"), len(flights), None
    for start in np.unique(earliest).tolist():
        if budget.over:
            break
        members = by_deadline[earliest[by_deadline] >= start][:most]
        ends = latest[members]
        room = resource.room(start, ends)
        if len(over := np.flatnonzero(np.arange(len(ends)) >= room)):
            inside = np.flatnonzero((earliest >= start) & (latest <= ends[over[0]]))
            if overload is None or len(inside) < most:
                most = len(inside)
                overload = Overload([flights[k] for k in inside.tolist()], int(room[over[0]]))
    return overload


def _runways(problem: Problem, due: list[Demand]) -> Iterator[_Resource]:
    def room(runways: frozenset[int], gap: int, start: int, ends: Integers) -> Integers:
        rooms = (_runway_room(problem.closures[runway], start, ends, gap) for runway in runways)
        return sum(rooms, np.zeros_like(ends))

    choices = {frozenset(flight.windows) for flight in due} | {frozenset(problem.runways)}
    for runways in sorted(choices, key=sorted):
        users = [flight for flight in due if runways.issuperset(flight.windows)]
        wakes = {flight.wake for flight in users}
        if shortest := min((problem.gap[a][b] for a in wakes for b in wakes), default=0):
            yield _Resource(users, partial(room, runways, shortest))


def _rates(problem: Problem, due: list[Demand]) -> Iterator[_Resource]:
    for rate in problem.rates:
        users = [
            flight
            for flight in due
            if all(
                rate.counts(flight.wake, runway, time)
                for runway, window in flight.windows.items()
                for time in (window.earliest, window.latest)
            )
        ]
        yield _Resource(users, partial(_rolling_room, rate.window, min(rate.most, len(users))))


def _fixes(problem: Problem, due: list[Demand]) -> Iterator[_Resource]:
    users, offsets = defaultdict(list), defaultdict(list)
    for flight in due:
        for fix, offset in flight.fixes:
            users[fix].append(flight)
            offsets[fix].append(offset)
    for fix in users:
        if spacing := problem.spacings[fix]:
            yield _Resource(users[fix], partial(_rolling_room, spacing, 1), offsets[fix])


def _curves(curves: Curves, due: list[Demand]) -> Iterator[_Resource]:
    """One for the arrivals, one for the departures, and one for both."""
    first = min(flight.earliest for flight in due) // curves.length
    periods = range(first, max(flight.latest for flight in due) // curves.length + 1)
    if len(periods) > _MOST_PERIODS:
        return

    def room(before: Integers, start: int, ends: Integers) -> Integers:
        taken: Integers = before[ends // curves.length - first + 1]
        return taken - int(before[start // curves.length - first])

    frontiers = [curves.of(period) for period in periods]
    for arrivals, departures in (1, 0), (0, 1), (1, 1):
        most = {
            each: max(a * arrivals + d * departures for a, d in each.points) if each else len(due)
            for each in set(frontiers)
        }
        users = [flight for flight in due if (arrivals if flight.is_arrival else departures)]
        yield _Resource(users, partial(room, np.cumsum([0, *map(most.__getitem__, frontiers)])))


def _rolling_room(window: int, most: int, start: int, ends: Integers) -> Integers:
    return ((ends - start) // window + 1) * most


def _runway_room(
    closures: Sequence[tuple[int, int]], start: int, ends: Integers, gap: int
) -> Integers:
    """The most flights that one runway takes from `start` to each of `ends`, which are in order."""
    room, opens = np.zeros_like(ends), start
    for closes, reopens in [*closures, (NEVER, NEVER)]:
        if opens < closes and len(ends) and opens <= ends[-1]:
            room += np.maximum(0, (np.minimum(ends, closes - 1) - opens) // gap + 1)
        opens = max(opens, reopens)
    return np.minimum(room, (ends - start) // gap + 1)
