"""A problem in which no flight gains by waiting, as groups of interchangeable flights.

A flight's *release* and *deadline* are the ends of its window, and each tick of waiting after its
release costs its *rate*. A *class* is the flights that separate alike and may use the same runways
at the same times. A *group* is flights of one class and rate whose releases and deadlines are in
the same order. Two flights of a group that are out of that order can trade slots at no cost, so
some optimum serves each group in order, and a count says which of its flights have gone.

A *tick* is the greatest common divisor of the separations, the releases and the ends of closures.
Rounding all times of a schedule down to ticks keeps every rule and costs no more.
"""

import math
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.exact.symmetry import alike_runways
from cpsched.problems.runway.problem import Demand, Plan, Problem
from cpsched.problems.runway.rules import Rule

Integers = NDArray[np.int64]

HONOURS = Rule.CLOSURES
END = 2**30  # a tick that no schedule reaches, so that ticks fit in 32 bits


class Groups(NamedTuple):
    """Flights are numbered group by group. A *family* is runways that differ only in name."""

    release: Integers  # by flight
    deadline: Integers
    rate: Integers
    first: Integers  # by group, its first flight, and at the end the number of flights
    wake: Integers  # by group, its class
    gap: Integers  # by the classes of leader and follower
    family: Integers  # by runway
    closed: Integers  # by family and class, the ticks from and up to which it is closed, in order

    def hands_on(self, ticks: int) -> NDArray[np.bool_]:
        """By flight, whether the next one in its group can wait just as long, up to `ticks`."""
        ends = np.minimum(self.deadline, ticks)
        hands_on: NDArray[np.bool_] = ends == np.roll(ends, -1)
        hands_on[self.first[1:] - 1] = False
        return hands_on

    def sharing_windows(self, ticks: int) -> list[tuple[int, slice]]:
        """Each run of flights that hand on to one another, with its class."""
        stops = np.flatnonzero(~self.hands_on(ticks)) + 1
        wakes = self.wake[np.searchsorted(self.first, stops) - 1].tolist()
        return list(zip(wakes, starmap(slice, pairwise([0, *stops.tolist()])), strict=True))

    def waiting_ticks(self, ticks: int) -> int:
        """The summed windows up to `ticks`, where flights that hand on share one window."""
        is_last = ~self.hands_on(ticks)
        ends, starts = np.minimum(self.deadline, ticks)[is_last], self.release[np.roll(is_last, 1)]
        return int((ends - starts).sum())


@dataclass(frozen=True)
class Traffic:
    """The groups of a problem, and the way back to its flights, times and costs."""

    problem: Problem
    groups: Groups
    places: list[int]  # by flight of the groups, its place in the problem
    origin: int  # the time of tick 0
    tick: int
    unit: int  # the problem's cost for each unit of the groups' cost
    base: int  # the problem's cost if every flight goes at its release

    def plan(self, runways: Integers, ticks: Integers) -> Plan:
        flights = np.argsort(self.places)
        times = self.origin + self.tick * ticks[flights]
        return self.problem.plan(runways[flights].tolist(), times.tolist())

    def cost(self, units: int) -> int:
        return self.base + self.unit * units

    def units(self, cost: float) -> int:
        """The most units that cost no more than `cost`."""
        return (int(cost) - self.base) // self.unit


def is_queue(problem: Problem) -> bool:
    """Whether costs rise evenly from each release. A separation of 0 would leave no order."""
    return (
        bool(problem.flights)
        and problem.uses_only(HONOURS)
        and not problem.scale.tolerance
        and all(map(_only_waits, problem.flights))
        and all(problem.gap[a][b] for a in problem.wakes for b in problem.wakes)
    )


def _only_waits(flight: Demand) -> bool:
    if len(windows := set(flight.windows.values())) != 1:
        return False
    ((earliest, target, latest),) = windows
    return earliest >= target or earliest == latest or not (flight.early_rate or flight.late_rate)


