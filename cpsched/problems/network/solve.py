"""The methods. `auto` is a linear master, local search, and CP-SAT on what they leave open."""

from dataclasses import replace

import numpy as np

from cpsched.base.result import Progress
from cpsched.problems.network.exact.days import find_days
from cpsched.problems.network.exact.grid import Grid, lay_grid
from cpsched.problems.network.exact.master import Master
from cpsched.problems.network.exact.pool import Pool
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

_SMALL_POINTS, _LARGE_POINTS = 400, 200_000
_SMALL_SECONDS = 5
_ROUGH_GAP = 5e-3  # to which the master is solved before the local search starts
_REPORT_SECONDS_PER_POINT = 2e-6  # kept back to describe and check the schedule
_MOST_THREADS = 8
_MOST_STRETCH = 64


def auto(problem: Problem, run: Run[Plan]) -> None:
    budget = run.budget.part(run.budget.remaining - len(problem.points) * _REPORT_SECONDS_PER_POINT)
    _seed(problem, run)
    if budget.over:
        return
    grid = _grid_for(problem, run)
    if len(problem.points) <= _SMALL_POINTS and not find_days.is_ready:
        _spare_compiling(problem, grid, run, budget.part(min(_SMALL_SECONDS, budget.remaining / 2)))
        if budget.over:
            return
    guide = _follow_rough_copy(problem, run, budget.part(budget.remaining / (2 if grid else 1.1)))
    if grid:
        prices = refined_prices(grid, guide.grid, guide.best.by_cell) if guide else None
        _search(grid, run, budget.part(), prices)
    elif not budget.over and problem.routes["open"].any():
        run.warn("time is too long or too finely counted for the grid that gives the best bound")
    _close(problem, run, budget, run.options.workers)


def cpsat(problem: Problem, run: Run[Plan], method: str = "cpsat") -> None:
    if run.options.hinted:
        _seed(problem, run)
    _close(problem, run, run.budget, run.options.workers, method)


def bsp(problem: Problem, run: Run[Plan]) -> None:
    cpsat(problem, run, "bsp")


def negotiation(problem: Problem, run: Run[Plan]) -> None:
    """A quick schedule: three rounds of the local search, from rough prices and their bound."""
    fcfs(problem, run)
    if not run.budget.over and (grid := _grid_for(problem, run)):
        master = _rough_master(grid, run, run.budget.part(run.budget.remaining / 2))
        if master.is_usable:
            seed = np.random.SeedSequence(run.options.seed)
            negotiator = Negotiator(master, run, run.budget, seed)
            for _ in range(3):
                negotiator.negotiate()


def _seed(problem: Problem, run: Run[Plan]) -> None:
    if run.options.hinted and not run.budget.over:
        fcfs(problem, run)
    find_any_schedule(problem, run)


def _spare_compiling(problem: Problem, grid: Grid | None, run: Run[Plan], budget: Budget) -> None:
    """CP-SAT proves a small day sooner than the kernels compile. The prices are for the result."""
    if grid and tick_for(problem) == 1:
        Master(replace(grid, is_interpreted=True), run).solve(budget.part(budget.remaining / 5))
    _close(problem, run, budget, run.options.workers)


def _grid_for(problem: Problem, run: Run[Plan], stretch: float = 1) -> Grid | None:
    memory = run.memory // min(run.options.workers, _MOST_THREADS)
    return None if problem.hopeless.size else lay_grid(problem, run.best, memory, stretch)


def _rough_master(
    grid: Grid, run: Run[Plan], budget: Budget, prices: Integers | None = None
) -> Master:
    """The grid is stretched while it is cheaper for an aircraft to wait past its end."""
    stretch, pool = 1.0, Pool.empty(grid)
    while True:
        master = Master(grid, run, prices, pool)
        master.solve(budget, _ROUGH_GAP)
        stretch *= min(2 * master.outgrowth, 8)
        if master.outgrowth <= 1 or budget.over or stretch > _MOST_STRETCH:
            return master
        if not (wider := _grid_for(grid.problem, run, stretch)):
            return master
        grid, prices = wider, refined_prices(wider, grid, master.best.by_cell)


def _follow_rough_copy(problem: Problem, run: Run[Plan], budget: Budget) -> Master | None:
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


def _search(grid: Grid, run: Run[Plan], budget: Budget, prices: Integers | None = None) -> Master:
    """One thread solves the master and tries for a proof, and negotiates in between. The others
    negotiate throughout. On a large day one of them starts before there are any prices.
    """
    threads = min(run.options.workers, _MOST_THREADS)
    scout, *seeds = np.random.SeedSequence(run.options.seed).spawn(threads + 1)
    with thread_pool(max(1, threads - 1)) as pool:
        helpers = []
        try:
            if threads > 1 and len(grid.points) > _LARGE_POINTS and prices is None:
                helpers.append(
                    pool.submit(Negotiator(Master(grid, run), run, budget, scout).negotiate)
                )
            share = 0.9 if helpers else 0.5
            master = _rough_master(grid, run, budget.part(share * budget.remaining), prices)
            if master.is_usable and not budget.over:
                own, *others = (Negotiator(master, run, budget, seed) for seed in seeds)
                helpers += [pool.submit(other.persist, budget) for other in others]
                _lead(master, own, run, budget)
        finally:
            budget.halt()
    for helper in helpers:
        helper.result()
    return master


def _lead(master: Master, negotiator: Negotiator, run: Run[Plan], budget: Budget) -> None:
    """Each turn is longer than the last. A try for a proof that gains nothing halves the next."""
    problem, closer, share = master.grid.problem, None, 1.0
    negotiator.negotiate()
    while not budget.over:
        master.solve(budget.part(max(2, budget.elapsed)))
        negotiator.persist(budget.part(max(0.2, budget.elapsed / 2)))
        if budget.over:
            return
        from cpsched.problems.network.exact.closing import Closer

        closer = closer or Closer(master.grid, run, negotiator.was_overloaded, negotiator.take_over)
        bound, seconds = run.bound, max(2, budget.elapsed)
        closer.close(master.best, budget.part(share * seconds))
        share = 1 if run.bound > bound else share / 2
        # With few points the interval model is small, however wide their windows are.
        if len(problem.points) <= _SMALL_POINTS:
            workers = max(1, run.options.workers - _MOST_THREADS + 1)
            _close(problem, run, budget.part(seconds), workers)


def _close(
    problem: Problem, run: Run[Plan], budget: Budget, workers: int, method: str = "auto"
) -> None:
    if not budget.over:
        from cpsched.problems.network.cpsat.run import solve_exactly

        solve_exactly(problem, run, budget, workers, method)
