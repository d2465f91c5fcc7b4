"""The annealing's kernel: list scheduling, and moves that change the list.

List scheduling gives each flight in turn its cheapest slot behind all flights before it in the
list. A move changes the order, or *steers* a flight to one runway for the sake of others. After a
move, only the part of the list from there on is scheduled again, and only until the state is as it
was before. So a move takes as long as one busy period, and not as the whole day.

Where shifts are limited, the flights also go in the order of the list over all runways. A flight's
shift is then its distance in the list from its place in line.
"""

import math
from typing import NamedTuple

import numpy as np

from cpsched.problems.runway.heuristics.list_search.tables import (
    PERIODS_KEPT,
    Integers,
    Reals,
    Tables,
)
from cpsched.problems.runway.problem import NEVER
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step, kernel, step

_NEAR = 10  # places by which a flight moves at most
_ALSO_STEERS = 0.3  # the chance that a change of order steers a flight too
_HOPELESS = 3  # times the first temperature: a move that has lost so much more is given up


class Line(NamedTuple):
    order: Integers
    states: Integers  # by place: the state before the flight there
    costs: Reals  # by place
    runways: Integers  # by flight
    times: Integers
    steered: Integers  # the runway that a flight must take, or -1


@kernel
def anneal_order(
    tables: Tables, order: Integers, moves: int, hot: float, cold: float, seed: int, flag: Flag
) -> tuple[Integers, Integers]:
    """The runways and times of the cheapest list met, as the temperature falls geometrically."""
    np.random.seed(seed)
    count = len(order)
    held, trial = _new_line(tables, order), _new_line(tables, order)
    position = np.argsort(order)
    _schedule(tables, held, trial, position, 0, count, math.inf)
    _copy(trial, held, 0, count)
    best_runways, best_times = held.runways.copy(), held.times.copy()
    above_best, temperature, cooling = 0.0, hot, (cold / hot) ** (1 / max(1, moves))
    for move in range(moves):
        temperature *= cooling
        first = np.random.randint(0, count - 1)
        end = min(count, first + 2 + np.random.randint(0, _NEAR))
        how = np.random.randint(0, 4 if tables.steers else 3)
        if how < 3:
            _shuffle(trial.order, position, first, end, how)
        if how == 3 or (tables.steers and np.random.random() < _ALSO_STEERS):
            flight, runway = trial.order[first], np.random.randint(0, tables.wish.shape[1])
            is_new = tables.wish[flight, runway] < NEVER and runway != held.runways[flight]
            trial.steered[flight] = runway if is_new else -1
        allowed = -temperature * math.log(1 - np.random.random())
        loss, stop = _schedule(tables, held, trial, position, first, end, allowed + _HOPELESS * hot)
        if loss <= allowed:
            _copy(trial, held, first, stop)
            above_best += loss
        else:
            for place in range(first, stop):
                flight = trial.order[place] = held.order[place]
                trial.times[flight], position[flight] = held.times[flight], place
                trial.steered[flight] = held.steered[flight]
        if move % count == 0 or move == moves - 1:
            if above_best < 0:
                above_best, best_runways, best_times = 0.0, held.runways.copy(), held.times.copy()
            if halted(flag):
                break
    return best_runways, best_times


@step
def _new_line(tables: Tables, order: Integers) -> Line:
    count = len(order)
    states = np.full((count + 1, tables.width), -NEVER, np.int64)
    return Line(
        order.copy(),
        states,
        np.zeros(count),
        order.copy(),
        order.copy(),
        np.full(count, -1, np.int64),
    )


@inner_step
def _shuffle(order: Integers, position: Integers, first: int, end: int, how: int) -> None:
    """Exchange the flights at the two ends of a range, or move one of them to the other end."""
    if how == 0:
        order[first], order[end - 1] = order[end - 1], order[first]
    for offset in range(1, end - first if how else 0):
        place = first + offset if how == 1 else end - offset
        order[place - 1], order[place] = order[place], order[place - 1]
    for place in range(first, end):
        position[order[place]] = place


@inner_step
def _copy(source: Line, target: Line, first: int, stop: int) -> None:
    for place in range(first, stop):
        flight = target.order[place] = source.order[place]
        target.costs[place], target.steered[flight] = source.costs[place], source.steered[flight]
        target.runways[flight], target.times[flight] = source.runways[flight], source.times[flight]
        for column in range(source.states.shape[1]):
            target.states[place + 1, column] = source.states[place + 1, column]


@inner_step
def _schedule(
    tables: Tables, held: Line, trial: Line, position: Integers, first: int, end: int, most: float
) -> tuple[float, int]:
    """Schedule `trial`, which differs from `held` from `first` up to `end`.

    Gives how much more it costs, or infinity if it loses more than `most`, and where it stopped.
    """
    loss, count, settles = 0.0, len(trial.order), end
    for place in range(first, count):
        flight, state = trial.order[place], trial.states[place + 1]
        before = held.states[place] if place == first else trial.states[place]
        for column in range(len(state)):
            state[column] = before[column]
        soonest, cost = -NEVER, 0.0
        for link in range(tables.first_leader[flight], tables.first_leader[flight + 1]):
            leader = tables.leaders[link, 0]
            if position[leader] < place:
                soonest = max(soonest, trial.times[leader] + tables.leaders[link, 1])
            else:
                cost += tables.penalty * tables.stride * (_NEAR + position[leader] - place)
        if tables.max_shift >= 0:
            soonest = max(soonest, state[tables.previous + 1] + (flight < state[tables.previous]))
            cost += tables.penalty * tables.stride * max(0, abs(place - flight) - tables.max_shift)
        trial.costs[place] = cost + _place(tables, trial, state, flight, soonest)
        if tables.max_shift >= 0:
            state[tables.previous], state[tables.previous + 1] = flight, trial.times[flight]
        loss += trial.costs[place] - held.costs[place]
        if tables.leads[flight] and trial.times[flight] != held.times[flight]:
            settles = count
        if place >= end + _NEAR and loss > most:
            return math.inf, place + 1
        if place + 1 >= settles and _are_equal(state, held.states[place + 1]):
            return loss, place + 1
    return loss, count


