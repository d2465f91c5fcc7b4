"""The searches that need CP-SAT: the whole model, and for large instances a plan to hint it."""

from concurrent.futures import wait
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
_ROOT_SECONDS_PER_CELL = 0.01  # With less time, the root's bound stays below that of the prices.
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
    """On a large instance, find a close bound and a good plan before the whole model is tried."""
    cells = len(problem.airports) * (problem.periods - problem.frozen)
    if cells > _SMALL and not run.budget.over:
        _enclose(problem, run, cells)
    cpsat(problem, run)


def _enclose(problem: Problem, run: Run[Plan], cells: int) -> None:
    # Only large instances are worth the import of numba.
    from cpsched.problems.capacity.exact.arrival_prices import price_arrivals
    from cpsched.problems.capacity.heuristics.annealing import anneal

    def share(part: float) -> Budget:
        return run.budget.part(part * run.budget.remaining)

    lagrangian = price_queues(problem, run, share(0.3))
    anneal(problem, run, share(0.3), _SWEEPS[0])
    fits = fits_in_memory(problem, run.memory)
    with thread_pool(run.options.workers) as pool:
        bounding = []
        if lagrangian:
            bounding.append(pool.submit(price_arrivals, problem, run, lagrangian, share(0.5)))
        if run.options.workers == 1:
            wait(bounding)
        elif fits and run.budget.remaining > cells * _ROOT_SECONDS_PER_CELL:
            bounding.append(pool.submit(_root_bound, problem, run, share(0.9)))
        for sweeps in _SWEEPS[1:]:
            anneal(problem, run, share(0.95), sweeps)
        WindowSearch(problem, run, _plan(problem, run)).improve(pool, cells / 3 if fits else cells)
        for task in bounding:
            task.result()


def _root_bound(problem: Problem, run: Run[Plan], budget: Budget) -> None:
    """CP-SAT's cuts gain less with each round, so the thread then goes to the window search."""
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
