"""`receding` (Hu, Chen and Di Paolo 2007): solve a few periods ahead, and keep the first."""

from cpsched.problems.capacity.cpsat.counts import CountingModel
from cpsched.problems.capacity.heuristics.greedy import completed
from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.run import Run


def receding(problem: Problem, run: Run[Plan]) -> None:
    """Periods that time does not reach are served by `median`."""
    plan = completed(problem, problem.frozen_plan(), problem.frozen)
    for first in range(problem.frozen, problem.periods):
        if run.budget.over:
            break
        periods = range(first, min(problem.periods, first + run.options.horizon))
        model = CountingModel(problem, plan, run.budget, periods=periods)
        model.minimize(model.cost)
        share = run.budget.part(1.5 * run.budget.remaining / (problem.periods - first + 1))
        outcome = solve_model(model, run.options, share, num_workers=1, **PARAMETERS)
        if outcome.values is not None:
            plan = completed(problem, model.plan_from(outcome.values), periods.stop)
    problem.offer(run, plan, "receding")
