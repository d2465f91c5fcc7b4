"""Labels: partial schedules, and how one gives way to another.

Flights are scheduled in order of time over all runways, so every schedule is one chain of
labels. A label holds the set of flights done, its cost, and for each runway and wake class the
first tick at which such a flight could come next. That is all that the future depends on, even
without the triangle inequality. So of two labels with the same set, one that costs no more and
is nowhere ready later can do all that the other can.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.runway.exact.dynamic.grid import Integers
from cpsched.search.kernel import inner_step, step

# The set done is every flight below BASE, and those whose bit, counted from BASE, is in DONE.
# VALUE is the cost less the prices of that set. GUESS is a bound on any schedule that follows.
VALUE, GUESS, BASE, DONE, PARENT, FLIGHT, RUNWAY, NOW, LANES = range(9)
# From LANES on, a lane for each runway: its number, its last flight's tick and wake, and then
# the tick at which it is ready for each wake.
NAME, ANCHOR, LEADER, READY = range(4)

_RIVALS = 48  # a label is compared with this many at most: missing a better one loses only time


class Pool(NamedTuple):
    """Working space for one layer of labels and the next."""

    parents: Integers
    children: Integers
    table: Integers  # a hash table of sets, each with its latest survivor
    chain: Integers  # by child: the survivor of its set before it
    lane: int  # columns to a lane
    ordered: bool  # whether flights at equal times must keep their order in line


def new_pool(width: int, brood: int, runways: int, wakes: int, ordered: bool) -> Pool:
    columns, room = LANES + runways * (READY + wakes), 3 * width + 2 * brood
    return Pool(
        parents=np.empty((width, columns), np.int64),
        children=np.empty((room, columns), np.int64),
        table=np.empty(4 * room, np.int64),
        chain=np.empty(room, np.int64),
        lane=READY + wakes,
        ordered=ordered,
    )


@step
def survivors(pool: Pool, count: int, width: int, cutoff: int) -> tuple[Integers, int]:
    """The children to keep, set by set and cheapest first, and the cutoff that they now obey.

    If more than `width` are beaten by no other, those with the highest guess go as well.
    """
    kept = np.empty(count, np.int64)
    keys = np.empty(count, np.int64)
    for k in range(count):
        keys[k] = pool.children[k, VALUE]
    size = _unbeaten(pool, np.argsort(keys), kept)
    if size > width:
        keys = np.empty(size, np.int64)
        for k in range(size):
            keys[k] = pool.children[kept[k], GUESS]
        ranking = np.argsort(keys)
        cutoff = keys[ranking[width]] - 1
        for k in ranking[width:]:
            kept[k] = -1
        size = 0
        for child in kept[: len(keys)]:
            if child >= 0:
                kept[size] = child
                size += 1
    return kept[:size], cutoff


@inner_step
def _unbeaten(pool: Pool, by_value: Integers, kept: Integers) -> int:
    slots = 4
    while slots < 2 * len(by_value):
        slots *= 2
    for slot in range(slots):
        pool.table[slot] = -1
    for child in by_value:
        slot = _slot_of(pool, pool.children[child], slots)
        rival, met = pool.table[slot], 0
        while rival >= 0 and met < _RIVALS:
            if _no_later(pool, pool.children[rival], pool.children[child]):
                break
            rival, met = pool.chain[rival], met + 1
        else:
            pool.chain[child], pool.table[slot] = pool.table[slot], child
    start = len(kept)
    for slot in range(slots):
        child = pool.table[slot]
        while child >= 0:
            start -= 1
            kept[start], child = child, pool.chain[child]
    for k in range(start, len(kept)):
        kept[k - start] = kept[k]
    return len(kept) - start


@inner_step
def _slot_of(pool: Pool, label: Integers, slots: int) -> int:
    mixed = (label[DONE] ^ label[DONE] >> 29 ^ label[BASE] << 20) * 0x2545F4914F6CDD1D
    slot: int = mixed >> 32 & slots - 1
    while pool.table[slot] >= 0 and not same_set(pool.children[pool.table[slot]], label):
        slot = slot + 1 & slots - 1
    return slot


@inner_step
def same_set(one: Integers, other: Integers) -> bool:
    return bool(one[DONE] == other[DONE] and one[BASE] == other[BASE])


@inner_step
def _no_later(pool: Pool, one: Integers, other: Integers) -> bool:
    for lane in range(LANES, len(one), pool.lane):
        for column in range(lane + READY, lane + pool.lane):
            if one[column] > other[column]:
                return False
    return not pool.ordered or (one[NOW], one[FLIGHT]) <= (other[NOW], other[FLIGHT])


@inner_step
def copy_label(source: Integers, target: Integers) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@inner_step
def sort_lanes(label: Integers, lane: int, family: Integers) -> None:
    """Alike runways can trade lanes, so keep them in one order, and twin labels will meet."""
    for a in range(len(family)):
        for b in range(a + 1, len(family)):
            one, other = LANES + a * lane, LANES + b * lane
            if family[a] == family[b] and label[one + ANCHOR] > label[other + ANCHOR]:
                for k in range(lane):
                    label[one + k], label[other + k] = label[other + k], label[one + k]
