"""The methods that give a bound."""

from cpsched.core.run import Run
from cpsched.runway.fcfs import first_come, if_valid
from cpsched.runway.problem import Plan, Problem
from cpsched.runway.retime import retime_quickly

_SMALL_FLIGHTS = 50
_SECONDS_BEFORE_COMPILING = 6


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    if _is_settled(problem, run):
        return
    from cpsched.runway.model import solve_with_cpsat

    solve_with_cpsat(problem, run, run.budget, run.options.workers)


def auto(problem: Problem, run: Run[Plan]) -> None:
    if run.best is None or run.best.cost > problem.ceiling:
        problem.offer(run, first_come(problem), "fcfs")
    if _is_settled(problem, run):
        return
    from cpsched.runway.blocks import Blocks
    from cpsched.runway.dynamic.program import is_ready

    if len(problem) <= _SMALL_FLIGHTS and not is_ready():
        from cpsched.runway.model import solve_with_cpsat

        # CP-SAT proves most small problems sooner than the kernels compile.
        budget = run.budget.part(min(_SECONDS_BEFORE_COMPILING, run.budget.remaining * 0.8))
        if solve_with_cpsat(problem, run, budget, run.options.workers) or run.budget.over:
            return
    Blocks(problem, run).solve()


def _is_settled(problem: Problem, run: Run[Plan]) -> bool:
    """Take the quick wins first: a flight with no time at all, and the best times for an order."""
    if not all(flight.windows for flight in problem.flights):
        run.refute("windows")
        return True
    run.prove(problem.scale.real(int(problem.least_cost)), "windows", "no flight can cost less")
    if run.best and not run.closed:
        plan = retime_quickly(problem, run.best.order(), run.best.runways)
        problem.offer(run, if_valid(problem, plan), "retiming")
    if not problem.flights:
        problem.offer(run, problem.plan([], []), "fcfs")
    return run.budget.over
