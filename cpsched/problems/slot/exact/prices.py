"""Lagrangian relaxation of the curves: a bound and a good plan for a day of any size.

Drop the curves, and charge each flight a price for its side and period instead. Each flight then
takes its cheapest period on its own. The flights of a valid plan pay no more for a period than
its curve's dearest point is worth at these prices. So for any prices of 0 or more, the flights'
least costs with the prices, less the worth of each period's dearest point, are a lower bound.
"""

import math
from fractions import Fraction
from functools import partial
from itertools import chain

import numpy as np

from cpsched.problems.slot.cpsat.windows import Window
from cpsched.problems.slot.exact.choices import Choices
from cpsched.problems.slot.placement import Plan, fixed_occupancy
from cpsched.problems.slot.problem import Problem, real_cost
from cpsched.search.budget import Budget
from cpsched.search.hulls import Hulls, Reals
from cpsched.search.run import Run

ENGINE = "period prices"
_ROUNDS, _STEPS_IN_ROUND = 12, 300
_LEAST_GAIN = 0.02  # of the gap, in two rounds
_ROUNDING = 1e-12  # Far more than a few operations on floats lose, relatively.


class Lagrangian:
    """`prices` are the best so far, by side and period. The overflow's, the last, stay 0."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._choices = problem, Choices(problem)
        self._hulls = Hulls(problem.frontiers)
        self.prices = np.zeros((2, problem.overflow + 1))
        self._fixed = np.zeros(self.prices.shape, np.int64)
        for period, load in fixed_occupancy(problem.demands, problem.frontiers).loads.items():
            self._fixed[:, period] = load
        fixed = (each for each in problem.demands if each.fixed)
        self._fixed_cost = math.fsum(real_cost(problem.instance, d, d.first) for d in fixed)

    def search(self, run: Run[Plan], budget: Budget) -> None:
        """Raise the bound in rounds, and offer the plan that each round's prices suggest."""
        problem, bounds = self._problem, [0.0, 0.0]
        problem.offer(run, self.dispatch(budget), ENGINE)
        for index in range(_ROUNDS):
            waits = zip(run.best or problem.rationed, problem.demands, strict=True)
            longest = max(period - each.first for period, each in waits)
            # Long queues need prices that move together, and short ones need them apart.
            self._ascend(run.cost, 1 if index % 2 else 1 + longest, budget)
            bounds.append(self.bound())
            # Under an exact scale every cost is a whole number of units, so the bound rounds up.
            whole = math.floor if problem.scale.tolerance else math.ceil
            run.prove(
                problem.scale.real(whole(Fraction(bounds[-1]) * problem.scale.factor)), ENGINE
            )
            problem.offer(run, self.dispatch(budget), ENGINE)
            if budget.over or bounds[-1] - bounds[-3] <= _LEAST_GAIN * (run.cost - bounds[-1]):
                return

    def bound(self) -> float:
        """The bound of `prices`, lowered by more than floating point can have added to it."""
        least = (costs.min(axis=1) for _, _, costs in self._choices.tables(self.prices))
        paid = math.fsum(chain.from_iterable(least)) + self._fixed_cost
        paid += math.fsum((self._fixed * self.prices).ravel())
        limited = self.prices[:, :-1]
        worth = math.fsum((self._hulls.dearest(limited) * limited).ravel())
        return max(0.0, paid * (1 - _ROUNDING) - worth * (1 + _ROUNDING))

    def windows(self, plan: Plan, most: int) -> list[Window] | None:
        """The periods that plans no dearer than `plan` can use, unless they are more than `most`.

        This is reduced-cost fixing. What a flight pays above its cheapest period, price included,
        is its reduced cost, and every plan costs at least the bound plus its reduced costs.
        """
        problem, demands = self._problem, self._problem.demands
        cost = math.fsum(map(partial(real_cost, problem.instance), demands, plan))
        slack = cost * (1 + _ROUNDING) - self.bound()
        periods = {each: [each.first] for each in problem.groups if each.fixed}
        for flights, first, costs in self._choices.tables(self.prices):
            kept = costs <= (costs.min(axis=1, keepdims=True) + slack) * (1 + _ROUNDING)
            for flight, row in zip(flights.tolist(), kept, strict=True):
                if demands[flight] not in periods:
                    periods[demands[flight]] = (first + np.flatnonzero(row)).tolist()
                    most -= len(periods[demands[flight]]) + 1
            if most < 0:
                return None
        return [Window(each, periods[each]) for each in problem.groups]

    def dispatch(self, budget: Budget) -> Plan:
        """A Lagrangian heuristic: each period in turn serves the flights of greatest regret.

        A flight's regret is what its best later period, price included, costs above this one.
        """
        problem, choices = self._problem, self._choices
        periods = np.full(len(choices.flights), problem.overflow)
        preferred: list[int | None] = [None] * len(problem.demands)
        for period, frontier in enumerate(problem.frontiers):
            if budget.over:
                break
            _, later = choices.cheapest(self.prices, after=period)
            waiting = np.flatnonzero(periods[: len(later)] == problem.overflow)
            regrets = later[waiting] - choices.costs(waiting, period)
            ranked = np.argsort(-regrets, kind="stable")[: (regrets >= 0).sum()]
            queues = [ranked[choices.sides[waiting[ranked]] == side] for side in (0, 1)]
            rooms = np.array(frontier.points) - self._fixed[:, period]
            rooms = np.minimum(rooms[(rooms >= 0).all(axis=1)], [len(each) for each in queues])
            spared = sum(
                np.append(0, regrets[queue].cumsum())[room]
                for queue, room in zip(queues, rooms.T, strict=True)
            )
            for queue, room in zip(queues, rooms[np.argmax(spared)], strict=True):
                periods[waiting[queue[:room]]] = period
        for flight, period in zip(choices.flights.tolist(), periods.tolist(), strict=True):
            preferred[flight] = period if period < problem.overflow or not budget.over else None
        return problem.settle(preferred)

    def _ascend(self, target: float, span: int, budget: Budget) -> None:
        """The volume algorithm of Barahona and Anbil, with Polyak's step towards `target`.

        It steps from the best prices along a running average of the excess demand. A price moves
        flights into other periods, so the direction is smoothed over about `span` of them.
        """
        periods = self._problem.overflow
        smoothing = 1 / (2 * np.fft.rfftfreq(2 * periods) + 1 / span)
        (best, average), pace, failures = self._evaluate(self.prices), 0.1, 0
        for _ in range(_STEPS_IN_ROUND):
            free = (self.prices[:, :-1] > 0) | (average > 0)
            spectrum = np.fft.rfft(average * free, 2 * periods)
            direction = np.fft.irfft(spectrum * smoothing)[:, :periods] * free
            slope = (average * direction).sum()
            if budget.over or slope <= 1e-9 or best >= target:
                return
            trial = self.prices.copy()
            trial[:, :-1] += pace * (target - best) / slope * direction
            value, excess = self._evaluate(trial.clip(min=0, out=trial))
            average = 0.93 * average + 0.07 * excess
            if value > best:
                best, self.prices, failures = value, trial, 0
                if (excess * direction).sum() > 0:
                    pace = min(2, 1.1 * pace)
            elif (failures := failures + 1) % 10 == 0:
                pace *= 0.66

    def _evaluate(self, prices: Reals) -> tuple[float, Reals]:
        """The bound but for rounding, and a subgradient: the flights above each dearest point."""
        periods, paid = self._choices.cheapest(prices)
        cells = self._choices.sides * prices.shape[1] + periods
        loads = self._fixed + np.bincount(cells, minlength=prices.size).reshape(prices.shape)
        points = self._hulls.dearest(prices[:, :-1])
        worth = ((points - self._fixed[:, :-1]) * prices[:, :-1]).sum()
        return self._fixed_cost + paid.sum() - worth, (loads[:, :-1] - points).astype(float)
