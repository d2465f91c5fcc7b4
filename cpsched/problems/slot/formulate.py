"""The slots' CP-SAT model, for adding constraints to: a Boolean for each flight and period."""

from collections import defaultdict

from cpsched.problems.formulation import Choice, Formulation
from cpsched.problems.slot.instance import SlotInstance
from cpsched.problems.slot.problem import prepare
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.cpsat.model import Expression, Model, Variable, total, weighted_sum


def formulate(instance: SlotInstance, budget: Budget) -> Formulation:
    problem, model = prepare(instance).without_shortcuts(), Model()
    present: dict[int, tuple[list[Variable], list[Variable]]] = defaultdict(lambda: ([], []))
    flights, costs = {}, list[Expression]()
    for flight, demand, hint in zip(
        instance.flights, problem.demands, problem.rationed, strict=True
    ):
        if budget.over:
            break
        periods = range(demand.first, (demand.first if demand.fixed else problem.overflow) + 1)
        takes = [model.boolean(period == hint) for period in periods]
        model.add_exactly_one(takes)
        costs.append(weighted_sum(takes, [problem.cost_in(demand, each) for each in periods]))
        for period, taken in zip(periods, takes, strict=True):
            present[period][demand.side].append(taken)
        flights[flight.id] = [
            Choice({"period": period}, taken, [])
            for period, taken in zip(periods, takes, strict=True)
        ]
    for period, frontier in enumerate(problem.frontiers):
        if not frontier.fits(*map(len, present[period])):
            point = ChosenPoint(model, frontier, 0)
            for side, limit in zip(present[period], point.limits, strict=True):
                model.add(total(side) <= limit)
    model.minimize(total(costs))
    return Formulation(model, problem.scale, "", flights)
