"""The moves from one layer of labels to the next: a flight, a runway and a tick."""

from typing import NamedTuple

from cpsched.base.limits import INFINITY
from cpsched.problems.runway.exact.dynamic.grid import Grid
from cpsched.problems.runway.exact.dynamic.labels import (
    BASE,
    BOUND,
    DONE,
    FLIGHT,
    LANES,
    LAST_TICK,
    LEADER,
    NAME,
    NOW,
    READY,
    RUNWAY,
    VALUE,
    Pool,
    same_set,
    sort_lanes,
)
from cpsched.problems.runway.exact.dynamic.relaxation import Completions, completion_bound
from cpsched.problems.runway.problem import DEAREST
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step
from cpsched.search.sequencing.labels import BITS, Integers, copy_row, is_done, with_flight

_LOOKAHEAD = 6


class Pruning(NamedTuple):
    """Tables that prune the search. `yields` is from the exchange argument in `dominance.py`."""

    prices: Integers
    total_price: int
    yields: Integers  # flight j waits for flight j - 1 - k from tick yields[j, k] on
    soonest: Integers  # by flight: the first tick of any flight from there on
    deadline: Integers  # by flight: the least last tick of any flight from there on
    longest: Integers  # by wake: the longest separation behind it
    shortest: int  # of all separations
    least: Integers  # as `grid.cost`, for any family: the least cost from that tick on
    most_children: int  # the most children that one label can have with one flight
    max_shift: int
    stride: int  # above 1 only some early ticks are tried, and the search proves nothing


# In `counts`: the children so far, the highest bound allowed, and the least bound lost. Then
# where to go on after a pause, and the tick from which a cheaper label has tried a flight.
CHILDREN, CUTOFF, LOST, SET, NEXT_FLIGHT, NEXT_LABEL, COVERED, COUNTS = range(8)


class _Move(NamedTuple):
    flight: int
    until: int  # its last tick
    base: int  # the set done once it is
    done: int
    in_reach: bool  # whether that set has a bit for it


@inner_step
def extend(
    grid: Grid,
    pruning: Pruning,
    completions: Completions,
    pool: Pool,
    counts: Integers,
    layer: int,
    size: int,
    flag: Flag,
) -> bool:
    """Add the children of the first `size` parents. False if it paused for lack of room."""
    parents = pool.parents
    while counts[SET] < size and not halted(flag):
        start = end = counts[SET]
        while end < size and same_set(parents[start], parents[end]):
            end += 1
        base, done = parents[start, BASE], parents[start, DONE]
        deadline = _deadline(grid, pruning, base, done)
        last = base if base + pruning.max_shift <= layer else layer + pruning.max_shift
        for flight in range(max(base, counts[NEXT_FLIGHT]), min(last + 1, len(grid.wake))):
            if pruning.soonest[flight] > deadline:
                break
            if is_done(flight, base, done):
                continue
            move = _move(pruning, flight, deadline, base, done)
            if move.until < grid.first[flight]:
                continue
            if not counts[NEXT_LABEL]:
                counts[COVERED] = INFINITY
            for label in range(max(start, counts[NEXT_LABEL]), end):
                if counts[CHILDREN] + pruning.most_children > len(pool.children):
                    counts[NEXT_FLIGHT], counts[NEXT_LABEL] = flight, label
                    return False
                for runway in range(len(grid.family)):
                    _try_ticks(
                        grid, pruning, completions, pool, counts, parents[label], move, runway
                    )
            counts[NEXT_LABEL] = 0
        counts[SET], counts[NEXT_FLIGHT] = end, 0
    return True


@inner_step
def _deadline(grid: Grid, pruning: Pruning, base: int, done: int) -> int:
    """The next flight goes no later than any that is still to do, so by the last tick of each."""
    deadline = INFINITY
    while done:
        if not done & 1:
            deadline = min(deadline, grid.last[base])
        base, done = base + 1, done >> 1
    return int(min(deadline, pruning.deadline[base]))


@inner_step
def _move(pruning: Pruning, flight: int, until: int, base: int, done: int) -> _Move:
    for other in range(max(base, flight - pruning.yields.shape[1]), flight):
        if not is_done(other, base, done):
            until = min(until, pruning.yields[flight, flight - 1 - other] - 1)
    in_reach = flight - base < BITS
    if in_reach:
        base, done = with_flight(flight, base, done)
    return _Move(flight, until, base, done, in_reach)


