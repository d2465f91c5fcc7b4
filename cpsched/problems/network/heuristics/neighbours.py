"""Those who compete for the same dear cells, and so are worth planning again together."""

import numpy as np

from cpsched.problems.network.exact.pool import Reals
from cpsched.problems.network.limits import Integers

_HOPS = 4


class Rivalry:
    """The graph that ties each of `size` rotations to the priced cells that it can choose to
    use. Tie t is between `owners[t]` and `cells[t]`.
    """

    def __init__(self, size: int, owners: Integers, cells: Integers, prices: Reals) -> None:
        self._size, priced = size, prices[cells] > 0
        ties = np.unique(owners[priced] * len(prices) + cells[priced])
        self._owners, cells = np.divmod(ties, max(1, len(prices)))
        self._rows = np.unique(cells, return_inverse=True)[1]
        self._weights = prices[cells] / np.bincount(self._rows)[self._rows]
        self._damping = np.sqrt(np.bincount(self._owners, prices[cells], size) + 1e-9)
        self.contenders = len(np.unique(self._owners))

    def rivals(self, count: int, rng: np.random.Generator) -> Integers:
        """Spread out from a random owner, as a random walk on the graph would."""
        nearness = np.zeros(self._size)
        nearness[rng.choice(self._owners)] = 1
        for _ in range(_HOPS):
            by_row = np.bincount(self._rows, nearness[self._owners])
            reached = np.bincount(self._owners, by_row[self._rows] * self._weights, self._size)
            nearness += reached / self._damping
        nearness[self._owners] += 1e-12
        return np.argpartition(-nearness * rng.random(self._size), count - 1)[:count]
