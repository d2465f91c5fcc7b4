"""The Lagrangian dual: the search for prices that give the highest bound (see `relaxation.py`).

It is a multigrid method. Most rounds run on a coarse copy of the time grid, where they are cheap.
Only a round on the true grid gives a bound.
"""

from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.runway.exact.dynamic.grid import Grid, coarsened
from cpsched.problems.runway.exact.dynamic.relaxation import Completions, new_completions, new_paths
from cpsched.problems.runway.exact.dynamic.subgradient import Reals, Steps, subgradient
from cpsched.problems.runway.problem import DEAREST
from cpsched.search.budget import Budget
from cpsched.search.sequencing.labels import Integers

_MEMORY_GAPS = 24  # the relaxation remembers a flight for this many separations at most
_LEAST_UNIT = 0.08  # of the mean price, as delays and so slopes can be far from those at the target
_FORGOTTEN = (0, -1)


class Stage(NamedTuple):
    """Steps are in units of what it costs to move a flight by one separation."""

    ticks_per_gap: int  # 0 for the true grid
    rounds: int
    first_step: float
    last_step: float


class LagrangianDual:
    """Prices and spans of memory, kept from one grid of a problem to the next."""

    def __init__(self, grid: Grid, origin: int, most: int, budget: Budget) -> None:
        """Start from prices without any memory, which have the furthest to move."""
        count, unit = len(grid.wake), _unit_price(grid)
        usual = max(unit, most / count) if most < DEAREST else unit
        self._prices: Reals = np.full(count, usual / grid.precision)
        self._spans: Integers = np.tile(np.array(_FORGOTTEN, np.int64), (count, 1))
        stage = Stage(4, 30 + min(count, 200), min(2 * usual / unit, 1 / _LEAST_UNIT), 0.2)
        self.maximise(grid, origin, stage, 1, INFINITY, budget)

    def whole(self, grid: Grid) -> Integers:
        """The prices of the last round on the true grid."""
        return np.rint(self._prices * grid.precision).astype(np.int64)

    def maximise(
        self, grid: Grid, origin: int, stage: Stage, width: int, enough: int, budget: Budget
    ) -> tuple[int, Completions]:
        """A bound if the stage is on the true grid, and completions if it also has no rounds."""
        unit = max(_unit_price(grid), float(self._prices.mean()) * grid.precision * _LEAST_UNIT)
        stride = _stride(grid, stage.ticks_per_gap)
        on = coarsened(grid, stride) if stride > 1 else grid
        most_visits = len(on.family) * (on.ticks // int(on.gap.min()) + 1)
        steps = Steps(
            rounds=stage.rounds,
            first_step=stage.first_step * unit,
            last_step=stage.last_step * unit,
            longest_memory=round(_MEMORY_GAPS * usual_gap(on)) if width > 1 else 0,
            enough=enough if on is grid else INFINITY,
            highest_price=min(DEAREST, INFINITY // 2 // (len(grid.wake) + most_visits)),
        )
        paths = new_paths(on, width)
        completions = new_completions(on, paths, 0 if stage.rounds else on.ticks)
        prices = np.minimum(self._prices * grid.precision, steps.highest_price)
        spans = np.rint((self._spans - origin) / stride).astype(np.int64).clip(0, on.ticks - 1)
        spans[self._spans[:, 0] > self._spans[:, 1]] = _FORGOTTEN
        bound = subgradient(on, paths, completions, prices, spans, steps, budget.flag)
        self._prices = prices / grid.precision
        used = spans[:, 0] <= spans[:, 1]
        margin = np.array([-1, 1]) * ((stride - 1) // 2)
        self._spans[used] = np.rint(spans[used] * stride + margin).astype(np.int64) + origin
        return bound, completions


def usual_gap(grid: Grid) -> float:
    return float((grid.gap * _pair_shares(grid)).sum())


def _pair_shares(grid: Grid) -> Reals:
    share = np.bincount(grid.wake) / len(grid.wake)
    return np.outer(share, share)


def _stride(grid: Grid, ticks_per_gap: int) -> float:
    """About that many ticks to a separation, and such that separations round well."""
    if not ticks_per_gap or usual_gap(grid) < 2 * ticks_per_gap:
        return 1
    strides = usual_gap(grid) / ticks_per_gap * np.linspace(0.75, 1.25, 101)[:, None]
    gaps, which = np.unique(grid.gap, return_inverse=True)
    shares = np.bincount(which.ravel(), _pair_shares(grid).ravel())
    errors = np.maximum(1, np.rint(gaps / strides)) * strides - gaps
    return float(strides[np.argmin(abs(errors) @ shares + abs(errors @ shares)), 0])


def _unit_price(grid: Grid) -> float:
    rises_from, gap = grid.rises_from.max(axis=0), round(usual_gap(grid) / len(grid.family) ** 0.5)

    def cost_at(ticks: Integers) -> Integers:
        costs: Integers = grid.cost[:, grid.row + ticks.clip(grid.first, grid.last)].min(axis=0)
        return costs

    rises = np.concatenate(
        [cost_at(rises_from + way * gap) - cost_at(rises_from) for way in (-1, 1)]
    )
    rises = rises[(rises > 0) & (rises < DEAREST)]
    return float(rises.mean() if len(rises) else grid.precision)
