"""The search through layers of labels, one flight more in each."""

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.exact.dynamic.grid import SHUT, Grid, Integers
from cpsched.problems.runway.exact.dynamic.labels import (
    FLIGHT,
    LANES,
    LEADER,
    NAME,
    NOW,
    PARENT,
    RUNWAY,
    VALUE,
    Pool,
    copy_label,
    survivors,
)
from cpsched.problems.runway.exact.dynamic.moves import (
    CHILDREN,
    CUTOFF,
    LOST,
    NEXT_FLIGHT,
    NEXT_LABEL,
    SET,
    Guide,
    Tally,
    extend,
)
from cpsched.problems.runway.exact.dynamic.relaxation import Outlook
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel

History = NDArray[np.int32]  # each label's parent, flight, runway and tick


@kernel
def search(
    grid: Grid,
    guide: Guide,
    outlook: Outlook,
    pool: Pool,
    history: History,
    most: int,
    proving: bool,
    found: Integers,
    flag: Flag,
) -> tuple[int, int]:
    """Look for a schedule that costs at most `most`, and put its runways and ticks in `found`.

    Gives its cost or SHUT, and the least guess of any label that was dropped for lack of room,
    or SHUT. Every schedule costs at least the lesser of the two, or more than `most`. When
    `proving`, labels above that guess are dropped at once, as they cannot raise the bound.
    """
    flights, width = len(grid.wake), len(pool.parents)
    tally = Tally(np.zeros(7, np.int64), np.zeros(len(grid.gap), np.int64))
    counts = tally.counts
    counts[LOST] = SHUT
    _start(pool, len(grid.gap))
    size, recorded = 1, 0
    for layer in range(flights):
        counts[CHILDREN], counts[CUTOFF] = 0, min(most, counts[LOST] - 1) if proving else most
        room = min(width, (len(history) - recorded) // min(flights - layer, 8))
        room = max(1, min(room, len(history) - recorded - (flights - layer)))
        counts[SET], counts[NEXT_FLIGHT], counts[NEXT_LABEL] = 0, 0, 0
        while True:
            is_complete = extend(grid, guide, outlook, pool, tally, layer, size, flag)
            kept, cutoff = survivors(pool, counts[CHILDREN], room, counts[CUTOFF])
            if cutoff < counts[CUTOFF]:
                counts[CUTOFF], counts[LOST] = cutoff, min(counts[LOST], cutoff + 1)
            if is_complete or halted(flag):
                break
            counts[CHILDREN] = _compact(pool, kept, counts[CHILDREN])
        size = len(kept)
        if not size or halted(flag):
            return SHUT, counts[LOST]
        recorded = _promote(pool, kept, history, recorded)
    return _trace_back(pool, history, found) + guide.total_price, counts[LOST]


@inner_step
def _start(pool: Pool, wakes: int) -> None:
    root = pool.parents[0]
    for column in range(len(root)):
        root[column] = 0
    root[PARENT] = -1
    for runway, lane in enumerate(range(LANES, len(root), pool.lane)):
        root[lane + NAME], root[lane + LEADER] = runway, wakes


@inner_step
def _compact(pool: Pool, kept: Integers, count: int) -> int:
    """Move the kept children to the front, to make room for more."""
    for child in range(count):
        pool.chain[child] = 0
    for child in kept:
        pool.chain[child] = 1
    size = 0
    for child in range(count):
        if pool.chain[child]:
            copy_label(pool.children[child], pool.children[size])
            size += 1
    return size


@inner_step
def _promote(pool: Pool, kept: Integers, history: History, recorded: int) -> int:
    """The kept children become parents, and their last moves go into the history."""
    for k in range(len(kept)):
        label = pool.parents[k]
        copy_label(pool.children[kept[k]], label)
        for column in range(4):
            history[recorded + k, column] = label[PARENT + column]
        label[PARENT] = recorded + k
    return recorded + len(kept)


@inner_step
def _trace_back(pool: Pool, history: History, found: Integers) -> int:
    """All final labels share one set, so the first is the cheapest."""
    entry = pool.parents[0, PARENT]
    while entry >= 0:
        move = history[entry]
        found[0, move[FLIGHT - PARENT]] = move[RUNWAY - PARENT]
        found[1, move[FLIGHT - PARENT]] = move[NOW - PARENT]
        entry = move[0]
    return int(pool.parents[0, VALUE])
