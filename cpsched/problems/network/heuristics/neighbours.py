"""Rotations that compete for the same dear cells, and so are worth planning again together."""

import numpy as np

from cpsched.problems.network.exact.pool import Columns, Pool, Reals
from cpsched.problems.network.limits import Integers

_HOPS = 4


class Rivalry:
    """The graph in which a rotation is tied to each priced cell that it can choose to use."""

    def __init__(self, pool: Pool, columns: Columns, prices: Reals) -> None:
        places = np.arange(len(columns.rotations))
        ends = columns.starts[places, pool.counts[columns.rotations]].astype(np.int64)
        owners = np.repeat(columns.rotations, np.diff(ends, prepend=0))
        self._size, priced = len(pool.counts), prices[columns.rows] > 0
        ties = np.unique(owners[priced] * len(prices) + columns.rows[priced])
        self._owners, self._rows = np.divmod(ties, max(1, len(prices)))
        self._weights = prices[self._rows] / np.bincount(self._rows)[self._rows]
        self._damping = np.sqrt(np.bincount(self._owners, prices[self._rows], self._size) + 1e-9)
        self.contenders = len(np.unique(self._owners))

    def rivals(self, count: int, rng: np.random.Generator) -> Integers:
        """Spread out from a random rotation, as a random walk on the graph would."""
        nearness = np.zeros(self._size)
        nearness[rng.choice(self._owners)] = 1
        for _ in range(_HOPS):
            by_row = np.bincount(self._rows, nearness[self._owners])
            reached = np.bincount(self._owners, by_row[self._rows] * self._weights, self._size)
            nearness += reached / self._damping
        return np.argpartition(-(nearness + 1e-12) * rng.random(self._size), count - 1)[:count]
