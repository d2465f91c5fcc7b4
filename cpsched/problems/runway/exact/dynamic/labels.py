"""The runway's labels and their dominance (see `cpsched.search.sequencing.labels`).

Flights are scheduled in order of time over all runways, so every schedule is one chain of labels.
A label holds the set of flights done and their cost. It also holds, for each runway and wake class,
the first tick at which the runway is *ready* for such a flight. That is all that the future depends
on, even where separations break the triangle inequality. So of two labels with the same set, one
that costs no more and is nowhere ready later dominates the other.
"""

from typing import NamedTuple

import numpy as np

from cpsched.search.kernel import inner_step
from cpsched.search.sequencing.labels import Integers, hash_of_set, sort_rows

# VALUE is the cost less the prices of the flights done. BOUND holds for any schedule that follows.
VALUE, BOUND, BASE, DONE, PARENT, FLIGHT, RUNWAY, NOW, LANES = range(9)
# From LANES on, each runway has a run of columns, its *lane*: its number, its last flight's tick
# and wake, and then the tick at which it is ready for each wake.
NAME, LAST_TICK, LEADER, READY = range(4)

_RIVALS = 48  # a label is compared with this many at most: missing a better one loses only time


class Pool(NamedTuple):
    """Working space for one layer of labels and the next."""

    parents: Integers
    children: Integers
    kept: Integers  # the children that `select` chose
    ranking: Integers  # pairs of a key and a child, and as much room again for sorting them
    table: Integers  # a hash table of sets, each with its latest undominated child
    chain: Integers  # by child: the undominated one of its set before it
    lane: int  # columns to a lane
    ordered: bool  # whether flights at equal times must keep their order in line


def new_pool(width: int, most_children: int, runways: int, wakes: int, ordered: bool) -> Pool:
    columns, room = LANES + runways * (READY + wakes), 3 * width + 2 * most_children
    return Pool(
        parents=np.empty((width, columns), np.int64),
        children=np.empty((room, columns), np.int64),
        kept=np.empty(room, np.int64),
        ranking=np.empty((2 * room, 2), np.int64),
        table=np.empty(4 * room, np.int64),
        chain=np.empty(room, np.int64),
        lane=READY + wakes,
        ordered=ordered,
    )


@inner_step
def select(pool: Pool, count: int, width: int, cutoff: int) -> tuple[int, int]:
    """List the children to keep, set by set and cheapest first.

    If more than `width` are undominated, those with the highest bounds go as well. Returns how
    many are kept, and the cutoff below which none was lost in that way.
    """
    kept, ranking = pool.kept, pool.ranking
    for child in range(count):
        ranking[child, 0], ranking[child, 1] = pool.children[child, VALUE], child
    sort_rows(ranking, count)
    size = _undominated(pool, count)
    if size <= width:
        return size, cutoff
    for k in range(size):
        ranking[k, 0], ranking[k, 1] = pool.children[kept[k], BOUND], k
    sort_rows(ranking, size)
    for rank in range(width, size):
        kept[ranking[rank, 1]] = -1
    end = 0
    for k in range(size):
        if kept[k] >= 0:
            kept[end], end = kept[k], end + 1
    return width, ranking[width, 0] - 1


@inner_step
def _undominated(pool: Pool, count: int) -> int:
    """Fill `kept` from the children in `ranking`, which are in order of value."""
    slots = 4
    while slots < 2 * count:
        slots *= 2
    for slot in range(slots):
        pool.table[slot] = -1
    size = 0
    for rank in range(count):
        child = pool.ranking[rank, 1]
        slot = _slot_of(pool, pool.children[child], slots)
        rival, met = pool.table[slot], 0
        while rival >= 0 and met < _RIVALS:
            if _no_later(pool, pool.children[rival], pool.children[child]):
                break
            rival, met = pool.chain[rival], met + 1
        else:
            pool.chain[child], pool.table[slot] = pool.table[slot], child
            size += 1
    start = size
    for slot in range(slots):
        child = pool.table[slot]
        while child >= 0:
            start -= 1
            pool.kept[start], child = child, pool.chain[child]
    return size


@inner_step
def _slot_of(pool: Pool, label: Integers, slots: int) -> int:
    slot = hash_of_set(label[BASE], label[DONE]) & slots - 1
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
def sort_lanes(label: Integers, lane: int, family: Integers) -> None:
    """Alike runways can trade lanes, so keep them in one order, so that symmetric labels meet."""
    for a in range(len(family)):
        for b in range(a + 1, len(family)):
            one, other = LANES + a * lane, LANES + b * lane
            if family[a] == family[b] and label[one + LAST_TICK] > label[other + LAST_TICK]:
                for k in range(lane):
                    label[one + k], label[other + k] = label[other + k], label[one + k]
