"""The counting argument: more flights must go within a span of time than the runways can take.

Take a set of runways and a span. Some flights may use only those runways, and have their whole
window within the span. No two on one runway are closer than the shortest separation among them.
So a runway that is open for a length of time takes one flight, and one more for each such
separation in that length. Every other rule only takes room away, so this holds under all of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.problem import NEVER, Demand, Problem
from cpsched.search.budget import Budget

Integers = NDArray[np.int64]


class Overload(NamedTuple):
    flights: list[Demand]  # in order of the line
    room: int  # the most of them that the runways take


def find_overload(problem: Problem, budget: Budget) -> Overload | None:
    """The overloaded span with the fewest flights, if there is one."""
    due = [flight for flight in problem.flights if flight.latest < NEVER]
    choices = {frozenset(flight.windows) for flight in due} | {frozenset(problem.runways)}
    found = (_on(problem, runways, due, budget) for runways in sorted(choices, key=sorted))
    return min(filter(None, found), key=lambda each: len(each.flights), default=None)


def _on(
    problem: Problem, runways: frozenset[int], due: list[Demand], budget: Budget
) -> Overload | None:
    flights = [flight for flight in due if runways.issuperset(flight.windows)]
    wakes = {flight.wake for flight in flights}
    shortest = min((problem.gap[a][b] for a in wakes for b in wakes), default=0)
    if not shortest:
        return None
    earliest, latest = np.array([(flight.earliest, flight.latest) for flight in flights]).T
    by_deadline, most, overload = np.argsort(latest, kind="stable"), len(flights), None
    for start in np.unique(earliest).tolist():
        if budget.over:
            break
        members = by_deadline[earliest[by_deadline] >= start][:most]
        ends = latest[members]
        room = sum(_room(problem.closures[runway], start, ends, shortest) for runway in runways)
        if len(over := np.flatnonzero(np.arange(len(ends)) >= room)):
            inside = np.flatnonzero((earliest >= start) & (latest <= ends[over[0]]))
            if overload is None or len(inside) < most:
                most = len(inside)
                overload = Overload([flights[k] for k in inside], int(np.take(room, over[0])))
    return overload


def _room(closures: Sequence[tuple[int, int]], start: int, ends: Integers, gap: int) -> Integers:
    """The most flights that one runway takes from `start` to each of `ends`, which are in order."""
    room, opens = np.zeros_like(ends), start
    for closes, reopens in [*closures, (NEVER, NEVER)]:
        if opens < closes and len(ends) and opens <= ends[-1]:
            room += np.maximum(0, (np.minimum(ends, closes - 1) - opens) // gap + 1)
        opens = max(opens, reopens)
    return np.minimum(room, (ends - start) // gap + 1)
