"""Solves one problem by dynamic programming with Lagrangian bounds, in three steps.

1. The subgradient method finds prices for the relaxation (`dual.py`, `relaxation.py`). That gives a
   lower bound, and a bound on completing any partial schedule.
2. A narrow pass of the labelling algorithm (`search.py`) is a beam search for a good schedule.
3. A wide pass, pruned by that schedule's cost, finds the optimum or raises the bound.

If the gap stays open, the steps are repeated with more `Effort`.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.runway.exact.dominance import REACH, yieldings
from cpsched.problems.runway.exact.dynamic.dual import LagrangianDual, Stage, usual_gap
from cpsched.problems.runway.exact.dynamic.grid import Grid, build_grid, size_of
from cpsched.problems.runway.exact.dynamic.labels import LANES, READY, new_pool
from cpsched.problems.runway.exact.dynamic.moves import COUNTS, Pruning
from cpsched.problems.runway.exact.dynamic.relaxation import Completions, new_completions, new_paths
from cpsched.problems.runway.exact.dynamic.search import search
from cpsched.problems.runway.exact.dynamic.subgradient import run_rounds
from cpsched.problems.runway.heuristics.fcfs import if_valid
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.problem import DEAREST, Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, Rule
from cpsched.search.budget import Budget
from cpsched.search.run import Run
from cpsched.search.sequencing.labels import Integers

HONOURS = CLASSIC | Rule.BANDS
BEAM = "beam search"
ENGINE = "dynamic program"


class Effort(NamedTuple):
    stages: tuple[Stage, ...]
    paths: int  # in a front of the relaxation
    beam: int
    labels: int  # in a layer of the search that proves


EFFORTS = (
    Effort((Stage(4, 50, 1.5, 0.05),), 4, 40, 2_000),
    Effort((Stage(4, 120, 1.5, 0.05), Stage(12, 30, 0.3, 0.03)), 10, 300, 8_000),
    Effort((Stage(4, 150, 0.7, 0.03), Stage(12, 60, 0.3, 0.02)), 24, 1_000, 60_000),
    Effort((Stage(4, 150, 0.5, 0.02), Stage(12, 70, 0.2, 0.01)), 32, 3_000, 600_000),
    Effort((Stage(4, 200, 0.4, 0.02), Stage(24, 80, 0.2, 0.01)), 48, 10_000, 2_000_000),
    Effort((Stage(12, 200, 0.2, 0.01), Stage(0, 80, 0.1, 0.005)), 96, 30_000, 8_000_000),
)
BOUND_ONLY = Effort((Stage(4, 60, 0.4, 0.01),), 4, 0, 0)
_FINAL = Stage(0, 0, 1, 1)
_FINAL_WIDENING = 2
_BEAM_TICKS_PER_GAP = 6


def is_ready() -> bool:
    return run_rounds.is_ready and search.is_ready


def applies(problem: Problem, memory: int) -> bool:
    """Whether the program is exact for a narrowed problem, and its tables fit in `memory` bytes.

    A separation of 0 lets flights share a time on one runway, in a way that no order describes.
    """
    if not problem.uses_only(HONOURS):
        return False
    if not all(problem.gap[a][b] for a in problem.wakes for b in problem.wakes):
        return False
    ticks, cells = size_of(problem)
    return 32 * cells + _bytes_per_path(problem, ticks) * EFFORTS[0].paths <= memory // 2


def _bytes_per_path(problem: Problem, ticks: int) -> int:
    fronts = len(problem.wakes) + 1
    pending = 64 * problem.longest_gap * fronts**2
    return ticks * fronts * (32 + 32 * len(problem.runways)) + pending + 8 * fronts**3


class Program:
    """Keeps its prices between efforts, so that each starts where the last one ended."""

    def __init__(self, problem: Problem, run: Run[Plan], memory: int) -> None:
        self.problem, self.run, self.memory = problem, run, memory
        self._dual: LagrangianDual | None = None

    def solve(self, effort: Effort, budget: Budget) -> bool:
        """Improve the run's plan and bound. True if that solves it, or proves it infeasible."""
        run = self.run
        narrow = self.problem.narrowed(run.best.cost if run.best else math.inf)
        self._origin = min(flight.earliest for flight in narrow.flights)
        grid = build_grid(narrow, self._origin)
        if self._dual is None:
            if not search.is_compiled:
                self._compile_search(grid)
            self._dual = LagrangianDual(grid, self._origin, self._most(grid), budget)
        widest = max(1, self.memory // 2 // _bytes_per_path(narrow, grid.ticks))
        for stage in (*effort.stages, *_fine_stages(grid, effort), _FINAL):
            width = min(widest, effort.paths * (_FINAL_WIDENING if stage is _FINAL else 1))
            bound, completions = self._dual.maximise(
                grid, self._origin, stage, width, self._most(grid) + 1, budget
            )
            if budget.over:
                return run.closed
            if not stage.ticks_per_gap and self._conclude(grid, bound):
                return True
        if not effort.beam:
            return False
        pruning = self._pruning(grid, self._dual.whole(grid))
        stride = max(1, round(usual_gap(grid) / _BEAM_TICKS_PER_GAP))
        self._search(grid, pruning._replace(stride=stride), completions, effort.beam, False, budget)
        if self._conclude(grid, bound):
            return True
        cost, lost = self._search(grid, pruning, completions, effort.labels, True, budget)
        if budget.over:
            return run.closed
        return self._conclude(grid, min(cost, lost)) or cost <= lost

    def _compile_search(self, grid: Grid) -> None:
        """Start on another core, while the prices' kernel compiles. Only the types matter."""
        pruning, pool = self._pruning(grid, grid.first), new_pool(1, 1, 1, 1, False)
        completions = new_completions(grid, new_paths(grid, 1), 0)
        tables = grid, pruning, completions, pool, grid.first, np.empty((2, 4), np.int32)
        search.prefetch(*tables, 0, True, grid.cost, self.run.budget.flag)

    def _most(self, grid: Grid) -> int:
        """The highest cost that would be an improvement."""
        best = self.run.best
        return min(DEAREST, (int(best.cost) - 1) * grid.precision) if best else DEAREST

    def _conclude(self, grid: Grid, bound: int) -> bool:
        """Take in that no improvement costs less than `bound`."""
        run, most = self.run, self._most(grid)
        if bound > most and run.best is None:
            run.refute(ENGINE)
        else:
            run.prove(self.problem.scale.real(-(-min(bound, most + 1) // grid.precision)), ENGINE)
        return bound > most or run.closed

    def _pruning(self, grid: Grid, prices: Integers) -> Pruning:
        count = len(grid.wake)
        yields = np.full((count, REACH), INFINITY, np.int64)
        for i, j, time in self._yieldings:
            yields[j, j - 1 - i] = time - self._origin
        least = grid.cost.min(axis=0)
        for start, end in zip(grid.row + grid.first, grid.row + grid.last + 1, strict=True):
            least[start:end] = _least_from_here_on(least[start:end])
        return Pruning(
            prices=prices,
            total_price=int(prices.sum()),
            yields=yields,
            soonest=_least_from_here_on(grid.first),
            deadline=_least_from_here_on(np.append(grid.last, INFINITY)),
            longest=np.append(grid.gap.max(axis=1), 0),
            shortest=int(grid.gap.min()),
            least=least,
            most_children=len(grid.family)
            * (int((grid.rises_from - grid.first).max(initial=0)) + 2),
            max_shift=count if self.problem.max_shift is None else self.problem.max_shift,
            stride=1,
        )

    @cached_property
    def _yieldings(self) -> list[tuple[int, int, int]]:
        return list(yieldings(self.problem))

    def _search(
        self,
        grid: Grid,
        pruning: Pruning,
        completions: Completions,
        width: int,
        proving: bool,
        budget: Budget,
    ) -> tuple[int, int]:
        """Offer what the search finds. Gives its cost, and the least bound that was lost."""
        problem, count, runways = self.problem, len(grid.wake), len(grid.family)
        wakes = len(grid.gap)
        label_bytes = 8 * (LANES + runways * (READY + wakes))
        width = max(1, min(width, self.memory // 4 // (4 * label_bytes + 280)))
        pool = new_pool(width, pruning.most_children, runways, wakes, problem.max_shift is not None)
        history = np.empty((2 * count + min(count * width, self.memory // 4 // 16), 4), np.int32)
        found, most = np.zeros((2, count), np.int64), self._most(grid)
        tables = grid, pruning, completions, pool, np.zeros(COUNTS, np.int64), history
        cost, lost = search(*tables, most, proving, found, budget.flag)
        if cost < INFINITY:
            plan = problem.plan(found[0].tolist(), (found[1] + self._origin).tolist())
            problem.offer(self.run, plan, ENGINE if proving else BEAM)
            if pruning.stride > 1:
                retimed = retime_quickly(problem, plan.order(), plan.runways)
                problem.offer(self.run, if_valid(problem, retimed), BEAM)
        return cost, lost


def _fine_stages(grid: Grid, effort: Effort) -> list[Stage]:
    """Rounds on the true grid, where they cost little beside the search.

    That is so on several runways, whose small delays a rough grid blurs most.
    """
    if len(grid.family) == 1:
        return []
    if not effort.beam:
        return [Stage(0, 6, 0.02, 0.01)]
    search_work = effort.labels * len(grid.wake) * len(grid.family) ** 2
    rounds = min(150, 16 * search_work // (grid.cost.size * effort.paths))
    return [Stage(0, rounds, 0.08, 0.002)] if rounds >= 40 else []


def _least_from_here_on(values: Integers) -> Integers:
    return np.ascontiguousarray(np.minimum.accumulate(values[::-1])[::-1])
