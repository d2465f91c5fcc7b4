"""The methods. `auto` is local search, a bound from prices, and CP-SAT on what they leave open."""

import numpy as np

from cpsched.base.result import Progress
from cpsched.problems.network.exact.days import find_days
from cpsched.problems.network.exact.grid import Grid, lay_grid
from cpsched.problems.network.exact.volume import Volume
from cpsched.problems.network.feasibility import find_any_schedule
from cpsched.problems.network.heuristics.coarse import (
    coarsened,
    refined_plan,
    refined_prices,
    tick_for,
)
from cpsched.problems.network.heuristics.fcfs import fcfs
from cpsched.problems.network.heuristics.negotiation import Negotiator
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.context import thread_pool
from cpsched.search.run import Run

_SMALL_POINTS, _SMALL_SECONDS = 400, 4.0  # quicker by CP-SAT than to compile, or on a fine grid
_REPORT_SECONDS_PER_POINT = 5e-6  # kept back to describe and check the schedule
_MOST_THREADS = 8
_CHOICES_PER_SECOND = 2000  # the size of model that is worth a second of CP-SAT
_MOST_CHOICES = 40_000


def auto(problem: Problem, run: Run[Plan]) -> None:
    budget = run.budget.part(run.budget.remaining - len(problem.points) * _REPORT_SECONDS_PER_POINT)
    workers = run.options.workers
    if run.options.hinted:
        fcfs(problem, run)
    find_any_schedule(problem, run)
    if budget.over:
        return
    if len(problem.points) <= _SMALL_POINTS and (tick_for(problem) > 1 or not find_days.is_ready):
        _close(problem, run, budget.part(min(_SMALL_SECONDS, budget.remaining / 2)), workers)
    if budget.over:
        return
    grid = _grid_for(problem, run)
    guide = _follow_rough_copy(problem, run, budget.part(budget.remaining / (2 if grid else 1.1)))
    if grid:
        prices = refined_prices(grid, guide.grid, guide.best.by_cell) if guide else None
        _search(grid, run, budget.part(), prices)
    elif not budget.over:
        run.warn("time is too long or too finely counted for the grid that gives the best bound")
    _close(problem, run, budget, workers)


def cpsat(problem: Problem, run: Run[Plan], method: str = "cpsat") -> None:
    if run.options.hinted:
        fcfs(problem, run)
        find_any_schedule(problem, run)
    _close(problem, run, run.budget, run.options.workers, method)


def bsp(problem: Problem, run: Run[Plan]) -> None:
    cpsat(problem, run, "bsp")


def negotiation(problem: Problem, run: Run[Plan]) -> None:
    """A quick schedule: three rounds of the local search, with no bound."""
    fcfs(problem, run)
    if not run.budget.over and (grid := _grid_for(problem, run)):
        seed = np.random.SeedSequence(run.options.seed)
        negotiator = Negotiator(Volume(grid, run), run, run.budget, seed)
        for _ in range(3):
            negotiator.negotiate()


def _grid_for(problem: Problem, run: Run[Plan]) -> Grid | None:
    threads = min(run.options.workers, _MOST_THREADS)
    return None if problem.hopeless.size else lay_grid(problem, run.best, run.memory // threads)


def _follow_rough_copy(problem: Problem, run: Run[Plan], budget: Budget) -> Volume | None:
    """Where time is finely counted, search in longer units first."""
    if (tick := tick_for(problem)) == 1:
        return None
    rough = coarsened(problem, tick)
    last_cost = None

    def carry_over(progress: Progress) -> None:
        nonlocal last_cost
        if guide.best is not None and progress.objective != last_cost:
            last_cost = progress.objective
            if (plan := refined_plan(problem, rough, guide.best, run.budget)) is not None:
                problem.offer(run, plan, progress.engine)

    guide: Run[Plan] = Run(run.options, budget, run.tolerance, carry_over)
    fcfs(rough, guide)
    grid = _grid_for(rough, guide)
    return _search(grid, guide, guide.budget.part()) if grid else None


def _search(grid: Grid, run: Run[Plan], budget: Budget, prices: Integers | None = None) -> Volume:
    """One thread raises the bound and then tries for a proof. The others negotiate throughout."""
    threads = min(run.options.workers, _MOST_THREADS)
    volume = Volume(grid, run, prices)
    seeds = np.random.SeedSequence(run.options.seed).spawn(threads)
    own, *others = (Negotiator(volume, run, budget, seed) for seed in seeds)
    volume.climb(budget, sweeps=1)
    own.negotiate()
    with thread_pool(threads) as pool:
        helpers = [pool.submit(other.persist) for other in others]
        try:
            _lead(volume, own, run, budget, run.options.workers - len(others))
        finally:
            budget.halt()
    for helper in helpers:
        helper.result()
    return volume


def _lead(volume: Volume, own: Negotiator, run: Run[Plan], budget: Budget, workers: int) -> None:
    volume.climb(budget.part(budget.remaining / 4), sweeps=400)
    own.negotiate()
    volume.climb(budget.part(budget.remaining / 2))
    while not budget.over:
        _close_what_is_open(volume, run, budget.part(max(1.5, 2 * budget.elapsed)), workers)
        volume.resume(budget.part(max(0.4, budget.elapsed / 4)))
        turn = budget.part(max(0.1, budget.elapsed / 2))
        while not turn.over:
            own.negotiate()


def _close_what_is_open(volume: Volume, run: Run[Plan], budget: Budget, workers: int) -> None:
    from cpsched.problems.network.exact.narrowing import narrowed

    if budget.over:
        return
    problem = volume.grid.problem
    if (best := run.best) is not None:
        problem = narrowed(volume.grid, volume.best, best, budget)
    narrow = problem.choices <= min(_CHOICES_PER_SECOND * budget.remaining, _MOST_CHOICES)
    # With few points the interval model is small, however wide their windows stay.
    if best is None or narrow or len(problem.points) <= _SMALL_POINTS:
        _close(problem, run, budget, workers)


def _close(
    problem: Problem, run: Run[Plan], budget: Budget, workers: int, method: str = "auto"
) -> None:
    if not budget.over:
        from cpsched.problems.network.cpsat.run import solve_exactly

        solve_exactly(problem, run, budget, workers, method)
