"""Tolls for a certificate: those of the queue, or else its surrogate's and the dynamic program's.

The search may have priced only blocks or days, so these are found anew for the whole problem,
without the rules and costs that the verifier drops.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.base.prices import Prices
from cpsched.problems.runway.exact.dynamic import program as dynamic
from cpsched.problems.runway.exact.dynamic.dual import LagrangianDual, Stage
from cpsched.problems.runway.exact.dynamic.grid import Grid, build_grid
from cpsched.problems.runway.exact.queue.program import LEVELS, QueueProgram
from cpsched.problems.runway.exact.queue.surrogate import few_rates, surrogate_of
from cpsched.problems.runway.exact.queue.tolls import bound_of
from cpsched.problems.runway.problem import DEAREST, Plan, Problem
from cpsched.search.run import Run
from cpsched.search.sequencing.labels import Integers

Found = Iterator[tuple[Fraction, Prices]]  # each with about the bound that it gives, in whole costs

_SURROGATE_LEVELS = 2
_STAGES = (
    Stage(4, 150, 1.5, 0.05),
    Stage(12, 150, 0.3, 0.02),
    Stage(0, 100, 0.1, 0.005),
    Stage(0, 400, 0.03, 0.0005),
)
_MOST_TOLLS = 10**6  # More would make a result too large, and its check too slow.


def seek(problem: Problem, run: Run[Plan]) -> Iterator[Prices]:
    if not problem.flights or not all(flight.windows for flight in problem.flights):
        return
    best = Fraction(0)
    for bound, prices in _candidates(_as_verified(problem), run):
        if bound > best:
            best = bound
            yield prices
            run.prove(problem.scale.real(math.ceil(bound)), "tolls")


def _as_verified(problem: Problem) -> Problem:
    return replace(
        problem,
        flights=[replace(flight, urgent=False, fixes=()) for flight in problem.flights],
        coupling=[[0] * len(row) for row in problem.coupling],
        max_shift=None,
        early_exponent=1,
        late_exponent=1,
        change_rate=0,
        one_way={},
        precedences=(),
        rates=(),
        curves=None,
        lateness_limits=(),
    )


def _candidates(problem: Problem, run: Run[Plan]) -> Found:
    if program := QueueProgram.of(problem, run, run.memory):
        yield from _from_queue(program, LEVELS, 1, 0)
        return
    flights = problem.flights
    unit, rates = few_rates([flight.late_rate for flight in flights])
    earliest = [flight.earliest for flight in flights]
    targets = [max(window.target for window in flight.windows.values()) for flight in flights]
    gains = sum(rate * (t - e) for rate, t, e in zip(rates, targets, earliest, strict=True))
    # A surrogate is of use only if flights wait for longer than they may be early.
    if run.best is None or unit * gains < run.best.cost:
        surrogate = surrogate_of(problem, earliest, rates)
        if program := QueueProgram.of(surrogate, run, run.memory):
            yield from _from_queue(program, _SURROGATE_LEVELS, unit, gains)
    yield from _from_flight_prices(problem, run)


def _from_queue(program: QueueProgram, levels: int, unit: int, gains: int) -> Found:
    """The problem's cost is `unit` times the queue's less `gains`."""
    traffic, budget, last = program.traffic, program.run.budget, None
    problem, groups = traffic.problem, traffic.groups
    wakes = groups.wake.repeat(np.diff(groups.first))
    classes = [np.array(traffic.places)[wakes == wake] for wake in range(len(groups.gap))]
    for level in range(levels):
        if not budget.over and (tolls := program.refine_tolls(level, budget)) is not last:
            last, grain = tolls, Fraction(unit * traffic.unit, tolls.grain)
            bound = Fraction(unit * (traffic.cost(bound_of(groups, tolls)) - gains))
            yield bound, _stated(problem, classes, tolls.toll, traffic.origin, traffic.tick, grain)


def _from_flight_prices(problem: Problem, run: Run[Plan]) -> Found:
    """Tolls cannot tell flights of a class apart, so the relaxation gets no memory of them."""
    most = run.best.cost if run.best else math.inf
    narrow = problem.narrowed(most)
    if run.budget.over or not dynamic.applies(narrow, run.memory):
        return
    origin = min(flight.earliest for flight in narrow.flights)
    grid = build_grid(narrow, origin)
    if grid.ticks * len(grid.gap) > _MOST_TOLLS:
        return
    classes = [np.flatnonzero(grid.wake == wake) for wake in range(len(grid.gap))]
    dual = LagrangianDual(grid, origin, int(min(DEAREST, most * grid.precision)), run.budget)
    for stage in _STAGES:
        dual.maximise(grid, origin, stage, 1, INFINITY, run.budget)
        bound, _ = dual.maximise(grid, origin, Stage(0, 0, 1, 1), 1, INFINITY, run.budget)
        if run.budget.over:
            return
        tolls, grain = _tolls_for(grid, dual.whole(grid)), Fraction(1, grid.precision)
        yield bound * grain, _stated(problem, classes, tolls, origin, 1, grain)


def _tolls_for(grid: Grid, prices: Integers) -> Integers:
    """The least tolls at which no flight can go for less than its price."""
    tolls, costs = np.zeros((len(grid.gap), grid.ticks), np.int64), grid.cost.min(axis=0)
    for price, wake, row, first, last in zip(
        prices, grid.wake, grid.row, grid.first, grid.last, strict=True
    ):
        own = tolls[wake, first : last + 1]
        np.maximum(own, price - costs[row + first : row + last + 1], out=own)
    return tolls


def _stated(
    problem: Problem, classes: Sequence[Integers], tolls: Integers, origin: int, tick: int,
    grain: Fraction,
) -> Prices:  # fmt: skip
    """A toll of 1 is `grain` whole costs. The first class lists every tick, and so sets them."""
    ids = [problem.instance.flights[flight.source].id for flight in problem.flights]
    above, below = (grain / problem.scale.factor).as_integer_ratio()
    amounts = {
        tuple(ids[place] for place in places): {
            origin + tick * at: toll * above for at, toll in enumerate(own) if toll or not number
        }
        for number, (places, own) in enumerate(zip(classes, tolls.tolist(), strict=True))
    }
    return Prices(amounts, below)
