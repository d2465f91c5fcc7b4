"""A tighter Lagrangian bound, which puts prices on the arrival queues alone.

With prices on both queues, an airport may blend the points of its curve, and so never loses a
place to rounding. Here the departure queue keeps its balance: a dynamic program over its length
finds each airport's best whole points, and is paid the price for each arrival that they can serve.
The program forgets departures beyond a longest queue. That only lowers costs, so the bound holds.
"""

import math

import numpy as np

from cpsched.problems.capacity.exact.prices import GRID, Lagrangian
from cpsched.problems.capacity.problem import ARRIVALS, DEPARTURES, Counts, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.kernel import kernel
from cpsched.search.run import Run

ENGINE = "arrival prices"
_ROUNDS, _STEPS_IN_ROUND = 8, 40
_FIRST_PACE, _SLOWING = 0.02, 0.7
_MOST_TRANSITIONS = 10**9  # in one pass, which cannot be interrupted
_BYTES_PER_STATE = 24
_INFINITY = 2**62


def price_arrivals(problem: Problem, run: Run[Plan], start: Lagrangian, budget: Budget) -> None:
    """Go on from the prices of `start` and the best plan, with shorter primal-dual steps.

    The best that it finds become `start.arrival_prices`.
    """
    plan, first = run.best or problem.frozen_plan(), problem.frozen
    waiting = problem.queues(plan)[:, first:]
    points, ends = problem.point_table
    ends, states = (
        np.ascontiguousarray(ends[:, first:]),
        32 + 2 * int(waiting[:, :, DEPARTURES].max()),
    )
    if (
        states * int((np.diff(ends) + 1).sum()) > _MOST_TRANSITIONS
        or states * problem.periods * _BYTES_PER_STATE > run.memory
        or GRID * problem.periods**2 * (int(points.max()) + int(start.due.max()) + states)
        >= _INFINITY
    ):
        return
    best = 0.0

    def respond(prices: Counts) -> tuple[Counts, Counts]:
        weight = int(start.weights[DEPARTURES])
        return _best_points(points, ends, start.due[DEPARTURES], prices, weight, states)

    def prove(prices: Counts) -> float:
        nonlocal best
        whole = sum(respond(prices[ARRIVALS])[0].tolist()) - start.diversion_gain(prices)
        whole += sum((prices * start.due)[ARRIVALS].ravel().tolist())
        bound = problem.scale.real(problem.frozen_cost() + math.ceil(whole * start.unit))
        run.prove(bound, ENGINE)
        if bound > best:
            best, start.arrival_prices = bound, prices[ARRIVALS]
        return bound

    if budget.over or prove(start.prices) < run.bound:
        return
    # As in `Lagrangian.rounds`, but only the arrivals' side of these arrays matters.
    prices, queues = start.prices / GRID, waiting.transpose(2, 0, 1).astype(float)
    limits = plan.served[:, first:].transpose(2, 0, 1).astype(float)
    diverted, excess = plan.diverted[:, first:].astype(float), np.zeros(prices.shape)
    for index in range(_ROUNDS):
        pace, price_sum = _FIRST_PACE * _SLOWING**index, np.zeros(prices.shape)
        for _ in range(_STEPS_IN_ROUND):
            if budget.over:
                return
            queues, diverted = start.primal_step(prices, queues, diverted, 0.07 / pace)
            served = respond((prices[ARRIVALS] * GRID).astype(np.int64))[1]
            limits[ARRIVALS] += 0.3 * (served - limits[ARRIVALS])
            before, excess = excess, start.excess(queues, diverted, limits)
            prices = np.clip(prices + pace * (2 * excess - before), 0, problem.periods)
            price_sum += prices
        prove(start.valid(price_sum / _STEPS_IN_ROUND))


def rehearse() -> None:
    """Compile the kernel, which small instances never call."""
    cell = np.zeros((1, 1), np.int64)
    _best_points(np.zeros((1, 2), np.int64), np.zeros((1, 1, 2), np.int64), cell, cell, 0, 1)


@kernel
def _best_points(
    points: Counts, ends: Counts, due: Counts, prices: Counts, weight: int, states: int
) -> tuple[Counts, Counts]:
    """Each airport's least cost of departure queues less its pay, and the arrivals then served."""
    airports, periods = prices.shape
    least, arrivals = np.zeros(airports, np.int64), np.zeros((airports, periods), np.int64)
    costs = np.empty((periods + 1, states), np.int64)  # by period and the queue as it begins
    before, picks = np.empty_like(costs), np.empty_like(costs)
    for airport in range(airports):
        costs[:] = _INFINITY
        costs[0, 0] = 0
        for period in range(periods):
            so_far = _INFINITY
            for queue in range(states):
                if costs[period, queue] >= so_far:
                    continue  # A shorter queue costs no more.
                so_far = costs[period, queue]
                for pick in range(ends[airport, period, 0], ends[airport, period, 1] + 1):
                    left = max(0, queue + due[airport, period] - points[pick, DEPARTURES])
                    cost = so_far + weight * left - prices[airport, period] * points[pick, ARRIVALS]
                    left = min(left, states - 1)
                    if cost <= costs[period + 1, left]:
                        costs[period + 1, left] = cost
                        before[period + 1, left], picks[period + 1, left] = queue, pick
        queue = int(costs[periods].argmin())
        least[airport] = costs[periods, queue]
        for period in range(periods, 0, -1):
            arrivals[airport, period - 1] = points[picks[period, queue], ARRIVALS]
            queue = before[period, queue]
    return least, arrivals
