"""The CP-SAT model: how many of each group of alike flights take each period."""

from collections import Counter, defaultdict

from cpsched.core.budget import Budget
from cpsched.engine.cpsat import Values
from cpsched.engine.curve import ChosenPoint
from cpsched.engine.model import Model, Variable, total, weighted_sum
from cpsched.slot.board import Demand, Plan
from cpsched.slot.problem import Problem


def last_periods(problem: Problem, plan: Plan, margin: int) -> dict[Demand, int]:
    """For each group, a period so far beyond any that `plan`, or an earlier plan, gives it."""
    return {
        demand: demand.first
        if demand.fixed
        else min(problem.overflow, margin + max(demand.planned or 0, *(plan[f] for f in flights)))
        for demand, flights in problem.groups.items()
    }


class SlotModel(Model):
    """A relaxation, in which a free group's last period stands for all from there on.

    That period takes any number of the group, as the overflow does, and none later is cheaper.
    So the model's bound holds for the problem, and an optimum in which no flight escapes in
    this way is the problem's. Building stops with the budget.
    """

    def __init__(
        self, problem: Problem, plan: Plan, last: dict[Demand, int], budget: Budget
    ) -> None:
        super().__init__()
        self._problem, self._last = problem, last
        self._counts: dict[Demand, dict[int, Variable]] = {}
        self._ceiling = max(problem.cost(problem.rationed), problem.cost(plan))
        prices: list[int] = []
        for demand in problem.groups:
            if budget.over:
                return
            prices += self._place_group(demand, plan)
        self._keep_under_curves(plan, budget)
        counts = [count for by_period in self._counts.values() for count in by_period.values()]
        self.minimize(weighted_sum(counts, prices))

    def wishes(self, values: Values) -> list[int | None]:
        """Each flight's period, or None where it escapes."""
        wishes: list[int | None] = [None] * len(self._problem.demands)
        for demand, by_period in self._counts.items():
            flights = iter(self._problem.groups[demand])
            for period, count in by_period.items():
                if not self._escapes(demand, period):
                    for _ in range(values[count.index]):
                        wishes[next(flights)] = period
        return wishes

    def _escapes(self, demand: Demand, period: int) -> bool:
        return not demand.fixed and period == self._last[demand] < self._problem.overflow

    def _place_group(self, demand: Demand, plan: Plan) -> list[int]:
        """No period takes more of the group than would cost more than a known plan."""
        flights = self._problem.groups[demand]
        hints = Counter(plan[flight] for flight in flights)
        counts, prices = self._counts.setdefault(demand, {}), []
        for period in range(demand.first, self._last[demand] + 1):
            price = self._problem.price(demand, period)
            if most := min(len(flights), self._ceiling // price) if price else len(flights):
                counts[period] = self.integer(0, most, hints[period])
                prices.append(price)
        self.add(total(list(counts.values())) == len(flights))
        return prices

    def _keep_under_curves(self, plan: Plan, budget: Budget) -> None:
        problem = self._problem
        taking: defaultdict[int, list[Demand]] = defaultdict(list)
        for demand, by_period in self._counts.items():
            for period in by_period:
                if period < problem.overflow and not self._escapes(demand, period):
                    taking[period].append(demand)
        arrivals = Counter(
            p for p, each in zip(plan, problem.demands, strict=True) if not each.side
        )
        for period, demands in taking.items():
            if budget.over:
                return
            sides = [[demand for demand in demands if demand.side == side] for side in (0, 1)]
            if not problem.frontiers[period].fits(*map(self._size, sides)):
                point = ChosenPoint(self, problem.frontiers[period], arrivals[period], ladder=True)
                for side, groups in enumerate(sides):
                    self._limit_side(point, side, period, groups)

    def _limit_side(self, point: ChosenPoint, side: int, period: int, groups: list[Demand]) -> None:
        self.add(total([self._counts[each][period] for each in groups]) <= point.limits[side])
        due = [each for each in groups if each.first == period]
        if (shortfall := point.shortfall(side, self._size(due))) is not None:
            self.add(
                total([self._counts[each][period] for each in due]) + shortfall <= self._size(due)
            )

    def _size(self, groups: list[Demand]) -> int:
        return sum(len(self._problem.groups[demand]) for demand in groups)
