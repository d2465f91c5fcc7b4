"""Which labels of a layer are kept. The terms are those of `moves`.

A label gives way to one with the same flights that costs no more and whose runways are nowhere
ready later, since whatever finishes it finishes the other too.
"""

from cpsched.problems.runway.exact.queue.moves import (
    GROUP,
    PARENT,
    RUNWAY,
    TICK,
    VALUE,
    Layer,
    Rows,
    Scratch,
    find_ready,
    make_move,
)
from cpsched.problems.runway.exact.queue.states import States
from cpsched.problems.runway.exact.queue.traffic import Groups, Integers
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel


@kernel
def keep_best(
    groups: Groups,
    states: States,
    parents: Layer,
    moves: Integers,
    children: Layer,
    ready: Rows,
    totals: Integers,
    table: Integers,
    kept: Integers,
    scratch: Scratch,
    flag: Flag,
) -> tuple[int, int]:
    """Make `moves` in turn, and keep each label that gives way to none before it.

    `table` is a hash table of counts, which holds one label with those counts, or -1. A row of
    `kept` gets the label's move and the next label with the same counts. The last row of
    `children` is spare. Gives how many were kept, and the first move that found no room.
    """
    size, count = 0, len(groups.wake)
    for number in range(len(moves)):
        move, child = moves[number], children.labels[size]
        parent = parents.labels[move[PARENT]]
        make_move(groups, states, parent, move[GROUP], move[RUNWAY], move[TICK], child)
        find_ready(groups, states, child, ready[size], scratch.soonest)
        _add_up(ready[size], totals[size])
        slot = _slot(table, children.labels, child, count)
        rival, ahead = table[slot], -1
        while rival >= 0 and not (
            _is_nowhere_above(totals, rival, size)
            and children.values[rival] <= move[VALUE]
            and _is_as_ready(groups.family, ready[rival], ready[size])
        ):
            rival, ahead = kept[rival, 1], rival
        if rival >= 0:
            if ahead >= 0:  # it moves to the front, as it is likely to beat more labels
                kept[ahead, 1], kept[rival, 1], table[slot] = kept[rival, 1], table[slot], rival
            continue
        if size == len(children.values) - 1 or halted(flag):
            return size, number
        children.values[size], kept[size, 0], kept[size, 1] = move[VALUE], number, table[slot]
        table[slot] = size
        size += 1
    return size, len(moves)


@inner_step
def _slot(table: Integers, labels: Rows, label: Rows, count: int) -> int:
    """Where the label's counts are in the table, or else where they belong."""
    code = 0
    for group in range(count):
        code = (code * 1_000_003 + int(label[group])) & 0xFF_FFFF_FFFF
    slot = (code ^ code >> 20) % len(table)
    while table[slot] >= 0:
        group = 0
        while group < count and labels[table[slot], group] == label[group]:
            group += 1
        if group == count:
            break
        slot = (slot + 1) % len(table)
    return slot


@inner_step
def _add_up(ready: Rows, totals: Integers) -> None:
    for wake in range(len(totals)):
        totals[wake] = 0
        for runway in range(len(ready)):
            totals[wake] += ready[runway, wake]


@inner_step
def _is_nowhere_above(totals: Integers, ours: int, theirs: int) -> bool:
    """A quick test that `_is_as_ready` needs to hold."""
    is_below = True
    for wake in range(totals.shape[1]):
        is_below &= totals[ours, wake] <= totals[theirs, wake]
    return is_below


@inner_step
def _is_as_ready(family: Integers, ours: Rows, theirs: Rows) -> bool:
    """Whether each of their runways can be given one of ours that is nowhere ready later.

    Each takes the latest of ours that will do. That can miss a matching, which only keeps a label.
    """
    taken = 0
    for their in range(len(family)):
        chosen, latest = -1, -1
        for our in range(len(family)):
            if taken >> our & 1 or family[our] != family[their]:
                continue
            wake, total = 0, 0
            while wake < ours.shape[1] and ours[our, wake] <= theirs[their, wake]:
                wake, total = wake + 1, total + ours[our, wake]
            if wake == ours.shape[1] and total > latest:
                chosen, latest = our, total
        if chosen < 0:
            return False
        taken |= 1 << chosen
    return True
