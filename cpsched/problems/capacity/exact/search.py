"""The searches that need CP-SAT: the whole model, and for large instances a plan to hint it."""

from typing import Any

from cpsched.problems.capacity.exact.prices import price_queues
from cpsched.problems.capacity.exact.ties import break_ties
from cpsched.problems.capacity.heuristics.windows import WindowSearch
from cpsched.problems.capacity.model import CapacityModel, fits_in_memory
from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.context import thread_pool
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import ENGINE, solve_whole
from cpsched.search.linear.dive import dive
from cpsched.search.linear.relaxation import Relaxation
from cpsched.search.run import Run

_SMALL = 100  # airports x periods that the whole model solves best alone
_CUT_ROUNDS = 20
_TOO_LARGE = "the whole model would outgrow the memory limit, so no proof is sought"


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    if not fits_in_memory(problem, run.memory):
        run.warn(_TOO_LARGE)
        return
    if not run.budget.over:
        _solve(_whole_model(problem, run), run, run.budget, subsolvers=["max_lp"])
    if run.best is not None and run.bound >= run.cost * (1 - run.tolerance):
        break_ties(problem, run)


def search(problem: Problem, run: Run[Plan]) -> None:
    """A dive and window search beside the root bound, then the whole model for a proof."""
    cells = len(problem.airports) * (problem.periods - problem.frozen)
    if cells > _SMALL and not run.budget.over:
        price_queues(problem, run, run.budget.part(run.budget.remaining / 3))
        whole = fits_in_memory(problem, run.memory)
        with thread_pool(run.options.workers) as pool:
            phases = []
            if whole:
                model = _whole_model(problem, run)
                phases = [pool.submit(each, model, run) for each in (_dive, _root_bound)]
                phases[0].result()
            if run.best is not None:
                WindowSearch(problem, run, run.best).improve(pool, cells / 3 if whole else cells)
            for phase in phases:
                phase.result()
    cpsat(problem, run)


def _dive(model: CapacityModel, run: Run[Plan]) -> None:
    """The relaxation's bound, and a plan from rounding it. A toll keeps free diversions few."""
    problem, budget = model.problem, run.budget.part(run.budget.remaining / 2)
    tolled = {count.index for count in model.diverted.values()}
    relaxation = Relaxation(model, budget, max(1, *problem.weights), tolled)
    if not relaxation.solve():
        return
    run.prove(problem.scale.real(relaxation.duals().bound), "linear relaxation")
    points = [[model.points[each, period] for each in model.airports] for period in model.periods]
    if values := dive(relaxation, points):
        problem.offer(run, model.plan_from(values), "rounded relaxation")


def _root_bound(model: CapacityModel, run: Run[Plan]) -> None:
    """Cuts gain less with each round, so the thread then goes over to the window search."""
    budget = run.budget.part(run.budget.remaining * (0.9 if run.options.workers > 1 else 0.5))
    _solve(
        model,
        run,
        budget,
        num_workers=1,
        stop_after_root_propagation=True,
        max_cut_rounds_at_level_zero=_CUT_ROUNDS,
    )


def _whole_model(problem: Problem, run: Run[Plan]) -> CapacityModel:
    model = CapacityModel(problem, run.best or problem.frozen_plan(), run.budget)
    model.minimize(model.cost + problem.frozen_cost())
    return model


def _solve(model: CapacityModel, run: Run[Plan], budget: Budget, **parameters: Any) -> None:
    problem = model.problem
    solve_whole(
        model,
        run,
        problem.scale,
        lambda values: problem.offer(run, model.plan_from(values), ENGINE),
        budget,
        **(PARAMETERS | parameters),
    )
