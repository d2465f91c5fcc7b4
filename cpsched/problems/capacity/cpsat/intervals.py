"""The interval model: each aircraft is an interval of one period, under cumulative limits."""

from collections import defaultdict
from itertools import product

import numpy as np

from cpsched.problems.capacity.cpsat.counts import Cell, fits_in_memory
from cpsched.problems.capacity.problem import ARRIVALS, SIDES, UNPLANNED, Counts, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.cpsat.model import Expression, Interval, Model, Variable, total
from cpsched.search.cpsat.periods import limit_each_period
from cpsched.search.cpsat.solver import Values

_BYTES_PER_INTERVAL = 20_000


def intervals_fit_in_memory(problem: Problem, memory: int) -> bool:
    optional = sum(problem.divertible[pair.source].sum() for pair in problem.pairs)
    count = problem.due.sum() + optional + problem.due.size
    return fits_in_memory(problem, memory - int(count) * _BYTES_PER_INTERVAL)


class IntervalModel(Model):
    """The whole problem, hinted by `plan`. Building stops with the budget.

    An aircraft starts in the period in which it is served, or after the last if it is still in the
    queue. An arrival that may be diverted has an optional interval at each airport open to it.
    """

    def __init__(self, problem: Problem, plan: Plan, budget: Budget) -> None:
        super().__init__()
        self.problem, self._plan = problem, plan
        self._costs: list[Expression] = []
        self._served: dict[tuple[int, ...], Variable] = {}
        self._diverted: dict[tuple[int, ...], Variable] = {}
        # By airport and side: the intervals, and 1 for each that is present.
        self._intervals: defaultdict[Cell, list[Interval]] = defaultdict(list)
        self._present: defaultdict[Cell, list[Expression]] = defaultdict(list)
        self._hinted: defaultdict[Cell, int] = defaultdict(int)  # aircraft given a hint so far
        self._served_by = plan.served.cumsum(axis=1)
        for period, airport, side in product(range(problem.periods), problem.airports, SIDES):
            if budget.over:
                return
            self._add_aircraft(airport, period, side)
        for airport in problem.airports:
            self._limit(airport)
        self.minimize(total(self._costs))

    def plan_from(self, values: Values) -> Plan:
        plan = Plan(*map(np.zeros_like, self._plan))
        for counts, variables in zip(plan, (self._served, self._diverted), strict=True):
            for place, variable in variables.items():
                counts[place] = values[variable.index]
        return plan

    def _add_aircraft(self, airport: int, period: int, side: int) -> None:
        problem = self.problem
        leaving = [i for i, pair in enumerate(problem.pairs) if pair.source == airport]
        leaving = leaving if side == ARRIVALS else []
        hints = [index for index in leaving for _ in range(self._plan.diverted[index, period])]
        sent: dict[int, list[Variable]] = {index: [] for index in leaving}
        for number in range(problem.due[airport, period, side]):
            hint = hints[number] if number < len(hints) else None
            lands = airport if hint is None else problem.pairs[hint].target, side
            self._hinted[lands] += 1  # In the hint, a queue is served first in, first out.
            turn = np.searchsorted(self._served_by[lands[0], :, side], self._hinted[lands])
            start = self.integer(period, problem.periods, int(turn))
            self._costs.append(problem.weights[side] * (start - period))
            places = {airport: self.boolean(hint is None)}
            for index in leaving if number < problem.divertible[airport, period] else ():
                sent[index].append(self.boolean(hint == index))
                places[problem.pairs[index].target] = sent[index][-1]
            self.add_exactly_one(places.values())
            for place, present in places.items():
                interval = self.new_optional_fixed_size_interval_var(start, 1, present, "")
                self._intervals[place, side].append(interval)
                self._present[place, side].append(present)
        for index, chosen in sent.items():
            pair, cell = problem.pairs[index], (index, period)
            most = min(pair.limit, len(chosen))
            count = self._count(self._plan.diverted, problem.planned.diverted, cell, most)
            self._diverted[cell] = count
            self.add(count == total(chosen))
            self._costs.append(pair.cost * count)

    def _limit(self, airport: int) -> None:
        """The counts served and left add up to the aircraft present, so each is met exactly."""
        problem, hints = self.problem, self._plan.served[airport]
        points = [
            ChosenPoint(self, frontier, int(hint[ARRIVALS]))
            for frontier, hint in zip(problem.frontiers[airport], hints, strict=True)
        ]
        for side in SIDES:
            intervals, counts = self._intervals[airport, side], {}
            for period, point in enumerate(points):
                place = airport, period, side
                count = self._count(
                    self._plan.served, problem.planned.served, place, len(intervals)
                )
                counts[period] = self._served[place] = count
                self.add(count <= point.limits[side])
            left = self._hinted[airport, side] - hints[:, side].sum()
            counts[problem.periods] = self.integer(0, len(intervals), left)
            self.add(total(list(counts.values())) == total(self._present[airport, side]))
            limit_each_period(self, intervals, counts, len(intervals))

    def _count(self, hints: Counts, planned: Counts, place: tuple[int, ...], most: int) -> Variable:
        """Aircraft served or diverted in a period: as planned if frozen, and else at a cost."""
        problem, hint, earlier = self.problem, int(hints[place]), int(planned[place])
        count = self.integer(0, most, hint)
        if place[1] < problem.frozen:
            self.add(count == max(0, earlier))
        if problem.change_cost and earlier != UNPLANNED:
            moved = self.integer(0, max(most, earlier), abs(hint - earlier))
            self.add_abs_equality(moved, count - earlier)
            self._costs.append(problem.change_cost * moved)
        return count
