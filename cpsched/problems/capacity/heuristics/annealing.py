"""Simulated annealing on the points of the curves and on the diversions.

The state is a point for each airport and period, and the aircraft diverted along each pair in
each period. Every airport serves all that its point allows, so the queues follow from the state.
A move steps to a neighbouring point, diverts a few aircraft more or fewer, or does several such
things that make up for each other. A move that adds `rise` to the cost is taken with probability
exp(-rise / temperature), and the temperature falls as the search goes on.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from cpsched.problems.capacity.generate import generate
from cpsched.problems.capacity.problem import ARRIVALS, DEPARTURES, Counts, Plan, Problem, prepare
from cpsched.search.budget import Budget
from cpsched.search.kernel import inner_step, kernel
from cpsched.search.run import Run

ENGINE = "annealing"
_HOT, _COLD = 0.55, 0.11  # temperatures, as shares of what a period's wait costs on average
_MOVES_IN_CALL = 100_000


class _State(NamedTuple):
    picks: Counts  # by airport and period: a row of `points`
    diverted: Counts  # by pair and period
    demand: Counts  # by airport, period and side, after diversions
    unsent: Counts  # by airport and period: arrivals that may still be diverted
    queues: Counts  # by airport, period and side: what waits as the period begins


class _Rules(NamedTuple):
    points: Counts  # with `ends`, the problem's `point_table`
    ends: Counts
    pairs: Counts  # source, target, cost, limit
    touching: Counts  # pairs, ordered by the airports at their ends
    starts: Counts  # by airport: where its part of `touching` starts
    weights: Counts


def anneal(problem: Problem, run: Run[Plan], budget: Budget, sweeps: int) -> None:
    """Cool once from the best plan, in so many moves for each airport and period.

    If `budget` is too short for that, the temperature follows the clock instead.
    """
    if budget.over:
        return
    plan = run.best or problem.frozen_plan()
    rules, state = _arrays(problem, plan)
    moves, unit = sweeps * state.picks[:, problem.frozen :].size, sum(problem.weights) / 2
    seconds, done = budget.remaining, 0
    while done < moves and not budget.over:
        progress = max(done / moves, 1 - budget.remaining / seconds)
        temperature = unit * _HOT * (_COLD / _HOT) ** progress
        count, seed = min(_MOVES_IN_CALL, moves // 20 + 1), (run.options.seed + done) % 2**32
        _try_moves(rules, state, problem.frozen, done, count, temperature, seed)
        done += count
    limits = rules.points[state.picks]
    limits[:, : problem.frozen] = plan.served[:, : problem.frozen]
    problem.offer(run, problem.served_within(limits, state.diverted), ENGINE)


def rehearse() -> None:
    """Compile the kernel, which small instances never call."""
    problem = prepare(generate(periods=2))
    _try_moves(*_arrays(problem, problem.frozen_plan()), 0, 0, 0, 1.0, 0)


def _arrays(problem: Problem, plan: Plan) -> tuple[_Rules, _State]:
    points, ends = problem.point_table
    places = [
        [bisect_left(each.points, (arrivals, 0)) for each, arrivals in zip(*row, strict=True)]
        for row in zip(problem.frontiers, plan.served[:, :, ARRIVALS].tolist(), strict=True)
    ]
    picks = ends[:, :, 0] + np.array(places, np.int64)
    pairs = np.array(problem.pairs, np.int64).reshape(-1, 4)
    order = np.argsort(pairs[:, :2].ravel(), kind="stable")
    starts = np.searchsorted(pairs[:, :2].ravel()[order], np.arange(len(picks) + 1))
    rules = _Rules(points, ends, pairs, order // 2, starts, np.array(problem.weights))

    limits = rules.points[picks]
    limits[:, : problem.frozen] = plan.served[:, : problem.frozen]
    queues = problem.queues(problem.served_within(limits, plan.diverted))
    unsent = problem.divertible.copy()
    np.subtract.at(unsent, pairs[:, 0], plan.diverted)
    queues = np.pad(queues, ((0, 0), (1, 0), (0, 0)))
    return rules, _State(picks, plan.diverted.copy(), problem.demand(plan.diverted), unsent, queues)


@kernel
def _try_moves(
    rules: _Rules, state: _State, first: int, done: int, count: int, temperature: float, seed: int
) -> None:
    """Go round the airports and periods, and try a move at each. `done` moves came before."""
    np.random.seed(seed)
    airports, periods = state.picks.shape
    # A move is a chain of up to three airports, with a pair between each and the next.
    chain, steps = np.zeros(3, np.int64), np.zeros((3, 2), np.int64)
    links, amounts = np.zeros(2, np.int64), np.zeros(2, np.int64)
    for move in range(done, done + count):
        airport, period = move // (periods - first) % airports, first + move % (periods - first)
        later = min(period + 1, periods - 1)
        chain[0], length = airport, 1
        steps[:] = 0
        steps[0, 0] = _step(rules, state, airport, period, _between(-2, 2))
        gained = _gain(rules, state, airport, period, steps[0, 0])
        if later > period and _between(0, 3) == 0:
            steps[0, 1] = _step(rules, state, airport, later, -steps[0, 0] + _between(-1, 1))
        sent = -gained if gained and _between(0, 3) else _between(-2, 2)
        while sent and length < 3 and rules.starts[airport] < rules.starts[airport + 1]:
            link = rules.touching[_between(rules.starts[airport], rules.starts[airport + 1] - 1)]
            source, target = rules.pairs[link, 0], rules.pairs[link, 1]
            amount, other = (sent, target) if source == airport else (-sent, source)
            amount = max(amount, -state.diverted[link, period])
            amount = min(amount, rules.pairs[link, 3] - state.diverted[link, period])
            amount = min(amount, state.unsent[source, period])
            if not amount or other == chain[0]:
                break
            links[length - 1], amounts[length - 1], chain[length] = link, amount, other
            _divert(rules, state, link, period, amount)
            sent, airport = (amount if source == airport else -amount), other
            if _between(0, 1):
                steps[length, 0] = _step(
                    rules, state, other, period, _between(1, 2) * np.sign(sent)
                )
                sent -= _gain(rules, state, other, period, steps[length, 0])
            sent *= _between(0, 1)
            length += 1
        rise = 0
        for index in range(length):
            state.picks[chain[index], period] += steps[index, 0]
            state.picks[chain[index], later] += steps[index, 1]
            rise += _requeue(rules, state, chain[index], period, False)
        for index in range(length - 1):
            rise += rules.pairs[links[index], 2] * amounts[index]
        if rise <= 0 or np.random.random() < math.exp(-rise / temperature):
            for index in range(length):
                _requeue(rules, state, chain[index], period, True)
        else:
            for index in range(length):
                state.picks[chain[index], period] -= steps[index, 0]
                state.picks[chain[index], later] -= steps[index, 1]
            for index in range(length - 1):
                _divert(rules, state, links[index], period, -amounts[index])


@inner_step
def _between(lowest: int, highest: int) -> int:
    return lowest + int(np.random.random() * (highest - lowest + 1))


@inner_step
def _step(rules: _Rules, state: _State, airport: int, period: int, wanted: int) -> int:
    """As much of a step along the frontier as stays on it."""
    pick = state.picks[airport, period]
    lowest, highest = rules.ends[airport, period, 0], rules.ends[airport, period, 1]
    return int(min(max(pick + wanted, lowest), highest) - pick)


@inner_step
def _gain(rules: _Rules, state: _State, airport: int, period: int, step: int) -> int:
    """How many more arrivals the point allows after a step."""
    pick = state.picks[airport, period]
    return int(rules.points[pick + step, ARRIVALS] - rules.points[pick, ARRIVALS])


@inner_step
def _divert(rules: _Rules, state: _State, pair: int, period: int, amount: int) -> None:
    source, target = rules.pairs[pair, 0], rules.pairs[pair, 1]
    state.diverted[pair, period] += amount
    state.unsent[source, period] -= amount
    state.demand[source, period, ARRIVALS] -= amount
    state.demand[target, period, ARRIVALS] += amount


@inner_step
def _requeue(rules: _Rules, state: _State, airport: int, first: int, keep: bool) -> int:
    """What a change in period `first` and the next adds to the cost of an airport's queues."""
    rise = 0
    for side in (ARRIVALS, DEPARTURES):
        queue = state.queues[airport, first, side]
        for period in range(first, state.picks.shape[1]):
            limit = rules.points[state.picks[airport, period], side]
            queue = max(0, queue + state.demand[airport, period, side] - limit)
            longer = queue - state.queues[airport, period + 1, side]
            if not longer and period > first:
                break
            rise += rules.weights[side] * longer
            if keep:
                state.queues[airport, period + 1, side] = queue
    return rise
