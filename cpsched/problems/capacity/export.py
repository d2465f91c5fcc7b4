"""The capacity problem as a program: aircraft served and diverted, and the queues that are left."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.base.scale import exact
from cpsched.problems.capacity.check import Diverted, Service
from cpsched.problems.capacity.instance import Airport, CapacityInstance
from cpsched.problems.program import Program
from cpsched.rules.curve import frontiers_by_period
from cpsched.search.cpsat.model import Variable, total
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.builder import Expression, Form
from cpsched.search.program.limits import keep_under
from cpsched.search.program.names import Label

if TYPE_CHECKING:
    from cpsched.problems.capacity.problem import Plan, Problem

T = TypeVar("T")
Cell = tuple[str, int]  # an airport and a period
_SIDES = "arrivals", "departures"


@dataclass(frozen=True)
class CapacityVariables:
    """The CP-SAT variables of one airport in one period, as a hook gets them.

    `arrivals` and `departures` are served, and the queues are what waits at the period's end.
    `diverted` has the arrivals that go to each airport that this one may divert to.
    """

    arrivals: Expression
    departures: Expression
    arrival_queue: Expression
    departure_queue: Expression
    diverted: Mapping[str, Expression]


class CapacityProgram(Program):
    def __init__(self, instance: CapacityInstance, form: Form) -> None:
        super().__init__(form)
        self.instance, periods = instance, instance.periods
        self._served: dict[Cell, list[Variable]] = {}
        self._queues: dict[Cell, list[Variable]] = {}
        self._diverted: dict[tuple[str, str, int], Variable] = {}
        self._sent: dict[Cell, dict[str, Variable]] = defaultdict(dict)
        self._taken: dict[Cell, list[Variable]] = defaultdict(list)
        self._frontiers = {
            each.id: frontiers_by_period(each.curve, each.weather, periods)
            for each in instance.airports
        }
        for airport, frontiers in self._frontiers.items():
            for period, frontier in enumerate(frontiers):
                limits = zip(_SIDES, (frontier.max_arrivals, frontier.max_departures), strict=True)
                served = [self.integer((side, airport, period), 0, most) for side, most in limits]
                self._served[airport, period] = served
        arrivals = {airport.id: airport.arrivals for airport in instance.airports}
        for pair in instance.diversions:
            for period, due in enumerate(arrivals[pair.source]):
                key = pair.source, pair.target, period
                most = due if pair.limit is None else min(due, pair.limit)
                count = self._diverted[key] = self.integer(("diverted", *key), 0, most)
                self._sent[pair.source, period][pair.target] = count
                self._taken[pair.target, period].append(count)

    def _state(self) -> None:
        instance = self.instance
        for pair in instance.diversions:
            for period in range(instance.periods):
                key, planned = (pair.source, pair.target, period), _entry(pair.planned, period)
                self.charge(pair.cost, self._diverted[key])
                planned = planned or 0 if period < instance.frozen_periods else planned
                self._hold(("diverted", *key), self._diverted[key], planned, period)
        for airport in instance.airports:
            self._serve(airport)

    def variables(self) -> dict[Cell, CapacityVariables]:
        return {
            cell: CapacityVariables(
                served[0], served[1], self._queues[cell][0], self._queues[cell][1], self._sent[cell]
            )
            for cell, served in self._served.items()
        }

    def solution(self, values: Values) -> Solution:
        schedule = [
            {"airport": airport, "period": period}
            | {side: values[count.index] for side, count in zip(_SIDES, served, strict=True)}
            for (airport, period), served in self._served.items()
        ]
        diversions = [
            {"from": source, "to": target, "period": period, "count": values[count.index]}
            for (source, target, period), count in self._diverted.items()
            if values[count.index]
        ]
        return Solution(schedule=schedule, diversions=diversions)

    def assignment(self, solution: Solution) -> Iterator[tuple[Variable, int]]:
        clock, counts = self.instance.clock, defaultdict[object, int](int)
        for row in read_rows(Service, solution.schedule, clock):
            served = self._served[row.airport, row.period]
            yield from zip(served, (row.arrivals, row.departures), strict=True)
        for move in read_rows(Diverted, solution.diversions or [], clock, "diversions"):
            counts[move.source, move.target, move.period] += move.count
        yield from ((count, counts[key]) for key, count in self._diverted.items())

    def plan(self, problem: "Problem", values: Values) -> "Plan":
        served = [values[count.index] for cell in self._served.values() for count in cell]
        diverted = [values[count.index] for count in self._diverted.values()]
        shapes = [like.shape for like in problem.planned]
        return type(problem.planned)(
            np.array(served, np.int64).reshape(shapes[0]),
            np.array(diverted, np.int64).reshape(shapes[1]),
        )

    def _serve(self, airport: Airport) -> None:
        alpha = exact(self.instance.alpha)
        queues: Sequence[Expression] = airport.arrival_queue, airport.departure_queue
        for period, frontier in enumerate(self._frontiers[airport.id]):
            cell = airport.id, period
            served, sent = self._served[cell], total(list(self._sent[cell].values()))
            keep_under(self, ("curve", *cell), frontier, *served)
            self.require(("due", *cell), sent <= airport.arrivals[period])
            due = airport.arrivals[period] - sent + total(self._taken[cell])
            planned, self._queues[cell] = _entry(airport.planned, period) or (None, None), []
            demands: list[Expression] = [due, airport.departures[period]]
            for side, joining in enumerate(demands):
                label, left = (_SIDES[side], *cell), queues[side] + joining - served[side]
                queue = self.integer(("queue", *label), 0, self.bounds(left)[1])
                self.require(("balance", *label), queue == left)
                self.charge(2 * (1 - alpha if side else alpha), queue)
                self._hold(label, served[side], planned[side], period)
                self._queues[cell].append(queue)
            queues = self._queues[cell]

    def _hold(self, label: Label, count: Variable, planned: int | None, period: int) -> None:
        if planned is not None and period < self.instance.frozen_periods:
            self.require(("frozen", *label), count == planned)
        elif planned is not None:
            self.charge_distance(("moved", *label), self.instance.change_cost, count - planned)


def _entry(series: Sequence[T | None], period: int) -> T | None:
    return series[period] if period < len(series) else None
