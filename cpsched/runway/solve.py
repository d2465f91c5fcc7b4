"""The methods that give a bound."""

from cpsched.core.run import Run
from cpsched.runway.fcfs import if_valid
from cpsched.runway.problem import Plan, Problem
from cpsched.runway.retime import retime_quickly


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    from cpsched.runway.model import solve_with_cpsat

    if not all(flight.windows for flight in problem.flights):
        return run.refute("windows")
    if run.best and not run.closed:
        plan = retime_quickly(problem, run.best.order(), run.best.runways)
        problem.offer(run, if_valid(problem, plan), "retiming")
    solve_with_cpsat(problem, run, run.budget)


auto = cpsat
