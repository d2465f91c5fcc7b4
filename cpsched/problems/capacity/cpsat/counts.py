"""The counting model: a point for each airport and period, diversions, and the queues left."""

from collections.abc import Sequence

from cpsched.problems.capacity.problem import ARRIVALS, SIDES, UNPLANNED, Counts, Plan, Problem, Tie
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint, variables_for
from cpsched.search.cpsat.model import Expression, Model, Variable, total
from cpsched.search.cpsat.solver import Values

Cell = tuple[int, int]  # an airport or a pair, and a period

_BYTES_PER_VARIABLE = 20_000


def fits_in_memory(problem: Problem, memory: int) -> bool:
    points = sum(variables_for(each) for frontiers in problem.frontiers for each in frontiers)
    return (points + problem.planned.diverted.size) * _BYTES_PER_VARIABLE <= memory


class CountingModel(Model):
    """Decides some airports over some periods, hinted by `plan`, which settles all the rest.

    By default it decides all that is not frozen, and is the whole problem. Building stops with
    the budget, and such a model must not be solved; nor is it, within that budget.
    """

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        budget: Budget,
        airports: Sequence[int] | None = None,
        periods: range | None = None,
        *,
        ladder: bool = False,
        shortcuts: bool = True,
    ) -> None:
        super().__init__()
        self.problem, self.plan, self._ladder = problem, plan, ladder
        self._counts_served = bool(problem.change_cost) or not shortcuts
        self.airports = problem.airports if airports is None else airports
        self.periods = range(problem.frozen, problem.periods) if periods is None else periods
        self.hinted_queues = problem.queues(plan)
        self.diverted: dict[Cell, Variable] = {}
        self.points: dict[Cell, ChosenPoint] = {}
        self.queues: dict[Cell, list[Variable]] = {}
        self.served: dict[Cell, list[Variable]] = {}
        self._costs: list[Expression] = []
        self._longest = problem.longest_queues(self.periods.stop)
        for period in self.periods:
            if budget.over:
                break
            sent, taken = self._divert(period)
            for airport in self.airports:
                self._serve((airport, period), total(sent[airport]), total(taken[airport]))
        self.cost = total(self._costs)

    def record(self, values: Values, limits: Counts, diverted: Counts) -> None:
        """Write the model's decisions into arrays as `Problem.served_within` takes them."""
        for cell, count in self.diverted.items():
            diverted[cell] = values[count.index]
        for cell, point in self.points.items():
            limits[cell] = [values[each.index] for each in self.served.get(cell, point.limits)]

    def plan_from(self, values: Values) -> Plan:
        """What follows the model's periods is served no more than before."""
        limits, diverted = self.plan.served.copy(), self.plan.diverted.copy()
        self.record(values, limits, diverted)
        return self.problem.served_within(limits, diverted)

    def measure(self, tie: Tie) -> Expression:
        """The value of a tie-break, frozen periods included."""
        diverted = tie.diversions * total(list(self.diverted.values()))
        terms: list[Expression] = [
            diverted,
            self.problem.measure(self.plan, tie, self.problem.frozen),
        ]
        for cell, (arrivals, departures) in self.queues.items():
            terms.append(tie.arrivals * arrivals + tie.departures * departures)
            if tie.imbalance:
                hints, most = self.hinted_queues[cell], self._longest[cell].max()
                apart = self._distance(arrivals - departures, hints[0] - hints[1], most)
                terms.append(tie.imbalance * apart)
        return total(terms)

    def _divert(self, period: int) -> tuple[dict[int, list[Expression]], ...]:
        """What each airport sends and takes. It sends only arrivals that are due now."""
        sent: dict[int, list[Expression]] = {airport: [] for airport in self.airports}
        taken: dict[int, list[Expression]] = {airport: [] for airport in self.airports}
        for index, pair in enumerate(self.problem.pairs):
            hint = int(self.plan.diverted[index, period])
            count: Expression = hint
            if pair.source in sent and pair.target in taken:
                most = min(pair.limit, int(self.problem.divertible[pair.source, period]))
                count = self.diverted[index, period] = self.integer(0, most, hint)
                self._costs.append(pair.cost * count)
                self._charge_change(count, hint, self.problem.planned.diverted[index, period], most)
            sent.get(pair.source, []).append(count)
            taken.get(pair.target, []).append(count)
        for airport, counts in sent.items():
            if len(counts) > 1:
                self.add(total(counts) <= int(self.problem.divertible[airport, period]))
        return sent, taken

    def _serve(self, cell: Cell, sent: Expression, taken: Expression) -> None:
        """Whatever the point does not serve queues."""
        problem, (airport, period) = self.problem, cell
        frontier = problem.frontiers[airport][period]
        before = self.queues.get((airport, period - 1)) or self._opening_queues(airport)
        point = ChosenPoint(
            self, frontier, int(self.plan.served[cell][ARRIVALS]), ladder=self._ladder
        )
        self.points[cell], self.queues[cell] = point, []
        for side, away, over in zip(SIDES, (sent, 0), (taken, 0), strict=True):
            due = int(problem.due[cell][side])
            queue = self.integer(0, self._longest[cell][side], self.hinted_queues[cell][side])
            served = total([before[side], due, over]) - total([away, queue])
            self.add(served <= point.limits[side])
            if (shortfall := point.shortfall(side, due)) is not None:
                self.add(total([queue, away]) >= shortfall)
            if self._counts_served:
                self._count_served(cell, side, served)
            self._costs.append(problem.weights[side] * queue)
            self.queues[cell].append(queue)

    def _count_served(self, cell: Cell, side: int, served: Expression) -> None:
        """It takes a cost on change, or a further constraint, to serve less than the point does."""
        frontier = self.problem.frontiers[cell[0]][cell[1]]
        most = min(
            (frontier.max_arrivals, frontier.max_departures)[side], self._longest[cell][side]
        )
        hint = self.plan.served[cell][side]
        count = self.integer(0, most, hint)
        self.add(count == served)
        self.served.setdefault(cell, []).append(count)
        self._charge_change(count, hint, self.problem.planned.served[cell][side], most)

    def _charge_change(self, count: Expression, hint: int, planned: int, most: int) -> None:
        if self.problem.change_cost and planned != UNPLANNED:
            moved = self._distance(count - int(planned), hint - planned, max(most, planned))
            self._costs.append(self.problem.change_cost * moved)

    def _distance(self, difference: Expression, hint: int, most: int) -> Variable:
        distance = self.integer(0, most, abs(hint))
        self.add(distance >= difference)
        self.add(distance >= -difference)
        return distance

    def _opening_queues(self, airport: int) -> list[int]:
        first = self.periods.start
        return self.hinted_queues[airport, first - 1].tolist() if first else [0, 0]


def whole_model(
    problem: Problem, plan: Plan, budget: Budget, *, shortcuts: bool = True
) -> CountingModel:
    """The whole problem with its objective.

    Without shortcuts the aircraft `served` are variables too, so that any constraint can be added.
    """
    model = CountingModel(problem, plan, budget, shortcuts=shortcuts)
    model.minimize(model.cost + problem.frozen_cost())
    return model
