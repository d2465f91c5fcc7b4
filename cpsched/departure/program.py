"""The dynamic program over take-off orders. It sends off one flight in each layer.

It has two uses. As a *beam* it builds only plans that obey every rule, and keeps the most
promising labels. As a *proof* it covers every plan, and bounds those that it has no room for.

Leaving at the first open time is not always best: a flight may wait so that another, which leaves
later on a shorter route, can pass a fix before it. The beam tries the waits that just let somebody
pass. The proof cuts time into cells and tries every cell, forbidding only what each time in the
cell would forbid. That is a relaxation, and exact where a cell is one time unit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.core.budget import Flag
from cpsched.core.kernel import halted, inner_step, kernel, step
from cpsched.departure.labels import (
    BASE,
    COST,
    END,
    GONE,
    WINDOW,
    Layout,
    begin,
    dominates,
    first_open,
    has_left,
    send_off,
    survey,
    tighten,
)
from cpsched.departure.problem import NEVER, NONE, Ints, Traffic
from cpsched.departure.queues import Queues, estimate, least_cost, own_cost

BEAM = 0  # as a cell
MOVES_PER_LABEL = 12
_SPARE_MOVES = 1024
_PARENT, _FLIGHT, _TIME, _BOUND = range(4)  # the columns of a move


class Search(NamedTuple):
    """The flights from `start` on are sent off. Plans that cost `ceiling` or more are dropped."""

    start: int
    width: int
    cell: int
    lookahead: int  # a proof needs it above the shift limit, or to reach the end
    ceiling: int
    tail: Ints  # see `estimate`


class Work(NamedTuple):
    """Room to work in."""

    child: Ints
    spare: Ints
    latest: Ints
    parent_times: Ints
    times: Ints
    moves: Ints
    keys: NDArray[np.float64]


@kernel
def run_program(
    traffic: Traffic, layout: Layout, queues: Queues, search: Search, plan: Ints, flag: Flag
) -> tuple[int, bool]:
    """For a proof, a bound of at most the ceiling. Also whether `plan` now holds a plan below it."""
    layers, room = len(traffic.ready) - search.start, MOVES_PER_LABEL * search.width + _SPARE_MOVES
    work = Work(
        np.empty(layout.size, np.int64),
        np.empty(layout.size, np.int64),
        np.empty(min(traffic.max_shift, WINDOW // 4) + 1, np.int64),
        np.empty(len(plan) + 1, np.int64),
        np.empty(len(plan) + 1, np.int64),
        np.empty((room, _BOUND + 1), np.int64),
        np.empty(room, np.float64),
    )
    labels = np.empty((search.width, layout.size), np.int64)
    children = np.empty((search.width, layout.size), np.int64)
    history = np.empty((layers, search.width, _BOUND + 1), np.int64)
    begin(layout, labels[0], search.start)
    kept, ceiling, proven = np.int64(1), search.ceiling, 0
    for position in range(search.start, len(traffic.ready)):
        _count_unseen(traffic, queues, _horizon(traffic, search, position + 1))
        moves, ceiling = _expand(
            traffic, layout, queues, search, work, labels[:kept], position, ceiling, flag
        )
        chosen = history[position - search.start]
        kept, ceiling = _select(
            traffic, layout, search, work, labels, children, chosen, position, moves, ceiling, flag
        )
        if halted(flag):
            return proven, False
        if kept == 0:
            return max(proven, ceiling), False
        labels, children, lowest = children, labels, ceiling
        for row in range(kept):
            lowest = min(lowest, chosen[row, _BOUND])
        proven = max(proven, lowest)
    row = 0
    for layer in range(layers - 1, -1, -1):
        plan[history[layer, row, _FLIGHT]] = history[layer, row, _TIME]
        row = history[layer, row, _PARENT]
    return proven, True


@inner_step
def _horizon(traffic: Traffic, search: Search, position: int) -> int:
    return min(len(traffic.ready), position + search.lookahead)


@inner_step
def _count_unseen(traffic: Traffic, queues: Queues, horizon: int) -> None:
    if traffic.finish_rate:
        for place in range(len(queues.unseen)):
            queues.unseen[place] = 0
        for flight in range(horizon, len(traffic.ready)):
            queues.unseen[traffic.place[queues.visit[flight]]] += 1


@step
def _expand(
    traffic: Traffic,
    layout: Layout,
    queues: Queues,
    search: Search,
    work: Work,
    labels: Ints,
    position: int,
    ceiling: int,
    flag: Flag,
) -> tuple[int, int]:
    """List the moves from `labels`. Returns their number, and the new ceiling."""
    count, horizon = 0, _horizon(traffic, search, position + 1)
    for parent in range(len(labels)):
        label = labels[parent]
        survey(traffic, layout, label, horizon, work.parent_times, work.latest)
        for flight in range(label[BASE], _candidates_end(traffic, search, label, position)):
            if has_left(label, flight) or not has_left(label, layout.twin[flight]):
                continue
            time = work.parent_times[flight]
            last = _last_try(traffic, layout, search, flight, time, position)
            while time <= last and not halted(flag):
                _make_child(traffic, layout, search, work, label, flight, time, position)
                bound, rank = estimate(
                    traffic, queues, work.child, horizon, work.times, search.tail
                )
                if bound < ceiling:
                    if count == len(work.moves):
                        count, ceiling = _drop_worse_half(search, work, ceiling)
                    work.moves[count, _PARENT], work.moves[count, _FLIGHT] = parent, flight
                    work.moves[count, _TIME], work.moves[count, _BOUND] = time, bound
                    work.keys[count] = rank if search.cell == BEAM else bound + rank * 1e-7
                    count += 1
                time = _next_try(traffic, layout, search, work, label, flight, time, horizon)
                if time <= last:
                    time = first_open(traffic, layout, label, flight, time)
    return count, ceiling


@inner_step
def _candidates_end(traffic: Traffic, search: Search, label: Ints, position: int) -> int:
    """The flights that may take this position lie before the one returned."""
    base: int = label[BASE]
    if position - base >= traffic.max_shift:
        return base + 1
    return min(_horizon(traffic, search, position), position + traffic.max_shift + 1, base + WINDOW)


@inner_step
def _last_try(
    traffic: Traffic, layout: Layout, search: Search, flight: int, first: int, position: int
) -> int:
    """After a longer wait than this, the flight could as well leave at `first`: even the quickest
    of those that follow it would reach each fix a full spacing behind."""
    if traffic.prompt_first and position == 0:
        return int(traffic.ready[flight])
    last = first
    for visit in range(traffic.route[flight] + 1, traffic.route[flight + 1]):
        detour = traffic.offset[visit] - layout.nearest[layout.gate[visit]]
        last = max(last, first + detour + traffic.spacing[traffic.place[visit]] - 1)
    if search.cell == BEAM and _holding_pays(traffic, flight, first):
        last += traffic.planned[flight] - first
    return int(min(last, traffic.deadline[flight]))


@inner_step
def _holding_pays(traffic: Traffic, flight: int, time: int) -> bool:
    return bool(traffic.change_rate > traffic.delay_rate and time < traffic.planned[flight])


@inner_step
def _next_try(
    traffic: Traffic,
    layout: Layout,
    search: Search,
    work: Work,
    label: Ints,
    flight: int,
    time: int,
    horizon: int,
) -> int:
    """The next time after `time` to try. A wait that lets nobody pass only forbids more."""
    after, best = time if search.cell == BEAM else NONE, NEVER
    for visit in range(traffic.route[flight] + 1, traffic.route[flight + 1]):
        gate = layout.gate[visit]
        passed = traffic.offset[visit] - traffic.spacing[traffic.place[visit]]
        if passed < layout.nearest[gate]:
            continue
        if search.cell != BEAM:
            best = min(best, work.parent_times[horizon] + layout.nearest[gate] - passed)
        for other in range(label[BASE], horizon):
            for rival in range(traffic.route[other] + 1, traffic.route[other + 1]):
                lead = passed - traffic.offset[rival]
                if layout.gate[rival] == gate and lead >= 0 and not has_left(label, other):
                    wait = work.parent_times[other] - lead
                    best = min(best, wait) if wait > after else best
    if search.cell != BEAM:
        return max(best, (time // search.cell + 1) * search.cell)
    return min(best, traffic.planned[flight]) if _holding_pays(traffic, flight, time) else best


@inner_step
def _make_child(
    traffic: Traffic,
    layout: Layout,
    search: Search,
    work: Work,
    parent: Ints,
    flight: int,
    time: int,
    position: int,
) -> None:
    """Fill `work.child`, and survey it into `work.times`."""
    child, is_beam = work.child, search.cell == BEAM
    for column in range(parent[END]):
        child[column] = parent[column]
    child[COST] += own_cost(traffic, flight, time) if is_beam else least_cost(traffic, flight, time)
    latest = time
    if traffic.prompt_first and position == 0:
        child[COST] -= traffic.finish_rate * time
    elif not is_beam:
        latest = min(traffic.deadline[flight], (time // search.cell + 1) * search.cell - 1)
    if position + 1 == len(traffic.ready):
        child[COST] += traffic.finish_rate * time
    send_off(traffic, layout, child, flight, time, latest, is_beam)
    survey(traffic, layout, child, _horizon(traffic, search, position + 1), work.times, work.latest)


@step
def _drop_worse_half(search: Search, work: Work, ceiling: int) -> tuple[int, int]:
    dropped = np.zeros(len(work.keys), np.int64)
    for move in np.argsort(work.keys)[len(dropped) // 2 :]:
        dropped[move], ceiling = 1, _lowered(search, ceiling, work.moves[move, _BOUND])
    count = 0
    for move in range(len(dropped)):
        if not dropped[move]:
            work.keys[count] = work.keys[move]
            for column in range(_BOUND + 1):
                work.moves[count, column] = work.moves[move, column]
            count += 1
    return count, ceiling


@inner_step
def _lowered(search: Search, ceiling: int, dropped: int) -> int:
    """A proof can show no more than the bound of a move that it drops, so it aims no higher."""
    return ceiling if search.cell == BEAM else min(ceiling, dropped)


@step
def _select(
    traffic: Traffic,
    layout: Layout,
    search: Search,
    work: Work,
    labels: Ints,
    children: Ints,
    chosen: Ints,
    position: int,
    moves: int,
    ceiling: int,
    flag: Flag,
) -> tuple[int, int]:
    """Make the best moves that no better one dominates. Returns their number, and the ceiling."""
    child, kept = work.child, 0
    newest = np.zeros(2 * moves + 1, np.int64)  # chains of children by their flights, from 1
    older = np.zeros(moves + 1, np.int64)
    for move in np.argsort(work.keys[:moves]):
        bound = work.moves[move, _BOUND]
        if bound >= ceiling or halted(flag) or (kept == search.width and search.cell == BEAM):
            continue
        parent = labels[work.moves[move, _PARENT]]
        flight, time = work.moves[move, _FLIGHT], work.moves[move, _TIME]
        _make_child(traffic, layout, search, work, parent, flight, time, position)
        tighten(
            traffic, layout, child, _horizon(traffic, search, position + 1), work.times, work.spare
        )
        chain = (child[GONE] % 1_000_003 * 61 + child[BASE]) % len(newest)
        rival = newest[chain]
        while rival and not dominates(layout, children, rival - 1, child):
            rival = older[rival]
        if rival:
            continue
        if kept == search.width:
            ceiling = _lowered(search, ceiling, bound)
            continue
        for column in range(child[END]):
            children[kept, column] = child[column]
        for column in range(_BOUND + 1):
            chosen[kept, column] = work.moves[move, column]
        kept += 1
        older[kept], newest[chain] = newest[chain], kept
    return kept, ceiling
