"""The linear master program of a Dantzig-Wolfe decomposition, solved by column generation.

A column is one aircraft's day. The master blends each rotation's days, with shares that add up
to 1, so that the blended load keeps every limit and the cost is least. Its dual values are prices
on the cells. At those prices each aircraft looks for its cheapest day, which joins the pool if it
is new. A cell becomes a row of the master once it is full.

The master is solved by the method of multipliers (an augmented Lagrangian), one rotation at a
time. Unlike the simplex method, that takes well under a millisecond for a pass over a whole
country, and needs no basis to go on from after columns and rows are added.

Its floating point only finds prices. The bound comes from this: at any prices from 0 up, a
schedule within the limits pays at most price times limit for each cell. So it costs at least
the sum of the cheapest days at those prices, less the sum of price times limit.
"""

from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.grid import PROHIBITIVE, Grid
from cpsched.problems.network.exact.paths import PricedGrid, visit
from cpsched.problems.network.exact.pool import Columns, Pool, Reals, admit, gather, routes_of
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Plan
from cpsched.search.budget import Budget, Flag
from cpsched.search.kernel import halted, kernel
from cpsched.search.run import Run

ENGINE = "lagrangian prices"
_PASSES = 40  # over the pool, between two searches for new days
_PENALTY = 0.7  # on an overload of one flight, in typical prices
_DUAL_STEP = 0.3
_REACH = 2  # in a round, a dual may double and rise by so many penalties
_FIRST_REACH = 0.1  # High first prices give no bound, as every aircraft flees them.
_PATIENCE = 10  # rounds that an unused day stays in the pool
_CRAMPED = 0.9
_MOST_STALLS = 60  # rounds without a better bound


@dataclass(frozen=True)
class Prices:
    """Prices by cell, and the bound that they give, in the grid's cost units."""

    by_cell: Integers
    bound: int


class Rows(NamedTuple):
    """A row's price is its dual plus its penalty times its overload, and counts from 0 up."""

    duals: Reals
    highest: Reals  # for the duals
    prices: Reals
    penalty: Reals


class Master:
    def __init__(
        self, grid: Grid, run: Run[Plan], start: Integers | None = None, pool: Pool | None = None
    ) -> None:
        self.grid, self.pool, self._run = grid, pool or Pool.empty(grid), run
        self._is_open = grid.limit > 0
        self._duals = np.zeros(len(grid.limit)) if start is None else start * 1.0 * self._is_open
        self.best = Prices(self._duals.astype(np.int64), -INFINITY)
        self._traffic = Traffic(grid, run.best, self.best.by_cell)
        self._rng = np.random.default_rng(run.options.seed)
        # The master's optimum lies between these two, as far as floating point can tell.
        self._floor, self._estimate = -INFINITY, float(INFINITY)
        self._stalls = self._passes = 0
        self._reach = _FIRST_REACH if start is None else _REACH
        # How many times further the grid would have to reach, so that its end costs no bound.
        self.outgrowth = 1.0

    @property
    def is_usable(self) -> bool:
        """Whether every rotation has a day in the pool."""
        return bool(self.pool.counts.all())

    @property
    def _typical_price(self) -> float:
        """For a cell of weight 1, and no less than the cost of a time unit."""
        priced = self._duals > 0
        prices = self._duals[priced] / self.grid.weight[priced]
        return max(self.grid.rate, float(np.median(prices)) if len(prices) else 0)

    def is_solved(self, gap: float = 0) -> bool:
        """Whether the bound is within `gap` of the master's optimum, or rounds up past that."""
        grid = self.grid
        rounded = grid.problem.round_up(self._floor / grid.fineness) * grid.fineness
        return rounded >= self._estimate * (1 - gap)

    def solve(self, budget: Budget, gap: float = 0) -> None:
        """With a `gap`, it also stops once the grid's end costs much of the bound."""
        self._stalls = 0
        while self._stalls < _MOST_STALLS and not self.is_solved(gap):
            if not self._traffic.sweep(budget):
                return
            if not self._traffic.is_whole:
                self.outgrowth = 4
                return
            self._prove()
            self._improve(budget)
            if gap and self.best.bound < _CRAMPED * self._floor > 0:
                return

    def _prove(self) -> None:
        """Keep the prices if their bound is the best. The sums are exact, in Python's integers."""
        grid, prices = self.grid, self._traffic.cells["price"] * self._is_open
        priced = np.flatnonzero(prices)
        paid = sum(map(mul, prices[priced].tolist(), grid.limit[priced].tolist()))
        costs, self._stalls = self._traffic.costs, self._stalls + 1
        if (floor := sum(costs.tolist()) - paid) > self._floor:
            self._floor, self._stalls = floor, 0
            self.outgrowth = (costs / np.where(grid.beyond, grid.beyond, INFINITY)).max()
        if (bound := sum(np.minimum(costs, grid.beyond).tolist()) - paid) > self.best.bound:
            self.best, problem = Prices(prices, bound), grid.problem
            problem.evidence.prices = partial(grid.stated_prices, prices)
            self._run.prove(problem.scale.real(problem.round_up(bound / grid.fineness)), ENGINE)

    def _improve(self, budget: Budget) -> None:
        grid, pool, traffic = self.grid, self.pool, self._traffic
        priced, members = traffic.priced(budget), self._rng.permutation(traffic.members)
        traffic.form_of(admit)(priced, pool, traffic.members, traffic.plan, False, _PATIENCE)
        overload = traffic.form_of(blended_load)(priced, pool) - grid.limit
        penalty: Reals = _PENALTY * self._typical_price * grid.weight.astype(np.float64)
        # The blend's cost is no less than the optimum, once its overloads are paid for.
        mending = (self._duals + penalty) @ (np.maximum(0, overload) * self._is_open)
        self._estimate = float((pool.shares * pool.costs).sum() + mending)
        rows = self._is_open & ((self._duals > 0) | (overload > -0.01))
        columns = traffic.form_of(gather)(priced, pool, members, rows, rows)
        duals, penalty = self._duals[columns.cells], penalty[columns.cells]
        prices = duals + penalty * overload[columns.cells]
        # While the pool has no days that avoid a cell, its dual would rise without end.
        highest = np.minimum(2 * duals + self._reach * penalty, PROHIBITIVE - 1)
        self._reach = min(2 * self._reach, _REACH)
        self._passes = min(self._passes + 3, _PASSES)  # a young pool is not worth many
        state = Rows(duals, highest, prices, penalty)
        traffic.form_of(descend)(pool, columns, state, self._passes, budget.flag)
        self._duals[columns.cells] = duals.round()
        traffic.cells["price"][self._is_open] = 0
        traffic.cells["price"][columns.cells] = np.clip(prices.round(), 0, highest)


