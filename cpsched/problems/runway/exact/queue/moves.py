"""The moves of a labelling algorithm over the counts of the groups.

A *label* is a partial schedule, built in order of time. Its row holds each group's next flight,
and then the tick and the state of the last flight on each runway. A runway is *ready* for a class
at the first tick at which it could serve a flight of that class next. A label's *guess* is a bound
on the cost of any schedule that begins with it.

Some cheapest way to finish a label begins with a move that obeys three rules.

1. The flight is the next of its group, and goes as soon as its runway is ready and open. Going
   sooner costs no more, and holds no later flight back.
2. No other flight of its class is released by then that has a rate as high and a deadline as
   soon. Otherwise the two could trade slots. Ties go to the first group.
3. No flight could go so much sooner that its longest separation is over by then. Otherwise it
   could be moved into that gap.

Each of these repairs makes the first move sooner, or gives it to a flight that ranks higher, so
repairing comes to an end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.exact.queue.states import States
from cpsched.problems.runway.exact.queue.tolls import Tolls, first_open
from cpsched.problems.runway.exact.queue.traffic import END, Groups, Integers
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel

Rows = NDArray[np.int32]

PARENT, GROUP, RUNWAY, TICK, VALUE, GUESS, SPREAD = range(7)  # the columns of a move
_IMPOSSIBLE = 2**62
_NEGLIGIBLE = 256  # a flight's surcharge is not counted below one part in so many of a unit


class Layer(NamedTuple):
    """Labels with equally many flights. A value is the cost so far plus the others' prices."""

    labels: Rows
    values: Integers


class Scratch(NamedTuple):
    child: Rows
    ready: Rows  # by runway and class
    soonest: Integers  # by class
    ticks: Integers  # by runway and group


@kernel
def list_moves(
    groups: Groups,
    states: States,
    tolls: Tolls,
    layer: Layer,
    cutoff: int,
    moves: Integers,
    scratch: Scratch,
    flag: Flag,
) -> int:
    """Count the moves whose guess is at most `cutoff`, and write as many as fit in `moves`."""
    count, child, ready, ticks = 0, scratch.child, scratch.ready, scratch.ticks
    for parent in range(len(layer.values)):
        if halted(flag):
            break
        label = layer.labels[parent]
        limit = _time_moves(groups, states, label, scratch)
        for runway in range(len(ticks)):
            for group in range(len(groups.wake)):
                tick, flight = ticks[runway, group], label[group]
                if tick >= limit or _is_outranked(groups, label, group, tick):
                    continue
                make_move(groups, states, label, group, runway, tick, child)
                spread = find_ready(groups, states, child, ready, scratch.soonest)
                cost = groups.rate[flight] * (tick - groups.release[flight]) * tolls.grain
                value = layer.values[parent] + cost - tolls.price[flight]
                guess = value + _surcharge(groups, tolls, child, scratch.soonest)
                guess -= _revenue(groups, states, tolls, child, ready)
                if guess <= cutoff and count < len(moves):
                    move = moves[count]
                    move[PARENT], move[GROUP], move[RUNWAY], move[TICK] = (
                        parent,
                        group,
                        runway,
                        tick,
                    )
                    move[VALUE], move[GUESS], move[SPREAD] = value, guess, spread
                count += guess <= cutoff
    return count


@inner_step
def _time_moves(groups: Groups, states: States, label: Rows, scratch: Scratch) -> int:
    """Fill in when each group's next flight can go on each runway. Gives the limit of rule 3."""
    ready, limit = scratch.ready, END
    find_ready(groups, states, label, ready, scratch.soonest)
    for runway in range(len(ready)):
        is_twin = False
        for other in range(runway):
            is_same = groups.family[other] == groups.family[runway]
            for wake in range(len(groups.gap)):
                is_same &= ready[other, wake] == ready[runway, wake]
            is_twin |= is_same
        for group in range(len(groups.wake)):
            flight, wake = label[group], groups.wake[group]
            scratch.ticks[runway, group] = END
            if is_twin or flight == groups.first[group + 1] or groups.release[flight] >= limit:
                continue
            tick = max(ready[runway, wake], groups.release[flight])
            tick = first_open(groups.closed, groups.family[runway], wake, tick)
            if tick <= groups.deadline[flight]:
                scratch.ticks[runway, group], longest = tick, 0
                for follower in range(len(groups.gap)):
                    longest = max(longest, groups.gap[wake, follower])
                limit = min(limit, tick + longest)
    return limit


