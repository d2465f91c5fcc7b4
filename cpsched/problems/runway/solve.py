"""The methods that give a bound."""

from collections.abc import Callable
from functools import partial

from cpsched.problems.runway.exact.queue.bound import queue_bound
from cpsched.problems.runway.exact.subsets import solve_by_subsets
from cpsched.problems.runway.heuristics.fcfs import first_come, if_valid
from cpsched.problems.runway.heuristics.ftfso import descend
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.precedences import tightened
from cpsched.problems.runway.prepare import rescaled
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.urgent import solve_urgent_first
from cpsched.search.run import Run

_SMALL_FLIGHTS = 50
_SECONDS_BEFORE_COMPILING = 6
_SECONDS_FOR_A_HINT = 1


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    _solve(problem, run, _by_cpsat)


def auto(problem: Problem, run: Run[Plan]) -> None:
    if run.best is None or run.best.cost > problem.ceiling:
        problem.offer(run, first_come(problem), "fcfs")
    _solve(problem, run, _by_structure)


def _solve(
    problem: Problem, run: Run[Plan], search: Callable[[Problem, Run[Plan]], object]
) -> None:
    """Take the quick wins, and search.

    Costs are rounded on a scale that suits the first plan known. If the optimum is far cheaper,
    rounding can leave a gap, so the search is repeated on a scale that suits the new plan.
    """
    problem = tightened(problem)
    if not all(flight.windows for flight in problem.flights):
        run.refute("windows")
        return
    run.prove(problem.scale.real(problem.least_cost), "windows", "no flight can cost less")
    run.prove(problem.scale.real(queue_bound(problem)), "queue", "the runways can serve no faster")
    if not problem.flights:
        problem.offer(run, problem.plan([], []), "fcfs")
    if problem.is_ranked:
        solve_urgent_first(problem, run, partial(_solve, search=search))
        return
    if run.best and not run.closed:
        plan = retime_quickly(problem, run.best.order(), run.best.runways)
        problem.offer(run, if_valid(problem, plan), "retiming")
    if not run.budget.over:
        search(problem, run)
    if run.best and problem.scale.tolerance and not run.budget.over:
        finer, again = rescaled(problem, run.best), run.subrun()
        if finer.scale.factor > problem.scale.factor or not finer.scale.tolerance:
            finer.offer(again, finer.plan(*run.best[:2]), str(run.found_by))
            _solve(finer, again, search)
            problem.offer(run, again.best and problem.plan(*again.best[:2]), str(again.found_by))
            for engine, how in again.proofs.items():
                run.prove(again.bound, engine, how)


def _by_cpsat(problem: Problem, run: Run[Plan], seconds: float = float("inf")) -> bool:
    from cpsched.problems.runway.cpsat.model import solve_with_cpsat

    budget = run.budget.part(seconds)
    if run.options.hinted:
        descend(problem, run, budget.part(min(_SECONDS_FOR_A_HINT, budget.remaining / 10)))
    return solve_with_cpsat(problem, run, budget, run.options.workers)


def _by_structure(problem: Problem, run: Run[Plan]) -> None:
    if not run.closed:
        solve_by_subsets(problem, run)
    if not run.closed:
        _by_blocks(problem, run)


def _by_blocks(problem: Problem, run: Run[Plan]) -> None:
    from cpsched.problems.runway.exact.blocks import Blocks
    from cpsched.problems.runway.exact.engines import is_for_intervals, is_ready
    from cpsched.problems.runway.exact.feasibility import find_any
    from cpsched.problems.runway.exact.queue.surrogate import head_start

    if run.best is None:
        find_any(problem, run)
    head_start(problem, run)
    # CP-SAT proves most small problems sooner than the kernels compile, or than blocks close.
    goes_first = len(problem) <= _SMALL_FLIGHTS and (
        is_for_intervals(problem) or not is_ready(problem)
    )
    seconds = min(_SECONDS_BEFORE_COMPILING, run.budget.remaining * 0.8)
    if not (goes_first and _by_cpsat(problem, run, seconds)) and not run.budget.over:
        Blocks(problem, run).solve()
