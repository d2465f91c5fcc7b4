"""The departure problem as a disjunctive program: a time per flight, and an order per pair."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.problems.departure.check import TakeOff
from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.program import Sequenced
from cpsched.search.cpsat.model import Variable, total, weighted_sum
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.builder import Expression, Form

if TYPE_CHECKING:
    from cpsched.problems.departure.problem import Plan, Problem


@dataclass(frozen=True)
class DepartureVariables:
    """One flight's CP-SAT variables in a departure instance, as a hook gets them.

    `time` is the take-off in the instance's time units, and `delay` is that less `ready`. `times`
    says when the flight passes each point of its route.
    """

    time: Expression
    delay: Expression
    times: Mapping[str, Expression]


class DepartureProgram(Sequenced):
    def __init__(self, instance: DepartureInstance, form: Form) -> None:
        self.instance, self.flights = instance, instance.queue
        readies = [flight.ready for flight in self.flights] or [0]
        super().__init__(instance, form, min(readies))
        horizon, last_ready = self._horizon(), max(readies)
        for flight in self.flights:
            if flight.pinned_time is not None:
                self.add_time(flight.pinned_time, flight.pinned_time)
                continue
            # The cost is at least the time since this flight, or else the last, was ready.
            start = flight.ready if instance.objective == "delay" else last_ready
            first = flight.ready if instance.now is None else max(flight.ready, instance.now)
            self.add_time(first, self.last_time(flight.latest, horizon, start, 1))

    def _state(self) -> None:
        instance = self.instance
        airports: dict[str, list[int]] = defaultdict(list)
        passing: dict[str, dict[int, int]] = defaultdict(dict)
        for i, flight in enumerate(self.flights):
            course, time = instance.courses[flight.id], self.times[i] + self.origin
            airports[course.points[0]].append(i)
            for point, offset in zip(*course, strict=True):
                passing[point][i] = offset
            if flight.latest is not None:
                self.require(("latest", flight.id), time <= flight.latest)
            if flight.planned_time is not None:
                moved = time - flight.planned_time
                self.charge_distance(("moved", flight.id), instance.change_cost, moved)
            if instance.objective == "delay":
                self.charge(1, time - flight.ready)
        self.limit_shifts()
        for airport, flights in airports.items():
            self._separate(airport, flights)
        for point, offsets in passing.items():
            if spacing := instance.graph.node[point].spacing:
                self.space_at(point, spacing, offsets)
        if self.flights and instance.objective != "delay":
            first = min(flight.ready for flight in self.flights) - self.origin
            is_span = instance.objective == "span"
            self.charge(1, self._last_take_off() - (self._first_take_off() if is_span else first))

    def variables(self) -> dict[str, DepartureVariables]:
        variables = {}
        for flight, own in zip(self.flights, self.times, strict=True):
            time, course = own + self.origin, self.instance.courses[flight.id]
            times = {point: time + offset for point, offset in zip(*course, strict=True)}
            variables[flight.id] = DepartureVariables(time, time - flight.ready, times)
        return variables

    def solution(self, values: Values) -> Solution:
        times = zip(self.ids, self.times, strict=True)
        return Solution(
            schedule=[{"id": n, "time": values[t.index] + self.origin} for n, t in times]
        )

    def assignment(self, solution: Solution) -> Iterator[tuple[Variable, int]]:
        rows = read_rows(TakeOff, solution.schedule, self.instance.clock)
        times = {row.id: row.time - self.origin for row in rows}
        return zip(self.times, map(times.__getitem__, self.ids), strict=True)

    def plan(self, problem: "Problem", values: Values) -> "Plan":
        times = {row["id"]: row["time"] for row in self.solution(values).schedule}
        # Python's own whole numbers, as a user's rule can push a cost past 64 bits.
        return np.array([times[flight.id] - problem.zero for flight in problem.flights], object)

    def _horizon(self) -> int:
        """A time by which some optimum is over.

        After the last time that the instance names, waiting lowers no cost. A pause that is longer
        than any take-off can hold another back can be cut, and each flight adds at most one pause.
        """
        instance, node = self.instance, self.instance.graph.node
        named = [t for f in self.flights for t in (f.ready, f.pinned_time, f.planned_time)]
        at_fixes = (
            offset + spacing
            for course in set(instance.courses.values())
            for point, offset in zip(*course, strict=True)
            if (spacing := node[point].spacing)
        )
        hold = max([1, *at_fixes, *instance.gaps.values()])
        last = max((time for time in (instance.now, *named) if time is not None), default=0)
        return last + len(self.flights) * hold

    def _separate(self, airport: str, flights: list[int]) -> None:
        """At equal times the leader is the first in FCFS order, so the other needs at least 1."""
        gaps, wake = self.instance.gaps, {i: self.flights[i].wake for i in flights}
        classes = set(wake.values())
        held = {a: min(gaps[a, b] for b in classes) for a in classes}
        spans = {i: self.span(i, 0, held[wake[i]], self.one) for i in flights}
        self.occupy(("separation", airport), spans)
        for i, j in combinations(flights, 2):
            both = gaps[wake[i], wake[j]], max(1, gaps[wake[j], wake[i]])
            is_held = all(both) and both == (held[wake[i]], held[wake[j]])
            if not (is_held and self.have_intervals(i, j)):
                self.keep_apart(("separation", airport), i, j, both)

    def _last_take_off(self) -> Variable:
        lows, highs = zip(*map(self.bounds, self.times), strict=True)
        last = self.integer(("last", "take", "off"), max(lows), max(highs))
        for name, time in zip(self.ids, self.times, strict=True):
            self.require(("last", name), last >= time)
        return last

    def _first_take_off(self) -> Variable:
        """One flight leaves first, when it is ready, and before all ahead of it in FCFS order."""
        shift = self.instance.max_shift
        heads = self.flights if shift is None else self.flights[: shift + 1]
        readies = [flight.ready - self.origin for flight in heads]
        first = self.integer(("first", "take", "off"), min(readies), max(readies))
        opens = [self.boolean(("opens", flight.id)) for flight in heads]
        self.require(("one", "opens"), total(opens) == 1)
        self.require(("opens", "when", "ready"), first == weighted_sum(opens, readies))
        for i, (name, time) in enumerate(zip(self.ids, self.times, strict=True)):
            self.require(("first", name), time >= first + total(opens[i + 1 :]))
            if i < len(heads):
                self.require(("first", name), time <= readies[i], opens[i])
        return first
