"""Every non-dominated pair of arrival delay and departure delay.

Each question is: how little can arrivals wait, if departures wait at most so much? Unlike a
sweep over `alpha`, that also finds the pairs that no weighting makes optimal.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from cpsched.capacity.greedy import completed
from cpsched.capacity.model import CapacityModel
from cpsched.capacity.problem import Plan, Problem, Tie
from cpsched.core.budget import Budget
from cpsched.core.options import Options
from cpsched.engine.cpsat import solve_model
from cpsched.engine.curve import PARAMETERS

_ARRIVALS, _DEPARTURES, _DIVERSIONS = Tie(arrivals=1), Tie(departures=1), Tie(diversions=1)
_LEAST_SECONDS = 2  # for one question, which otherwise has a tenth of what is left


class Pair(NamedTuple):
    arrivals: int
    departures: int


class TradeOff:
    """Holds what is known at any moment, so that a stop loses nothing."""

    def __init__(self, problem: Problem, options: Options, budget: Budget) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self.plans: dict[Pair, Plan] = {}  # by rising arrival delay
        self._floors: dict[float, int] = {}  # a cap on departure delay, and arrivals' bound then
        self._least_departures = 0
        self._keep(completed(problem, problem.frozen_plan(), problem.frozen))

    def search(self) -> None:
        """The two ends, then always the middle of the widest open gap."""
        self._floors[math.inf] = self._minimise(_ARRIVALS, min(self.plans), {})
        self._least_departures = self._minimise(_DEPARTURES, max(self.plans), {})
        while not self._budget.over and (gaps := self._open_gaps()):
            _, cap, below = max(gaps)
            self._floors[cap] = self._minimise(_ARRIVALS, below, {_DEPARTURES: cap})
        for pair in list(self.plans):
            if not self._budget.over and pair in self.plans and self.plans[pair].diverted.any():
                caps = {_ARRIVALS: pair.arrivals, _DEPARTURES: pair.departures}
                self._minimise(_DIVERSIONS, pair, caps)

    def proven(self, pair: Pair) -> bool:
        """Whether no plan is better on one side and as good on the other."""
        arrivals, departures = pair
        return self._floor(departures) >= arrivals and self._floor(departures - 1) > arrivals

    def complete(self, pairs: list[Pair]) -> bool:
        """Whether every plan is matched or beaten by one of these."""
        caps = [math.inf, *(pair.departures - 1 for pair in pairs)]
        needed = [*(pair.arrivals for pair in pairs), math.inf]
        return all(self._floor(cap) >= least for cap, least in zip(caps, needed, strict=True))

    def _floor(self, cap: float) -> float:
        """A bound under a looser cap holds under this one too."""
        if cap < self._least_departures:
            return math.inf
        return max((bound for at, bound in list(self._floors.items()) if at >= cap), default=0)

    def _open_gaps(self) -> list[tuple[int, int, Pair]]:
        """The width, the cap to ask about next, and a pair that obeys it."""
        gaps = []
        for above, below in pairwise(self.plans):
            between = range(below.departures, above.departures)
            if between[-1] not in self._floors:
                asked = (int(cap) for cap in self._floors if between[0] <= cap <= between[-1])
                first = max(asked, default=between[0] - 1) + 1
                gaps.append((between.stop - first, (first + between.stop) // 2, below))
        return gaps

    def _minimise(self, goal: Tie, hint: Pair, caps: dict[Tie, int]) -> int:
        """Keep the best plan found within `caps`, and give the bound on `goal`."""
        budget = self._budget.part(max(_LEAST_SECONDS, self._budget.remaining / 10))
        model = CapacityModel(self._problem, self.plans[hint], budget)
        for measure, cap in caps.items():
            model.add(model.measure(measure) <= cap)
        model.minimize(model.measure(goal))
        outcome = solve_model(
            model,
            self._options,
            budget,
            on_solution=lambda values: self._keep(model.plan_from(values)),
            subsolvers=["max_lp"],
            **PARAMETERS,
        )
        return outcome.bound

    def _keep(self, plan: Plan) -> None:
        new = Pair(*self._problem.delays(plan))
        if new in self.plans and plan.diverted.sum() >= self.plans[new].diverted.sum():
            return
        kept: dict[Pair, Plan] = {}
        least = math.inf
        for pair, each in sorted((self.plans | {new: plan}).items(), key=lambda entry: entry[0]):
            if pair.departures < least:
                kept[pair], least = each, pair.departures
        self.plans = kept  # replaced whole, as another thread may be reading it
