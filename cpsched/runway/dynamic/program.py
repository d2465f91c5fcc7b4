"""The dynamic program on one problem: prices, then a beam, then the search that proves."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpsched.core.budget import Budget
from cpsched.core.run import Run
from cpsched.runway.dominance import REACH, yieldings
from cpsched.runway.dynamic.grid import SHUT, Grid, Integers, build_grid, coarsened, size_of
from cpsched.runway.dynamic.labels import LANES, READY, new_pool
from cpsched.runway.dynamic.moves import Guide
from cpsched.runway.dynamic.prices import Ascent, Reals, raise_bound
from cpsched.runway.dynamic.relaxation import Outlook, new_outlook, new_paths
from cpsched.runway.dynamic.search import search
from cpsched.runway.fcfs import if_valid
from cpsched.runway.problem import DEAREST, Plan, Problem
from cpsched.runway.retime import retime_quickly

BEAM = "beam search"
ENGINE = "dynamic program"


class Effort(NamedTuple):
    rough_rounds: int  # of pricing, on a coarse grid
    fine_rounds: int
    paths: int  # in a front of the relaxation
    beam: int
    labels: int  # in a layer of the search that proves


EFFORTS = (
    Effort(60, 0, 4, 40, 600),
    Effort(150, 6, 12, 400, 8_000),
    Effort(300, 20, 24, 3_000, 60_000),
    Effort(400, 40, 32, 15_000, 400_000),
    Effort(800, 120, 48, 60_000, 2_000_000),
)
_ROUGH_TICKS_PER_GAP = 4
_MEMORY_GAPS = 24  # the relaxation remembers a flight for this many separations at most
_BEAM_TICKS_PER_GAP = 8


def is_ready() -> bool:
    return raise_bound.is_ready and search.is_ready


def applies(problem: Problem, memory: int) -> bool:
    """Whether the program is exact for a narrowed problem, and its tables fit in `memory` bytes.

    A separation of 0 lets flights share a time on one runway, in a way that no order describes.
    """
    if not all(problem.gap[a][b] for a in problem.wakes for b in problem.wakes):
        return False
    ticks, cells = size_of(problem)
    return 32 * cells + _bytes_per_path(problem, ticks) * EFFORTS[0].paths <= memory // 2


def _bytes_per_path(problem: Problem, ticks: int) -> int:
    fronts = len(problem.wakes) + 1
    post = 64 * problem.longest_gap * fronts**2
    return ticks * fronts * (32 + 32 * len(problem.runways)) + post + 8 * fronts**3


class Program:
    """Keeps its prices between efforts, so that each starts where the last one ended."""

    def __init__(self, problem: Problem, run: Run[Plan], memory: int) -> None:
        self.problem, self.run, self.memory = problem, run, memory
        self.prices: Reals | None = None  # in whole cost units
        self.spans: Integers = np.tile(np.array([0, -1], np.int64), (len(problem), 1))

    def solve(self, effort: Effort, budget: Budget) -> bool:
        """Improve the run's plan and bound. True if that solves it, or proves it infeasible."""
        run = self.run
        narrow = self.problem.narrowed(run.best.cost if run.best else math.inf)
        self._origin = min(flight.earliest for flight in narrow.flights)
        grid = build_grid(narrow, self._origin)
        outlook, prices, bound = self._price(grid, effort, budget)
        if budget.over:
            return run.closed
        if self._conclude(grid, bound):
            return True
        guide = self._guide(grid, prices)
        stride = max(1, round(_usual_gap(grid) / _BEAM_TICKS_PER_GAP))
        self._search(grid, guide._replace(stride=stride), outlook, effort.beam, False, budget)
        if self._conclude(grid, bound):
            return True
        cost, lost = self._search(grid, guide, outlook, effort.labels, True, budget)
        if budget.over:
            return run.closed
        return self._conclude(grid, min(cost, lost)) or cost <= lost

    def _most(self, grid: Grid) -> int:
        """The highest cost that would be an improvement."""
        best = self.run.best
        return min(DEAREST, (int(best.cost) - 1) * grid.grain) if best else DEAREST

    def _conclude(self, grid: Grid, bound: int) -> bool:
        """Take in that no improvement costs less than `bound`."""
        run, scale = self.run, self.problem.scale
        if bound <= self._most(grid):
            run.prove(scale.real(-(-bound // grid.grain)), ENGINE)
            return run.closed
        if run.best:
            run.prove(run.cost, ENGINE)
        else:
            run.refute(ENGINE)
        return True

    def _price(self, grid: Grid, effort: Effort, budget: Budget) -> tuple[Outlook, Integers, int]:
        gap, unit = _usual_gap(grid), _unit_price(grid)
        dearest = 2**60 // (len(grid.wake) + len(grid.family) * grid.ticks)
        width = max(
            1, min(effort.paths, self.memory // 2 // _bytes_per_path(self.problem, grid.ticks))
        )
        memory, enough = round(_MEMORY_GAPS * gap), self._most(grid) + 1

        def ascend(
            on: Grid, stride: float, width: int, ascent: Ascent, ticks: int = 0
        ) -> tuple[int, Outlook]:
            paths = new_paths(on, width)
            outlook = new_outlook(on, paths, ticks)
            spans = self._spans_on(on, stride)
            bound = raise_bound(on, paths, outlook, prices, spans, ascent, budget.flag)
            self._keep_spans(spans, stride)
            return bound, outlook

        stride = max(1, gap / _ROUGH_TICKS_PER_GAP)
        rough = coarsened(grid, stride)
        if self.prices is None:
            usual = (
                max(unit, min(enough, 1000 * unit * len(grid.wake)) / len(grid.wake))
                if self.run.best
                else unit
            )
            prices = np.full(len(grid.wake), float(min(usual, dearest)))
            ascend(
                rough, stride, 1, Ascent(effort.rough_rounds, usual, unit / 10, 0, SHUT, dearest)
            )
        else:
            prices = np.minimum(self.prices * grid.grain, dearest)
        ascend(
            rough,
            stride,
            width,
            Ascent(effort.rough_rounds, unit / 3, unit / 50, round(memory / stride), SHUT, dearest),
        )
        if effort.fine_rounds:
            ascend(
                grid,
                1,
                width,
                Ascent(effort.fine_rounds, unit / 20, unit / 100, memory, enough, dearest),
            )
        bound, outlook = ascend(grid, 1, width, Ascent(0, 1.0, 1.0, 0, enough, dearest), grid.ticks)
        self.prices = prices / grid.grain
        return outlook, prices.astype(np.int64), bound

    def _spans_on(self, grid: Grid, stride: float) -> Integers:
        spans = (
            np.rint((self.spans - self._origin) / stride).astype(np.int64).clip(0, grid.ticks - 1)
        )
        spans[self.spans[:, 1] < self.spans[:, 0]] = (0, -1)
        return spans

    def _keep_spans(self, spans: Integers, stride: float) -> None:
        used = spans[:, 0] <= spans[:, 1]
        margin = np.array([-0.49, 0.49]) * (stride > 1)
        self.spans[used] = np.trunc((spans[used] + margin) * stride).astype(np.int64) + self._origin

    def _guide(self, grid: Grid, prices: Integers) -> Guide:
        count, wakes = len(grid.wake), len(grid.gap)
        yields = np.full((count, REACH), SHUT, np.int64)
        for i, j, time in self._yieldings:
            yields[j, j - 1 - i] = time - self._origin
        soonest = np.full((count + 1, wakes + 1), SHUT, np.int64)
        soonest[np.arange(count), grid.wake] = soonest[:-1, wakes] = grid.first
        least = grid.cost.min(axis=0)
        for start, end in zip(grid.row + grid.first, grid.row + grid.last + 1, strict=True):
            least[start:end] = _least_from_here_on(least[start:end])
        return Guide(
            prices=prices,
            total_price=int(prices.sum()),
            yields=yields,
            soonest=_least_from_here_on(soonest),
            deadline=_least_from_here_on(np.append(grid.last, SHUT)),
            longest=np.append(grid.gap.max(axis=1), 0),
            shortest=int(grid.gap.min()),
            least=least,
            brood=len(grid.family) * (int((grid.settled - grid.first).max(initial=0)) + 2),
            max_shift=count if self.problem.max_shift is None else self.problem.max_shift,
            stride=1,
        )

    @cached_property
    def _yieldings(self) -> list[tuple[int, int, int]]:
        return list(yieldings(self.problem))

    def _search(
        self, grid: Grid, guide: Guide, outlook: Outlook, width: int, proving: bool, budget: Budget
    ) -> tuple[int, int]:
        """Offer what the search finds. Gives its cost, and the least guess that was lost."""
        problem, count, runways = self.problem, len(grid.wake), len(grid.family)
        label_bytes = 8 * (LANES + runways * (READY + len(grid.gap)))
        width = max(1, min(width, self.memory // 4 // (4 * label_bytes + 200)))
        pool = new_pool(width, guide.brood, runways, len(grid.gap), problem.max_shift is not None)
        history = np.empty((2 * count + min(count * width, self.memory // 4 // 16), 4), np.int32)
        found = np.zeros((2, count), np.int64)
        cost, lost = search(
            grid, guide, outlook, pool, history, self._most(grid), proving, found, budget.flag
        )
        if cost < SHUT:
            plan = problem.plan(found[0].tolist(), (found[1] + self._origin).tolist())
            problem.offer(self.run, plan, ENGINE if proving else BEAM)
            if guide.stride > 1:
                retimed = retime_quickly(problem, plan.order(), plan.runways)
                problem.offer(self.run, if_valid(problem, retimed), BEAM)
        return cost, lost


def _least_from_here_on(values: Integers) -> Integers:
    return np.ascontiguousarray(np.minimum.accumulate(values[::-1])[::-1])


def _usual_gap(grid: Grid) -> float:
    share = np.bincount(grid.wake) / len(grid.wake)
    return float(share @ grid.gap @ share)


def _unit_price(grid: Grid) -> float:
    """About what it costs to move a flight by one separation."""
    settled, gap = grid.settled.max(axis=0), round(_usual_gap(grid) / len(grid.family) ** 0.5)

    def cost_at(ticks: Integers) -> Integers:
        costs: Integers = grid.cost[:, grid.row + ticks.clip(grid.first, grid.last)].min(axis=0)
        return costs

    rises = np.concatenate([cost_at(settled + way * gap) - cost_at(settled) for way in (-1, 1)])
    rises = rises[(rises > 0) & (rises < DEAREST)]
    return float(rises.mean() if len(rises) else grid.grain)
