"""How time is cut into cells, and flights are gathered into queues that wait for them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from cpsched.problems.runway.problem import NEVER, Demand, Plan, Problem

_CELLS_PER_SEPARATION = 12  # at most, before any refinement
_MARGIN = 4  # separations by which a flight's cells go on past its busy period


@dataclass
class Queue:
    """Flights that differ only in when they are due, and so may as well go in that order.

    Their cells are `step` long, and run from `start` up to `end`. A flight that is still waiting
    at `end` *overflows*: it pays the least that a later time could cost, and holds nothing up.
    """

    places: list[int]
    step: int
    start: int
    end: int

    @property
    def cells(self) -> range:
        """When each cell begins."""
        return range(self.start, self.end, self.step)


def queues_of(problem: Problem, plan: Plan, steps: Sequence[int], widenings: int) -> list[Queue]:
    """`steps` are by runway. Each widening doubles the time before a flight overflows."""
    margin, calm = _MARGIN * problem.longest_gap, _ends_of_busy_periods(problem, plan)
    queues: list[Queue] = []
    open_queues: dict[Hashable, Queue] = {}
    for place in sorted(range(len(problem)), key=lambda place: problem.flights[place].earliest):
        flight = problem.flights[place]
        step = steps[min(flight.windows)]
        wish = _last_wish(problem, flight)
        last = min(flight.latest, wish + (calm[place] - wish + margin) * 2**widenings)
        start, end = flight.earliest // step * step, (last // step + 1) * step
        kind = _kind(problem, flight, step)
        if (queue := open_queues.get(kind)) and start <= queue.end:
            queue.places.append(place)
            queue.end = max(queue.end, end)
        else:
            open_queues[kind] = Queue([place], step, start, end)
            queues.append(open_queues[kind])
    return queues


def _last_wish(problem: Problem, flight: Demand) -> int:
    return max(problem.last_wish(flight, runway) for runway in flight.windows)


def _ends_of_busy_periods(problem: Problem, plan: Plan) -> list[int]:
    """For each flight: the next time in `plan` at which none waits for the runways that it uses.

    A flight holds others up until then, so any earlier overflow would be a bargain.
    """
    wishes = [_last_wish(problem, flight) for flight in problem.flights]
    ends = [
        max(wish, time if time < NEVER else wish)
        for wish, time in zip(wishes, plan.times, strict=True)
    ]
    for runways in _connected_runways(problem):
        periods: list[list[int]] = []
        until = -NEVER
        for place in sorted(range(len(problem)), key=wishes.__getitem__):
            if problem.flights[place].windows.keys() & runways:
                if wishes[place] > until:
                    periods.append([])
                periods[-1].append(place)
                until = max(until, ends[place])
        for period in periods:
            until = max(ends[place] for place in period)
            for place in period:
                ends[place] = until
    return ends


def _kind(problem: Problem, flight: Demand, step: int) -> Hashable:
    """Equal for flights that can share a queue.

    Each must cost the same amount more for every cell that it waits, from a cell's start on.
    """
    (earliest, target, latest), *other_windows = set(flight.windows.values())
    is_linear = problem.late_exponent == 1 and not flight.bands and target <= earliest
    is_planned = flight.planned_time is not None or flight.planned_runway is not None
    is_alone = flight.urgent or flight.source in problem.linked or earliest % step
    if other_windows or is_alone or not is_linear or (is_planned and problem.change_rate):
        return flight.source
    patience = latest - earliest if latest < NEVER else NEVER
    return flight.wake, flight.fixes, flight.late_rate, patience, frozenset(flight.windows)


def cell_lengths(problem: Problem, refinements: int) -> list[int]:
    """By runway: the longest cell that fits all data, unless that makes too many cells.

    Otherwise it is the length that rounds the separations least. Each refinement halves that.
    """
    steps = [1] * len(problem.runways)
    for runways in _connected_runways(problem):
        flights = [flight for flight in problem.flights if flight.windows.keys() & runways]
        wakes = {flight.wake for flight in flights}
        gaps = [problem.gap[a][b] for a, b in product(wakes, repeat=2)]
        durations = {*gaps, *_durations(problem, flights, runways)}
        step = math.gcd(*durations, *_moments(problem, flights))
        shortest = min(gaps, default=1) // (_CELLS_PER_SEPARATION * 2**refinements)
        if step < shortest and shortest > 1:
            lengths = range(2 * shortest, shortest - 1, -1)[:1000]
            step = min(lengths, key=lambda length: sum(each % length for each in durations))
        for runway in runways:
            steps[runway] = max(1, step)
    return steps


def _durations(problem: Problem, flights: Sequence[Demand], runways: set[int]) -> Iterator[int]:
    wakes, offsets = {flight.wake for flight in flights}, defaultdict(set)
    for fix, offset in {crossing for flight in flights for crossing in flight.fixes}:
        offsets[fix].add(offset)
    for fix, each in offsets.items():
        yield from (problem.spacings[fix], *(offset - min(each) for offset in each))
    for a, r, b, s in product(wakes, runways, repeat=2):
        yield problem.separation(a, r, b, s)
    yield from (rate.window for rate in problem.rates if rate.runways & runways)
    yield problem.curves.length if problem.curves else 0


def _moments(problem: Problem, flights: Sequence[Demand]) -> Iterator[int]:
    """The times from which a flight may go, or would like to."""
    for flight in flights:
        for runway, window in flight.windows.items():
            yield window.earliest
            yield from (end for _, end in problem.closures[runway])
            if problem.last_wish(flight, runway) > window.earliest:
                yield 1  # it may best go at the last moment before some limit
    edges = (edge for rate in problem.rates for edge in (rate.start, rate.end))
    yield from (edge for edge in edges if abs(edge) < NEVER)
    yield from (link.gap for link in problem.links)


def _connected_runways(problem: Problem) -> list[set[int]]:
    """Sets of runways whose flights can hold one another up for less than a whole period."""
    users: dict[Hashable, set[int]] = defaultdict(set)
    for place, flight in enumerate(problem.flights):
        rates = (rate for rate in problem.rates if flight.wake in rate.wakes)
        for shared in (place, *((fix,) for fix, _ in flight.fixes), *rates):
            users[shared].update(flight.windows)
    for link in problem.links:
        users[link.before] |= users[link.after]
    connected: list[set[int]] = []
    for runways in {*map(frozenset, users.values()), *map(frozenset, problem.dependent_runways)}:
        apart = [each for each in connected if not each & runways]
        connected = [*apart, set(runways).union(*(each for each in connected if each & runways))]
    return connected
