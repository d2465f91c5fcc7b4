"""Each limit of an airport or a sector as a step function of time."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cpsched.base.limits import INFINITY
from cpsched.problems.network.instance import LIMITS, NetworkInstance

Integers = NDArray[np.int64]

UNLIMITED = 2**30  # the value of a limit where there is none


@dataclass(frozen=True, eq=False)
class Limit:
    """`values[i]` holds from `times[i]` up to the next time. The first time is -INFINITY.

    A take-off, an entry or a landing counts as filling its whole window. Those limits then step
    at windows only, and are otherwise just like a sector's capacity.
    """

    node: str
    name: str
    times: Integers
    values: Integers

    @property
    def is_sector(self) -> bool:
        return LIMITS[self.name] == "sector"

    @property
    def by_window(self) -> bool:
        return self.name != "capacity"

    @cached_property
    def binds(self) -> bool:
        return bool(self.values.min() < UNLIMITED)

    def at(self, times: Integers) -> Integers:
        return self.values[np.searchsorted(self.times, times, side="right") - 1]


def limits_of(instance: NetworkInstance, zero: int) -> list[Limit]:
    """Every limit that a node can have, with times counted from `zero`, the start of a window."""
    restrictions = defaultdict(list)
    for restriction in instance.restrictions:
        restrictions[restriction.node].append(restriction)
    limits = []
    for node in instance.graph.nodes:
        for name in (name for name, owner in LIMITS.items() if owner == node.type):
            grain = 1 if name == "capacity" else instance.window_length
            spans = [
                (_round_up(each.start - zero, grain), _round_up(each.end - zero, grain), value)
                for each in restrictions[node.id]
                if (value := getattr(each, name)) is not None
            ]
            usual = getattr(node, name)
            steps = _lowest(spans, UNLIMITED if usual is None else usual)
            limits.append(Limit(node.id, name, *np.array(steps, np.int64).T.copy()))
    return limits


def _round_up(time: int, grain: int) -> int:
    return -(-time // grain) * grain


def _lowest(spans: list[tuple[int, int, int]], usual: int) -> list[tuple[int, int]]:
    """Steps to the lowest value of the (start, end, value) spans in force, or else to `usual`."""
    steps, waiting = [(-INFINITY, usual)], sorted(spans, reverse=True)
    in_force: list[tuple[int, int]] = []
    for time in sorted({time for span in spans for time in span[:2]}):
        while waiting and waiting[-1][0] <= time:
            _, end, value = waiting.pop()
            heapq.heappush(in_force, (value, end))
        while in_force and in_force[0][1] <= time:
            heapq.heappop(in_force)
        value = in_force[0][0] if in_force else usual
        if value != steps[-1][1]:
            steps.append((time, value))
    return steps