@inner_step
def _are_equal(state: Integers, other: Integers) -> bool:
    differences = 0
    for column in range(len(state)):
        differences |= state[column] ^ other[column]
    return not differences


@inner_step
def _place(tables: Tables, line: Line, state: Integers, flight: int, soonest: int) -> float:
    """Give a flight its cheapest runway and time, enter that in `state`, and return its cost."""
    crossings = range(tables.first_crossing[flight], tables.first_crossing[flight + 1])
    for row in crossings:
        soonest = max(soonest, state[tables.crossings[row, 0]] - tables.crossings[row, 1])
    runways = tables.wish.shape[1]
    wakes = len(tables.separation) // runways
    least, time, chosen = math.inf, NEVER, 0
    for runway in range(runways):
        wish = tables.wish[flight, runway]
        if wish < NEVER and (line.steered[flight] < 0 or line.steered[flight] == runway):
            kind = runway * wakes + tables.wake[flight]
            safe = _first_safe(tables, state, flight, runway, kind, max(soonest, wish, state[kind]))
            cost = _cost(tables, flight, runway, safe)
            if cost < least or (cost == least and safe < time):
                least, time, chosen = cost, safe, runway
    line.runways[flight], line.times[flight] = chosen, time
    kind = chosen * wakes + tables.wake[flight]
    for follower in range(len(tables.separation)):
        gap = tables.separation[kind, follower]
        if gap or tables.separation[follower, kind]:
            state[follower] = max(state[follower], time + gap)
    for row in crossings:
        state[tables.crossings[row, 0]] = time + tables.crossings[row, 1] + tables.crossings[row, 2]
    for rate in range(len(tables.rates)):
        if _counts(tables, rate, kind, time):
            _push(state, tables.rates[rate, 0], tables.rates[rate, 1], time)
    if tables.period:
        _count_in_period(state, time // tables.period, tables.side[flight])
    return least


@inner_step
def _first_safe(
    tables: Tables, state: Integers, flight: int, runway: int, kind: int, time: int
) -> int:
    while time < NEVER:
        tried = time
        for row in range(len(tables.closed)):
            is_own = (
                tables.closed[row, 0] == runway and tables.closed[row, 1] == tables.wake[flight]
            )
            if is_own and tables.closed[row, 2] <= time < tables.closed[row, 3]:
                time = tables.closed[row, 3]
        for rate in range(len(tables.rates)):
            if _counts(tables, rate, kind, time):
                oldest, most = tables.rates[rate, 0], tables.rates[rate, 1]
                free = NEVER
                if most:
                    free = max(state[oldest] + tables.rates[rate, 2], state[oldest + most - 1])
                time = max(time, min(free, tables.rates[rate, 4]))
        if tables.period and _is_full(tables, state, time // tables.period, tables.side[flight]):
            time = (time // tables.period + 1) * tables.period
        if time == tried:
            break
    return min(time, NEVER)


@inner_step
def _cost(tables: Tables, flight: int, runway: int, time: int) -> float:
    strides = (time - tables.wish[flight, runway]) / tables.stride
    knot = min(int(strides), tables.knots.shape[1] - 2)
    low, high = tables.knots[flight, knot], tables.knots[flight, knot + 1]
    overrun = max(0, time - tables.latest[flight, runway])
    cost: float = tables.base[flight, runway] + low + (high - low) * (strides - knot)
    return cost + float(tables.penalty * overrun)


@inner_step
def _counts(tables: Tables, rate: int, kind: int, time: int) -> bool:
    is_inside = tables.rates[rate, 3] <= time < tables.rates[rate, 4]
    return bool(tables.counted[rate, kind] != 0 and is_inside)


@inner_step
def _push(state: Integers, oldest: int, length: int, value: int) -> None:
    for place in range(oldest, oldest + length):
        state[place] = state[place + 1] if place + 1 < oldest + length else value


@inner_step
def _is_full(tables: Tables, state: Integers, period: int, side: int) -> bool:
    """A period too far back for the state to remember counts as full."""
    latest = len(state) - 2 * PERIODS_KEPT - 1
    age, row = state[latest] - period, period - tables.first_period
    if age >= PERIODS_KEPT or row >= len(tables.curve):
        return bool(age >= PERIODS_KEPT)
    arrivals = state[latest + 1 + 2 * age] if age >= 0 else 0
    departures = state[latest + 2 + 2 * age] if age >= 0 else 0
    return bool(departures + side > tables.room[tables.curve[row], arrivals + 1 - side])


@inner_step
def _count_in_period(state: Integers, period: int, side: int) -> None:
    latest = len(state) - 2 * PERIODS_KEPT - 1
    ahead = 2 * (period - state[latest])
    if ahead > 0:
        for place in range(len(state) - 1, latest, -1):
            state[place] = state[place - ahead] if place - ahead > latest else 0
        state[latest] = period
    age = state[latest] - period
    if age < PERIODS_KEPT:
        state[latest + 1 + 2 * age + side] += 1
