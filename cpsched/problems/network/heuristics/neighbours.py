"""Rotations that compete for the same dear cells, and so are worth planning again together."""

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.network.exact.grid import PROHIBITIVE
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT

_HOPS = 4


def rivals(traffic: Traffic, count: int, rng: np.random.Generator) -> Integers:
    """Spread out from a random rotation, through the priced cells that each uses or waits for."""
    grid, rotations = traffic.grid, len(traffic.members)
    earliest = grid.problem.everywhere("earliest")
    flights, starts, _ = grid.spans(earliest)
    later = np.minimum(np.maximum(traffic.plan, earliest) + grid.grain, grid.points["latest"])
    ends = grid.spans(np.where(earliest == ABSENT, ABSENT, later))[2]
    prices = (traffic.cells["price"] % PROHIBITIVE / grid.rate).astype(float)
    priced = _sums(prices, starts, ends) > 0
    if not priced.any():
        return traffic.members
    owners, starts, ends = grid.problem.rotation_of[flights[priced]], starts[priced], ends[priced]

    def onto_cells(weights: NDArray[np.float64]) -> NDArray[np.float64]:
        size = len(prices) + 1
        steps = np.bincount(starts, weights, size) - np.bincount(ends, weights, size)
        return np.cumsum(steps, dtype=float)[:-1]

    def onto_rotations(weights: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(owners, _sums(weights, starts, ends), rotations).astype(float)

    shares = prices / (onto_cells(np.ones(len(owners))) + 1)
    damping = np.sqrt(onto_rotations(prices) + 1e-9)
    nearness = np.zeros(rotations)
    nearness[rng.choice(owners)] = 1
    for _ in range(_HOPS):
        nearness += onto_rotations(onto_cells(nearness[owners]) * shares) / damping
    return np.sort(np.argsort(-(nearness + 1e-12) * rng.random(rotations))[:count])


def _sums(by_cell: NDArray[np.float64], starts: Integers, ends: Integers) -> NDArray[np.float64]:
    running = np.append(0, np.cumsum(by_cell))
    sums: NDArray[np.float64] = running[ends] - running[starts]
    return sums
