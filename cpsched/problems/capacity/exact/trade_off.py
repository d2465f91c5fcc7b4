"""Every non-dominated pair of arrival delay and departure delay.

This is the epsilon-constraint method. Each question is: how little can arrivals wait, if
departures wait at most so much (the cap)? Unlike a sweep over `alpha`, that also finds the pairs
that no weighting makes optimal.
"""

import math
import threading
from bisect import bisect_left
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from cpsched.problems.capacity.cpsat.counts import CountingModel
from cpsched.problems.capacity.heuristics.greedy import completed
from cpsched.problems.capacity.problem import Plan, Problem, Tie
from cpsched.search.budget import Budget
from cpsched.search.context import thread_pool
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.options import Options

_ARRIVALS, _DEPARTURES, _DIVERSIONS = Tie(arrivals=1), Tie(departures=1), Tie(diversions=1)
_LEAST_SECONDS = 2  # for one question, which otherwise has a tenth of what is left


class Delays(NamedTuple):
    arrivals: int
    departures: int


class _Stretch(NamedTuple):
    """Caps between two neighbouring pairs that are yet to be asked about."""

    width: int
    cap: int  # the one in the middle
    plan: Plan  # which obeys it


class TradeOff:
    """Holds what is known at any moment, so that a stop loses nothing."""

    def __init__(self, problem: Problem, options: Options, budget: Budget) -> None:
        self._problem, self._options, self._budget = problem, options, budget
        self.plans: dict[Delays, Plan] = {}  # by rising arrival delay
        self._bounds: dict[float, int] = {}  # a cap on departure delay, and arrivals' bound then
        self._least_departures = 0
        self._lock = threading.Lock()
        self._keep(completed(problem, problem.frozen_plan(), problem.frozen))

    def search(self) -> None:
        """The two ends, then always the middles of the widest open stretches, a thread to each."""
        workers = self._options.workers
        with thread_pool(workers) as pool:
            plan = next(iter(self.plans.values()))
            ends = pool.map(lambda goal: self._minimise(goal, plan, {}), (_ARRIVALS, _DEPARTURES))
            self._bounds[math.inf], self._least_departures = ends
            while not self._budget.over and (stretches := self._open_stretches()):
                list(
                    pool.map(
                        self._probe, sorted(stretches, key=attrgetter("width"))[-4 * workers :]
                    )
                )
            list(pool.map(self._divert_fewest, self.plans.items()))

    def proven(self, pair: Delays) -> bool:
        """Whether no plan is better on one side and as good on the other."""
        arrivals, departures = pair
        return self._bound(departures) >= arrivals and self._bound(departures - 1) > arrivals

    def complete(self, pairs: list[Delays]) -> bool:
        """Whether every plan is matched or beaten by one of these."""
        caps = [math.inf, *(pair.departures - 1 for pair in pairs)]
        needed = [*(pair.arrivals for pair in pairs), math.inf]
        return all(self._bound(cap) >= least for cap, least in zip(caps, needed, strict=True))

    def _bound(self, cap: float) -> float:
        """A bound under a looser cap holds under this one too."""
        if cap < self._least_departures:
            return math.inf
        return max((bound for at, bound in list(self._bounds.items()) if at >= cap), default=0)

    def _open_stretches(self) -> list[_Stretch]:
        stretches, asked = [], sorted(self._bounds)
        for (above, _), (below, plan) in pairwise(self.plans.items()):
            index = bisect_left(asked, above.departures)
            first = max(below.departures, int(asked[index - 1]) + 1 if index else 0)
            if first < above.departures:
                stretches.append(
                    _Stretch(above.departures - first, (first + above.departures) // 2, plan)
                )
        return stretches

    def _probe(self, stretch: _Stretch) -> None:
        self._bounds[stretch.cap] = self._minimise(
            _ARRIVALS, stretch.plan, {_DEPARTURES: stretch.cap}
        )

    def _divert_fewest(self, found: tuple[Delays, Plan]) -> None:
        pair, plan = found
        if plan.diverted.any():
            caps = {_ARRIVALS: pair.arrivals, _DEPARTURES: pair.departures}
            self._minimise(_DIVERSIONS, plan, caps)

    def _minimise(self, goal: Tie, hint: Plan, caps: dict[Tie, int]) -> int:
        """Keep the best plan found within `caps`, and give the bound on `goal`."""
        if self._budget.over:
            return 0
        budget = self._budget.part(max(_LEAST_SECONDS, self._budget.remaining / 10))
        model = CountingModel(self._problem, hint, budget)
        for measure, cap in caps.items():
            model.add(model.measure(measure) <= cap)
        model.minimize(model.measure(goal))
        outcome = solve_model(
            model,
            self._options,
            budget,
            on_solution=lambda values: self._keep(model.plan_from(values)),
            num_workers=1,
            **PARAMETERS,
        )
        return outcome.bound

    def _keep(self, plan: Plan) -> None:
        new = Delays(*self._problem.delays(plan))
        with self._lock:
            if new in self.plans and plan.diverted.sum() >= self.plans[new].diverted.sum():
                return
            kept: dict[Delays, Plan] = {}
            least = math.inf
            for pair, each in sorted((self.plans | {new: plan}).items()):
                if pair.departures < least:
                    kept[pair], least = each, pair.departures
            self.plans = kept  # replaced whole, as another thread may be reading it
