"""The 0-1 program of Bertsimas and Stock Patterson, on CP-SAT.

A variable says that a flight has reached a point by a time. It is false before the point's
`earliest` and true from its `latest`, so only the times between have one.
"""

from collections import defaultdict

import numpy as np

from cpsched.problems.network.cpsat.objective import in_time, minimise_cost
from cpsched.problems.network.limits import Limit
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Sum, Variable, total, weighted_sum
from cpsched.search.cpsat.solver import Values

_BYTES_PER_VARIABLE = 2500  # for each worker, and again for the model

# A use of a limit at a time: the first point is reached by its time, and the second is not.
Use = tuple[int, int, int, int]


class BspModel:
    """Its relaxation is as strong as the prices' bound, but its size grows with the delays."""

    def __init__(self, problem: Problem, hint: Plan, budget: Budget) -> None:
        """Raises TimeoutError if the budget ends first."""
        self.model, self._problem, self._budget = Model(), problem, budget
        self._earliest: list[int] = problem.points["earliest"].tolist()
        self._latest: list[int] = problem.points["latest"].tolist()
        self._reached = [self._pass(*each) for each in enumerate(hint.tolist())]
        for point, (sector, shortest, longest) in enumerate(
            problem.points[["sector", "shortest", "longest"]].tolist()
        ):
            if sector >= 0:
                self._keep_apart(point, point + 1, shortest)
                self._keep_apart(point + 1, point, -longest)
        for takeoff, turnaround in problem.flights[["first", "turnaround"]].tolist():
            if turnaround >= 0:
                self._keep_apart(takeoff - 1, takeoff, turnaround)
        for limit, points, _, _ in problem.uses_by_limit(hint):
            self._limit_load(limit, points.tolist())
        minimise_cost(self.model, problem, self._time_at, hint, budget)

    @staticmethod
    def bytes_needed(problem: Problem, workers: int) -> float:
        return (problem.choices + len(problem.points)) * _BYTES_PER_VARIABLE * (workers + 1)

    def plan(self, values: Values) -> Plan:
        early = [sum(values[each.index] for each in reached) for reached in self._reached]
        return np.array(self._latest, np.int64) - np.array(early, np.int64)

    def _pass(self, point: int, hint: int) -> list[Variable]:
        """Once a point is reached, it stays so."""
        reached: list[Variable] = []
        for time in in_time(range(self._earliest[point], self._latest[point]), self._budget):
            reached.append(self.model.boolean(hint <= time))
            if len(reached) > 1:
                self.model.add_implication(reached[-2], reached[-1])
        return reached

    def _by(self, point: int, time: int) -> Variable | bool:
        if self._earliest[point] <= time < self._latest[point]:
            return self._reached[point][time - self._earliest[point]]
        return time >= self._latest[point]

    def _time_at(self, point: int) -> Sum:
        return self._latest[point] - total(self._reached[point])

    def _keep_apart(self, before: int, after: int, gap: int) -> None:
        """`after` is reached by a time only if `before` was `gap` sooner."""
        end = min(self._latest[after] + 1, self._latest[before] + gap)
        for time in in_time(range(self._earliest[after], end), self._budget):
            self.model.add_implication(self._by(after, time), self._by(before, time - gap))

    def _limit_load(self, limit: Limit, points: list[int]) -> None:
        if limit.values.min() >= len(points):
            return
        uses = self._stays(limit, points) if limit.is_sector else self._movements(points)
        allowed = limit.at(np.array(list(uses), np.int64)).tolist()
        for possible, most in in_time(zip(uses.values(), allowed, strict=True), self._budget):
            if len(possible) > most:
                ends = [self._by(*end) for use in possible for end in (use[:2], use[2:])]
                self.model.add(weighted_sum(ends, [1, -1] * len(possible)) <= most)

    def _stays(self, limit: Limit, points: list[int]) -> dict[int, list[Use]]:
        """An overload starts only where a flight can enter, or where the limit changes."""
        entries = [np.arange(self._earliest[point], self._latest[point] + 1) for point in points]
        times = np.unique(np.concatenate([limit.times, *entries]))
        uses = defaultdict(list)
        for point in in_time(points, self._budget):
            begin, end = np.searchsorted(times, [self._earliest[point], self._latest[point + 1]])
            for time in times[begin:end].tolist():
                uses[time].append((point, time, point + 1, time))
        return uses

    def _movements(self, points: list[int]) -> dict[int, list[Use]]:
        window, uses = self._problem.window, defaultdict(list)
        for point in in_time(points, self._budget):
            for start in range(
                self._earliest[point] // window * window, self._latest[point] + 1, window
            ):
                uses[start].append((point, start + window - 1, point, start - 1))
        return uses
