"""The searches that need CP-SAT: the whole model, and for large instances a plan to hint it."""

from typing import Any

from cpsched.problems.capacity.cpsat.counts import CountingModel, fits_in_memory, whole_model
from cpsched.problems.capacity.cpsat.intervals import IntervalModel, intervals_fit_in_memory
from cpsched.problems.capacity.exact.prices import price_queues
from cpsched.problems.capacity.exact.ties import break_ties
from cpsched.problems.capacity.heuristics.windows import WindowSearch
from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.context import thread_pool
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import ENGINE, solve_whole
from cpsched.search.run import Run

_SMALL = 100  # airports x periods that the whole model solves best alone
_CUT_ROUNDS = 20
_SWEEPS = 100, 1000, 5000  # of each cooling, so that a fair plan comes early and a good one later
_ROOT_SECONDS_PER_CELL = 0.002  # With less time, the root's bound stays below that of the prices.
_TOO_LARGE = "the whole model would outgrow the memory limit, so no proof is sought"


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    if not fits_in_memory(problem, run.memory):
        run.warn(_TOO_LARGE)
        return
    if not run.budget.over:
        model = whole_model(problem, _plan(problem, run), run.budget)
        _solve(model, run, run.budget, subsolvers=["max_lp"], **PARAMETERS)
    break_ties(problem, run)


def intervals(problem: Problem, run: Run[Plan]) -> None:
    if not intervals_fit_in_memory(problem, run.memory):
        run.warn(_TOO_LARGE)
        return
    _solve(IntervalModel(problem, _plan(problem, run), run.budget), run, run.budget)
    break_ties(problem, run)


def search(problem: Problem, run: Run[Plan]) -> None:
    """Prices, then annealing and window search beside the root's bound, then the whole model."""
    cells = len(problem.airports) * (problem.periods - problem.frozen)
    if cells > _SMALL and not run.budget.over:
        from cpsched.problems.capacity.heuristics.annealing import anneal  # It imports numba.

        price_queues(problem, run, run.budget.part(run.budget.remaining / 3))
        anneal(problem, run, run.budget.part(run.budget.remaining / 3), _SWEEPS[0])
        whole = fits_in_memory(problem, run.memory)
        whole &= run.budget.remaining > cells * _ROOT_SECONDS_PER_CELL
        with thread_pool(run.options.workers) as pool:
            root = pool.submit(_root_bound, problem, run) if whole else None
            if root and run.options.workers == 1:
                root.result()
            for sweeps in _SWEEPS[1:]:
                anneal(problem, run, run.budget.part(0.95 * run.budget.remaining), sweeps)
            search = WindowSearch(problem, run, _plan(problem, run))
            search.improve(pool, cells / 3 if whole else cells)
            if root:
                root.result()
    cpsat(problem, run)


def _root_bound(problem: Problem, run: Run[Plan]) -> None:
    """Cuts gain less with each round, so the thread then goes over to the window search."""
    budget = run.budget.part(run.budget.remaining * (0.9 if run.options.workers > 1 else 0.5))
    _solve(
        whole_model(problem, _plan(problem, run), budget),
        run,
        budget,
        num_workers=1,
        stop_after_root_propagation=True,
        max_cut_rounds_at_level_zero=_CUT_ROUNDS,
        **PARAMETERS,
    )


def _plan(problem: Problem, run: Run[Plan]) -> Plan:
    return run.best or problem.frozen_plan()


def _solve(
    model: CountingModel | IntervalModel, run: Run[Plan], budget: Budget, **parameters: Any
) -> None:
    problem = model.problem
    solve_whole(
        model,
        run,
        problem.scale,
        lambda values: problem.offer(run, model.plan_from(values), ENGINE),
        budget,
        **parameters,
    )
