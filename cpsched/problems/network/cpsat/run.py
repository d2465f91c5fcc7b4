"""Runs CP-SAT on a model of the whole problem, hinted by the best plan."""

from typing import Any

from cpsched.problems.network.cpsat.bsp import BspModel
from cpsched.problems.network.cpsat.model import IntervalModel
from cpsched.problems.network.cpsat.parameters import WHOLE_RELAXATION
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.solver import ENGINE, Values, solve_whole
from cpsched.search.run import Run

# Up to this many times to choose from for each point, the stronger model is worth its size.
_BSP_CHOICES_PER_POINT = 40
_NARROW_CHOICES_PER_POINT = 5
_WIND_DOWN_SECONDS_PER_POINT = 1.5e-5
# Presolve pays only where most times are fixed.
_BSP_PARAMETERS = WHOLE_RELAXATION | {
    "subsolvers": ("max_lp", "core"),
    "max_presolve_iterations": 1,
}


def solve_exactly(
    problem: Problem,
    run: Run[Plan],
    budget: Budget,
    workers: int,
    method: str = "auto",
    **parameters: Any,
) -> None:
    """The windows of `problem` must hold an optimum of the run's problem, if it has any."""
    if problem.hopeless.size:
        run.refute("time windows")
    if budget.over:
        return
    hint = problem.unhindered
    if (best := run.best) is not None:
        problem, hint = problem.within_cost_of(best), best
    if method == "auto":
        few = problem.choices <= _BSP_CHOICES_PER_POINT * len(hint)
        method = "bsp" if few and BspModel.bytes_needed(problem, workers) <= run.memory else "cpsat"
    formulation = BspModel if method == "bsp" else IntervalModel
    if formulation.bytes_needed(problem, workers) > run.memory:
        run.warn(f"the CP-SAT model would outgrow {run.options.memory_limit} MiB, and is not built")
        return
    try:
        built = formulation(problem, hint, budget)
    except TimeoutError:
        return

    def offer(values: Values) -> None:
        problem.offer(run, built.plan(values), ENGINE)

    if formulation is BspModel:
        narrow = problem.choices <= _NARROW_CHOICES_PER_POINT * len(hint)
        parameters |= _BSP_PARAMETERS | {"cp_model_presolve": narrow}
    # CP-SAT is slow to stop on a large model, and checking the schedule takes time too.
    budget = budget.part(budget.remaining - len(hint) * _WIND_DOWN_SECONDS_PER_POINT)
    solve_whole(built.model, run, problem.scale, offer, budget, num_workers=workers, **parameters)
