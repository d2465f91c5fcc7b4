"""The counting model: how many of each group of alike flights take each period."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from cpsched.problems.slot.cpsat.windows import Window, whole_windows
from cpsched.problems.slot.placement import Demand, Plan
from cpsched.problems.slot.problem import Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.cpsat.model import Model, Variable, total, weighted_sum
from cpsched.search.cpsat.solver import Values


@dataclass
class _Group:
    own: int  # how many flights it has
    most: int  # with all that may join it
    hints: list[int]  # the periods of its flights, and of those that join it, in the plan
    joined: Variable | int = 0
    counts: dict[int, Variable] = field(default_factory=dict)  # by period


class CountingModel(Model):
    """A time-indexed integer program, in which each group takes only the periods of its window.

    Where a window ends early, flights may escape to a period that stands for all from there on.
    That period takes any number of them, as the overflow does, and none later is cheaper.
    So the model's bound holds for the problem, and an optimum in which no flight escapes is the
    problem's. The plan sets only the hints. Building stops with the budget.
    """

    def __init__(self, problem: Problem, plan: Plan, windows: list[Window], budget: Budget) -> None:
        super().__init__()
        self.problem, self._windows = problem, windows
        self._groups = {
            demand: _Group(len(flights), len(flights), [plan[flight] for flight in flights])
            for demand, flights in problem.groups.items()
        }
        self._counts: list[Variable] = []
        self._costs: list[int] = []
        self.escaped: list[Variable] = []
        self.points: list[ChosenPoint] = []  # by period
        for each in windows:
            if budget.over:
                return
            self._place_group(each)
        self._keep_under_curves(plan, budget)
        self.cost = weighted_sum(self._counts, self._costs)
        self.minimize(self.cost)

    def preferred(self, values: Values) -> list[int | None]:
        """Each flight's period, or None where it escapes."""
        preferred: list[int | None] = [None] * len(self.problem.demands)
        joined: dict[Demand | None, deque[int]] = {}
        for window in self._windows:
            waiting = joined.pop(window.demand, deque())
            waiting += self.problem.groups[window.demand]
            for period, count in self._groups[window.demand].counts.items():
                for _ in range(min(values[count.index], len(waiting))):
                    preferred[waiting.popleft()] = period
            joined[window.joins] = waiting
        return preferred

    def _place_group(self, window: Window) -> None:
        problem, demand, group = self.problem, window.demand, self._groups[window.demand]
        hints = Counter(group.hints)
        for period in window.periods:
            group.counts[period] = self._count(
                group, problem.cost_in(demand, period), hints[period]
            )
        taken = list(group.counts.values())
        later = [period for period in group.hints if period not in group.counts]
        if window.escape is not None:
            taken.append(self._count(group, problem.cost_in(demand, window.escape), len(later)))
            self.escaped.append(taken[-1])
        elif window.joins:
            so_far = problem.cost_in(demand._replace(planned=None), window.joins.own)
            taken.append(self._count(group, so_far, len(later)))
            following = self._groups[window.joins]
            following.joined = taken[-1]
            following.most += group.most
            following.hints += later
        self.add(total(taken) - group.joined == group.own)

    def _count(self, group: _Group, cost: int, hint: int) -> Variable:
        """A count of flights that each pay `cost`. Together they stay within the ceiling."""
        most = min(group.most, self.problem.ceiling // cost) if cost else group.most
        self._counts.append(self.integer(0, most, hint))
        self._costs.append(cost if most else 0)
        return self._counts[-1]

    def _keep_under_curves(self, plan: Plan, budget: Budget) -> None:
        problem = self.problem
        taking: defaultdict[int, tuple[list[Demand], list[Demand]]] = defaultdict(lambda: ([], []))
        for demand, group in self._groups.items():
            for period in group.counts.keys() - {problem.overflow}:
                taking[period][demand.side].append(demand)
        arrivals = Counter(
            p for p, each in zip(plan, problem.demands, strict=True) if not each.side
        )
        for period, sides in sorted(taking.items()):
            if budget.over:
                return
            frontier = problem.frontiers[period]
            if not frontier.fits(*(sum(self._groups[d].most for d in side) for side in sides)):
                self.points.append(ChosenPoint(self, frontier, arrivals[period], ladder=True))
                for side, demands in enumerate(sides):
                    self._limit_side(self.points[-1], side, period, demands)

    def _limit_side(
        self, point: ChosenPoint, side: int, period: int, demands: list[Demand]
    ) -> None:
        """The limit, and a cut on the flights that have just become ready: see `shortfall`."""
        counts = [self._groups[each].counts[period] for each in demands]
        self.add(total(counts) <= point.limits[side])
        due = [self._groups[each] for each in demands if each.first == period]
        size = sum(group.own for group in due)
        if (shortfall := point.shortfall(side, size)) is not None:
            served = total([group.counts[period] - group.joined for group in due])
            self.add(served + shortfall <= size)


def plain_model(problem: Problem, plan: Plan, budget: Budget) -> CountingModel:
    """A 0-1 variable for each flight and period, so that any further constraint can be added.

    Its costs are on the scale of its own `problem`.
    """
    problem = problem.without_shortcuts()
    return CountingModel(problem, plan, whole_windows(problem), budget)
