"""The labelling algorithm over take-off orders (see `cpsched.search.sequencing.labels`).

Each layer sends off one more flight. As a *beam search* it builds only plans that obey every rule,
and keeps the most promising labels of each layer. As a *proof* it covers every plan, drops only
labels that are dominated or reach the cutoff, and stops at the first layer that does not fit.
"""

from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.exact.labels import (
    BASE,
    DONE,
    END,
    TIME,
    Layout,
    dominates,
    earliest_times,
    first_open,
    has_left,
    tighten,
)
from cpsched.problems.departure.exact.moves import (
    BEAM,
    Search,
    candidates_end,
    last_try,
    make_move,
    next_try,
    sight_at,
)
from cpsched.problems.departure.exact.queues import Queues, empty_lines, estimate
from cpsched.problems.departure.problem import Ints, Traffic
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel
from cpsched.search.sequencing.labels import BITS, copy_row, hash_of_set, sort_rows

_MOVES_PER_LABEL, _SPARE_MOVES = 12, 1024
_RANK, _PARENT, _FLIGHT, _TIME, _MOVE = range(5)  # the columns of a move
_OVERFLOW = -1


class Workspace(NamedTuple):
    labels: Ints  # two layers, which take turns as parents and children
    history: Ints  # the move that made each label
    moves: Ints  # the second half is room for sorting
    newest: Ints  # by the hash of a set of flights: the last child with it, counted from 1
    older: Ints  # by child: the one before it with the same hash
    child: Ints
    spare: Ints
    latest: Ints
    lines: Ints
    parent_times: Ints
    times: Ints


