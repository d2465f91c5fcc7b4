"""A bound for instances of any size, from a price on each aircraft that waits in each period.

Charge the price for what joins a queue, and refund it for what the point can serve and what still
waits. No plan pays more than it is refunded. Each point and each diversion is then a choice of
its own, and so is each queue, which gains nothing while no price falls by more than its weight.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.capacity.heuristics.greedy import completed
from cpsched.problems.capacity.problem import ARRIVALS, Plan, Problem
from cpsched.rules.curve import Frontier
from cpsched.search.budget import Budget
from cpsched.search.run import Run

Reals = NDArray[np.float64]

ENGINE = "queue prices"
_GRID = 2**12  # parts of the larger weight that prices are counted in
_BYTES_PER_CORNER = 200
_ROUNDS, _STEPS_IN_ROUND = 20, 100
_LEAST_GAIN = 0.001


def price_queues(problem: Problem, run: Run[Plan], budget: Budget) -> None:
    """Offer a plan that diverts as the prices suggest, and prove their bound."""
    distinct = list({frontier for frontiers in problem.frontiers for frontier in frontiers})
    corners = max(2, *(len(frontier.corners) for frontier in distinct))
    if problem.divertible.size * corners * _BYTES_PER_CORNER > run.memory:
        return
    market, best = _Market(problem, distinct, corners), 0
    served, wanted = problem.frozen_plan()
    for prices, diverted in market.rounds(budget):
        bound = problem.frozen_cost() + market.bound(prices)
        run.prove(problem.scale.real(bound), ENGINE)
        wanted[:, problem.frozen :] = np.rint(diverted)
        if best < bound < best * (1 + _LEAST_GAIN):
            break
        best = max(best, bound)
    plan = Plan(served, problem.allowed_diversions(wanted))
    problem.offer(run, completed(problem, plan, problem.frozen), ENGINE)


class _Market:
    """The periods that are not frozen, with no cost on change and with costs rounded down."""

    def __init__(self, problem: Problem, frontiers: list[Frontier], corners: int) -> None:
        first, routes = problem.frozen, problem.routes
        self._unit = Fraction(max(1, *problem.weights), _GRID)
        self._weights = np.array([weight // self._unit for weight in problem.weights])
        dearest = _GRID * problem.periods  # no price is higher
        tolls = [min(dearest, route.cost // self._unit) for route in routes]
        self._tolls = np.array(tolls, np.int64)[:, None]
        self._sources = np.array([route.source for route in routes], np.int64)
        self._targets = np.array([route.target for route in routes], np.int64)
        limits = np.array([route.limit for route in routes], np.int64)[:, None]
        self._most = np.minimum(limits, problem.divertible[self._sources, first:])
        due = problem.due[:, first:].copy()
        due[:, 0] = problem.queues(problem.frozen_plan())[:, first]
        hulls = np.array(
            [(each.corners + each.corners[-1:] * corners)[:corners] for each in frontiers]
        )
        number = {frontier: index for index, frontier in enumerate(frontiers)}
        hulls = hulls[
            np.array([[number[each] for each in row[first:]] for row in problem.frontiers])
        ]
        # By corner, side, airport and period, so that numpy works on long rows.
        self._corners = np.ascontiguousarray(hulls.transpose(2, 3, 0, 1))
        self._due = np.ascontiguousarray(due.transpose(2, 0, 1))

    def bound(self, guess: Reals) -> int:
        """Exact, whatever the guess."""
        periods = guess.shape[2]
        to_the_end = self._weights[:, None, None] * np.arange(periods, 0, -1)
        prices = np.clip(guess * _GRID, 0, to_the_end).astype(np.int64)
        below = np.minimum.accumulate((prices - to_the_end)[:, :, ::-1], axis=2)[:, :, ::-1]
        prices = to_the_end + below
        net = (prices * (self._due - self._corners)).sum(axis=1).min(axis=0)
        saved = self._most * np.maximum(0, self._saving(prices) - self._tolls)
        whole: int = sum(net.ravel().tolist()) - sum(saved.ravel().tolist())
        return math.ceil(whole * self._unit)

    def rounds(self, budget: Budget) -> Iterator[tuple[Reals, Reals]]:
        """Prices and diversions, averaged over steps of the primal-dual hybrid gradient method."""
        weights, tolls = self._weights[:, None, None] / _GRID, self._tolls / _GRID
        ends = np.bincount([*self._sources, *self._targets], minlength=self._due.shape[1])
        pace = 1 / (3 + ends[:, None])
        prices, queues = np.zeros(self._due.shape), np.zeros(self._due.shape)
        diverted, limits = np.zeros(self._most.shape), self._on_hull(self._due.astype(float))
        excess = self._excess(queues, diverted, limits)
        for _ in range(_ROUNDS):
            price_sum, diverted_sum, steps = prices.copy(), diverted.copy(), 1
            while steps < _STEPS_IN_ROUND and not budget.over:
                queues = np.maximum(0, queues - (weights + np.diff(prices, append=0)) / 2)
                diverted = np.clip(diverted + (self._saving(prices) - tolls) / 2, 0, self._most)
                limits = self._on_hull(limits + prices)
                before, excess = excess, self._excess(queues, diverted, limits)
                prices = np.maximum(0, prices + pace * (2 * excess - before))
                price_sum, diverted_sum, steps = (
                    price_sum + prices,
                    diverted_sum + diverted,
                    steps + 1,
                )
            yield price_sum / steps, diverted_sum / steps
            if budget.over:
                return

    def _saving(self, prices: Reals) -> Reals:
        saving: Reals = prices[ARRIVALS, self._sources] - prices[ARRIVALS, self._targets]
        return saving

    def _excess(self, queues: Reals, diverted: Reals, limits: Reals) -> Reals:
        """What is neither served nor queued."""
        excess: Reals = self._due - limits - np.diff(queues, prepend=0)
        np.subtract.at(excess[ARRIVALS], self._sources, diverted)
        np.add.at(excess[ARRIVALS], self._targets, diverted)
        return excess

    def _on_hull(self, wanted: Reals) -> Reals:
        """The nearest blend of two neighbouring corners."""
        nearest, least = wanted, np.full(wanted.shape[1:], np.inf)
        for start, end in zip(self._corners, self._corners[1:], strict=False):
            edge = end - start
            along = ((wanted - start) * edge).sum(axis=0) / np.maximum(1, (edge**2).sum(axis=0))
            blend = start + np.clip(along, 0, 1) * edge
            distance = ((wanted - blend) ** 2).sum(axis=0)
            nearest, least = np.where(distance < least, blend, nearest), np.minimum(distance, least)
        return nearest
