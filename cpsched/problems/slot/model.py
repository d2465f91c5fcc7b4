"""The CP-SAT model: how many of each group of alike flights take each period."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from cpsched.problems.slot.board import Demand, Plan
from cpsched.problems.slot.problem import Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.cpsat.model import Model, Variable, total, weighted_sum
from cpsched.search.cpsat.solver import Values


@dataclass
class Reach:
    """The periods that the model offers a group, and what becomes of flights that take none."""

    demand: Demand
    periods: range
    joins: Demand | None  # the next group in line, which they then count as part of
    escapes: bool  # or else they all take the period after, which has no limit


def reaches(problem: Problem, plan: Plan, margin: int) -> list[Reach]:
    """For each group, periods up to so far beyond any that `plan`, or an earlier plan, gives it.

    With exponent 1, a period more costs the same however long a flight has waited. So a flight
    that still waits when the next like it are ready is one of them, but for the wait so far.
    """
    found, next_in_line = [], dict[object, Demand]()
    for demand, flights in reversed(problem.groups.items()):
        latest = max(demand.planned or 0, *(plan[flight] for flight in flights))
        end = demand.first + 1 if demand.fixed else latest + margin
        joins = None
        if problem.instance.exponent == 1 and not demand.fixed:
            line = demand.side, demand.rate, demand.planned
            if line in next_in_line and next_in_line[line].first <= end:
                joins, end = next_in_line[line], next_in_line[line].first
            next_in_line[line] = demand
        escapes = not demand.fixed and not joins and end < problem.overflow
        if not (demand.fixed or joins or escapes):
            end = problem.overflow + 1
        found.append(Reach(demand, range(demand.first, end), joins, escapes))
    return found[::-1]


@dataclass
class _Group:
    own: int  # how many flights it has
    most: int  # with all that may join it
    hints: list[int]  # the periods of its flights, and of those that join it, in the plan
    joined: Variable | int = 0
    counts: dict[int, Variable] = field(default_factory=dict)  # by period


class SlotModel(Model):
    """A relaxation, in which flights may escape to a period that stands for all from there on.

    That period takes any number of them, as the overflow does, and none later is cheaper.
    So the model's bound holds for the problem, and an optimum in which no flight escapes is the
    problem's. The plan sets only the hints. Building stops with the budget.
    """

    def __init__(self, problem: Problem, plan: Plan, reach: list[Reach], budget: Budget) -> None:
        super().__init__()
        self._problem, self._reach = problem, reach
        self._ceiling = problem.cost(problem.rationed)
        self._groups = {
            demand: _Group(len(flights), len(flights), [plan[flight] for flight in flights])
            for demand, flights in problem.groups.items()
        }
        self._priced: list[Variable] = []
        self._prices: list[int] = []
        self.escaped: list[Variable] = []
        self.points: list[ChosenPoint] = []  # by period
        for each in reach:
            if budget.over:
                return
            self._place_group(each)
        self._keep_under_curves(plan, budget)
        self.minimize(weighted_sum(self._priced, self._prices))

    def wishes(self, values: Values) -> list[int | None]:
        """Each flight's period, or None where it escapes."""
        wishes: list[int | None] = [None] * len(self._problem.demands)
        joined: dict[Demand | None, deque[int]] = {}
        for reach in self._reach:
            waiting = joined.pop(reach.demand, deque())
            waiting += self._problem.groups[reach.demand]
            for period, count in self._groups[reach.demand].counts.items():
                for _ in range(min(values[count.index], len(waiting))):
                    wishes[waiting.popleft()] = period
            joined[reach.joins] = waiting
        return wishes

    def _place_group(self, reach: Reach) -> None:
        problem, demand, group = self._problem, reach.demand, self._groups[reach.demand]
        hints = Counter(group.hints)
        for period in reach.periods:
            group.counts[period] = self._count(group, problem.price(demand, period), hints[period])
        taken = list(group.counts.values())
        later = [period for period in group.hints if period >= reach.periods.stop]
        if reach.escapes:
            taken.append(self._count(group, problem.price(demand, reach.periods.stop), len(later)))
            self.escaped.append(taken[-1])
        elif reach.joins:
            so_far = problem.price(demand._replace(planned=None), reach.joins.own)
            taken.append(self._count(group, so_far, len(later)))
            following = self._groups[reach.joins]
            following.joined = taken[-1]
            following.most += group.most
            following.hints += later
        self.add(total(taken) - group.joined == group.own)

    def _count(self, group: _Group, price: int, hint: int) -> Variable:
        """No more flights than would cost more than the rationed plan does."""
        most = min(group.most, self._ceiling // price) if price else group.most
        self._priced.append(self.integer(0, most, hint))
        self._prices.append(price if most else 0)
        return self._priced[-1]

    def _keep_under_curves(self, plan: Plan, budget: Budget) -> None:
        problem = self._problem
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
        counts = [self._groups[each].counts[period] for each in demands]
        self.add(total(counts) <= point.limits[side])
        due = [self._groups[each] for each in demands if each.first == period]
        size = sum(group.own for group in due)
        if (shortfall := point.shortfall(side, size)) is not None:
            served = total([group.counts[period] - group.joined for group in due])
            self.add(served + shortfall <= size)
