"""The dynamic program over take-off orders. It sends off one flight in each layer.

As a *beam* it builds only plans that obey every rule, and keeps the most promising labels. As a
*proof* it covers every plan, drops only labels that are dominated or too dear, and stops at the
first layer that does not fit.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.departure.exact.labels import (
    BASE,
    END,
    GONE,
    WINDOW,
    Layout,
    begin,
    dominates,
    first_open,
    has_left,
    survey,
    tighten,
)
from cpsched.problems.departure.exact.moves import (
    BEAM,
    Search,
    candidates_end,
    horizon_at,
    last_try,
    make_move,
    next_try,
)
from cpsched.problems.departure.exact.queues import Queues, estimate
from cpsched.problems.departure.problem import NEVER, Ints, Traffic
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel, step

_MOVES_PER_LABEL, _SPARE_MOVES = 12, 1024
_PARENT, _FLIGHT, _TIME, _STEP = range(4)  # the columns of a move, and of the history
_OVERFLOW = -1


class _Work(NamedTuple):
    child: Ints
    spare: Ints
    latest: Ints
    parent_times: Ints
    times: Ints
    moves: Ints
    ranks: Ints


def fitting(layout: Layout, memory: int) -> tuple[int, int]:
    """The width and the history that fit in `memory` bytes."""
    words = memory // 16  # half for each
    return max(1, words // (2 * layout.size + 9 * _MOVES_PER_LABEL)), words // _STEP


@kernel
def run_program(
    traffic: Traffic, layout: Layout, queues: Queues, search: Search, plan: Ints, flag: Flag
) -> tuple[int, int, bool]:
    """A proof's bound, the flight before which it has counted costs, and whether `plan` is set."""
    room = _MOVES_PER_LABEL * search.width + _SPARE_MOVES
    work = _Work(
        np.empty(layout.size, np.int64),
        np.empty(layout.size, np.int64),
        np.empty(min(traffic.max_shift, WINDOW // 4) + 1, np.int64),
        np.empty(len(plan) + 1, np.int64),
        np.empty(len(plan) + 1, np.int64),
        np.empty((room, _STEP), np.int64),
        np.empty(room, np.int64),
    )
    labels = np.empty((search.width, layout.size), np.int64)
    children = np.empty((search.width, layout.size), np.int64)
    history = np.empty((search.history, _STEP), np.int64)  # the move that made each label
    begin(layout, labels[0], search.start)
    # Where in `history` the layer begins, and its size. A literal 1 would compile a step twice.
    layer, kept = 0, len(labels[:1])
    bound, counted = 0, search.start + 1
    for position in range(search.start, search.stop):
        moves, lowest = _expand(traffic, layout, queues, search, work, labels, kept, position, flag)
        if moves == _OVERFLOW or halted(flag):
            return bound, counted, False
        if moves == 0:
            return search.ceiling, search.stop, False
        bound, counted = lowest, horizon_at(search, position + 1)
        steps = history[layer + kept : layer + kept + search.width]
        made = _select(
            traffic, layout, search, work, labels, children, steps, position, moves, flag
        )
        if made <= 0 or halted(flag):
            return bound, counted, False
        for row in range(made):
            steps[row, _PARENT] += layer
        labels, children, layer, kept = children, labels, layer + kept, made
    while layer:  # the first of the last layer is the cheapest
        plan[history[layer, _FLIGHT]] = history[layer, _TIME]
        layer = history[layer, _PARENT]
    return bound, counted, True


@step
def _expand(
    traffic: Traffic,
    layout: Layout,
    queues: Queues,
    search: Search,
    work: _Work,
    labels: Ints,
    parents: int,
    position: int,
    flag: Flag,
) -> tuple[int, int]:
    """List the moves from `labels`. Returns their number, and the lowest of their bounds."""
    count, lowest, worst_rank, horizon = 0, NEVER, NEVER, horizon_at(search, position + 1)
    times, child = work.parent_times, work.child
    for parent in range(parents):
        label = labels[parent]
        survey(traffic, layout, label, horizon, times, work.latest)
        for flight in range(label[BASE], candidates_end(traffic, search, label, position)):
            if has_left(label, flight) or not has_left(label, layout.twin[flight]):
                continue
            time = times[flight]
            last = last_try(traffic, layout, search, flight, time, position)
            while time <= last and not halted(flag):
                make_move(traffic, layout, search, label, child, flight, time, position)
                survey(traffic, layout, child, horizon, work.times, work.latest)
                bound, rank = estimate(traffic, queues, child, horizon, work.times)
                if bound < search.ceiling and rank < worst_rank:
                    if count == len(work.moves):
                        if search.cell != BEAM:
                            return _OVERFLOW, lowest
                        count, worst_rank = _keep_better_half(work)
                    work.moves[count, _PARENT], work.moves[count, _FLIGHT] = parent, flight
                    work.moves[count, _TIME], work.ranks[count] = time, rank
                    count, lowest = count + 1, min(lowest, bound)
                time = next_try(traffic, layout, search, label, times, horizon, flight, time)
                if time <= last:
                    time = first_open(traffic, layout, label, flight, time)
    return count, lowest


@step
def _keep_better_half(work: _Work) -> tuple[int, int]:
    """Returns how many moves are left, and the rank that they beat."""
    count, median = 0, work.ranks[np.argsort(work.ranks)[len(work.ranks) // 2]]
    for move in range(len(work.ranks)):
        if work.ranks[move] < median or (work.ranks[move] == median and 4 * count < move + 1):
            work.ranks[count] = work.ranks[move]
            _copy(work.moves[move], work.moves[count], _STEP)
            count += 1
    return count, median


@step
def _select(
    traffic: Traffic,
    layout: Layout,
    search: Search,
    work: _Work,
    labels: Ints,
    children: Ints,
    steps: Ints,
    position: int,
    moves: int,
    flag: Flag,
) -> int:
    """Make the moves, best first, that no better one dominates. Returns their number."""
    child, kept, horizon = work.child, 0, horizon_at(search, position + 1)
    newest = np.zeros(2 * moves + 1, np.int64)  # chains of children by their flights, from 1
    older = np.zeros(moves + 1, np.int64)
    for move in np.argsort(work.ranks[:moves]):
        parent = labels[work.moves[move, _PARENT]]
        flight, time = work.moves[move, _FLIGHT], work.moves[move, _TIME]
        make_move(traffic, layout, search, parent, child, flight, time, position)
        survey(traffic, layout, child, horizon, work.times, work.latest)
        tighten(traffic, layout, child, horizon, work.times, work.spare)
        chain = (child[GONE] % 1_000_003 * 61 + child[BASE]) % len(newest)
        rival = newest[chain]
        while rival and not dominates(layout, children, rival - 1, child):
            rival = older[rival]
        if halted(flag) or (not rival and kept == len(steps)):
            return kept if search.cell == BEAM else _OVERFLOW
        if not rival:
            _copy(child, children[kept], child[END])
            _copy(work.moves[move], steps[kept], _STEP)
            kept += 1
            older[kept], newest[chain] = newest[chain], kept
    return kept


@inner_step
def _copy(source: Ints, target: Ints, length: int) -> None:
    for column in range(length):
        target[column] = source[column]
