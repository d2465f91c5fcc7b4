"""Prices that make the relaxation's bound high, by subgradient steps with momentum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.exact.dynamic.grid import Grid, Integers
from cpsched.problems.runway.exact.dynamic.relaxation import (
    FLIGHT,
    NEXT,
    TICK,
    Outlook,
    Paths,
    cheapest_path,
    remember,
)
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel

Reals = NDArray[np.float64]

_MOMENTUM = 0.7
_SPREAD = 0.5
_FADING = 0.9


class Ascent(NamedTuple):
    rounds: int
    first_step: float
    last_step: float
    longest_memory: int  # ticks for which a flight may be remembered
    enough: int  # stop at this bound
    dearest: int  # no price goes past this, which keeps sums within 64 bits


@kernel
def raise_bound(
    grid: Grid,
    paths: Paths,
    outlook: Outlook,
    prices: Reals,
    spans: Integers,
    ascent: Ascent,
    flag: Flag,
) -> int:
    """Move `prices`, and lengthen the `spans` of memory where a path holds a flight twice.

    The last round is at the mean prices of the final third. Gives its bound, and leaves its
    prices, as whole numbers, and its outlook. Nothing of that holds if the flag was raised.
    """
    count = len(prices)
    whole, visits, seen = (
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
    )
    drift, mean = np.zeros(count), np.zeros(count)
    averaged, bound = 0, 0
    for turn in range(ascent.rounds + 1):
        bound = 0
        for j in range(count):
            if turn == ascent.rounds and averaged:
                prices[j] = mean[j] / averaged
            whole[j], visits[j] = int(prices[j]), 0
            bound += whole[j]
        remember(paths, spans)
        for family in range(len(grid.cost)):
            value, node = cheapest_path(grid, family, whole, paths, outlook, flag)
            runways = 0
            for each in grid.family:
                runways += each == family
            bound += value * runways
            _count_visits(paths, node, runways, visits, seen, spans, ascent.longest_memory)
        if turn == ascent.rounds or bound >= ascent.enough or halted(flag):
            break
        share = turn / ascent.rounds
        step = ascent.first_step * (ascent.last_step / ascent.first_step) ** share
        averaged += share > 2 / 3
        _move(prices, drift, visits, step, ascent.dearest)
        for j in range(count if averaged else 0):
            mean[j] += prices[j]
    for j in range(count):
        prices[j] = whole[j]
    return bound


@inner_step
def _move(prices: Reals, drift: Reals, visits: Integers, step: float, dearest: int) -> None:
    """Raise the price of a flight that was left out, and lower that of one served twice.

    Its neighbours in line follow in part. In a busy period all prices have to rise together,
    which would otherwise take thousands of steps.
    """
    carry = 0.0
    for j in range(len(prices)):
        drift[j] += (1 - _MOMENTUM) * (1 - visits[j] - drift[j])
        prices[j] += step * (drift[j] + _SPREAD * carry)
        carry = _FADING * (carry + drift[j])
    carry = 0.0
    for j in range(len(prices) - 1, -1, -1):
        carry += drift[j]
        prices[j] = min(max(0, prices[j] + step * _SPREAD * carry), dearest)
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
