"""The dynamic program of Held and Karp over sets of flights, for a handful of them.

It needs numpy alone, so it answers a small problem before the other engines have even loaded.

The runways are filled one after another, each in order of time. `least[set, wake, t]` is the least
cost of placing just that set of flights, so that a flight of class `wake` may go next on this
runway at time t. Only neighbours on a runway are separated, and rules between runways are dropped.
That is a relaxation, so its optimum is a bound, and a plan that also keeps every rule is optimal.
"""

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.problem import DEAREST, Plan, Problem
from cpsched.problems.runway.rules import CLASSIC
from cpsched.search.run import Run

HONOURS = CLASSIC
ENGINE = "dynamic program over sets"
_MOST_FLIGHTS = 14
_MOST_STEPS = 5 * 10**7  # These take about as long as loading the kernels would.

Table = NDArray[np.int64]


def solve_by_subsets(problem: Problem, run: Run[Plan]) -> None:
    """Improve on the run's plan and bound, if the problem is small and its costs are whole."""
    if len(problem) > _MOST_FLIGHTS or problem.scale.tolerance or not problem.uses_only(HONOURS):
        return
    if run.best is None or run.best.cost >= DEAREST:
        return
    ceiling = int(run.best.cost)
    narrow = problem.narrowed(ceiling)
    windows = [window for flight in narrow.flights for window in flight.windows.values()]
    times = range(min(w.earliest for w in windows), max(w.latest for w in windows) + 1)
    cells = len(problem.runways) * 2 ** len(problem) * (len(problem.wakes) + 1) * len(times)
    if (cells // 2 + 300 * len(times)) * len(problem) <= _MOST_STEPS and cells * 8 <= run.memory:
        sets = _Sets(narrow, times, ceiling)
        if sets.bound < ceiling and is_valid(problem, plan := problem.plan(*sets.best_plan())):
            problem.offer(run, plan, ENGINE)
        run.prove(problem.scale.real(sets.bound), ENGINE)


class _Sets:
    """A set of flights is a bit mask. No cost counts above `ceiling`, that of a known plan."""

    def __init__(self, problem: Problem, times: range, ceiling: int) -> None:
        self.problem, self.times, self.ceiling = problem, times, ceiling
        wakes = problem.wakes
        self.wake = [wakes.index(flight.wake) for flight in problem.flights]
        # One more class stands for the end of the day, which needs no separation.
        self.gap = [[*(problem.gap[a][b] for b in wakes), 0] for a in wakes]
        self.costs = [self._costs_on(runway) for runway in problem.runways]
        # By runway, the least cost of each set on the runways before it.
        self.before = [np.where(np.arange(2 ** len(problem)), ceiling, 0)]
        self.least: list[Table] = []
        for costs in self.costs:
            self.least.append(self._fill(costs, self.before[-1]))
            self.before.append(self.least[-1][:, -1, -1])
        self.bound = int(self.before[-1][-1])

    def _costs_on(self, runway: int) -> Table:
        problem, origin = self.problem, self.times.start
        costs = np.full((len(problem), len(self.times)), self.ceiling, np.int64)
        for row, flight in zip(costs, problem.flights, strict=True):
            if window := flight.windows.get(runway):
                for time in range(window.earliest, window.latest + 1):
                    row[time - origin] = min(self.ceiling, problem.cost(flight, runway, time))
                for start, end in problem.closed_spans(flight, runway):
                    row[max(0, start - origin) : max(0, end - origin)] = self.ceiling
        return costs

    def _fill(self, costs: Table, before: Table) -> Table:
        count, ticks = costs.shape
        least = np.tile(before[:, None, None], (1, len(self.gap) + 1, ticks))
        sets = np.arange(2**count)
        for size in range(count):
            layer = sets[(np.bitwise_count(sets) == size) & (least[:, -1, -1] < self.ceiling)]
            for flight, wake in enumerate(self.wake):
                rest = layer[layer >> flight & 1 == 0]
                gone_by = np.minimum.accumulate(least[rest, wake] + costs[flight], axis=1)
                for follower, gap in enumerate(self.gap[wake]):
                    later = np.s_[rest | 1 << flight, follower, gap:]
                    least[later] = np.minimum(least[later], gone_by[:, : max(0, ticks - gap)])
        return least

    def best_plan(self) -> tuple[list[int], list[int]]:
        """The runways and times, traced back from the last flight on the last runway."""
        count = len(self.wake)
        runways, times, left = [0] * count, [0] * count, 2**count - 1
        for runway in reversed(self.problem.runways):
            least, follower, tick = self.least[runway], -1, len(self.times) - 1
            while least[left, follower, tick] < self.before[runway][left]:
                _, tick, flight = min(
                    (totals.min(), int(totals.argmin()), flight)
                    for flight in range(count)
                    if left >> flight & 1
                    and len(totals := self._totals(runway, left, flight, follower, tick))
                )
                runways[flight], times[flight] = runway, self.times[tick]
                left, follower = left ^ 1 << flight, self.wake[flight]
        return runways, times

    def _totals(self, runway: int, flights: int, last: int, follower: int, tick: int) -> Table:
        """The cost of a set by each time of its `last` flight that lets a follower go at `tick`."""
        wake = self.wake[last]
        totals: Table = self.least[runway][flights ^ 1 << last, wake] + self.costs[runway][last]
        return totals[: max(0, tick - self.gap[wake][follower] + 1)]
