"""Breaks ties among optima: the fewest diversions first, then the strategy."""

from cpsched.problems.capacity.cpsat.counts import CountingModel
from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.run import Run

_LEAST_SECONDS = 10


def break_ties(problem: Problem, run: Run[Plan]) -> None:
    """If the cost is proven, minimise each tie-break in turn, for as long again as that took."""
    if run.best is None or run.bound < run.cost * (1 - run.tolerance):
        return
    budget = run.full_budget.part(max(_LEAST_SECONDS, run.full_budget.elapsed))
    ties = problem.tie_breaks
    for rank, tie in enumerate(ties):
        if run.tie[rank] == 0:
            continue
        model = CountingModel(problem, run.best, budget)
        model.add(model.cost <= problem.cost(run.best) - problem.frozen_cost())
        for settled, value in zip(ties[:rank], run.tie, strict=False):
            model.add(model.measure(settled) <= value)
        model.minimize(model.measure(tie))
        outcome = solve_model(model, run.options, budget, subsolvers=["max_lp"], **PARAMETERS)
        if outcome.values is not None:
            problem.offer(run, model.plan_from(outcome.values), str(run.found_by))
        if not outcome.optimal:
            run.warn("the cost is optimal, but time ran out while ties were being broken")
            return
