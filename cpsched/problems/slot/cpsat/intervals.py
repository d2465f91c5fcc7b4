"""The interval model: each flight is an interval of one period, under two cumulative limits."""

from collections import Counter

from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.cpsat.model import Interval, Model, Variable, total
from cpsched.search.cpsat.periods import limit_each_period
from cpsched.search.cpsat.solver import Values


class IntervalModel(Model):
    """The whole problem, hinted by `plan`. `periods` has each flight's period.

    Each period chooses a point of its curve, which sets the capacity of the arrivals' cumulative
    constraint and of the departures'. Building stops with the budget.
    """

    def __init__(self, problem: Problem, plan: Plan, budget: Budget) -> None:
        super().__init__()
        self.periods: list[Variable] = []
        intervals: tuple[list[Interval], list[Interval]] = [], []
        costs = []
        for demand, hint in zip(problem.demands, plan, strict=True):
            if budget.over:
                return
            last = demand.first if demand.fixed else problem.overflow
            table = [problem.cost_in(demand, each) for each in range(demand.first, last + 1)]
            period = self.integer(demand.first, last, hint)
            most = min(max(table), problem.ceiling)
            costs.append(self.integer(0, most, problem.cost_in(demand, hint)))
            table = [min(cost, most + 1) for cost in table]  # CP-SAT takes only 64 bits
            self.add_element(period - demand.first, table, costs[-1])
            intervals[demand.side].append(self.new_fixed_size_interval_var(period, 1, ""))
            self.periods.append(period)
        arrivals = Counter(p for p, d in zip(plan, problem.demands, strict=True) if not d.side)
        points = [
            ChosenPoint(self, frontier, arrivals[period])
            for period, frontier in enumerate(problem.frontiers)
        ]
        for side, flights in enumerate(intervals):
            limits = {period: point.limits[side] for period, point in enumerate(points)}
            most = max([len(flights), *(limit.domain.max() for limit in limits.values())])
            limit_each_period(self, flights, limits, most)
        self.cost = total(costs)
        self.minimize(self.cost)

    def preferred(self, values: Values) -> list[int | None]:
        return [values[period.index] for period in self.periods]