@kernel
def blended_load(grid: PricedGrid, pool: Pool) -> Reals:
    load = np.zeros(len(grid.cells))
    for rotation in range(len(pool.counts)):
        for slot in range(pool.counts[rotation]):
            share = pool.shares[rotation, slot]
            if share > 0:
                for number in routes_of(grid, rotation):
                    for use in range(visit(grid, number, pool.days[slot])):
                        load[grid.visited[use]] += share
    return load


@kernel
def descend(pool: Pool, columns: Columns, state: Rows, passes: int, flag: Flag) -> None:
    """Each rotation moves share from the dearest day that it flies to its cheapest, until the two
    would cost the same. After each pass the duals take a step towards the prices.
    """
    duals, highest, prices, penalty = state
    starts, rows, amounts = columns.starts, columns.rows, columns.amounts
    gained = np.zeros(len(duals))
    for _ in range(passes):
        for place, rotation in enumerate(columns.rotations):
            cheap, dear, least, most = 0, 0, np.inf, -np.inf
            for slot in range(pool.counts[rotation]):
                cost = pool.costs[rotation, slot]
                for at in range(starts[place, slot], starts[place, slot + 1]):
                    cost += amounts[at] * max(0.0, prices[rows[at]])
                if cost < least:
                    cheap, least = slot, cost
                if cost > most and pool.shares[rotation, slot] > 0:
                    dear, most = slot, cost
            if most <= least:
                continue
            slope, lowest = 0.0, np.inf  # how fast the two costs approach as share moves
            for slot, sign in ((cheap, 1.0), (dear, -1.0)):
                for at in range(starts[place, slot], starts[place, slot + 1]):
                    row, amount = rows[at], sign * amounts[at]
                    if prices[row] > -0.1 * penalty[row]:
                        slope += penalty[row] * amount * (amount + 2 * gained[row])
                    gained[row], lowest = amount, min(lowest, penalty[row])
            moved = pool.shares[rotation, dear]
            if lowest < np.inf:
                moved = min(moved, (most - least) / max(slope, lowest))
            for slot, sign in ((cheap, 1.0), (dear, -1.0)):
                pool.shares[rotation, slot] += sign * moved
                for at in range(starts[place, slot], starts[place, slot + 1]):
                    prices[rows[at]] += sign * moved * amounts[at] * penalty[rows[at]]
                    gained[rows[at]] = 0
        for row in range(len(duals)):
            step = min(_DUAL_STEP * (max(0.0, prices[row]) - duals[row]), highest[row] - duals[row])
            duals[row] += step
            prices[row] += step
        if halted(flag):
            break
