"""The 0-1 program of Bertsimas and Stock Patterson, on CP-SAT.

A variable says that a flight has reached a point by a time. It is false before the point's
`earliest`, and from its `latest` it says that the route is flown. So only the times between have
a variable of their own.
"""

from collections import defaultdict
from itertools import pairwise
from typing import cast

import numpy as np

from cpsched.problems.network.cpsat.formulation import Formulation
from cpsched.problems.network.limits import Limit
from cpsched.problems.network.problem import Problem
from cpsched.search.cpsat.model import Expression, Variable, total, weighted_sum
from cpsched.search.cpsat.solver import Values

_BYTES_PER_VARIABLE = 2500  # for each worker, and again for the model

# A use of a limit at a time: the first point is reached by its time, and the second is not.
Use = tuple[int, int, int, int]


class BspModel(Formulation):
    """Its relaxation is about as strong as the prices' bound, but it grows with the delays."""

    @staticmethod
    def bytes_needed(problem: Problem, workers: int) -> float:
        return (problem.choices + len(problem.points)) * _BYTES_PER_VARIABLE * (workers + 1)

    def _keep_rules(self) -> None:
        problem = self._problem
        self._reached: dict[int, list[Variable | bool]] = {}
        stays = problem.points[["shortest", "longest"]].tolist()
        for route in self._flown:
            for point in self._points(route):
                self._pass(route, point)
            for point in self._points(route)[:-1]:
                self._keep_apart(point, point + 1, stays[point][0])
                self._keep_apart(point + 1, point, -stays[point][1])
        for before, after, turnaround in self._turnarounds():
            self._turn_around(before, after, turnaround)
        for limit, uses in problem.uses_by_limit(problem.everywhere("earliest")):
            self._limit_load(limit, uses.points.tolist())

    def _time_at(self, point: int) -> Expression:
        """This is 0 on a route that is not flown."""
        *sooner, flown = self._reached[point]
        return weighted_sum([flown, *sooner], [self._latest[point]] + [-1] * len(sooner))

    def _time_in(self, values: Values, point: int) -> int:
        sooner = cast(list[Variable], self._reached[point][:-1])
        return self._latest[point] - sum(values[each.index] for each in sooner)

    def _charge(
        self, route: int, excess: Expression, offset: int, most: int, hint: int
    ) -> Variable:
        charge = self.model.integer(0, most, hint)
        self.model.add(charge >= weighted_sum([excess, self._flown[route]], [1, -offset]))
        return charge

    def _pass(self, route: int, point: int) -> None:
        """Once a point is reached, it stays so."""
        times = self._in_time(range(self._earliest[point], self._latest[point]))
        hints = (self._hinted[route] and self._hint[point] <= time for time in times)
        self._reached[point] = reached = [*map(self.model.boolean, hints), self._flown[route]]
        for sooner, later in pairwise(reached):
            if later is not True:
                self.model.add_implication(sooner, later)

    def _by(self, point: int, time: int) -> Variable | bool:
        if time < self._earliest[point]:
            return False
        return self._reached[point][min(time, self._latest[point]) - self._earliest[point]]

    def _keep_apart(self, before: int, after: int, gap: int) -> None:
        """`after` is reached by a time only if `before` was `gap` sooner."""
        end = min(self._latest[after] + 1, self._latest[before] + gap)
        for time in self._in_time(range(self._earliest[after], end)):
            self.model.add_implication(self._by(after, time), self._by(before, time - gap))

    def _turn_around(self, before: int, after: int, gap: int) -> None:
        """One flight has left by a time only if the other landed `gap` sooner, or is cancelled."""
        landings = [self._ends[route][1] for route in self._open[before]]
        takeoffs = [self._ends[route][0] for route in self._open[after]]
        if not landings or not takeoffs:
            return
        if len(landings) == len(takeoffs) == 1 and self._cancelled[before] is False:
            self._keep_apart(landings[0], takeoffs[0], gap)
            return
        start = min(self._earliest[point] for point in takeoffs)
        end = max(self._latest[point] for point in takeoffs) + 1
        end = min(end, max(self._latest[point] for point in landings) + gap)
        for time in self._in_time(range(start, end)):
            landed = total([self._by(point, time - gap) for point in landings])
            left = total([self._by(point, time) for point in takeoffs])
            self.model.add(left <= landed + self._cancelled[before])

    def _limit_load(self, limit: Limit, points: list[int]) -> None:
        if limit.values.min() >= len(points):
            return
        uses = self._movements(points) if limit.by_window else self._stays(limit, points)
        allowed = limit.at(np.array(list(uses), np.int64)).tolist()
        for possible, most in self._in_time(zip(uses.values(), allowed, strict=True)):
            if len(possible) > most:
                ends = [self._by(*end) for use in possible for end in (use[:2], use[2:])]
                self.model.add(weighted_sum(ends, [1, -1] * len(possible)) <= most)

    def _stays(self, limit: Limit, points: list[int]) -> dict[int, list[Use]]:
        """An overload starts only where a flight can enter, or where the limit changes."""
        entries = [np.arange(self._earliest[point], self._latest[point] + 1) for point in points]
        times = np.unique(np.concatenate([limit.times, *entries]))
        uses = defaultdict(list)
        for point in self._in_time(points):
            begin, end = np.searchsorted(times, [self._earliest[point], self._latest[point + 1]])
            for time in times[begin:end].tolist():
                uses[time].append((point, time, point + 1, time))
        return uses

    def _movements(self, points: list[int]) -> dict[int, list[Use]]:
        window, uses = self._problem.window, defaultdict(list)
        for point in self._in_time(points):
            for start in range(
                self._earliest[point] // window * window, self._latest[point] + 1, window
            ):
                uses[start].append((point, start + window - 1, point, start - 1))
        return uses
