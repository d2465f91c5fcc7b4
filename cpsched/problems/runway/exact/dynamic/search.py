"""The labelling algorithm, as a branch and bound in layers of one flight more each.

A label's *bound* is its cost plus the Lagrangian bound on completing it. A label is pruned if that
passes the *cutoff*, which is the highest cost still of interest. If a layer has no room for all
the others, it keeps those with the lowest bounds, and so becomes a beam search. The least bound
that was lost in this way still holds for every schedule that was missed.
"""

import numpy as np
from numpy.typing import NDArray

from cpsched.base.limits import INFINITY
from cpsched.problems.runway.exact.dynamic.grid import Grid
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
    select,
)
from cpsched.problems.runway.exact.dynamic.moves import (
    CHILDREN,
    CUTOFF,
    LOST,
    NEXT_FLIGHT,
    NEXT_LABEL,
    SET,
    Pruning,
    extend,
)
from cpsched.problems.runway.exact.dynamic.relaxation import Completions
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel
from cpsched.search.sequencing.labels import Integers, copy_row

History = NDArray[np.int32]  # each label's parent, flight, runway and tick


@kernel
def search(
    grid: Grid,
    pruning: Pruning,
    completions: Completions,
    pool: Pool,
    counts: Integers,
    history: History,
    most: int,
    proving: bool,
    found: Integers,
    flag: Flag,
) -> tuple[int, int]:
    """Look for a schedule that costs at most `most`, and put its runways and ticks in `found`.

    Gives its cost or INFINITY, and the least bound of any label that was dropped for lack of room,
    or INFINITY. Every schedule costs at least the lesser of the two, or more than `most`. When
    `proving`, labels above that bound are dropped at once, as they cannot raise the bound.
    """
    flights, width = len(grid.wake), len(pool.parents)
    counts[LOST] = INFINITY
    _start(pool, len(grid.gap))
    size, recorded = min(1, width), 0  # a literal 1 would compile `extend` twice
    for layer in range(flights):
        counts[CHILDREN], counts[CUTOFF] = 0, min(most, counts[LOST] - 1) if proving else most
        room = min(width, (len(history) - recorded) // min(flights - layer, 8))
        room = max(1, min(room, len(history) - recorded - (flights - layer)))
        counts[SET], counts[NEXT_FLIGHT], counts[NEXT_LABEL] = 0, 0, 0
        while True:
            is_complete = extend(grid, pruning, completions, pool, counts, layer, size, flag)
            kept, cutoff = select(pool, counts[CHILDREN], room, counts[CUTOFF])
            if cutoff < counts[CUTOFF]:
                counts[CUTOFF], counts[LOST] = cutoff, min(counts[LOST], cutoff + 1)
            if is_complete or halted(flag):
                break
            counts[CHILDREN] = _compact(pool, kept, counts[CHILDREN])
        size = kept
        if not size or halted(flag):
            return INFINITY, counts[LOST]
        recorded = _promote(pool, kept, history, recorded)
    return _trace_back(pool, history, found) + pruning.total_price, counts[LOST]


@inner_step
def _start(pool: Pool, wakes: int) -> None:
    root = pool.parents[0]
    for column in range(len(root)):
        root[column] = 0
    root[PARENT] = -1
    for lane in range(LANES, len(root), pool.lane):
        root[lane + NAME], root[lane + LEADER] = (lane - LANES) // pool.lane, wakes


@inner_step
def _compact(pool: Pool, kept: int, count: int) -> int:
    """Move the kept children to the front, to make room for more."""
    for child in range(count):
        pool.chain[child] = 0
    for k in range(kept):
        pool.chain[pool.kept[k]] = 1
    size = 0
    for child in range(count):
        if pool.chain[child]:
            copy_row(pool.children[child], pool.children[size], pool.children.shape[1])
            size += 1
    return size


@inner_step
def _promote(pool: Pool, kept: int, history: History, recorded: int) -> int:
    """The kept children become parents, and their last moves go into the history."""
    for k in range(kept):
        label = pool.parents[k]
        copy_row(pool.children[pool.kept[k]], label, len(label))
        for column in range(4):
            history[recorded + k, column] = label[PARENT + column]
        label[PARENT] = recorded + k
    return recorded + kept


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
