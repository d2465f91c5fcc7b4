"""Each flight's cheapest period, when each period has a price on top of the cost of waiting."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.slot.generate import generate
from cpsched.problems.slot.problem import Problem, prepare
from cpsched.search.hulls import Reals
from cpsched.search.kernel import kernel

Indices = NDArray[np.int64]
_UNPLANNED = -1
_MOST_CELLS = 2**20  # in one table


class Choices:
    """The flights that may wait, in cohorts that differ only in their rates.

    `flights`, `sides`, `firsts` and `rates` go by first period, and in a cohort by falling rate.
    Prices go by side and period, and the overflow is the last period.
    """

    def __init__(self, problem: Problem) -> None:
        rows = sorted(
            (
                (
                    each.first,
                    each.side,
                    each.own,
                    _UNPLANNED if each.planned is None else each.planned,
                ),
                -each.rate,
                flight,
            )
            for flight, each in enumerate(problem.demands)
            if not each.fixed
        )
        keys = np.array([row[0] for row in rows], np.int64).reshape(-1, 4)
        self.flights = np.array([row[2] for row in rows], np.int64)
        self.rates = -np.array([row[1] for row in rows], float)
        self.firsts, self.sides, self._owns, self._planned = keys.T
        self._cohorts, starts = np.unique(keys, axis=0, return_index=True)
        self._starts = np.append(starts, len(rows))
        longest = problem.overflow - int(self._owns.min(initial=0))
        self._waits = np.arange(longest + 1.0) ** problem.instance.exponent
        self._change_cost = float(problem.instance.change_cost)

    def costs(self, which: Indices, periods: Indices | int) -> Reals:
        """What some flights cost in the given periods, without any price."""
        planned = self._planned[which]
        moved = np.where(planned == _UNPLANNED, 0, np.abs(periods - planned))
        waits = self._waits[periods - self._owns[which]]
        costs: Reals = self.rates[which] * waits + self._change_cost * moved
        return costs

    def cheapest(self, prices: Reals, after: int | None = None) -> tuple[Indices, Reals]:
        """Each flight's best period, and its cost with the price.

        With `after`, only the flights that are ready by that period choose, among later periods.
        """
        count = len(self._cohorts)
        if after is not None:
            count = int(np.searchsorted(self._cohorts[:, 0], after, "right"))
        return _lower_envelopes(
            self._cohorts[:count],
            self._starts,
            self.rates,
            self._waits,
            self._change_cost,
            prices,
            0 if after is None else after + 1,
        )

    def tables(self, prices: Reals) -> Iterator[tuple[Indices, int, Reals]]:
        """Some flights at a time, their first period, and each period's cost with its price.

        This is slower than `cheapest`, but plain enough for a bound to rest on.
        """
        for start, end in pairwise(self._starts.tolist()):
            periods = np.arange(self.firsts[start], prices.shape[1])
            parts = 1 + (end - start) * len(periods) // _MOST_CELLS
            for part in np.array_split(np.arange(start, end), parts):
                costs = self.costs(part[:, None], periods) + prices[self.sides[start], periods]
                yield self.flights[part], int(periods[0]), costs


def rehearse() -> None:
    """Compile the kernel, which small instances never call."""
    Choices(prepare(generate(flights=2, periods=1))).cheapest(np.zeros((2, 2)))


@kernel
def _lower_envelopes(
    cohorts: Indices,
    starts: Indices,
    rates: Reals,
    waits: Reals,
    change_cost: float,
    prices: Reals,
    opening: int,
) -> tuple[Indices, Reals]:
    """A period's cost is a line in the rate, and a later period's line is steeper.

    So a cohort's best periods are the lower envelope of these lines, which a stack builds in one
    pass. The flights then walk along it, from the highest rate to the lowest.
    """
    chosen, paid = np.empty(starts[len(cohorts)], np.int64), np.empty(starts[len(cohorts)])
    count = prices.shape[1]
    # The envelope: a period, the part of its cost that is the same for all, and the rate below
    # which it beats the one before it.
    periods, bases, below = np.empty(count, np.int64), np.empty(count), np.empty(count)
    for cohort in range(len(cohorts)):
        first, side, own, planned = cohorts[cohort]
        lowest, top = rates[starts[cohort + 1] - 1], -1
        for period in range(max(first, opening), count):
            wait, base, rate = waits[period - own], prices[side, period], np.inf
            if planned != _UNPLANNED:
                base += change_cost * abs(period - planned)
            if top >= 0:
                lost = lowest * (wait - waits[periods[top] - own])
                if lost >= bases[top]:
                    break  # even for free, no later period would pay
                if lost + base >= bases[top]:
                    continue
            while top >= 0:
                rate = (bases[top] - base) / (wait - waits[periods[top] - own])
                if top == 0 or rate < below[top]:
                    break
                top -= 1
            top += 1
            periods[top], bases[top], below[top] = period, base, rate
        line = 0
        for flight in range(starts[cohort], starts[cohort + 1]):
            while line < top and rates[flight] < below[line + 1]:
                line += 1
            chosen[flight] = periods[line]
            paid[flight] = rates[flight] * waits[periods[line] - own] + bases[line]
    return chosen, paid
