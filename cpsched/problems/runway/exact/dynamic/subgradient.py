"""The subgradient method with momentum, which seeks prices that make the relaxation's bound high.

A flight's subgradient is 1 less the number of times that the cheapest paths serve it. Prices move
as floats, but each bound is worked out in whole numbers from whole prices, so it has no rounding.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.exact.dynamic.grid import Grid
from cpsched.problems.runway.exact.dynamic.relaxation import (
    FLIGHT,
    NEXT,
    TICK,
    Completions,
    Paths,
    cheapest_path,
    remember,
)
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel
from cpsched.search.sequencing.labels import Integers

Reals = NDArray[np.float64]

_MOMENTUM = 0.7
_SPREAD = 0.5
_FADING = 0.9


class Steps(NamedTuple):
    """The step size falls geometrically from the first to the last."""

    rounds: int
    first_step: float
    last_step: float
    longest_memory: int  # ticks for which a flight may be remembered
    enough: int  # stop at this bound
    highest_price: int  # which keeps sums within 64 bits


def subgradient(
    grid: Grid,
    paths: Paths,
    completions: Completions,
    prices: Reals,
    spans: Integers,
    steps: Steps,
    flag: Flag,
) -> int:
    """Move `prices`, and lengthen the `spans` of memory where a path holds a flight twice.

    The last round is at the mean prices of the final third. Gives its bound, and leaves its
    prices, as whole numbers, and its completions. Nothing of that holds if the flag was raised.
    """
    wholes, reals = np.zeros((3, len(prices)), np.int64), np.zeros((2, len(prices)))
    bound = run_rounds(grid, paths, completions, prices, spans, steps, wholes, reals, flag)
    prices[:] = wholes[0]
    return bound


@kernel
def run_rounds(
    grid: Grid,
    paths: Paths,
    completions: Completions,
    prices: Reals,
    spans: Integers,
    steps: Steps,
    wholes: Integers,
    reals: Reals,
    flag: Flag,
) -> int:
    whole, visits, seen, direction, mean = wholes[0], wholes[1], wholes[2], reals[0], reals[1]
    averaged, bound = 0, 0
    for turn in range(steps.rounds + 1):
        bound = 0
        for j in range(len(prices)):
            if turn == steps.rounds and averaged:
                prices[j] = mean[j] / averaged
            whole[j], visits[j] = prices[j], 0
            bound += whole[j]
        remember(paths, spans)
        for family in range(len(grid.cost)):
            value, node = cheapest_path(grid, family, whole, paths, completions, flag)
            runways = 0
            for each in grid.family:
                runways += each == family
            bound += value * runways
            _count_visits(paths, node, runways, visits, seen, spans, steps.longest_memory)
        if turn == steps.rounds or bound >= steps.enough or halted(flag):
            break
        share = turn / steps.rounds
        step = steps.first_step * (steps.last_step / steps.first_step) ** share
        averaged += share > 2 / 3
        _move(prices, direction, visits, step, steps.highest_price)
        for j in range(len(prices) if averaged else 0):
            mean[j] += prices[j]
    return bound


@inner_step
def _move(
    prices: Reals, direction: Reals, visits: Integers, step: float, highest_price: int
) -> None:
    """Raise the price of a flight that was left out, and lower that of one served twice.

    Its neighbours in line follow in part. In a busy period all prices have to rise together,
    which would otherwise take thousands of steps.
    """
    carry = 0.0
    for j in range(len(prices)):
        direction[j] += (1 - _MOMENTUM) * (1 - visits[j] - direction[j])
        prices[j] += step * (direction[j] + _SPREAD * carry)
        carry = _FADING * (carry + direction[j])
    carry = 0.0
    for j in range(len(prices) - 1, -1, -1):
        carry += direction[j]
        prices[j] = min(max(0, prices[j] + step * _SPREAD * carry), highest_price)
        carry *= _FADING


@inner_step
def _count_visits(
    paths: Paths,
    node: int,
    runways: int,
    visits: Integers,
    seen: Integers,
    spans: Integers,
    longest_memory: int,
) -> None:
    for j in range(len(seen)):
        seen[j] = -1
    while node:
        j, tick = paths.nodes[node, FLIGHT], paths.nodes[node, TICK]
        visits[j] += runways
        if seen[j] >= 0:
            start, end = seen[j], tick
            if spans[j, 0] <= spans[j, 1]:
                start, end = min(start, spans[j, 0]), max(end, spans[j, 1])
            if end - start <= longest_memory:
                spans[j, 0], spans[j, 1] = start, end
        seen[j], node = tick, paths.nodes[node, NEXT]
