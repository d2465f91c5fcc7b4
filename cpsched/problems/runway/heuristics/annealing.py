"""Simulated annealing, for a good plan soon on a line of thousands of flights. It proves nothing.

Each runway's flights are a linked list. A move trades the slots of two flights that are near in
time, or puts one beside the other, or nudges one in time. The flights behind it, or else those
ahead, then *settle* one by one: each gives way if it must, and closes up if that brings it nearer
to its cheapest time. A move that costs more is kept with a chance that falls with the temperature.

The times here are rough, and a flight may leave its window at a high penalty. Only the runways
and the order are kept, which are timed again and checked.
"""

from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.heuristics.fcfs import greedy, if_valid
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import Rule
from cpsched.search.budget import Budget
from cpsched.search.kernel import inner_step, kernel
from cpsched.search.run import Run

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

ENGINE = "annealing"
HONOURS = Rule.CLOSURES | Rule.EXPONENTS

_EARLIEST, _TARGET, _CHEAPEST, _LATEST, _WAKE = range(5)  # of a flight on a runway
_TIME, _RUNWAY, _AHEAD, _BEHIND = range(4)  # of a flight's slot; -1 is no flight
_MOVES_PER_ROUND = 10  # for each flight
_HOTTEST, _COLDEST = 4, 0.12  # in what it costs to move a usual flight by one separation
_PENALTY = 10**6  # for passing the latest time by a separation, in the same unit
_NEAR = 4  # places on each runway
_LONGEST_RIPPLE = 30  # flights that settle


class _Line(NamedTuple):
    windows: Integers  # by flight and runway; the class is -1 if it may not use the runway
    rates: Reals  # by flight, early and late
    exponents: Reals
    penalty: float  # for each unit past the latest time
    gap: Integers
    closed: Integers  # by runway, spans of time


class _State(NamedTuple):
    slots: Integers
    log: Integers  # a row for each change of a move: the flight, and its slot before
    logged: Integers  # one number, the rows in use


def anneal(problem: Problem, run: Run[Plan], budget: Budget, rounds: int) -> None:
    """Cool over `rounds`, or faster if time is short."""
    if run.closed or not problem.uses_only(HONOURS) or not (seconds := budget.remaining):
        return
    line, unit = _line_of(problem)
    log = np.zeros((2 * _LONGEST_RIPPLE + 16, 5), np.int64)
    state = _State(_slots_of(run.best or greedy(problem)), log, np.zeros(1, np.int64))
    random, progress = np.random.default_rng(run.options.seed), 0.0
    while progress < 1:
        order = np.argsort(state.slots[:, _TIME], kind="stable")
        chances = random.random((len(problem) * _MOVES_PER_ROUND, 2))
        _sweep(line, state, order, chances, unit * _HOTTEST * (_COLDEST / _HOTTEST) ** progress)
        progress = max(progress + 1 / rounds, 1 - budget.remaining / seconds)
    if not run.budget.over:
        order = np.argsort(state.slots[:, _TIME], kind="stable")
        plan = retime_quickly(problem, order.tolist(), state.slots[:, _RUNWAY].tolist())
        problem.offer(run, if_valid(problem, plan), ENGINE)


def rehearse() -> None:
    """Call the kernel once, so that it is compiled."""
    from cpsched.problems.runway.generate import generate
    from cpsched.problems.runway.prepare import prepare
    from cpsched.search.options import Options

    run: Run[Plan] = Run(Options(), Budget(60))
    anneal(prepare(generate(flights=3)), run, run.budget, 1)


def _line_of(problem: Problem) -> tuple[_Line, float]:
    """The problem as arrays, and what it costs to move a usual flight by one separation."""
    windows = np.full((len(problem), len(problem.runways), _WAKE + 1), -1, np.int64)
    for index, flight in enumerate(problem.flights):
        for runway, (earliest, target, latest) in flight.windows.items():
            cheapest = problem.best_time(flight, runway)
            windows[index, runway] = earliest, target, cheapest, latest, flight.wake
    closed = np.zeros((len(problem.runways), max(map(len, problem.closures)), 2), np.int64)
    for runway, spans in enumerate(problem.closures):
        closed[runway, : len(spans)] = np.reshape(spans, (-1, 2))
    rates = np.array([(flight.early_rate, flight.late_rate) for flight in problem.flights], float)
    usual = max(1.0, fmean(problem.gap[a.wake][b.wake] for a, b in pairwise(problem.flights)))
    unit = float(rates[:, 1].mean() * usual**problem.late_exponent) / len(problem.runways) or 1.0
    exponents = np.array([problem.early_exponent, problem.late_exponent], float)
    gap = np.array(problem.gap, np.int64)
    return _Line(windows, rates, exponents, _PENALTY * unit / usual, gap, closed), unit


def _slots_of(plan: Plan) -> Integers:
    slots = np.full((len(plan.times), _BEHIND + 1), -1, np.int64)
    slots[:, _TIME], slots[:, _RUNWAY] = plan.times, plan.runways
    for ahead, behind in pairwise(np.lexsort((plan.times, plan.runways)).tolist()):
        if plan.runways[ahead] == plan.runways[behind]:
            slots[ahead, _BEHIND], slots[behind, _AHEAD] = behind, ahead
    return slots


