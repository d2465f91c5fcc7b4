"""A lower bound from prices on the limits, found by Barahona and Anbil's volume algorithm.

At any prices from 0 up, let each aircraft fly its cheapest day alone, paying for the cells that
it uses. A schedule within the limits pays at most price times limit for each cell. So it costs
at least the sum of those cheapest days, less the sum of price times limit.
"""

import math
from dataclasses import dataclass
from operator import mul

import numpy as np

from cpsched.problems.network.exact.grid import PROHIBITIVE, Grid
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.limits import INFINITY, Integers
from cpsched.problems.network.problem import Plan
from cpsched.search.budget import Budget
from cpsched.search.run import Run

ENGINE = "lagrangian prices"
_MOST_PATIENCE = 160
_SHORTEST_STEP = 2e-4


@dataclass(frozen=True)
class Prices:
    """Prices by cell, and the bound that they give, in the grid's cost units."""

    by_cell: Integers
    bound: int


class Volume:
    """Steps from the best prices yet along a running mean of the overloads."""

    def __init__(self, grid: Grid, run: Run[Plan], start: Integers | None = None) -> None:
        self.grid, self.run = grid, run
        self.best = Prices(
            np.zeros(len(grid.limit), np.int64) if start is None else start, -INFINITY
        )
        self._traffic = Traffic(grid, run.best, self.best.by_cell)
        # Only cells that have had a price or an overload are watched. Closed ones need not be.
        self._watched = np.flatnonzero((self.best.by_cell > 0) & (grid.limit > 0))
        self._is_watched = (self.best.by_cell > 0) | (grid.limit == 0)
        self._direction = np.zeros(len(self._watched))
        self._step, self._blend, self._sweeps, self._stalls = 0.1, 0.1, 0, 0
        self._patience = 10  # sweeps without gain before the step shortens

    def climb(self, budget: Budget, sweeps: float = math.inf) -> None:
        end = self._sweeps + sweeps
        while self._sweeps < end and self._step > _SHORTEST_STEP and self._traffic.sweep(budget):
            overload = self._overloads()
            self._direction += (self._blend if self._sweeps else 1) * (overload - self._direction)
            self._judge(overload)
            self._move(self._hoped_gain())
            self._sweeps += 1
            if self._sweeps % 100 == 0:
                self._blend = max(0.1 / self._patience, self._blend * 0.7)

    def resume(self, budget: Budget) -> None:
        """Climb on with a longer step and more patience, as the last may have shrunk too soon."""
        self.climb(budget)
        while self._patience < _MOST_PATIENCE and not budget.over:
            self._step, self._patience = 0.02, 2 * self._patience
            self.climb(budget)

    def _overloads(self) -> Integers:
        room = self._traffic.cells["room"]
        new = np.flatnonzero((room < 0) & ~self._is_watched)
        self._is_watched[new] = True
        self._watched = np.append(self._watched, new)
        self._direction = np.append(self._direction, np.zeros(len(new)))
        return -room[self._watched].astype(np.int64)

    def _judge(self, overload: Integers) -> None:
        """Keep the prices if their bound is the best. The sums are exact, in Python's integers."""
        grid, prices = self.grid, self._traffic.cells["price"][self._watched]
        paid = sum(
            map(mul, prices[prices > 0].tolist(), grid.limit[self._watched][prices > 0].tolist())
        )
        bound = sum(np.minimum(self._traffic.costs, grid.beyond).tolist()) - paid
        if bound > self.best.bound:
            self.best, self._stalls = Prices(self._traffic.cells["price"].copy(), bound), 0
            if overload @ (self._direction * ((prices > 0) | (self._direction > 0))) >= 0:
                self._step = min(1.0, self._step * 1.3)
            whole = grid.problem.round_up(bound / grid.fineness)
            self.run.prove(grid.problem.scale.real(whole), ENGINE)
        elif (stalls := self._stalls + 1) < self._patience:
            self._stalls = stalls
        else:
            self._step, self._stalls = self._step * 0.66, 0

    def _hoped_gain(self) -> float:
        grid, bound = self.grid, self.best.bound
        cost = (
            0
            if self.run.best is None
            else self.run.cost * float(grid.problem.scale.factor * grid.fineness)
        )
        return max((cost - bound) / 4, bound / 20, 5 * grid.rate * grid.grain)

    def _move(self, hoped_gain: float) -> None:
        prices = self.best.by_cell[self._watched]
        direction = self._direction * ((prices > 0) | (self._direction > 0))
        scaled = direction * self.grid.weight[self._watched]
        length = self._step * hoped_gain / max(float((scaled * direction).sum()), 1e-3)
        self._traffic.cells["price"][self._watched] = np.clip(
            prices + length * scaled, 0, PROHIBITIVE
        )