@inner_step
def _is_outranked(groups: Groups, label: Rows, group: int, tick: int) -> bool:
    rate, deadline = groups.rate[label[group]], groups.deadline[label[group]]
    for other in range(len(groups.wake)):
        rival = label[other]
        if (
            groups.wake[other] == groups.wake[group]
            and rival < groups.first[other + 1]
            and groups.release[rival] <= tick
            and groups.rate[rival] >= rate
            and groups.deadline[rival] <= deadline
            and (other < group or groups.rate[rival] > rate or groups.deadline[rival] < deadline)
        ):
            return True
    return False


@inner_step
def make_move(
    groups: Groups, states: States, label: Rows, group: int, runway: int, tick: int, child: Rows
) -> None:
    for column in range(len(label)):
        child[column] = label[column]
    column = len(groups.wake) + 2 * runway
    child[group] += 1
    child[column] = tick
    child[column + 1] = _state_at(
        states, label[column], label[column + 1], groups.wake[group], tick
    )


@inner_step
def _state_at(states: States, last_tick: int, last_state: int, wake: int, tick: int) -> int:
    state, spare = states.after[last_state, wake], tick - last_tick - states.wait[last_state, wake]
    while spare > 0 and state != wake:
        state, spare = states.idle[state], spare - 1
    return int(state)


@inner_step
def find_ready(groups: Groups, states: States, label: Rows, ready: Rows, soonest: Integers) -> int:
    """Fill in `ready`, and its least over the runways. Gives its sum, which breaks ties."""
    count, now, spread = len(groups.wake), 0, 0
    for runway in range(len(ready)):
        now = max(now, label[count + 2 * runway])
    for wake in range(len(soonest)):
        soonest[wake] = END
    for group in range(count):
        if label[group] < groups.first[group + 1]:
            wake = groups.wake[group]
            soonest[wake] = min(soonest[wake], max(now, groups.release[label[group]]))
    for wake in range(len(soonest)):
        released, soonest[wake] = soonest[wake], END
        for runway in range(len(ready)):
            last_tick, last_state = label[count + 2 * runway], label[count + 2 * runway + 1]
            tick = max(released, last_tick + states.wait[last_state, wake])
            tick = first_open(groups.closed, groups.family[runway], wake, tick)
            ready[runway, wake], soonest[wake] = tick, min(soonest[wake], tick)
            spread += tick if tick < END else 0
    return spread


@inner_step
def _surcharge(groups: Groups, tolls: Tolls, label: Rows, soonest: Integers) -> int:
    """What waiting flights must pay above their prices, as their cheapest ticks have passed."""
    total = 0
    for group in range(len(groups.wake)):
        tick = soonest[groups.wake[group]]
        for flight in range(label[group], groups.first[group + 1]):
            if tick > groups.deadline[flight]:
                return _IMPOSSIBLE
            row, release = tolls.row[flight], groups.release[flight]
            if min(tick, tolls.ticks) <= release:
                break
            extra = tolls.least[row + min(tick, tolls.ticks)] - tolls.least[row + release]
            if extra <= tolls.grain // _NEGLIGIBLE:
                break
            total += extra
    return total


@inner_step
def _revenue(groups: Groups, states: States, tolls: Tolls, label: Rows, ready: Rows) -> int:
    total = 0
    for runway in range(len(ready)):
        column, most = len(groups.wake) + 2 * runway, 0
        for wake in range(len(groups.gap)):
            tick = ready[runway, wake]
            if tick < tolls.ticks:
                state = _state_at(states, label[column], label[column + 1], wake, tick)
                most = max(most, tolls.revenue[groups.family[runway], tick, state])
        total += most
    return total
