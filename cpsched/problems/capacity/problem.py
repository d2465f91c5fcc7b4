"""A capacity instance as arrays, and plans for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.base.limits import MAX_COUNT
from cpsched.base.scale import Scale, exact
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.rules.curve import Frontier, Point, frontiers_by_period
from cpsched.search.run import Run

Counts = NDArray[np.int64]
ARRIVALS, DEPARTURES = SIDES = 0, 1  # the last axis of whatever is counted for both
UNPLANNED = -1
_SPARE_TOTALS = 2**8
_EPSILON = Fraction(1, 2**40)


class Plan(NamedTuple):
    served: Counts  # by airport, period and side
    diverted: Counts  # by pair and period


class Pair(NamedTuple):
    """A pair of airports that arrivals may be diverted along."""

    source: int
    target: int
    cost: int
    limit: int


class Tie(NamedTuple):
    """A tie-break, as the weights of four sums over airports and periods."""

    arrivals: int = 0
    departures: int = 0
    imbalance: int = 0  # the difference between the two queues
    diversions: int = 0


_STRATEGIES = {
    None: [],
    "arrivals": [Tie(arrivals=1)],
    "balance": [Tie(imbalance=1), Tie(arrivals=1)],
    "departures": [Tie(departures=1)],
}


@dataclass(frozen=True)
class Problem:
    """Costs are whole numbers on `scale`. Queues at the start count as due in period 0."""

    instance: CapacityInstance
    scale: Scale
    weights: tuple[int, int]
    due: Counts  # by airport, period and side
    divertible: Counts  # by airport and period
    frontiers: list[list[Frontier]]  # by airport and period
    pairs: list[Pair]
    planned: Plan
    frozen: int
    change_cost: int

    @property
    def airports(self) -> range:
        return range(len(self.due))

    @property
    def periods(self) -> int:
        return int(self.due.shape[1])

    @cached_property
    def point_table(self) -> tuple[Counts, Counts]:
        """The points of all frontiers, and by airport and period the rows of its first and last."""
        points: list[Point] = []
        rows = {}
        for frontier in dict.fromkeys(each for row in self.frontiers for each in row):
            rows[frontier] = len(points), len(points) + len(frontier.points) - 1
            points += frontier.points
        return np.array(points), np.array([[rows[each] for each in row] for row in self.frontiers])

    def frozen_plan(self) -> Plan:
        """What is frozen, and nothing served or diverted after it."""
        plan = Plan(*(np.maximum(counts, 0) for counts in self.planned))
        for counts in plan:
            counts[:, self.frozen :] = 0
        return plan

    def frozen_cost(self) -> int:
        plan = self.frozen_plan()
        queues = self.queues(plan)[:, : self.frozen].sum(axis=(0, 1))
        return int(queues @ self.weights) + self.diversion_cost(plan)

    def allowed_diversions(self, wanted: Counts) -> Counts:
        """As much of what is wanted as the limits and the arrivals due allow."""
        diverted, left = np.maximum(wanted, 0), self.divertible.copy()
        for counts, pair in zip(diverted, self.pairs, strict=True):
            counts[:] = np.minimum(counts, np.minimum(pair.limit, left[pair.source]))
            left[pair.source] -= counts
        return diverted

    def demand(self, diverted: Counts) -> Counts:
        """What is due once arrivals have been diverted."""
        demand = self.due.copy()
        for pair, counts in zip(self.pairs, diverted, strict=True):
            demand[pair.source, :, ARRIVALS] -= counts
            demand[pair.target, :, ARRIVALS] += counts
        return demand

    def queues(self, plan: Plan) -> Counts:
        """What waits at the end of each period."""
        return np.cumsum(self.demand(plan.diverted) - plan.served, axis=1)

    def longest_queues(self, periods: int) -> Counts:
        """What would wait if nobody were served, and all that may be diverted here were."""
        most = self.due[:, :periods].copy()
        for pair in self.pairs:
            most[pair.target, :, ARRIVALS] += np.minimum(
                pair.limit, self.divertible[pair.source, :periods]
            )
        return most.cumsum(axis=1)

    def limits(self, plan: Plan) -> Counts:
        """What a plan would serve at most if demand shifted: its points, unless change costs."""
        limits = plan.served.copy()
        if not self.change_cost and self.frozen < self.periods:
            for airport, frontiers in enumerate(self.frontiers):
                arrivals = plan.served[airport, self.frozen :, ARRIVALS].tolist()
                points = map(Frontier.covering, frontiers[self.frozen :], arrivals)
                limits[airport, self.frozen :] = list(points)
        return limits

    def served_within(self, limits: Counts, diverted: Counts) -> Plan:
        """The plan that serves all that `limits` let it."""
        demand = self.demand(diverted)
        excess = np.cumsum(demand - limits, axis=1)
        queues = excess - np.minimum(0, np.minimum.accumulate(excess, axis=1))
        return Plan(demand - np.diff(queues, axis=1, prepend=0), diverted.copy())

    def delays(self, plan: Plan) -> list[int]:
        """The periods that arrivals, and departures, wait in all."""
        delays: list[int] = self.queues(plan).sum(axis=(0, 1)).tolist()
        return delays

    def diversion_cost(self, plan: Plan) -> int:
        counts: list[int] = plan.diverted.sum(axis=1).tolist()
        return sum(pair.cost * count for pair, count in zip(self.pairs, counts, strict=True))

    def cost(self, plan: Plan) -> int:
        arrivals, departures = self.delays(plan)
        changes = sum(
            int(np.abs(new - old)[old != UNPLANNED].sum())
            for new, old in zip(plan, self.planned, strict=True)
        )
        return (
            self.weights[ARRIVALS] * arrivals
            + self.weights[DEPARTURES] * departures
            + self.diversion_cost(plan)
            + self.change_cost * changes
        )

    def measure(self, plan: Plan, tie: Tie, periods: int | None = None) -> int:
        """The plan's value under a tie-break, over all periods or so many first ones."""
        queues = self.queues(plan)[:, :periods]
        imbalance = np.abs(queues[:, :, ARRIVALS] - queues[:, :, DEPARTURES]).sum()
        sums = [*queues.sum(axis=(0, 1)), imbalance, plan.diverted[:, :periods].sum()]
        return int(np.dot(tie, sums))

    @property
    def tie_breaks(self) -> list[Tie]:
        """What to minimise among optima, in order. A side of weight 0 is still served."""
        return [
            *([Tie(diversions=1)] if self.pairs else []),
            *([] if all(self.weights) else [Tie(arrivals=1, departures=1)]),
            *_STRATEGIES[self.instance.strategy],
        ]

    def offer(self, run: Run[Plan], plan: Plan, engine: str) -> bool:
        ties = tuple(self.measure(plan, tie) for tie in self.tie_breaks)
        return run.offer(plan, self.scale.real(self.cost(plan)), engine, ties)