@kernel
def _sweep(line: _Line, state: _State, order: Integers, chances: Reals, temperature: float) -> None:
    """A move for each row of `chances`, of which one number picks it and the other judges it."""
    slots, reach = state.slots, _NEAR * line.windows.shape[1]
    for turn in range(len(chances)):
        place, pick = turn // _MOVES_PER_ROUND, int(chances[turn, 0] * 2**30)
        way, kind, pick = pick % 2 * 2 - 1, pick // 2 % 8, pick // 16
        near = place + (1 + pick // 2 % reach) * (pick % 2 * 2 - 1)
        if not 0 <= near < len(order):
            continue
        state.logged[0] = 0
        rise = _move(line, state, order[place], order[near], kind, way, pick // 2)
        if rise > 0 and rise > -temperature * np.log(chances[turn, 1]):
            for row in range(state.logged[0] - 1, -1, -1):
                for column in range(_BEHIND + 1):
                    slots[state.log[row, 0], column] = state.log[row, 1 + column]


@inner_step
def _move(line: _Line, state: _State, a: int, b: int, kind: int, way: int, pick: int) -> float:
    """Make a move, with flights settling later (`way` is 1) or sooner (-1). Gives what it adds."""
    slots = state.slots
    back, on = (_AHEAD, _BEHIND) if way > 0 else (_BEHIND, _AHEAD)
    if kind == 0:
        wake = line.windows[a, slots[a, _RUNWAY], _WAKE]
        time = slots[a, _TIME] + way * (1 + pick % (1 + line.gap[wake, wake] // 2))
        rise = _put(line, state, a, slots[a, _RUNWAY], time)
        rise += _settle(line, state, slots[a, on], way)
        return rise + _settle(line, state, slots[a, back], -way)
    a_time, a_runway, a_back, a_on = (
        slots[a, _TIME],
        slots[a, _RUNWAY],
        slots[a, back],
        slots[a, on],
    )
    b_time, b_runway, b_back, b_on = (
        slots[b, _TIME],
        slots[b, _RUNWAY],
        slots[b, back],
        slots[b, on],
    )
    is_trade = kind < 4
    if line.windows[a, b_runway, _WAKE] < 0 or a_on == b:
        return np.inf
    if is_trade and (line.windows[b, a_runway, _WAKE] < 0 or b_on == a):
        return np.inf
    rise, other = _put(line, state, a, b_runway, b_time), a_on
    if is_trade:
        rise, other = rise + _put(line, state, b, a_runway, a_time), b
        _link(state, a_back, b, back, on)
        _link(state, b, a_on, back, on)
        _link(state, a, b_on, back, on)
    else:
        _link(state, a_back, a_on, back, on)
        _link(state, a, b, back, on)
    _link(state, b_back, a, back, on)
    first, second = (other, a) if way * a_time < way * b_time else (a, other)
    rise += _settle(line, state, first, way)
    return rise + _settle(line, state, second, way)


@inner_step
def _settle(line: _Line, state: _State, flight: int, way: int) -> float:
    """Settle the flights from `flight` on, until they stay where they are. Gives what it adds."""
    slots, rise = state.slots, 0.0
    back, on = (_AHEAD, _BEHIND) if way > 0 else (_BEHIND, _AHEAD)
    for step in range(_LONGEST_RIPPLE):
        if flight < 0:
            return rise
        runway, old = slots[flight, _RUNWAY], slots[flight, _TIME]
        wake, other = line.windows[flight, runway, _WAKE], slots[flight, back]
        time = way * min(way * old, way * line.windows[flight, runway, _CHEAPEST])
        if way > 0:
            time = max(time, line.windows[flight, runway, _EARLIEST])
        for _ in range(2):  # a flight further off seldom binds
            if other >= 0:
                theirs = line.windows[other, runway, _WAKE]
                gap = line.gap[theirs, wake] if way > 0 else line.gap[wake, theirs]
                time = way * max(way * time, way * slots[other, _TIME] + gap)
                other = slots[other, back]
        for span in range(line.closed.shape[1]):
            if line.closed[runway, span, 0] <= time < line.closed[runway, span, 1]:
                time = line.closed[runway, span, 1] if way > 0 else line.closed[runway, span, 0] - 1
        if time < line.windows[flight, runway, _EARLIEST]:
            return np.inf
        if time != old:
            rise += _put(line, state, flight, runway, time)
        elif step > 1:
            return rise
        flight = slots[flight, on]
    return np.inf if way * time > way * old else rise


@inner_step
def _put(line: _Line, state: _State, flight: int, runway: int, time: int) -> float:
    _note(state, flight)
    before = _cost(line, flight, state.slots[flight, _RUNWAY], state.slots[flight, _TIME])
    state.slots[flight, _RUNWAY], state.slots[flight, _TIME] = runway, time
    return _cost(line, flight, runway, time) - before


@inner_step
def _link(state: _State, first: int, second: int, back: int, on: int) -> None:
    if first >= 0:
        _note(state, first)
        state.slots[first, on] = second
    if second >= 0:
        _note(state, second)
        state.slots[second, back] = first


@inner_step
def _note(state: _State, flight: int) -> None:
    row = state.logged[0]
    state.log[row, 0], state.logged[0] = flight, row + 1
    for column in range(_BEHIND + 1):
        state.log[row, 1 + column] = state.slots[flight, column]


@inner_step
def _cost(line: _Line, flight: int, runway: int, time: int) -> float:
    late = float(time - line.windows[flight, runway, _TARGET])
    side = int(late > 0)
    units = abs(late) if line.exponents[side] == 1 else abs(late) ** line.exponents[side]
    outside = max(0, time - line.windows[flight, runway, _LATEST])
    outside += max(0, line.windows[flight, runway, _EARLIEST] - time)
    return float(line.rates[flight, side] * units + line.penalty * outside)
