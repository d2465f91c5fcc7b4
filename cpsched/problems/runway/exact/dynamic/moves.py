"""The moves from one layer of labels to the next: a flight, a runway and a tick."""

from typing import NamedTuple

from cpsched.problems.runway.exact.dynamic.grid import SHUT, Grid, Integers
from cpsched.problems.runway.exact.dynamic.labels import (
    ANCHOR,
    BASE,
    DONE,
    FLIGHT,
    GUESS,
    LANES,
    LEADER,
    NAME,
    NOW,
    READY,
    RUNWAY,
    VALUE,
    Pool,
    copy_label,
    same_set,
    sort_lanes,
)
from cpsched.problems.runway.exact.dynamic.relaxation import BITS, Outlook, gain_after
from cpsched.problems.runway.problem import DEAREST
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step

_LOOKAHEAD = 6


class Guide(NamedTuple):
    """What prunes the search."""

    prices: Integers
    total_price: int
    yields: Integers  # flight j waits for flight j - 1 - k from tick yields[j, k] on
    soonest: Integers  # by flight, and wake or any: the first tick of such flights from there on
    deadline: Integers  # by flight: the least last tick of any flight from there on
    longest: Integers  # by wake: the longest separation behind it
    shortest: int  # of all separations
    least: Integers  # as `grid.cost`, for any family: the least cost from that tick on
    brood: int  # the most children that one label can have with one flight
    max_shift: int
    stride: int  # above 1 only some early ticks are tried, and the search proves nothing


class Tally(NamedTuple):
    counts: Integers
    floors: Integers  # by wake: the first tick of any flight that would still be to do


# In `counts`: the children so far, the highest guess allowed, and the least guess lost. Then
# where to go on after a pause, and the tick from which a cheaper label has tried a flight.
CHILDREN, CUTOFF, LOST, SET, NEXT_FLIGHT, NEXT_LABEL, COVERED = range(7)


class _Move(NamedTuple):
    flight: int
    until: int  # its last tick
    base: int  # the set done once it is
    done: int
    in_reach: bool  # whether that set has a bit for it


@inner_step
def extend(
    grid: Grid,
    guide: Guide,
    outlook: Outlook,
    pool: Pool,
    tally: Tally,
    layer: int,
    size: int,
    flag: Flag,
) -> bool:
    """Add the children of the first `size` parents. False if it paused for lack of room."""
    counts, parents = tally.counts, pool.parents
    while counts[SET] < size and not halted(flag):
        start = end = counts[SET]
        while end < size and same_set(parents[start], parents[end]):
            end += 1
        base, done = parents[start, BASE], parents[start, DONE]
        deadline = _deadline(grid, guide, base, done)
        last = base if base + guide.max_shift <= layer else layer + guide.max_shift
        for flight in range(max(base, counts[NEXT_FLIGHT]), min(last + 1, len(grid.wake))):
            if guide.soonest[flight, len(grid.gap)] > deadline:
                break
            if _is_done(flight, base, done):
                continue
            move = _move(guide, flight, deadline, base, done)
            if move.until < grid.first[flight]:
                continue
            _find_floors(grid, guide, move, tally.floors)
            if not counts[NEXT_LABEL]:
                counts[COVERED] = SHUT
            for label in range(max(start, counts[NEXT_LABEL]), end):
                if counts[CHILDREN] + guide.brood > len(pool.children):
                    counts[NEXT_FLIGHT], counts[NEXT_LABEL] = flight, label
                    return False
                for runway in range(len(grid.family)):
                    if not _is_twin(grid, pool, parents[label], runway):
                        _try_ticks(grid, guide, outlook, pool, tally, parents[label], move, runway)
            counts[NEXT_LABEL] = 0
        counts[SET], counts[NEXT_FLIGHT] = end, 0
    return True


@inner_step
def _is_done(flight: int, base: int, done: int) -> bool:
    return flight < base or (flight - base < BITS and bool(done >> flight - base & 1))


@inner_step
def _deadline(grid: Grid, guide: Guide, base: int, done: int) -> int:
    """The next flight goes no later than any that is still to do, so by the last tick of each."""
    deadline = SHUT
    while done:
        if not done & 1:
            deadline = min(deadline, grid.last[base])
        base, done = base + 1, done >> 1
    return int(min(deadline, guide.deadline[base]))


@inner_step
def _move(guide: Guide, flight: int, until: int, base: int, done: int) -> _Move:
    for other in range(max(base, flight - guide.yields.shape[1]), flight):
        if not _is_done(other, base, done):
            until = min(until, guide.yields[flight, flight - 1 - other] - 1)
    in_reach = flight - base < BITS
    if in_reach:
        done |= 1 << flight - base
        while done & 1:
            base, done = base + 1, done >> 1
    return _Move(flight, until, base, done, in_reach)


@inner_step
def _is_twin(grid: Grid, pool: Pool, label: Integers, runway: int) -> bool:
    """Whether an alike runway before this one is just as ready, and so offers the same moves."""
    if not runway or grid.family[runway] != grid.family[runway - 1]:
        return False
    lane = LANES + runway * pool.lane
    for column in range(lane + READY, lane + pool.lane):
        if label[column] != label[column - pool.lane]:
            return False
    return True


