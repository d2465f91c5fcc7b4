"""A lower bound from prices: each runway alone, and no need to serve a flight exactly once.

Give each flight a price. A schedule costs the sum of all prices, plus for each runway the costs
of its flights less their prices. So the prices, plus the cheapest such path on each runway, bound
every schedule, whatever the prices are. Paths are found backwards in time, and are relaxed only:

- A flight keeps its separation to the next two, and not beyond.
- A path remembers the flights that it holds, so as not to hold one twice, but only for a while.
- Where there are too many paths, the dearest two merge into one with the lower cost, and the
  memory that both share.

A flight that costs its price or more is left out: a path without it is as valid, and no dearer.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.runway.exact.dynamic.grid import Grid, Integers
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step

BITS = 62
_NODE_BITS = 40

# A path in a front: its value, the flights that it remembers, its first node, and its shadow,
# which is the node whose separation may still bind through the next flight put before it.
VALUE, MEMORY, NODE, SHADOW = range(4)
# A node: one flight of a path. Node 0 is the end of every path.
FLIGHT, TICK, WAKE, NEXT = range(4)
# A path in the post, on its way to the front of the tick and leader that it can follow.
NEXT_IN_POST = 3


class Paths(NamedTuple):
    """Working space. Front w holds the paths that can follow a flight of wake w at this tick,
    the front after those the paths that can follow nobody, and the rest those that start with w.
    """

    width: int
    fronts: Integers
    sizes: Integers
    nodes: Integers
    post: Integers
    post_heads: Integers  # by tick, in a ring, and leader
    counts: Integers  # nodes made, and paths posted
    shade: Integers  # by two wakes: closer than this, the second can bind through the first
    lowest: Integers  # by tick: the range of flights that can have it
    highest: Integers
    remembered: Integers  # by tick: the flights to remember, as bits from flight `base`
    base: Integers


class Outlook(NamedTuple):
    """The fronts as they stood at each tick: what a runway can still gain after a flight."""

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
        post=np.empty((_power_of_two(ring * wakes * width * (wakes + 1)), 4), np.int64),
        post_heads=np.empty((_power_of_two(ring), wakes + 1), np.int64),
        counts=np.zeros(2, np.int64),
        shade=np.vstack([through.max(axis=0), np.zeros(wakes, np.int64)]),
        lowest=np.searchsorted(np.maximum.accumulate(grid.last), ticks),
        highest=np.searchsorted(np.minimum.accumulate(grid.first[::-1])[::-1], ticks, "right"),
        remembered=np.zeros(grid.ticks, np.int64),
        base=np.zeros(grid.ticks, np.int64),
    )


def new_outlook(grid: Grid, paths: Paths, ticks: int) -> Outlook:
    """With no `ticks`, an outlook that is not filled in."""
    shape = (len(grid.cost), ticks, len(grid.gap) + 1)
    room = int(np.prod(shape)) * paths.width
    return Outlook(np.empty((*shape, 2), np.int64), np.empty((room, 2), np.int64), paths.base)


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
    grid: Grid, family: int, prices: Integers, paths: Paths, outlook: Outlook, flag: Flag
) -> tuple[int, int]:
    """The value and first node of the cheapest path on a runway of `family`."""
    wakes = len(grid.gap)
    _start(paths)
    for tick in range(grid.ticks - 1, -1, -1):
        if halted(flag):
            break
        _forget(paths, tick)
        for leader in range(wakes):
            _collect_post(paths, tick, leader)
        for flight in range(paths.lowest[tick], paths.highest[tick]):
            if grid.first[flight] <= tick <= grid.last[flight]:
                gain = grid.cost[family, grid.row[flight] + tick] - prices[flight]
                if gain < 0:
                    _put_before(paths, flight, grid.wake[flight], tick, gain)
        for wake in range(wakes):
            _post_new_paths(grid, paths, tick, wake)
        _collect_post(paths, tick, wakes)
        if outlook.spans.shape[1]:
            _record(paths, outlook, family, tick)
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
    for slot in range(len(paths.post_heads)):
        for leader in range(paths.post_heads.shape[1]):
            paths.post_heads[slot, leader] = -1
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
            _add(paths, front, tick, path[VALUE], memory, path[NODE], path[SHADOW])


@inner_step
def _collect_post(paths: Paths, tick: int, leader: int) -> None:
    slot = tick & (len(paths.post_heads) - 1)
    entry, paths.post_heads[slot, leader] = paths.post_heads[slot, leader], -1
    while entry >= 0:
        path = paths.post[entry]
        shift = paths.base[paths.nodes[path[NODE], TICK]] - paths.base[tick]
        memory = _rebased(path[MEMORY], shift) & paths.remembered[tick]
        _add(paths, leader, tick, path[VALUE], memory, path[NODE], path[NODE])
        entry = path[NEXT_IN_POST]


@inner_step
def _put_before(paths: Paths, flight: int, wake: int, tick: int, gain: int) -> None:
    """Put `flight` before each path that can follow it, and that does not remember it.

    The new path's node is negative for now, and names the flight and the node that follows.
    """
    front = paths.post_heads.shape[1] + wake
    bit = _bit(flight - paths.base[tick]) & paths.remembered[tick]
    for k in range(paths.sizes[wake]):
        path = paths.fronts[wake, k]
        value, dearest = path[VALUE] + gain, paths.fronts[front, paths.sizes[front] - 1]
        if value >= dearest[VALUE] and not dearest[MEMORY] and not dearest[SHADOW]:
            return
        if not path[MEMORY] & bit:
            pending = ~(flight << _NODE_BITS | path[NODE])
            _add(paths, front, tick, value, path[MEMORY] | bit, pending, path[SHADOW])


@inner_step
def _post_new_paths(grid: Grid, paths: Paths, tick: int, wake: int) -> None:
    """Give each new path its node, and post it to the last tick that it can follow each wake."""
    wakes = len(grid.gap)
    for k in range(paths.sizes[wakes + 1 + wake]):
        path = paths.fronts[wakes + 1 + wake, k]
        if path[NODE] >= 0:
            continue
        node, shadow = paths.nodes[paths.counts[0]], paths.nodes[path[SHADOW]]
        node[FLIGHT], node[NEXT] = ~path[NODE] >> _NODE_BITS, ~path[NODE] & (1 << _NODE_BITS) - 1
        node[TICK], node[WAKE], path[NODE] = tick, wake, paths.counts[0]
        paths.counts[0] += 1
        for leader in range(wakes):
            due = tick - grid.gap[leader, wake]
            if path[SHADOW]:
                due = min(due, shadow[TICK] - grid.gap[leader, shadow[WAKE]])
            _post(paths, path, due, leader)
        _post(paths, path, tick, wakes)


@inner_step
def _post(paths: Paths, path: Integers, tick: int, leader: int) -> None:
    if tick >= 0:
        slot, entry = tick & (len(paths.post_heads) - 1), paths.counts[1] & (len(paths.post) - 1)
        paths.counts[1] += 1
        for column in (VALUE, MEMORY, NODE):
            paths.post[entry, column] = path[column]
        paths.post[entry, NEXT_IN_POST] = paths.post_heads[slot, leader]
        paths.post_heads[slot, leader] = entry


@inner_step
def _add(
    paths: Paths, front: int, tick: int, value: int, memory: int, node: int, shadow: int
) -> None:
    """Keep a front sorted by value, and free of paths that another beats in every way."""
    rows, size = paths.fronts[front], paths.sizes[front]
    wake = front if front < len(paths.shade) else front - len(paths.shade)
    shadow = _binding(paths, wake, tick, shadow)
    place = 0
    while place < size and rows[place, VALUE] <= value:
        if not rows[place, MEMORY] & ~memory:
            rows[place, SHADOW] = _binding(paths, wake, tick, rows[place, SHADOW])
            if _no_darker(paths, rows[place, SHADOW], shadow):
                return
        place += 1
    carried, end = (value, memory, node, shadow), place
    for k in range(place, size):
        old = rows[k, VALUE], rows[k, MEMORY], rows[k, NODE], rows[k, SHADOW]
        if memory & ~old[MEMORY] or not _no_darker(paths, shadow, old[SHADOW]):
            _store(rows, end, carried)
            carried, end = old, end + 1
    if end < paths.width:
        _store(rows, end, carried)
        end += 1
    elif front >= len(paths.shade) and max(rows[end - 1, NODE], carried[NODE]) >= 0:
        # A path that is posted stays here only to beat new ones. It may go, but a merge would
        # have it beat paths that its posted copy does not.
        if carried[NODE] < 0:
            _store(rows, end - 1, carried)
    else:
        rows[end - 1, MEMORY] &= carried[MEMORY]
        rows[end - 1, SHADOW] = 0
    paths.sizes[front] = end


@inner_step
def _store(rows: Integers, k: int, path: tuple[int, int, int, int]) -> None:
    rows[k, VALUE], rows[k, MEMORY], rows[k, NODE], rows[k, SHADOW] = path


@inner_step
def _binding(paths: Paths, wake: int, tick: int, shadow: int) -> int:
    """`shadow`, or 0 once it is too far behind to bind through a flight of `wake` at `tick`."""
    node = paths.nodes[shadow]
    return shadow if shadow and node[TICK] - tick < paths.shade[wake, node[WAKE]] else 0


@inner_step
def _no_darker(paths: Paths, shadow: int, other: int) -> bool:
    if not shadow or not other:
        return not shadow
    one, two = paths.nodes[shadow], paths.nodes[other]
    return bool(one[WAKE] == two[WAKE] and one[TICK] >= two[TICK])


@inner_step
def _record(paths: Paths, outlook: Outlook, family: int, tick: int) -> None:
    """Each family fills its own part of the outlook, from the last tick on."""
    leaders, ticks = outlook.spans.shape[2], outlook.spans.shape[1]
    if tick + 1 < ticks:
        end = outlook.spans[family, tick + 1, leaders - 1, 1]
    else:
        end = family * ticks * leaders * paths.width
    for leader in range(leaders):
        outlook.spans[family, tick, leader, 0] = end
        for k in range(paths.sizes[leader]):
            outlook.paths[end, VALUE] = paths.fronts[leader, k, VALUE]
            outlook.paths[end, MEMORY] = paths.fronts[leader, k, MEMORY]
            end += 1
        outlook.spans[family, tick, leader, 1] = end


@inner_step
def gain_after(outlook: Outlook, family: int, tick: int, leader: int, base: int, done: int) -> int:
    """The least value of a path behind `leader` at `tick` that remembers no flight already done.

    Done are the flights below `base`, and those in `done`, whose bits count from `base`.
    """
    if tick >= outlook.spans.shape[1]:
        return 0
    shift = base - outlook.base[tick]
    if shift >= BITS:
        done = -1
    elif shift >= 0:
        done = done << shift | (1 << shift) - 1
    else:
        done = done >> -shift if -shift < BITS else 0
    for k in range(outlook.spans[family, tick, leader, 0], outlook.spans[family, tick, leader, 1]):
        if not outlook.paths[k, MEMORY] & done:
            return int(outlook.paths[k, VALUE])
    return 0
