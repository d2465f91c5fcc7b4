"""The methods that give a bound: CP-SAT alone, and the tuned path."""

from typing import Any

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.exact.blocks import BEAM, Blocks
from cpsched.problems.departure.exact.layers import run_layers
from cpsched.problems.departure.exact.program import Program
from cpsched.problems.departure.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

_SMALL, _SMALL_SECONDS = 40, 4.0  # what CP-SAT may try before anything is compiled
_WIDTHS = (6, 32, 256)  # of the beams over the whole day


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    if run.options.hinted and len(problem) > _SMALL:  # the baseline is a poor hint for a long day
        program = Program(problem, run.memory)
        for width in _WIDTHS[:2]:
            _run_beam(program, run, width)
    _run_cpsat(problem, run, run.budget)


def auto(problem: Problem, run: Run[Plan]) -> None:
    """A narrow beam search shows where to cut the day into blocks, which are then solved alone."""
    program = Program(problem, run.memory)
    run.prove(problem.scale.real(program.queue_bound()), "queues", "each runway and fix alone")
    if not run.closed and len(problem) <= _SMALL and not run_layers.is_ready:
        _run_cpsat(problem, run, run.budget.part(_SMALL_SECONDS))
    for width in _WIDTHS:
        _run_beam(program, run, width)
        if run.best is not None:  # only deadlines or `now` can lead a beam into a dead end
            break
    if run.best is None:
        _run_cpsat(problem, run, run.budget, stop_after_first_solution=True)
    if run.best is not None and not run.budget.over:
        Blocks(problem, run, run.best).solve()


def _run_beam(program: Program, run: Run[Plan], width: int) -> None:
    if not run.budget.over:
        program.problem.offer(run, program.beam(width, INFINITY, run.budget), BEAM)


def _run_cpsat(problem: Problem, run: Run[Plan], budget: Budget, **parameters: Any) -> None:
    if budget.over:
        return
    from cpsched.problems.departure.model import solve_exactly

    solve_exactly(problem, run, budget, run.memory, **parameters)
