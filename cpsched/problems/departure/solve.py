"""The methods that give a bound: CP-SAT alone, and the tuned path."""

from typing import Any

from cpsched.problems.departure.exact.blocks import BEAM, Blocks
from cpsched.problems.departure.exact.program import run_program
from cpsched.problems.departure.exact.queues import queue_bound
from cpsched.problems.departure.exact.search import beam
from cpsched.problems.departure.problem import NEVER, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

_SMALL, _SMALL_SECONDS = 40, 4.0  # what CP-SAT may try before anything is compiled
_FIRST_WIDTH, _HINT_WIDTH = 6, 32


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    if run.options.hinted and len(problem) > _SMALL:  # the baseline is a poor hint for a long day
        for width in _FIRST_WIDTH, _HINT_WIDTH:
            _run_beam(problem, run, width)
    _run_cpsat(problem, run, run.budget)


def auto(problem: Problem, run: Run[Plan]) -> None:
    """A narrow beam search shows where to cut the day into blocks, which are then solved alone."""
    run.prove(problem.scale.real(queue_bound(problem)), "queues", "each runway and fix alone")
    if not run.closed and len(problem) <= _SMALL and not run_program.is_ready:
        _run_cpsat(problem, run, run.budget.part(_SMALL_SECONDS))
    _run_beam(problem, run, _FIRST_WIDTH)
    if run.best is None:  # only deadlines or `now` can cause this
        _run_beam(problem, run, _HINT_WIDTH)
    if run.best is None:
        _run_cpsat(problem, run, run.budget, stop_after_first_solution=True)
    if run.best is not None and not run.budget.over:
        Blocks(problem, run, run.best).solve()


def _run_beam(problem: Problem, run: Run[Plan], width: int) -> None:
    if len(problem) and not run.budget.over:
        problem.offer(run, beam(problem, width, NEVER, run.budget, run.memory), BEAM)


def _run_cpsat(problem: Problem, run: Run[Plan], budget: Budget, **parameters: Any) -> None:
    if budget.over:
        return
    from cpsched.problems.departure.model import solve_exactly

    solve_exactly(problem, run, budget, run.memory, **parameters)