def traffic_of(problem: Problem) -> Traffic | None:
    """None if the problem is no queue, or if its ticks or rates are too large to count with."""
    if not is_queue(problem):
        return None
    flights, families = problem.flights, alike_runways(problem)
    wake, samples = _classes(problem)
    gap = np.array([[problem.gap[a.wake][b.wake] for b in samples] for a in samples], np.int64)
    origin = min(flight.earliest for flight in flights)
    release = np.array([flight.earliest - origin for flight in flights], np.int64)
    deadline = np.array([flight.latest - origin for flight in flights], np.int64)
    reopenings = [end - origin for spans in problem.closures for _, end in spans if end > origin]
    tick = math.gcd(*gap.ravel().tolist(), *release.tolist(), *reopenings)
    rates = [int(flight.late_rate) * (flight.earliest < flight.latest) for flight in flights]
    divisor = math.gcd(*rates) or 1
    last = (max([int(release.max()), *reopenings]) + len(flights) * int(gap.max())) // tick
    if last >= END // 2 or sum(rates) // divisor * last >= 2**50:
        return None
    rate = np.array([each // divisor for each in rates], np.int64)
    release, deadline = release // tick, np.minimum(deadline // tick, END - 1)
    chains = _chains(wake, rate, release, deadline)
    places = [place for chain in chains for place in chain]
    family = np.zeros(len(problem.runways), np.int64)
    for number, runways in enumerate(families):
        family[runways] = number
    groups = Groups(
        release=release[places],
        deadline=deadline[places],
        rate=rate[places],
        first=np.cumsum([0, *map(len, chains)], dtype=np.int64),
        wake=wake[[chain[0] for chain in chains]],
        gap=gap // tick,
        family=family,
        closed=_closed(problem, [runways[0] for runways in families], samples, origin, tick),
    )
    base = sum(int(problem.cost(f, min(f.windows), f.earliest)) for f in flights)
    return Traffic(problem, groups, places, origin, tick, divisor * tick, base)


def _classes(problem: Problem) -> tuple[Integers, list[Demand]]:
    """Each flight's class, and one flight of each class."""
    gap, wakes, has_closures = problem.gap, problem.wakes, any(problem.closures)
    separations = {a: tuple((gap[a][b], gap[b][a]) for b in wakes) for a in wakes}
    keys = [
        (separations[flight.wake], frozenset(flight.windows), has_closures and flight.occupancy)
        for flight in problem.flights
    ]
    samples = dict(zip(keys, problem.flights, strict=True))
    number = {key: k for k, key in enumerate(samples)}
    return np.array([number[key] for key in keys], np.int64), list(samples.values())


def _chains(
    wake: Integers, rate: Integers, release: Integers, deadline: Integers
) -> list[list[int]]:
    """The fewest groups: in order of release, each flight joins the first that it can."""
    alike: dict[tuple[int, int], list[list[int]]] = {}
    for flight in np.lexsort((deadline, release, -rate, wake)).tolist():
        chains = alike.setdefault((wake[flight], rate[flight]), [])
        chain = next((each for each in chains if deadline[each[-1]] <= deadline[flight]), None)
        if chain is None:
            chains.append([flight])
        else:
            chain.append(flight)
    return [chain for chains in alike.values() for chain in chains]


def _closed(
    problem: Problem, runways: list[int], samples: list[Demand], origin: int, tick: int
) -> Integers:
    """A runway that a class may not use is closed to it for ever. Spare entries are empty."""
    closed = np.zeros(
        (len(runways), len(samples), 1 + max(map(len, problem.closures)), 2), np.int64
    )
    for family, runway in enumerate(runways):
        for wake, flight in enumerate(samples):
            for k, span in enumerate(problem.closed_spans(flight, runway)):
                closed[family, wake, k] = [-((origin - time) // tick) for time in span]
            if runway not in flight.windows:
                closed[family, wake, -1] = 0, END
    return closed
