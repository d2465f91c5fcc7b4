"""The Lagrangian bound of a queue, in whole numbers.

Charge a *toll* of 0 or more for each class and tick, which a flight pays when it goes and its
runway collects. A schedule's cost is then what its flights pay, for waiting and in tolls, less
what its runways collect. No flight pays less than its *price*, the least over its window. No
runway collects more than its *revenue*, the most over all sequences that keep their separations.
So the sum of the prices less the revenues is a bound, whatever the tolls are. The same holds for
what is left to do after any partial schedule, and that is what guides the search.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.runway.exact.queue.interior import Reals
from cpsched.problems.runway.exact.queue.states import States
from cpsched.problems.runway.exact.queue.traffic import Groups, Integers
from cpsched.search.kernel import inner_step, kernel

_FINEST_GRAIN = 2**20
_ROOM = 2**60


class Tolls(NamedTuple):
    """Amounts count in parts of a unit of cost. From tick `ticks` on there are no tolls."""

    grain: int  # parts in a unit
    ticks: int
    toll: Integers  # by class and tick
    price: Integers  # by flight
    # A flight j that still waits at tick t pays least[row[j] + t] - least[row[j] + its release]
    # above its price, or more.
    least: Integers
    row: Integers
    revenue: Integers  # by family, and the tick from which and the state in which a flight can go


def whole_tolls(groups: Groups, states: States, tolls: Reals) -> Tolls:
    """Round any `tolls`, as finely as 64 bits allow, and work out the prices and revenues."""
    ticks, flights = tolls.shape[1], len(groups.release)
    terms = len(groups.family) * (ticks // int(groups.gap.min()) + 1) + 2 * flights
    tolls = np.nan_to_num(tolls).clip(0, _ROOM // terms)
    largest = max(terms * int(tolls.max(initial=0) + 1), dearest(groups, ticks))
    grain = max(1, min(_FINEST_GRAIN, _ROOM // largest))
    toll = np.zeros((len(tolls), ticks + 1), np.int64)
    toll[:, :ticks] = np.rint(tolls * grain)
    start, end = np.minimum(groups.release, ticks), np.minimum(groups.deadline, ticks)
    tables, size, row = [], 0, np.zeros(flights, np.int64)
    for wake, run in groups.sharing_windows(ticks):
        window = np.arange(start[run.start], end[run.start] + 1)
        payments = groups.rate[run.start] * grain * window + toll[wake, window]
        tables.append(np.minimum.accumulate(payments[::-1])[::-1])
        row[run], size = size - window[0], size + len(window)
    least = np.concatenate(tables)
    revenue = np.zeros((len(groups.closed), ticks + 1, len(states.wake)), np.int64)
    _collect(groups.closed, states, toll, revenue)
    price = least[row + start] - groups.rate * grain * start
    return Tolls(grain, ticks, toll, price, least, row, revenue)


def bound_of(groups: Groups, tolls: Tolls) -> int:
    """No schedule costs fewer units."""
    revenues = tolls.revenue[groups.family, 0, : len(groups.gap)].max(axis=1)
    return -((int(revenues.sum()) - int(tolls.price.sum())) // tolls.grain)


def dearest(groups: Groups, ticks: int = 0) -> int:
    """No schedule costs more units, unless a flight in it waits without need."""
    last = max(ticks, int(groups.release.max()), int(groups.closed[:, :, :-1].max(initial=0)))
    return int(groups.rate.sum()) * (last + len(groups.release) * int(groups.gap.max()))


@inner_step
def first_open(closed: Integers, family: int, wake: int, tick: int) -> int:
    for k in range(closed.shape[2]):
        if closed[family, wake, k, 0] <= tick < closed[family, wake, k, 1]:
            tick = closed[family, wake, k, 1]
    return tick


@kernel
def _collect(closed: Integers, states: States, toll: Integers, revenue: Integers) -> None:
    """The longest paths through the nodes (tick, state), from the last tick back."""
    ticks = revenue.shape[1] - 1
    for family in range(len(revenue)):
        for tick in range(ticks - 1, -1, -1):
            for state in range(len(states.wake)):
                wake, most = states.wake[state], revenue[family, tick + 1, states.idle[state]]
                if first_open(closed, family, wake, tick) == tick:
                    for follower in range(len(toll)):
                        then = min(ticks, tick + states.wait[state, follower])
                        later = revenue[family, then, states.after[state, follower]]
                        most = max(most, toll[wake, tick] + later)
                revenue[family, tick, state] = most