@inner_step
def _try_ticks(
    grid: Grid,
    guide: Guide,
    outlook: Outlook,
    pool: Pool,
    tally: Tally,
    label: Integers,
    move: _Move,
    runway: int,
) -> None:
    """A later tick is worth trying only while the flight's own cost still falls."""
    flight, counts = move.flight, tally.counts
    wake, family = grid.wake[flight], grid.family[runway]
    start = max(label[LANES + runway * pool.lane + READY + wake], grid.first[flight])
    if pool.ordered:
        start = max(start, label[NOW] + (flight < label[FLIGHT]))
    until, settled = min(move.until, counts[COVERED] - 1), grid.settled[family, flight]
    if len(grid.family) == 1:
        counts[COVERED] = min(counts[COVERED], _clear_from(grid, tally, label, wake, start))
    value, cheapest = label[VALUE] - guide.prices[flight], SHUT
    for tick in range(start, until + 1):
        if tick > settled and cheapest < SHUT:
            return
        cost = grid.cost[family, grid.row[flight] + tick]
        if cost >= cheapest or (cheapest < SHUT and tick < settled and tick % guide.stride):
            continue
        cheapest = cost
        # What is left to do can only cost more from a later tick, so this bounds those too.
        rest = guide.total_price + _gains(grid, guide, outlook, pool, label, move, runway, tick)
        if value + cost + rest <= counts[CUTOFF]:
            rest += _overdue(grid, guide, move, tick)
        if value + rest > counts[CUTOFF]:
            return
        if value + cost + rest > counts[CUTOFF]:
            continue
        if move.in_reach:
            child = pool.children[counts[CHILDREN]]
            counts[CHILDREN] += 1
            copy_label(label, child)
            _apply(grid, pool, tally, child, move, runway, tick)
            child[VALUE], child[GUESS] = value + cost, value + cost + rest
        else:
            counts[LOST] = min(counts[LOST], value + cost + rest)


@inner_step
def _clear_from(grid: Grid, tally: Tally, label: Integers, wake: int, start: int) -> int:
    """From this tick on, only the new flight decides when the one runway is next ready.

    Labels of a set come cheapest first, so a later one gains nothing by those ticks.
    """
    for follower in range(len(grid.gap)):
        ready = label[LANES + READY + follower]
        if ready > tally.floors[follower]:
            start = max(start, ready - grid.gap[wake, follower])
    return start


@inner_step
def _gains(
    grid: Grid,
    guide: Guide,
    outlook: Outlook,
    pool: Pool,
    label: Integers,
    move: _Move,
    runway: int,
    tick: int,
) -> int:
    """The relaxation's value of all runways after a move. No flight is to come before `tick`."""
    base, done, nobody = move.base, move.done, len(grid.gap)
    total = gain_after(outlook, grid.family[runway], tick, grid.wake[move.flight], base, done)
    for other in range(len(grid.family)):
        if other != runway:
            lane, family = LANES + other * pool.lane, grid.family[other]
            leader = label[lane + LEADER]
            anchor = max(label[lane + ANCHOR], tick - guide.longest[leader])
            behind = gain_after(outlook, family, anchor, leader, base, done)
            total += max(behind, gain_after(outlook, family, tick, nobody, base, done))
    return total


@inner_step
def _overdue(grid: Grid, guide: Guide, move: _Move, tick: int) -> int:
    """What the next flights in line must cost beyond their prices, or SHUT if one is too late.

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
            if soonest > grid.last[flight] or tick + waiting // runways * guide.shortest > last:
                return SHUT
            least = guide.least[grid.row[flight] + max(soonest, grid.first[flight])]
            excess += max(0, least - guide.prices[flight])
            if excess >= DEAREST:
                return SHUT
        flight, done = flight + 1, done >> 1
    return excess


@inner_step
def _apply(
    grid: Grid, pool: Pool, tally: Tally, child: Integers, move: _Move, runway: int, tick: int
) -> None:
    """Being ready before any flight of a wake can come is no advantage, so it is not recorded."""
    wake, own = grid.wake[move.flight], LANES + runway * pool.lane
    child[BASE], child[DONE], child[FLIGHT] = move.base, move.done, move.flight
    child[RUNWAY], child[NOW] = child[own + NAME], tick
    child[own + ANCHOR], child[own + LEADER] = tick, wake
    for other in range(len(grid.family)):
        for follower in range(len(grid.gap)):
            gap = grid.gap[wake, follower] if other == runway else grid.coupling[runway, other]
            column = LANES + other * pool.lane + READY + follower
            child[column] = max(child[column], tick + gap, tally.floors[follower])
    sort_lanes(child, pool.lane, grid.family)


@inner_step
def _find_floors(grid: Grid, guide: Guide, move: _Move, floors: Integers) -> None:
    flight, done = move.base, move.done
    for wake in range(len(floors)):
        floors[wake] = SHUT
    while done:
        if not done & 1:
            floors[grid.wake[flight]] = min(floors[grid.wake[flight]], grid.first[flight])
        flight, done = flight + 1, done >> 1
    for wake in range(len(floors)):
        floors[wake] = min(floors[wake], guide.soonest[flight, wake])
