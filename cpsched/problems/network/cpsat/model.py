"""The CP-SAT model on interval variables, with a cumulative constraint for each limit."""

from collections import defaultdict
from itertools import product

import numpy as np

from cpsched.problems.network.cpsat.formulation import Formulation
from cpsched.problems.network.limits import Limit
from cpsched.problems.network.problem import ABSENT, Problem
from cpsched.search.cpsat.model import Expression, Interval, Model, Variable
from cpsched.search.cpsat.solver import Values

_BYTES_PER_POINT = 5000  # for each worker, and again for the model


class IntervalModel(Formulation):
    """Its size follows the number of points, whatever the time unit.

    Every route has its own times, and its intervals are present only if it is flown.
    """

    @staticmethod
    def bytes_needed(problem: Problem, workers: int) -> float:
        return len(problem.points) * _BYTES_PER_POINT * (workers + 1)

    def _keep_rules(self) -> None:
        self._times: dict[int, Variable] = {}
        self._uses: dict[int, list[Interval]] = defaultdict(list)
        for route in self._in_time(self._flown):
            self._fly(route)
        for before, after, turnaround in self._turnarounds():
            for inbound, outbound in product(self._open[before], self._open[after]):
                landing, takeoff = self._ends[inbound][1], self._ends[outbound][0]
                turned = self.model.add(self._times[takeoff] >= self._times[landing] + turnaround)
                turned.only_enforce_if(self._unless_certain(inbound, outbound))
        problem = self._problem
        for number, uses in self._in_time(self._uses.items()):
            limit_load(self.model, problem.limits[number], uses, problem.span, problem.window)

    def _time_at(self, point: int) -> Expression:
        return self._times[point]

    def _time_in(self, values: Values, point: int) -> int:
        return values[self._times[point].index]

    def _charge(
        self, route: int, excess: Expression, offset: int, most: int, hint: int
    ) -> Variable:
        charge = self.model.integer(0, most, hint)
        self.model.add(charge >= excess - offset).only_enforce_if(self._unless_certain(route))
        return charge

    def _unless_certain(self, *routes: int) -> list[Variable]:
        return [flown for route in routes if not isinstance(flown := self._flown[route], bool)]

    def _fly(self, route: int) -> None:
        problem, (first, last) = self._problem, self._ends[route]
        for point in self._points(route):
            window = self._earliest[point], self._latest[point]
            self._times[point] = self.model.integer(*window, self._hint[point])
        stays = problem.points[first:last][["sector", "entry", "shortest", "longest"]].tolist()
        for point, (sector, entry, shortest, longest) in enumerate(stays, first):
            self._uses[sector].append(self._stay(route, point, shortest, longest))
            if entry != ABSENT:
                self._count(entry, route, point)
        self._count(int(problem.routes["origin"][route]), route, first)
        self._count(int(problem.routes["destination"][route]), route, last)

    def _stay(self, route: int, point: int, shortest: int, longest: int) -> Interval:
        model, entry, leaving = self.model, self._times[point], self._times[point + 1]
        hinted, inside = self._hint[point + 1] - self._hint[point], self._flown[route]
        longest = min(longest, self._latest[point + 1] - self._earliest[point])
        stay = model.integer(shortest, longest, hinted)
        if inside is True and shortest:
            return model.new_interval_var(entry, stay, leaving, "")
        model.add(leaving == entry + stay)
        if not shortest:  # a stay of no time takes no room, so it must have no interval
            inside = model.boolean(self._hinted[route] and hinted > 0)
            model.add(stay == 0).only_enforce_if([~inside, *self._unless_certain(route)])
            model.add_implication(inside, self._flown[route])
            stay = model.integer(1, max(1, longest), hinted)
        return model.new_optional_interval_var(entry, stay, leaving, inside, "")

    def _count(self, limit: int, route: int, point: int) -> None:
        """A take-off, an entry or a landing fills one place in its window."""
        model, window = self.model, self._problem.window
        ends = self._earliest[point], self._latest[point], self._hint[point]
        number = model.integer(*(time // window for time in ends))
        model.add_linear_constraint(self._times[point] - window * number, 0, window - 1)
        self._uses[limit].append(
            model.new_fixed_size_interval_var(number, 1, "")
            if (flown := self._flown[route]) is True
            else model.new_optional_fixed_size_interval_var(number, 1, flown, "")
        )


def limit_load(
    model: Model, limit: Limit, uses: list[Interval], span: tuple[int, int], window: int
) -> None:
    """Within `span`. While a limit is below its highest, a fixed interval takes up the rest."""
    values = np.minimum(limit.values, len(uses))
    if values.min() == len(uses):
        return
    start, end = span
    unit = window if limit.by_window else 1
    edges = np.append(np.clip(limit.times // unit, start // unit, end // unit + 1), end // unit + 1)
    highest = int(values.max())
    intervals, demands = list(uses), [1] * len(uses)
    for begin, length, value in np.c_[edges[:-1], np.diff(edges), values].tolist():
        if length and value < highest:
            intervals.append(model.new_fixed_size_interval_var(begin, length, ""))
            demands.append(highest - value)
    model.add_cumulative(intervals, demands, highest)