@inner_step
def _try_ticks(
    grid: Grid,
    pruning: Pruning,
    completions: Completions,
    pool: Pool,
    counts: Integers,
    label: Integers,
    move: _Move,
    runway: int,
) -> None:
    """A later tick is worth trying only while the flight's own cost still falls."""
    flight = move.flight
    wake, family = grid.wake[flight], grid.family[runway]
    start = max(label[LANES + runway * pool.lane + READY + wake], grid.first[flight])
    if pool.ordered:
        start = max(start, label[NOW] + (flight < label[FLIGHT]))
    until, rises_from = min(move.until, counts[COVERED] - 1), grid.rises_from[family, flight]
    if len(grid.family) == 1:
        counts[COVERED] = min(counts[COVERED], _clear_from(grid, label, wake, start))
    value, cheapest = label[VALUE] - pruning.prices[flight], INFINITY
    for tick in range(start, until + 1):
        if tick > rises_from and cheapest < INFINITY:
            return
        cost = grid.cost[family, grid.row[flight] + tick]
        if cost >= cheapest or (
            cheapest < INFINITY and tick < rises_from and tick % pruning.stride
        ):
            continue
        cheapest = cost
        # What is left to do can only cost more from a later tick, so this bounds those too.
        rest = pruning.total_price + _completion(
            grid, pruning, completions, pool, label, move, runway, tick
        )
        if value + cost + rest <= counts[CUTOFF]:
            rest += _overdue(grid, pruning, move, tick)
        if value + rest > counts[CUTOFF]:
            return
        if value + cost + rest > counts[CUTOFF]:
            continue
        if move.in_reach:
            child = pool.children[counts[CHILDREN]]
            counts[CHILDREN] += 1
            copy_row(label, child, len(label))
            _apply(grid, pool, child, move, runway, tick)
            child[VALUE], child[BOUND] = value + cost, value + cost + rest
        else:
            counts[LOST] = min(counts[LOST], value + cost + rest)


@inner_step
def _clear_from(grid: Grid, label: Integers, wake: int, start: int) -> int:
    """From this tick on, only the new flight decides when the one runway is next ready.

    Labels of a set come cheapest first, so a later one gains nothing by those ticks.
    """
    for follower in range(len(grid.gap)):
        start = max(start, label[LANES + READY + follower] - grid.gap[wake, follower])
    return start


@inner_step
def _completion(
    grid: Grid,
    pruning: Pruning,
    completions: Completions,
    pool: Pool,
    label: Integers,
    move: _Move,
    runway: int,
    tick: int,
) -> int:
    """The relaxation's value of all runways after a move. No flight is to come before `tick`."""
    base, done, nobody = move.base, move.done, len(grid.gap)
    total = completion_bound(
        completions, grid.family[runway], tick, grid.wake[move.flight], base, done
    )
    for other in range(len(grid.family)):
        if other != runway:
            lane, family = LANES + other * pool.lane, grid.family[other]
            leader = label[lane + LEADER]
            anchor = max(label[lane + LAST_TICK], tick - pruning.longest[leader])
            behind = completion_bound(completions, family, anchor, leader, base, done)
            total += max(behind, completion_bound(completions, family, tick, nobody, base, done))
    return total


@inner_step
def _overdue(grid: Grid, pruning: Pruning, move: _Move, tick: int) -> int:
    """What the next flights in line must cost beyond their prices, or INFINITY if one is too late.

    The relaxation leaves such flights out, so raising their prices that far changes no path.
    And of any k flights still to do, one runway takes its share, at the shortest separation.
    """
    runways, wake = len(grid.family), grid.wake[move.flight]
    flight, done, end = move.base, move.done, min(len(grid.wake), move.flight + _LOOKAHEAD)
    excess = waiting = last = 0
    while done or flight < end:
        if not done & 1 and flight != move.flight:
            soonest = tick + grid.gap[wake, grid.wake[flight]] if runways == 1 else tick
            waiting, last = waiting + 1, max(last, grid.last[flight])
            if soonest > grid.last[flight] or tick + waiting // runways * pruning.shortest > last:
                return INFINITY
            least = pruning.least[grid.row[flight] + max(soonest, grid.first[flight])]
            excess += max(0, least - pruning.prices[flight])
            if excess >= DEAREST:
                return INFINITY
        flight, done = flight + 1, done >> 1
    return excess


@inner_step
def _apply(grid: Grid, pool: Pool, child: Integers, move: _Move, runway: int, tick: int) -> None:
    wake, own = grid.wake[move.flight], LANES + runway * pool.lane
    child[BASE], child[DONE], child[FLIGHT] = move.base, move.done, move.flight
    child[RUNWAY], child[NOW] = child[own + NAME], tick
    child[own + LAST_TICK], child[own + LEADER] = tick, wake
    for other in range(len(grid.family)):
        for follower in range(len(grid.gap)):
            gap = grid.gap[wake, follower] if other == runway else grid.coupling[runway, other]
            column = LANES + other * pool.lane + READY + follower
            child[column] = max(child[column], tick + gap)
    sort_lanes(child, pool.lane, grid.family)