def fitting(layout: Layout, memory: int) -> tuple[int, int]:
    """The width and the history that fit in `memory` bytes."""
    words = memory // 16  # half for each
    per_label = 2 * layout.size + 3 + 2 * _MOVE * _MOVES_PER_LABEL
    return max(1, words // per_label), words // _MOVE


def new_workspace(traffic: Traffic, layout: Layout, width: int, history: int) -> Workspace:
    def empty(*shape: int) -> Ints:
        return np.empty(shape, np.int64)

    return Workspace(
        labels=empty(2, width, layout.size),
        history=empty(history, _MOVE),
        moves=empty(2 * (_MOVES_PER_LABEL * width + _SPARE_MOVES), _MOVE),
        newest=empty(2 * width + 1),
        older=empty(width + 1),
        child=empty(layout.size),
        spare=empty(layout.size),
        latest=empty(min(traffic.max_shift, BITS // 4) + 1),
        lines=empty_lines(traffic),
        parent_times=empty(len(traffic.ready) + 1),
        times=empty(len(traffic.ready) + 1),
    )


@kernel
def run_layers(
    traffic: Traffic,
    layout: Layout,
    queues: Queues,
    search: Search,
    work: Workspace,
    plan: Ints,
    flag: Flag,
) -> tuple[int, int, int, bool]:
    """What a proof has shown, and whether `plan` is set.

    It has shown a bound on the cost of the flights before some flight, that flight, and a time
    before which no flight from there on leaves.
    """
    root, history = work.labels[search.start % 2, 0], work.history
    for column in range(layout.blocked):
        root[column] = 0
    root[BASE], root[TIME], root[END] = search.start, search.soonest, layout.blocked
    # Where in `history` the layer begins, and its size. A literal 1 would compile a step twice.
    layer, kept = 0, min(1, len(history))
    bound, counted, soonest = 0, search.start + 1, search.soonest
    for position in range(search.start, search.stop):
        moves, lowest, time = _expand(traffic, layout, queues, search, work, kept, position, flag)
        if moves == _OVERFLOW or halted(flag):
            return bound, counted, soonest, False
        if moves == 0:
            return search.cutoff, search.stop, soonest, False
        bound, counted, soonest = lowest, sight_at(search, position + 1), time
        made = _select(traffic, layout, search, work, layer + kept, position, moves, flag)
        if made <= 0 or halted(flag):
            return bound, counted, soonest, False
        for row in range(layer + kept, layer + kept + made):
            history[row, _PARENT] += layer
        layer, kept = layer + kept, made
    while layer:  # the first of the last layer is the cheapest
        plan[history[layer, _FLIGHT]] = history[layer, _TIME]
        layer = history[layer, _PARENT]
    return bound, counted, soonest, True


@inner_step
def _expand(
    traffic: Traffic,
    layout: Layout,
    queues: Queues,
    search: Search,
    work: Workspace,
    parents: int,
    position: int,
    flag: Flag,
) -> tuple[int, int, int]:
    """List the moves from a layer. Returns their number, the lowest of their bounds, and the
    earliest time that any leaves to the flights that are out of sight."""
    count, lowest, soonest, worst_rank = 0, INFINITY, INFINITY, INFINITY
    times, child, moves = work.parent_times, work.child, work.moves
    sight = sight_at(search, position + 1)
    for parent in range(parents):
        label = work.labels[position % 2, parent]
        earliest_times(traffic, layout, label, sight, times, work.latest)
        for flight in range(label[BASE], candidates_end(traffic, search, label, position)):
            if has_left(label, flight) or not has_left(label, layout.twin[flight]):
                continue
            time = times[flight]
            last = last_try(traffic, layout, search, flight, time, position)
            while time <= last and not halted(flag):
                make_move(traffic, layout, search, label, child, flight, time, position)
                earliest_times(traffic, layout, child, sight, work.times, work.latest)
                bound, rank = estimate(traffic, queues, work.lines, child, sight, work.times)
                if bound < search.cutoff and rank < worst_rank:
                    if 2 * count == len(moves):
                        if search.cell != BEAM:
                            return _OVERFLOW, lowest, soonest
                        sort_rows(moves, count)
                        count //= 2
                        worst_rank = moves[count, _RANK]
                    moves[count, _RANK], moves[count, _PARENT] = rank, parent
                    moves[count, _FLIGHT], moves[count, _TIME] = flight, time
                    count, lowest = count + 1, min(lowest, bound)
                    soonest = min(soonest, work.times[sight])
                time = next_try(traffic, layout, search, label, times, sight, flight, time)
                if time <= last:
                    time = first_open(traffic, layout, label, flight, time)
    return count, lowest, soonest


@inner_step
def _select(
    traffic: Traffic,
    layout: Layout,
    search: Search,
    work: Workspace,
    recorded: int,
    position: int,
    moves: int,
    flag: Flag,
) -> int:
    """Make the moves, best first, that no better one dominates. Returns their number."""
    child, children, kept = work.child, work.labels[1 - position % 2], 0
    room, sight = min(len(children), len(work.history) - recorded), sight_at(search, position + 1)
    chains = 2 * min(moves, room) + 1
    for chain in range(chains):
        work.newest[chain] = 0
    sort_rows(work.moves, moves)
    for index in range(moves):
        move = work.moves[index]
        parent = work.labels[position % 2, move[_PARENT]]
        make_move(traffic, layout, search, parent, child, move[_FLIGHT], move[_TIME], position)
        earliest_times(traffic, layout, child, sight, work.times, work.latest)
        tighten(traffic, layout, child, sight, work.times, work.spare)
        chain = hash_of_set(child[BASE], child[DONE]) % chains
        rival = work.newest[chain]
        while rival and not dominates(layout, children, rival - 1, child):
            rival = work.older[rival]
        if halted(flag) or (not rival and kept == room):
            return kept if search.cell == BEAM else _OVERFLOW
        if not rival:
            copy_row(child, children[kept], child[END])
            copy_row(move, work.history[recorded + kept], len(move))
            kept += 1
            work.older[kept], work.newest[chain] = work.newest[chain], kept
    return kept
