"""The instance as solvers want it: flights in FCFS order, as arrays of whole numbers."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cpsched.base.errors import InputError
from cpsched.base.limits import INFINITY
from cpsched.base.scale import Scale
from cpsched.problems.departure.instance import DepartureFlight, DepartureInstance, Objective
from cpsched.rules.past import Layers
from cpsched.search.run import Run

T = TypeVar("T")
Ints = NDArray[np.int64]
Plan = Ints  # each flight's take-off time, counted from the first ready time
NONE = -INFINITY
_LARGEST_COST = 2**52


class Traffic(NamedTuple):
    """What kernels read. A place is an airport, or a fix that has a spacing.

    DepartureFlight j visits places in visits `route[j]` up to `route[j + 1]`, its airport first.
    """

    ready: Ints
    release: Ints
    deadline: Ints  # the pin, or else `latest`, or else INFINITY
    planned: Ints  # NONE where change is free
    wake: Ints
    route: Ints
    place: Ints  # by visit
    offset: Ints  # by visit: time since take-off
    spacing: Ints  # by place; for an airport the longest separation
    gap: Ints  # by the classes of leader and follower
    airports: int  # they are the first places
    max_shift: int
    delay_rate: int
    finish_rate: int  # cost for each time unit of the last take-off
    change_rate: int
    is_span: bool  # the first flight leaves when ready, and the finish counts from then


class Visitors(NamedTuple):
    """The flights that visit a place, in FCFS order, and their flying times to it."""

    place: int
    flights: Ints
    offsets: Ints


@dataclass(frozen=True)
class Problem:
    instance: DepartureInstance
    flights: Sequence[DepartureFlight]
    objective: Objective
    zero: int
    # Some best plan ends by then: after the last time given, any longer pause can be closed.
    horizon: int
    scale: Scale

    def __len__(self) -> int:
        return len(self.flights)

    def part(self, members: Iterable[int]) -> "Problem":
        """Some of the flights, under the same shift limit.

        This is a relaxation. No flight shifts by more than k if and only if none is
        overtaken by more than k and none overtakes more than k (see docs/departure.md), and
        leaving flights out raises neither count. The span's rule on the first flight does not
        carry over, so a part has the makespan instead.
        """
        objective = "makespan" if self.objective == "span" else self.objective
        return replace(self, flights=[self.flights[j] for j in members], objective=objective)

    @cached_property
    def traffic(self) -> Traffic:
        instance, flights = self.instance, self.flights
        flown = instance.flown  # Two flights that have both flown need no separation.
        wakes = [(flight.wake, flight.id in flown) for flight in flights]
        classes = _numbered(wakes)
        gap = _ints(0 if x and y else instance.gaps[a, b] for a, x in classes for b, y in classes)
        airports = _numbered((instance.courses[flight.id].points[0], 0) for flight in flights)
        visits = self._visits()
        places = _numbered([*airports, *(point for route in visits for point, _ in route)])
        spacing = _ints(instance.graph.node[point].spacing or 0 for point, _ in places)
        spacing[: len(airports)] = gap.max(initial=0)
        ready = self._times(flight.ready for flight in flights)
        pinned = self._times(flight.pinned_time for flight in flights)
        latest = self._times(flight.latest for flight in flights)
        unit, by_delay = self.scale.whole(1), self.objective == "delay"
        change_rate = self.scale.whole(instance.change_cost)
        return Traffic(
            ready=ready,
            release=np.where(pinned == NONE, ready.clip(self._times([instance.now])), pinned),
            deadline=np.where(pinned == NONE, np.where(latest == NONE, INFINITY, latest), pinned),
            planned=self._times(f.planned_time if change_rate else None for f in flights),
            wake=_ints(classes[wake] for wake in wakes),
            route=_ints([0, *map(len, visits)]).cumsum(),
            place=_ints(places[point] for route in visits for point, _ in route),
            offset=_ints(offset for route in visits for _, offset in route),
            spacing=spacing,
            gap=gap.reshape(len(classes), len(classes)),
            airports=len(airports),
            max_shift=len(flights) if instance.max_shift is None else instance.max_shift,
            delay_rate=unit if by_delay else 0,
            finish_rate=0 if by_delay else unit,
            change_rate=change_rate,
            is_span=self.objective == "span",
        )

    @cached_property
    def visitors(self) -> list[Visitors]:
        """By place."""
        traffic = self.traffic
        flight = np.repeat(np.arange(len(self)), np.diff(traffic.route))
        groups = np.split(traffic.place.argsort(kind="stable"), np.bincount(traffic.place).cumsum())
        return [
            Visitors(place, flight[visits], traffic.offset[visits])
            for place, visits in enumerate(groups[:-1])
        ]

    @cached_property
    def alike(self) -> Ints:
        """For each flight, a number that it shares with all of its class and route."""
        keys = [(flight.wake, self.instance.courses[flight.id]) for flight in self.flights]
        return _ints(map(_numbered(keys).__getitem__, keys))

    @cached_property
    def twins(self) -> list[list[int]]:
        """Groups of flights that some best plan sends off in FCFS order (an exchange argument).

        Two flights of one class and route, with no pin or planned time, can trade times. Giving
        the earlier time to the one that is ready first keeps the cost, and raises nobody's count
        of overtakings past the limit. It keeps the deadlines if the second flight's is no sooner.
        Under the span it could spoil the first flight, unless they are ready together. It can
        also change who leads in a tie, so a class has no twins if it may leave together with
        another class in one order only.
        """
        traffic, alike = self.traffic, self.alike.tolist()
        deadline, may_tie = traffic.deadline.tolist(), traffic.gap == 0
        ties_either_way = (may_tie == may_tie.T).all(axis=1)[traffic.wake]
        is_free = (traffic.release < traffic.deadline) & (traffic.planned == NONE)
        groups: list[list[int]] = []
        newest: dict[object, list[int]] = {}
        for j in np.flatnonzero(is_free & ties_either_way).tolist():
            key = alike[j], deadline[j] == INFINITY, traffic.is_span and self.flights[j].ready
            if key not in newest or deadline[j] < deadline[newest[key][-1]]:
                newest[key] = []
                groups.append(newest[key])
            newest[key].append(j)
        return groups

    @property
    def latest_start(self) -> int:
        """The latest time from which the makespan or the span can count."""
        heads = self.traffic.ready[: self.traffic.max_shift + 1]
        return int(heads.max(initial=0)) if self.traffic.is_span else 0

    def own_costs(self, plan: Plan) -> Ints:
        """Each flight's cost of delay and of change."""
        traffic = self.traffic
        moved = np.where(traffic.planned == NONE, 0, abs(plan - traffic.planned))
        costs: Ints = traffic.delay_rate * (plan - traffic.ready) + traffic.change_rate * moved
        return costs

    def cost(self, plan: Plan) -> int:
        if not len(plan):
            return 0
        start = plan.min() if self.traffic.is_span else 0
        return int(self.own_costs(plan).sum() + self.traffic.finish_rate * (plan.max() - start))

    def offer(self, run: Run[Plan], plan: Plan | None, engine: str) -> None:
        if plan is not None:
            run.offer(plan, self.scale.real(self.cost(plan)), engine)

    def _visits(self) -> list[list[tuple[tuple[str, int], int]]]:
        """Each flight's airport, and those of its fixes where it can meet another flight.

        A visit is a point and its layer, and then the flying time to it.
        """
        courses = [self.instance.courses[flight.id] for flight in self.flights]
        users = Counter(point for course in courses for point in course.points)
        node = self.instance.graph.node
        visits = {
            course: [
                (point, offset)
                for point, offset in zip(*course, strict=True)
                if point == course.points[0] or (node[point].spacing and users[point] > 1)
            ]
            for course in set(courses)
        }
        flown, spacings = self.instance.flown, {k: n.spacing for k, n in node.items() if n.spacing}
        offsets = {k: dict(list(zip(*self.instance.courses[k], strict=True))[1:]) for k in flown}
        layers = Layers(flown, offsets, spacings)
        return [
            [
                ((point, layer), offset)
                for point, offset in visits[course]
                for layer in (
                    [0] if point == course.points[0] else layers.passed_by(flight.id, point)
                )
            ]
            for flight, course in zip(self.flights, courses, strict=True)
        ]

    def _times(self, times: Iterable[int | None]) -> Ints:
        return _ints(NONE if time is None else time - self.zero for time in times)


def prepare(instance: DepartureInstance) -> Problem:
    queue = instance.queue
    zero = min((flight.ready for flight in queue), default=0)
    times = [instance.now, *(t for f in queue for t in (f.ready, f.pinned_time, f.planned_time))]
    given = [time - zero for time in times if time is not None]
    horizon = max(given, default=0) + len(queue) * _longest_hold(instance)
    largest = (len(queue) + 1) * (horizon - min(given, default=0)) * (1 + instance.change_cost)
    if largest > _LARGEST_COST:
        raise InputError(
            f"costs could add up to {largest:.1e}, past the limit of {_LARGEST_COST:.1e}: "
            "use a larger time_unit or a smaller change_cost"
        )
    scale = Scale.for_rates([1, instance.change_cost], largest)
    return Problem(instance, queue, instance.objective, zero, horizon, scale)


def _longest_hold(instance: DepartureInstance) -> int:
    """No take-off keeps a later one waiting for longer than this."""
    node = instance.graph.node
    holds = (
        offset + spacing
        for course in set(instance.courses.values())
        for point, offset in zip(*course, strict=True)
        if (spacing := node[point].spacing)
    )
    return max([1, *holds, *instance.gaps.values()])


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _numbered(names: Iterable[T]) -> dict[T, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