def prepare(instance: CapacityInstance) -> Problem:
    airports, periods = instance.airports, instance.periods
    due = np.zeros((len(airports), periods, 2), np.int64)
    for index, airport in enumerate(airports):
        due[index] = np.transpose([airport.arrivals, airport.departures])
    divertible = due[:, :, ARRIVALS].copy()
    for index, airport in enumerate(airports):
        due[index, :1] += (airport.arrival_queue, airport.departure_queue)

    weights = 2 * exact(instance.alpha), 2 * (1 - exact(instance.alpha))
    planned = Plan(
        _padded([airport.planned for airport in airports], periods, 2),
        _padded([pair.planned for pair in instance.diversions], periods),
    )
    scale = _scale(instance, weights, due, planned)
    number = {airport.id: index for index, airport in enumerate(airports)}
    return Problem(
        instance=instance,
        scale=scale,
        weights=(scale.whole(weights[ARRIVALS]), scale.whole(weights[DEPARTURES])),
        due=due,
        divertible=divertible,
        frontiers=[frontiers_by_period(each.curve, each.weather, periods) for each in airports],
        pairs=[
            Pair(
                number[pair.source],
                number[pair.target],
                scale.whole(pair.cost),
                MAX_COUNT if pair.limit is None else pair.limit,
            )
            for pair in instance.diversions
        ],
        planned=planned,
        frozen=instance.frozen_periods,
        change_cost=scale.whole(instance.change_cost),
    )


def _scale(
    instance: CapacityInstance, weights: Sequence[Fraction], due: Counts, planned: Plan
) -> Scale:
    """No sensible plan costs more than one that serves nobody, diverts all and changes all."""
    rates = [instance.change_cost, *(pair.cost for pair in instance.diversions)]
    waits, aircraft = int(due.cumsum(axis=1).sum()), max(1, int(due.sum()))
    # The model's terms add up to more, as an aircraft might be served in any period.
    changes = sum(int(np.maximum(counts, 0).sum()) for counts in planned) + waits / _SPARE_TOTALS
    largest = 2 * waits + 2 * max(rates) * aircraft + instance.change_cost * changes
    scale = Scale.for_rates([*weights, *rates], largest)
    if scale.tolerance:
        # Floats such as 1 / 3 or 0.1 * 3 miss a simple fraction very slightly. With a factor just
        # above that fraction's denominator, rounding down loses next to nothing.
        simple = {each: each.limit_denominator(10**4) for each in (*weights, *map(exact, rates))}
        coarse = Scale.for_rates(simple.values(), largest)
        if not coarse.tolerance and all(abs(r - s) <= s * _EPSILON / 2 for r, s in simple.items()):
            return Scale(coarse.factor * (1 + _EPSILON), scale.tolerance)
    return scale


def _padded(plans: Sequence[Sequence[Point | int | None]], periods: int, *sides: int) -> Counts:
    padded = np.full((len(plans), periods, *sides), UNPLANNED, np.int64)
    for index, plan in enumerate(plans):
        for period, counts in enumerate(plan[:periods]):
            if counts is not None:
                padded[index, period] = counts
    return padded
