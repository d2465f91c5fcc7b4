"""Lagrangian relaxation of the queues' balance: a bound for instances of any size.

The balance of an airport, period and side says that the queue grows by at least what is due, less
what the chosen point can serve. Drop it, and charge a price of 0 or more for each aircraft by
which it is broken. Each point and each diversion is then a choice of its own. So is each queue,
which is best left empty as long as no price falls by more than the cost of waiting from one period
to the next. A valid plan breaks no balance, so the least total is a lower bound.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from cpsched.problems.capacity.heuristics.greedy import completed
from cpsched.problems.capacity.problem import ARRIVALS, Counts, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.hulls import Hulls, Reals
from cpsched.search.run import Run

ENGINE = "queue prices"
GRID = 2**12  # parts of the larger weight that prices are counted in
_ROUNDS, _STEPS_IN_ROUND = 20, 100
_LEAST_GAIN = 0.001


def price_queues(problem: Problem, run: Run[Plan], budget: Budget) -> "Lagrangian | None":
    """Prove the bound of the best prices found, and offer a plan that diverts as they suggest."""
    frontiers = [each for row in problem.frontiers for each in row[problem.frozen :]]
    if Hulls.memory(frontiers) > run.memory:
        return None
    lagrangian, best = Lagrangian(problem, Hulls(frontiers)), 0
    served, wanted = problem.frozen_plan()
    for prices, diverted in lagrangian.rounds(budget):
        bound = problem.frozen_cost() + lagrangian.bound(prices)
        run.prove(problem.scale.real(bound), ENGINE)
        wanted[:, problem.frozen :] = np.rint(diverted)
        if bound > best:
            settled, best, lagrangian.prices = bound < best * (1 + _LEAST_GAIN), bound, prices
            if settled:
                break
    plan = Plan(served, problem.allowed_diversions(wanted))
    problem.offer(run, completed(problem, plan, problem.frozen), ENGINE)
    return lagrangian


class Lagrangian:
    """The periods that are not frozen, with no cost on change and with costs rounded down.

    `prices` go by side, airport and period. They count in `unit`s of the problem's whole costs.
    """

    def __init__(self, problem: Problem, hulls: Hulls) -> None:
        first, pairs, self._hulls = problem.frozen, problem.pairs, hulls
        self.unit = Fraction(max(1, *problem.weights), GRID)
        self.weights = np.array([weight // self.unit for weight in problem.weights])
        dearest = GRID * problem.periods  # no price is higher
        costs = [min(dearest, pair.cost // self.unit) for pair in pairs]
        self._costs = np.array(costs, np.int64)[:, None]
        self._sources = np.array([pair.source for pair in pairs], np.int64)
        self._targets = np.array([pair.target for pair in pairs], np.int64)
        limits = np.array([pair.limit for pair in pairs], np.int64)[:, None]
        self._most = np.minimum(limits, problem.divertible[self._sources, first:])
        due = problem.due[:, first:].copy()
        due[:, 0] = problem.queues(problem.frozen_plan())[:, first]
        self.due = np.ascontiguousarray(due.transpose(2, 0, 1))
        self.prices = np.zeros(self.due.shape, np.int64)
        self.arrival_prices: Counts | None = None  # see `price_arrivals`

    def bound(self, prices: Counts) -> int:
        """In whole numbers throughout, for prices as `rounds` gives them."""
        points = self._hulls.dearest(prices.reshape(2, -1)).reshape(prices.shape)
        unserved = (prices * (self.due - points)).sum(axis=0)
        whole: int = sum(unserved.ravel().tolist()) - self.diversion_gain(prices)
        return math.ceil(whole * self.unit)

    def diversion_gain(self, prices: Counts) -> int:
        """What all diversions that save more in prices than they cost would gain."""
        gains = self._most * np.maximum(0, self._saving(prices) - self._costs)
        return int(sum(gains.ravel().tolist()))

    def rounds(self, budget: Budget) -> Iterator[tuple[Counts, Reals]]:
        """Prices and diversions, averaged over steps of the primal-dual hybrid gradient method.

        That is Chambolle and Pock's, with their diagonal step sizes.
        """
        ends = np.bincount([*self._sources, *self._targets], minlength=self.due.shape[1])
        pace = 1 / (3 + ends[:, None])
        prices, queues = np.zeros(self.due.shape), np.zeros(self.due.shape)
        diverted, limits = np.zeros(self._most.shape), self._on_hull(self.due.astype(float))
        excess = self.excess(queues, diverted, limits)
        for _ in range(_ROUNDS):
            price_sum, diverted_sum, steps = prices.copy(), diverted.copy(), 1
            while steps < _STEPS_IN_ROUND and not budget.over:
                queues, diverted = self.primal_step(prices, queues, diverted, 0.5)
                limits = self._on_hull(limits + prices)
                before, excess = excess, self.excess(queues, diverted, limits)
                prices = np.maximum(0, prices + pace * (2 * excess - before))
                price_sum += prices
                diverted_sum += diverted
                steps += 1
            yield self.valid(price_sum / steps), diverted_sum / steps
            if budget.over:
                return

    def primal_step(
        self, prices: Reals, queues: Reals, diverted: Reals, pace: float
    ) -> tuple[Reals, Reals]:
        """Queues and diversions grow where the prices make them pay, and shrink elsewhere."""
        waiting = self.weights[:, None, None] / GRID + np.diff(prices, append=0)
        gain = self._saving(prices) - self._costs / GRID
        return np.maximum(0, queues - pace * waiting), np.clip(
            diverted + pace * gain, 0, self._most
        )

    def valid(self, guess: Reals) -> Counts:
        """Whole prices, cut so that none falls by more than its weight, down to 0 at the end."""
        to_the_end = self.weights[:, None, None] * np.arange(guess.shape[2], 0, -1)
        prices = np.clip(guess * GRID, 0, to_the_end).astype(np.int64)
        below = np.minimum.accumulate((prices - to_the_end)[:, :, ::-1], axis=2)[:, :, ::-1]
        valid: Counts = to_the_end + below
        return valid

    def _saving(self, prices: Reals | Counts) -> Reals:
        """What a diversion saves in prices, by pair and period."""
        saving: Reals = prices[ARRIVALS, self._sources] - prices[ARRIVALS, self._targets]
        return saving

    def excess(self, queues: Reals, diverted: Reals, limits: Reals) -> Reals:
        """What is neither served nor queued."""
        excess: Reals = self.due - limits - np.diff(queues, prepend=0)
        np.subtract.at(excess[ARRIVALS], self._sources, diverted)
        np.add.at(excess[ARRIVALS], self._targets, diverted)
        return excess

    def _on_hull(self, loads: Reals) -> Reals:
        return self._hulls.nearest(loads.reshape(2, -1)).reshape(loads.shape)
