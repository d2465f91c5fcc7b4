"""The methods `cpsat` and `bsp`: one model of the whole problem, hinted by the best plan."""

from typing import Any

from cpsched.core.budget import Budget
from cpsched.core.run import Run
from cpsched.engine.cpsat import ENGINE, Values, solve_whole
from cpsched.network.bsp import BspModel
from cpsched.network.feasibility import find_any_schedule
from cpsched.network.model import IntervalModel
from cpsched.network.problem import Plan, Problem

Formulation = type[BspModel] | type[IntervalModel]

# Up to this many times to choose from for each point, the stronger model is worth its size.
_BSP_CHOICES_PER_POINT = 40
_WIND_DOWN_SECONDS_PER_POINT = 1.5e-5
# The program's strength is its whole relaxation, and presolve costs more than it finds.
_BSP_PARAMETERS = {
    "subsolvers": ("max_lp", "core"),
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    _solve_alone(IntervalModel, problem, run)


def bsp(problem: Problem, run: Run[Plan]) -> None:
    _solve_alone(BspModel, problem, run)


def _solve_alone(formulation: Formulation, problem: Problem, run: Run[Plan]) -> None:
    if run.best is None and run.options.hinted:
        find_any_schedule(problem, run)
    solve_exactly(problem, run, run.budget, run.options.workers, formulation)


def solve_exactly(
    problem: Problem,
    run: Run[Plan],
    budget: Budget,
    workers: int,
    formulation: Formulation | None = None,
    **parameters: Any,
) -> None:
    """The windows of `problem` must hold an optimum of the run's problem, if it has any."""
    if problem.hopeless.size:
        run.refute("time windows")
    if budget.over:
        return
    hint = problem.points["earliest"]
    if (best := run.best) is not None:
        problem, hint = problem.within_cost_of(best), best
    if formulation is None:
        few = problem.choices <= _BSP_CHOICES_PER_POINT * len(hint)
        fits = BspModel.bytes_needed(problem, workers) <= run.memory
        formulation = BspModel if few and fits else IntervalModel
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
        parameters |= _BSP_PARAMETERS
    # CP-SAT is slow to stop on a large model, and checking the schedule takes time too.
    budget = budget.part(budget.remaining - len(hint) * _WIND_DOWN_SECONDS_PER_POINT)
    solve_whole(built.model, run, problem.scale, offer, budget, num_workers=workers, **parameters)
