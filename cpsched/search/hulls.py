"""The convex hulls of many capacity curves at once, for methods that put prices on capacity."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cpsched.rules.curve import Frontier

Reals = NDArray[np.float64]

_BYTES_PER_CORNER = 200  # with the arrays that are worked out from it


class Hulls:
    """Prices and loads have an axis for arrivals and departures, and then one for the curves."""

    def __init__(self, frontiers: Sequence[Frontier]) -> None:
        number = {frontier: index for index, frontier in enumerate(dict.fromkeys(frontiers))}
        most = _most_corners(frontiers)
        padded = np.array([(each.corners + each.corners[-1:] * most)[:most] for each in number])
        # By corner, side and curve, so that numpy works on long rows.
        self.corners: NDArray[np.int64] = np.ascontiguousarray(
            padded[[number[each] for each in frontiers]].transpose(1, 2, 0)
        )

    @staticmethod
    def memory(frontiers: Sequence[Frontier]) -> int:
        return len(frontiers) * _most_corners(frontiers) * _BYTES_PER_CORNER

    def dearest(self, prices: Reals | NDArray[np.int64]) -> NDArray[np.int64]:
        """The point of each curve that is worth most. At prices of 0 or more, it is a corner."""
        best = (self.corners * prices).sum(axis=1).argmax(axis=0)
        points: NDArray[np.int64] = np.take_along_axis(self.corners, best[None, None], axis=0)[0]
        return points

    def nearest(self, loads: Reals) -> Reals:
        """The blend of two neighbouring corners that lies nearest to each load."""
        nearest, least = loads, np.full(loads.shape[1], np.inf)
        for start, end in zip(self.corners, self.corners[1:], strict=False):
            edge = end - start
            along = ((loads - start) * edge).sum(axis=0) / np.maximum(1, (edge**2).sum(axis=0))
            blend = start + np.clip(along, 0, 1) * edge
            distance = ((loads - blend) ** 2).sum(axis=0)
            nearest, least = np.where(distance < least, blend, nearest), np.minimum(distance, least)
        return nearest


def _most_corners(frontiers: Sequence[Frontier]) -> int:
    return max(2, *(len(frontier.corners) for frontier in set(frontiers)))
