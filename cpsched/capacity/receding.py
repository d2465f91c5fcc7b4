"""`receding` (Hu, Chen and Di Paolo 2007): solve a few periods ahead, and keep the first."""

from cpsched.capacity.greedy import completed
from cpsched.capacity.model import CapacityModel
from cpsched.capacity.problem import Plan, Problem
from cpsched.core.run import Run
from cpsched.engine.cpsat import solve_model
from cpsched.engine.curve import PARAMETERS


def receding(problem: Problem, run: Run[Plan]) -> None:
    """Periods that time does not reach are served by `median`."""
    plan = completed(problem, problem.frozen_plan(), problem.frozen)
    for first in range(problem.frozen, problem.periods):
        if run.budget.over:
            break
        periods = range(first, min(problem.periods, first + run.options.horizon))
        model = CapacityModel(problem, plan, run.budget, periods=periods)
        model.minimize(model.cost)
        share = run.budget.part(1.5 * run.budget.remaining / (problem.periods - first + 1))
        outcome = solve_model(model, run.options, share, num_workers=1, **PARAMETERS)
        if outcome.values is not None:
            plan = completed(problem, model.plan_from(outcome.values), periods.stop)
    problem.offer(run, plan, "receding")
