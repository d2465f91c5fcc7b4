"""The methods that give a bound."""

from cpsched.core.run import Run
from cpsched.departure.problem import Plan, Problem


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    from cpsched.departure.model import solve_exactly

    solve_exactly(problem, run, run.budget)


auto = cpsat
