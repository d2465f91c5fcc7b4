"""Lagrangian relaxation of the rule that each flight is served exactly once.

Each flight gets a *price*, which is its Lagrange multiplier. A *path* is a sequence of flights and
ticks on one runway, and its *value* is what they cost, less their prices. A schedule costs the sum
of all prices plus the values of its paths. So the prices plus the least value of a path on each
runway are a lower bound on every schedule, whatever the prices are.

The least value is found by dynamic programming backwards in time. A *front* is a list of paths of
which none dominates another. The paths are relaxed in three ways, none of which raises a value:

- A flight keeps its separation to the next two, and not beyond.
- A path may hold a flight twice, unless it still *remembers* it. Each flight is remembered for a
  span of ticks, as in the ng-route relaxation of vehicle routing.
- Where a front is full, its dearest two paths merge into one. That has the lower value, and
  remembers only what both did.

A flight that costs its price or more is left out: a path without it is as valid, and no dearer.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.runway.exact.dynamic.grid import Grid
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step
from cpsched.search.sequencing.labels import BITS, Integers

_NODE_BITS = 40

# A path in a front: its value, the flights that it remembers, and its first node. SECOND is the
# node that will be two behind the next flight put in front, or 0 if its separation cannot bind.
VALUE, MEMORY, NODE, SECOND = range(4)
# A node: one flight of a path. Node 0 is the end of every path.
FLIGHT, TICK, WAKE, NEXT = range(4)
# A new path is *pending* until the sweep reaches the last tick at which a leader can precede it.
# Pending paths wait in a bucket queue, as linked lists.
NEXT_PENDING = 3


class Paths(NamedTuple):
    """Working space. Front w holds the paths that can follow a flight of wake w at this tick,
    the front after those the paths that can follow nobody, and the rest those that start with w.
    """

    width: int
    fronts: Integers
    sizes: Integers
    nodes: Integers
    pending: Integers
    buckets: Integers  # by tick, in a ring, and leader: the first pending path
    counts: Integers  # of the nodes and the pending paths made
    reach: Integers  # by two wakes: closer than this, the second can bind through the first
    lowest: Integers  # by tick: the range of flights that can have it
    highest: Integers
    remembered: Integers  # by tick: the flights to remember, as bits from flight `base`
    base: Integers


class Completions(NamedTuple):
    """The fronts as they stood at each tick. They bound the value of whatever follows a flight."""

    spans: Integers  # by family, tick and leader: a range of `paths`
    paths: Integers  # value and memory, cheapest first
    base: Integers


def new_paths(grid: Grid, width: int) -> Paths:
    wakes, ticks, ring = len(grid.gap), np.arange(grid.ticks), int(grid.gap.max()) + 1
    through = grid.gap[:, None, :] - grid.gap[:, :, None]
    return Paths(
        width=width,
        fronts=np.zeros((2 * wakes + 1, width, 4), np.int64),
        sizes=np.zeros(2 * wakes + 1, np.int64),
        nodes=np.empty((grid.ticks * wakes * width + 1, 4), np.int64),
        pending=np.empty((_power_of_two(ring * wakes * width * (wakes + 1)), 4), np.int64),
        buckets=np.empty((_power_of_two(ring), wakes + 1), np.int64),
        counts=np.zeros(2, np.int64),
        reach=np.vstack([through.max(axis=0), np.zeros(wakes, np.int64)]),
        lowest=np.searchsorted(np.maximum.accumulate(grid.last), ticks),
        highest=np.searchsorted(np.minimum.accumulate(grid.first[::-1])[::-1], ticks, "right"),
        remembered=np.zeros(grid.ticks, np.int64),
        base=np.zeros(grid.ticks, np.int64),
    )


def new_completions(grid: Grid, paths: Paths, ticks: int) -> Completions:
    """With no `ticks`, they are not filled in."""
    shape = (len(grid.cost), ticks, len(grid.gap) + 1)
    room = int(np.prod(shape)) * paths.width
    return Completions(np.empty((*shape, 2), np.int64), np.empty((room, 2), np.int64), paths.base)


def _power_of_two(at_least: int) -> int:
    return 1 << at_least.bit_length()


@inner_step
def remember(paths: Paths, spans: Integers) -> None:
    """Have paths remember flight j from tick spans[j, 0] to spans[j, 1]."""
    ticks, count = len(paths.base), len(spans)
    lowest = 0
    for tick in range(ticks):
        while lowest < count and spans[lowest, 1] < tick:
            lowest += 1
        paths.base[tick], paths.remembered[tick] = lowest, 0
    for flight in range(count):
        for tick in range(spans[flight, 0], spans[flight, 1] + 1):
            paths.remembered[tick] |= _bit(flight - paths.base[tick])


@inner_step
def cheapest_path(
    grid: Grid, family: int, prices: Integers, paths: Paths, completions: Completions, flag: Flag
) -> tuple[int, int]:
    """The value and first node of the cheapest path on a runway of `family`."""
    wakes = len(grid.gap)
    _start(paths)
    for tick in range(grid.ticks - 1, -1, -1):
        if halted(flag):
            break
        _forget(paths, tick)
        for leader in range(wakes):
            _collect_pending(paths, tick, leader)
        for flight in range(paths.lowest[tick], paths.highest[tick]):
            if grid.first[flight] <= tick <= grid.last[flight]:
                gain = grid.cost[family, grid.row[flight] + tick] - prices[flight]
                if gain < 0:
                    _put_before(paths, flight, grid.wake[flight], tick, gain)
        for wake in range(wakes):
            _defer_new_paths(grid, paths, tick, wake)
        _collect_pending(paths, tick, wakes)
        if completions.spans.shape[1]:
            _record(paths, completions, family, tick)
    return paths.fronts[wakes, 0, VALUE], paths.fronts[wakes, 0, NODE]


@inner_step
def _bit(position: int) -> int:
    return 1 << position if 0 <= position < BITS else 0


@inner_step
def _rebased(memory: int, shift: int) -> int:
    return memory << shift if shift < BITS else 0


@inner_step
def _start(paths: Paths) -> None:
    """Each front holds the empty path."""
    for front in range(len(paths.sizes)):
        paths.sizes[front] = 1
        for column in range(4):
            paths.fronts[front, 0, column] = paths.nodes[0, column] = 0
    for slot in range(len(paths.buckets)):
        for leader in range(paths.buckets.shape[1]):
            paths.buckets[slot, leader] = -1
    paths.counts[0], paths.counts[1] = 1, 0


@inner_step
def _forget(paths: Paths, tick: int) -> None:
    """Step back to `tick`. Paths that forget what told them apart then give way."""
    if tick + 1 == len(paths.base):
        return
    shift, kept = paths.base[tick + 1] - paths.base[tick], paths.remembered[tick]
    if not shift and not paths.remembered[tick + 1] & ~kept:
        return
    for front in range(len(paths.sizes)):
        size, paths.sizes[front] = paths.sizes[front], 0
        for k in range(size):
            path = paths.fronts[front, k]
            memory = _rebased(path[MEMORY], shift) & kept
            _add(paths, front, tick, path[VALUE], memory, path[NODE], path[SECOND])


@inner_step
def _collect_pending(paths: Paths, tick: int, leader: int) -> None:
    slot = tick & (len(paths.buckets) - 1)
    entry, paths.buckets[slot, leader] = paths.buckets[slot, leader], -1
    while entry >= 0:
        path = paths.pending[entry]
        shift = paths.base[paths.nodes[path[NODE], TICK]] - paths.base[tick]
        memory = _rebased(path[MEMORY], shift) & paths.remembered[tick]
        _add(paths, leader, tick, path[VALUE], memory, path[NODE], path[NODE])
        entry = path[NEXT_PENDING]


@inner_step
def _put_before(paths: Paths, flight: int, wake: int, tick: int, gain: int) -> None:
    """Put `flight` before each path that can follow it, and that does not remember it.

    The new path's node is negative for now, and names the flight and the node that follows.
    """
    front = paths.buckets.shape[1] + wake
    bit = _bit(flight - paths.base[tick]) & paths.remembered[tick]
    for k in range(paths.sizes[wake]):
        path = paths.fronts[wake, k]
        value, dearest = path[VALUE] + gain, paths.fronts[front, paths.sizes[front] - 1]
        if value >= dearest[VALUE] and not dearest[MEMORY] and not dearest[SECOND]:
            return
        if not path[MEMORY] & bit:
            pending = ~(flight << _NODE_BITS | path[NODE])
            _add(paths, front, tick, value, path[MEMORY] | bit, pending, path[SECOND])


@inner_step
def _defer_new_paths(grid: Grid, paths: Paths, tick: int, wake: int) -> None:
    """Give each new path its node, and defer it to the last tick that it can follow each wake."""
    wakes = len(grid.gap)
    for k in range(paths.sizes[wakes + 1 + wake]):
        path = paths.fronts[wakes + 1 + wake, k]
        if path[NODE] >= 0:
            continue
        node, second = paths.nodes[paths.counts[0]], paths.nodes[path[SECOND]]
        node[FLIGHT], node[NEXT] = ~path[NODE] >> _NODE_BITS, ~path[NODE] & (1 << _NODE_BITS) - 1
        node[TICK], node[WAKE], path[NODE] = tick, wake, paths.counts[0]
        paths.counts[0] += 1
        for leader in range(wakes):
            due = tick - grid.gap[leader, wake]
            if path[SECOND]:
                due = min(due, second[TICK] - grid.gap[leader, second[WAKE]])
            _defer(paths, path, due, leader)
        _defer(paths, path, tick, wakes)


@inner_step
def _defer(paths: Paths, path: Integers, tick: int, leader: int) -> None:
    if tick >= 0:
        slot, entry = tick & (len(paths.buckets) - 1), paths.counts[1] & (len(paths.pending) - 1)
        paths.counts[1] += 1
        for column in range(NEXT_PENDING):
            paths.pending[entry, column] = path[column]
        paths.pending[entry, NEXT_PENDING] = paths.buckets[slot, leader]
        paths.buckets[slot, leader] = entry


@inner_step
def _add(
    paths: Paths, front: int, tick: int, value: int, memory: int, node: int, second: int
) -> None:
    """Keep a front sorted by value, and free of paths that another dominates."""
    rows, size = paths.fronts[front], paths.sizes[front]
    wake = front if front < len(paths.reach) else front - len(paths.reach)
    second = _binding(paths, wake, tick, second)
    place = 0
    while place < size and rows[place, VALUE] <= value:
        if not rows[place, MEMORY] & ~memory:
            rows[place, SECOND] = _binding(paths, wake, tick, rows[place, SECOND])
            if _binds_no_more(paths, rows[place, SECOND], second):
                return
        place += 1
    carried, end = (value, memory, node, second), place
    for k in range(place, size):
        old = rows[k, VALUE], rows[k, MEMORY], rows[k, NODE], rows[k, SECOND]
        if memory & ~old[MEMORY] or not _binds_no_more(paths, second, old[SECOND]):
            _store(rows, end, carried)
            carried, end = old, end + 1
    if end < paths.width:
        _store(rows, end, carried)
        end += 1
    elif front >= len(paths.reach) and max(rows[end - 1, NODE], carried[NODE]) >= 0:
        # A pending path stays here only to dominate new ones. It may go, but a merge would have
        # it dominate paths that its pending copy does not.
        if carried[NODE] < 0:
            _store(rows, end - 1, carried)
    else:
        rows[end - 1, MEMORY] &= carried[MEMORY]
        rows[end - 1, SECOND] = 0
    paths.sizes[front] = end


@inner_step
def _store(rows: Integers, k: int, path: tuple[int, int, int, int]) -> None:
    rows[k, VALUE], rows[k, MEMORY], rows[k, NODE], rows[k, SECOND] = path


@inner_step
def _binding(paths: Paths, wake: int, tick: int, second: int) -> int:
    """`second`, or 0 once it is too far behind to bind through a flight of `wake` at `tick`."""
    node = paths.nodes[second]
    return second if second and node[TICK] - tick < paths.reach[wake, node[WAKE]] else 0


@inner_step
def _binds_no_more(paths: Paths, second: int, other: int) -> bool:
    if not second or not other:
        return not second
    one, two = paths.nodes[second], paths.nodes[other]
    return bool(one[WAKE] == two[WAKE] and one[TICK] >= two[TICK])


@inner_step
def _record(paths: Paths, completions: Completions, family: int, tick: int) -> None:
    """Each family fills its own part of the completions, from the last tick on."""
    leaders, ticks = completions.spans.shape[2], completions.spans.shape[1]
    if tick + 1 < ticks:
        end = completions.spans[family, tick + 1, leaders - 1, 1]
    else:
        end = family * ticks * leaders * paths.width
    for leader in range(leaders):
        completions.spans[family, tick, leader, 0] = end
        for k in range(paths.sizes[leader]):
            completions.paths[end, VALUE] = paths.fronts[leader, k, VALUE]
            completions.paths[end, MEMORY] = paths.fronts[leader, k, MEMORY]
            end += 1
        completions.spans[family, tick, leader, 1] = end


@inner_step
def completion_bound(
    completions: Completions, family: int, tick: int, leader: int, base: int, done: int
) -> int:
    """The least value of a path behind `leader` at `tick` that remembers no flight already done.

    Done are the flights below `base`, and those in `done`, whose bits count from `base`.
    """
    if tick >= completions.spans.shape[1]:
        return 0
    shift = base - completions.base[tick]
    if shift >= BITS:
        done = -1
    elif shift >= 0:
        done = done << shift | (1 << shift) - 1
    else:
        done = done >> -shift if -shift < BITS else 0
    for k in range(
        completions.spans[family, tick, leader, 0], completions.spans[family, tick, leader, 1]
    ):
        if not completions.paths[k, MEMORY] & done:
            return int(completions.paths[k, VALUE])
    return 0
