"""A problem as arrays for the annealing's kernel, and the layout of its states.

A *state* is one row of whole numbers that says all that the flights placed so far mean for the
next one: when each runway is ready for each wake class, when each fix is free, the last times
that each rate counted, the last flight and its time where shifts are limited, and the arrivals
and departures in the last few periods.
"""

from itertools import accumulate, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.problem import NEVER, Problem
from cpsched.problems.runway.rules import Rule

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

PERIODS_KEPT = 4
_KNOTS = 48  # of a flight's cost, which goes on in a straight line after the last
_MOST_PERIODS = 10**5


class Tables(NamedTuple):
    wake: Integers  # by flight, numbered from 0
    side: Integers  # by flight: 0 for an arrival, and 1 for a departure
    wish: Integers  # by flight and runway: its best time, or NEVER if it may not use the runway
    latest: Integers
    base: Reals  # by flight and runway: the cost at its wish
    knots: Reals  # by flight: what it costs more at each multiple of `stride` after its wish
    stride: int
    steers: bool  # whether the runway of one flight matters to flights on others
    penalty: float  # for each time unit past a window or short of a precedence
    separation: Integers  # by the leader's runway and wake class, then the place in a state
    closed: Integers  # rows of runway, wake class, from and up to
    crossings: Integers  # rows of place in a state, offset and spacing
    first_crossing: Integers  # by flight
    leaders: Integers  # rows of flight and gap
    first_leader: Integers  # by flight
    leads: Integers  # by flight: whether any other must follow it
    rates: Integers  # rows of place in a state, most, window, from and up to
    counted: Integers  # by rate, runway and wake class
    max_shift: int  # or -1
    previous: int  # the place in a state of the last flight, which its time follows
    period: int  # its length, or 0 if there is no curve
    first_period: int
    curve: Integers  # by period: its row in `room`
    room: Integers  # by curve and arrivals: the most departures, or -1
    width: int  # of a state, which ends with the latest period and the counts up to it


def tables_of(problem: Problem, end: int) -> Tables:
    """Curves are tabled up to the time `end`."""
    flights, wakes = problem.flights, problem.wakes
    wish = np.full((len(flights), len(problem.runways)), NEVER, np.int64)
    latest, base = wish.copy(), np.zeros(wish.shape)
    knots, stride = np.zeros((len(flights), _KNOTS)), max(1, problem.longest_gap // 4)
    for index, flight in enumerate(flights):
        for runway, window in flight.windows.items():
            time = wish[index, runway] = problem.best_time(flight, runway)
            latest[index, runway] = window.latest
            base[index, runway] = problem.cost(flight, runway, time)
        costs = [problem.cost(flight, runway, time + knot * stride) for knot in range(_KNOTS)]
        knots[index] = np.array(costs, np.float64) - base[index, runway]
    kinds = list(product(problem.runways, wakes))
    fixes = sorted({fix for flight in flights for fix, _ in flight.fixes})
    mosts = [min(rate.most, len(flights)) for rate in problem.rates]
    *rate_places, previous = accumulate(mosts, initial=len(kinds) + len(fixes))
    leaders = sorted(problem.links, key=lambda link: link.after)
    typical = {flight.wake: flight for flight in flights}
    return Tables(
        np.searchsorted(wakes, [flight.wake for flight in flights]).astype(np.int64),
        np.array([not flight.is_arrival for flight in flights], np.int64),
        wish,
        latest,
        base,
        knots,
        stride,
        bool(problem.rules & (Rule.DEPENDENCIES | Rule.ONE_WAY_DEPENDENCIES | Rule.RATES)),
        100 * max(1.0, float(np.diff(knots).max()) / stride),
        _table([[problem.separation(a, r, b, s) for s, b in kinds] for r, a in kinds], len(kinds)),
        _table(
            [
                (runway, wakes.index(wake), *span)
                for runway, wake in kinds
                for span in problem.closed_spans(typical[wake], runway)
            ],
            4,
        ),
        _table(
            [
                (len(kinds) + fixes.index(fix), offset, problem.spacings[fix])
                for flight in flights
                for fix, offset in flight.fixes
            ],
            3,
        ),
        np.cumsum([0, *(len(flight.fixes) for flight in flights)], dtype=np.int64),
        _table([(link.before, link.gap) for link in leaders], 2),
        np.searchsorted([link.after for link in leaders], range(len(flights) + 1)).astype(np.int64),
        np.isin(range(len(flights)), [link.before for link in leaders]).astype(np.int64),
        _table(
            [
                (place, most, rate.window, rate.start, rate.end)
                for rate, place, most in zip(problem.rates, rate_places, mosts, strict=True)
            ],
            5,
        ),
        _table(
            [[r in rate.runways and a in rate.wakes for r, a in kinds] for rate in problem.rates],
            len(kinds),
        ),
        -1 if problem.max_shift is None else problem.max_shift,
        previous,
        *_curves(problem, end),
        previous + 3 + 2 * PERIODS_KEPT,
    )


def _curves(problem: Problem, end: int) -> tuple[int, int, Integers, Integers]:
    if (curves := problem.curves) is None:
        return 0, 0, np.zeros(0, np.int64), _table([], 1)
    first = min(flight.earliest for flight in problem.flights) // curves.length
    frontiers = [curves.of(period) for period in range(first, end // curves.length)[:_MOST_PERIODS]]
    rows = {frontier: row for row, frontier in enumerate(dict.fromkeys(frontiers))}
    counts = range(len(problem) + 1)
    room = [[each.departures_beside(k) if each else NEVER for k in counts] for each in rows]
    curve = np.array([rows[frontier] for frontier in frontiers], np.int64)
    return curves.length, first, curve, _table(room, len(counts))


def _table(rows: object, columns: int) -> Integers:
    return np.array(rows, np.int64).reshape(-1, columns)
