"""The tabu search of Wang, Hu, Zhang and Huang, over take-off orders."""

import random
from collections import defaultdict, deque

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.exact.queues import own_cost
from cpsched.problems.departure.heuristics.dispatch import (
    Bookings,
    empty_bookings,
    fcfs,
    fixed_flights,
    in_order,
)
from cpsched.problems.departure.problem import Ints, Plan, Problem, Traffic
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, kernel
from cpsched.search.run import Run

_NEIGHBOURS, _TENURE, _MOST_STEPS, _MOST_STEPS_WITHOUT_GAIN = 100, 10, 1000, 200
_MOST_INTERPRETED = 6
_FARTHEST_SWAP = 200  # where the shift limit is wider


def tabu(problem: Problem, run: Run[Plan]) -> None:
    """From FCFS, take the best of a sample of swaps that puts no flight back where it just was."""
    if not len(problem):
        fcfs(problem, run)
        return
    traffic, rng = problem.traffic, random.Random(run.options.seed)
    cost_swaps = _cost_swaps.interpreted if len(problem) <= _MOST_INTERPRETED else _cost_swaps
    order, plan = np.arange(len(problem)), np.empty(len(problem), np.int64)
    bookings, fixed = empty_bookings(traffic), fixed_flights(traffic)

    def evaluate(swaps: Ints) -> Ints:
        costs = np.full(len(swaps), INFINITY)
        cost_swaps(traffic, bookings, fixed, order, swaps, plan, costs, run.budget.flag)
        return costs

    left: dict[int, deque[int]] = defaultdict(lambda: deque(maxlen=_TENURE))
    best, last_gain = INFINITY, 0
    swaps = np.zeros((1, 2), np.int64)  # the first step stays at FCFS
    for steps in range(_MOST_STEPS + 1):
        if not len(swaps) or steps - last_gain > _MOST_STEPS_WITHOUT_GAIN:
            break
        costs = evaluate(swaps)
        is_tabu = [
            cost >= best and (b in left[order[a]] or a in left[order[b]])
            for (a, b), cost in zip(swaps.tolist(), costs.tolist(), strict=True)
        ]
        chosen = np.lexsort((costs, np.array(is_tabu)))[0]
        a, b = swaps[chosen].tolist()
        if costs[chosen] < best:
            if evaluate(swaps[[chosen]])[0] == costs[chosen]:
                problem.offer(run, plan.copy(), "tabu")
            best, last_gain = costs[chosen], steps
        if run.budget.over:
            break
        if a != b:
            left[order[a]].append(a)
            left[order[b]].append(b)
        order[a], order[b] = order[b], order[a]
        swaps = _sample_swaps(order, traffic.max_shift, rng)


def _sample_swaps(order: Ints, max_shift: int, rng: random.Random) -> Ints:
    """Pairs of positions whose flights can trade places within the shift limit."""
    found = [np.empty((0, 2), np.int64)]
    for distance in range(1, min(2 * max_shift, len(order) - 1, _FARTHEST_SWAP) + 1):
        first = np.arange(len(order) - distance)
        stays_near = first + distance - order[:-distance] <= max_shift
        first = first[stays_near & (order[distance:] - first <= max_shift)]
        found.append(np.column_stack((first, first + distance)))
    swaps = np.concatenate(found)
    return swaps[rng.sample(range(len(swaps)), min(len(swaps), _NEIGHBOURS))]


@kernel
def _cost_swaps(
    traffic: Traffic,
    bookings: Bookings,
    fixed: Ints,
    order: Ints,
    swaps: Ints,
    plan: Plan,
    costs: Ints,
    flag: Flag,
) -> None:
    """Set the cost after each swap that breaks no rule. `plan` is left as that of the last."""
    for index in range(len(swaps)):
        a, b = swaps[index, 0], swaps[index, 1]
        order[a], order[b] = order[b], order[a]
        if not halted(flag) and in_order(traffic, bookings, fixed, order, traffic.release, plan):
            cost, first, last = 0, INFINITY, 0
            for flight in range(len(plan)):
                cost += own_cost(traffic, flight, plan[flight])
                first, last = min(first, plan[flight]), max(last, plan[flight])
            costs[index] = cost + traffic.finish_rate * (last - first * traffic.is_span)
        order[a], order[b] = order[b], order[a]
