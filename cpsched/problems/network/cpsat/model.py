"""The CP-SAT model on interval variables, with a cumulative constraint for each limit."""

from collections import defaultdict

import numpy as np

from cpsched.problems.network.cpsat.objective import in_time, minimise_cost
from cpsched.problems.network.limits import Limit
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Interval, Model, Variable
from cpsched.search.cpsat.solver import Values

_BYTES_PER_POINT = 5000  # for each worker, and again for the model


class IntervalModel:
    """Its size follows the number of points, whatever the time unit."""

    def __init__(self, problem: Problem, hint: Plan, budget: Budget) -> None:
        """Raises TimeoutError if the budget ends first."""
        self.model, self._problem, self._hint = Model(), problem, hint.tolist()
        self._times: list[Variable] = []
        self._uses: dict[int, list[Interval]] = defaultdict(list)
        for flight in in_time(problem.flights, budget):
            self._fly(flight["first"], flight["last"])
            self._move(flight["origin"], flight["first"])
            self._move(flight["destination"], flight["last"])
            self._turn_around(flight["first"], flight["turnaround"])
        for number in in_time(self._uses, budget):
            self._limit_load(problem.limits[number], self._uses[number])
        minimise_cost(self.model, problem, self._times.__getitem__, hint, budget)

    @staticmethod
    def bytes_needed(problem: Problem, workers: int) -> float:
        return len(problem.points) * _BYTES_PER_POINT * (workers + 1)

    def plan(self, values: Values) -> Plan:
        return np.array([values[time.index] for time in self._times], np.int64)

    def _fly(self, first: int, last: int) -> None:
        model, times, hint = self.model, self._times, self._hint
        points = self._problem.points[first : last + 1]
        for point, (earliest, latest) in enumerate(points[["earliest", "latest"]].tolist(), first):
            times.append(model.integer(earliest, latest, hint[point]))
        span = int(points["latest"][-1] - points["earliest"][0])
        stays = points[["sector", "shortest", "longest"]][:-1].tolist()
        for point, (sector, shortest, longest) in enumerate(stays, first):
            stay = model.integer(shortest, min(longest, span), hint[point + 1] - hint[point])
            inside = model.new_interval_var(times[point], stay, times[point + 1], "")
            self._uses[sector].append(inside)

    def _move(self, airport: int, point: int) -> None:
        """A take-off or a landing fills one place in its window."""
        window, here = self._problem.window, self._problem.points[point]
        number = self.model.integer(
            here["earliest"] // window, here["latest"] // window, self._hint[point] // window
        )
        self.model.add_linear_constraint(self._times[point] - window * number, 0, window - 1)
        self._uses[airport].append(self.model.new_fixed_size_interval_var(number, 1, ""))

    def _turn_around(self, takeoff: int, turnaround: int) -> None:
        if turnaround >= 0:
            self.model.add(self._times[takeoff] >= self._times[takeoff - 1] + int(turnaround))

    def _limit_load(self, limit: Limit, uses: list[Interval]) -> None:
        """While a limit is below its highest, a fixed interval takes up the difference."""
        values = np.minimum(limit.values, len(uses))
        if values.min() == len(uses):
            return
        start, end = self._problem.span
        unit = 1 if limit.is_sector else self._problem.window
        edges = np.append(
            np.clip(limit.times // unit, start // unit, end // unit + 1), end // unit + 1
        )
        highest = int(values.max())
        intervals, demands = list(uses), [1] * len(uses)
        for begin, length, value in np.c_[edges[:-1], np.diff(edges), values].tolist():
            if length and value < highest:
                intervals.append(self.model.new_fixed_size_interval_var(begin, length, ""))
                demands.append(highest - value)
        self.model.add_cumulative(intervals, demands, highest)
