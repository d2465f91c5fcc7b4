"""The methods that give a bound: CP-SAT alone, and the tuned path."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise, takewhile
from typing import Any

from cpsched.base.text import counted, listed
from cpsched.problems.departure.exact.blocks import Block, first_cuts, fit_together
from cpsched.problems.departure.exact.program import run_program
from cpsched.problems.departure.exact.queues import queue_bound
from cpsched.problems.departure.exact.search import beam
from cpsched.problems.departure.problem import NEVER, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.context import thread_pool
from cpsched.search.run import Run

_SMALL, _SMALL_SECONDS = 40, 4.0  # what CP-SAT may try before anything is compiled
_NARROW_WIDTHS = (6, 32)
_MOST_THREADS = 4  # they share the memory, and a proof needs room
_FIRST_WIDTH, _WIDEST, _GROWTH = 512, 200_000, 4
_LAST_WIDTH = 10**11  # past the widest, the width only sets the time for CP-SAT
_PROOF_OVER_BEAM = 4  # in width: a proof seldom fills its layers
_CPSAT_FROM_WIDTH = 8000
_CPSAT_MOST_FLIGHTS = {"delay": 40, "makespan": 300, "span": 300}


def cpsat(problem: Problem, run: Run[Plan]) -> None:
    if run.options.hinted and len(problem) > _SMALL:  # FCFS is too poor a hint for a long day
        _run_narrow_beams(problem, run)
    _run_cpsat(problem, run, run.budget)


def auto(problem: Problem, run: Run[Plan]) -> None:
    """A narrow beam, then rounds of ever wider beams and proofs on the blocks that stay open."""
    run.prove(problem.scale.real(queue_bound(problem)), "queues", "each runway and fix alone")
    if not run.closed and len(problem) <= _SMALL and not run_program.is_ready:
        _run_cpsat(problem, run, run.budget.part(_SMALL_SECONDS))
    _run_narrow_beams(problem, run)
    if run.best is None:  # only deadlines or `now` can cause this
        _run_cpsat(problem, run, run.budget, stop_after_first_solution=True)
    if run.best is not None and not run.budget.over:
        _Rounds(problem, run, run.best).play()


class _Rounds:
    def __init__(self, problem: Problem, run: Run[Plan], plan: Plan) -> None:
        self._problem, self._run, self._plan = problem, run, plan
        self._threads = min(run.options.workers, _MOST_THREADS)
        self._memory = run.memory // (self._threads + 1)
        cuts = takewhile(lambda _: not run.budget.over, pairwise(first_cuts(problem, plan)))
        self._blocks = [Block(problem, *ends, plan) for ends in cuts]

    def play(self) -> None:
        budget, width = self._run.budget, _FIRST_WIDTH
        with thread_pool(self._threads) as pool:
            while not budget.over and not all(block.is_closed for block in self._blocks):
                if width > _LAST_WIDTH:  # CP-SAT would have taken all the time, had it fitted
                    self._run.warn("the search has reached its memory limit, and stops")
                    return
                started = budget.elapsed
                while not budget.over and (tasks := list(self._tasks(width))):
                    list(pool.map(self._perform, tasks))
                    self._hand_in()
                # A pass that is cut short proves little, so the last one is sized to end in time.
                affordable = _repeats_left(budget, started) ** 0.85
                width = math.ceil(width * max(1.2, min(_GROWTH, affordable)))

    def _tasks(self, width: int) -> Iterator[tuple[Block, Callable[[], object]]]:
        """Beams first, and long blocks before short ones, so that the threads end together."""
        due = [block for block in self._blocks if block.width < width and not block.is_closed]
        due.sort(key=lambda block: block.start - block.stop)
        limits, labels = (self._run.budget, self._memory), min(width, _WIDEST)
        for block in due:
            if block.width < _WIDEST:
                yield block, partial(block.improve, labels // _PROOF_OVER_BEAM, *limits)
        for block in due:
            yield block, partial(block.prove, labels, *limits)
        for block in due:
            suits = len(block.problem) <= _CPSAT_MOST_FLIGHTS[self._problem.objective]
            if block.width >= _WIDEST or (suits and width >= _CPSAT_FROM_WIDTH):
                yield block, partial(self._ask_cpsat, block, width / _CPSAT_FROM_WIDTH / 2)
            block.width = width

    def _perform(self, task: tuple[Block, Callable[[], object]]) -> None:
        block, work = task
        if not self._run.budget.over and not block.is_closed:
            work()
            if len(self._blocks) == 1:  # so that a proof ends the other tasks at once
                with self._run.lock:
                    self._hand_in()

    def _ask_cpsat(self, block: Block, seconds: float) -> None:
        from cpsched.problems.departure.model import solve_exactly

        trial, scale = self._run.subrun(), self._problem.scale
        block.problem.offer(trial, block.plan, block.finder)
        trial.prove(scale.real(block.bound), block.prover)
        solve_exactly(block.problem, trial, trial.budget.part(seconds), self._memory, num_workers=1)
        block.offer(trial.best, str(trial.found_by))
        block.raise_bound(round(Fraction(trial.bound) * scale.factor), "cp-sat")

    def _hand_in(self) -> None:
        problem, run = self._problem, self._run
        bound = problem.scale.real(sum(block.bound for block in self._blocks))
        closed = sum(block.is_closed for block in self._blocks)
        how = f"{closed:,} of {counted(len(self._blocks), 'block')} solved exactly"
        engines = sorted({block.prover for block in self._blocks})
        finders = Counter(block.finder for block in self._blocks if block.finder)
        self._blocks, self._plan = fit_together(problem, self._blocks, self._plan)
        problem.offer(run, self._plan, max(finders, key=finders.__getitem__, default=""))
        run.prove(bound, listed(engines), how)


def _run_narrow_beams(problem: Problem, run: Run[Plan]) -> None:
    """A beam that is cut short gives nothing, so a wider one is sized to end in time."""
    budget, last_width, affordable = run.budget, 0, math.inf
    for wanted in _NARROW_WIDTHS:
        width, started = int(min(wanted, affordable)), budget.elapsed
        if not len(problem) or budget.over or width <= last_width:
            return
        problem.offer(run, beam(problem, width, NEVER, budget, run.memory), "beam search")
        last_width, affordable = width, width * _repeats_left(budget, started)


def _repeats_left(budget: Budget, started: float) -> float:
    """How often the work since `started` would safely fit in the time that is left."""
    return 0.7 * budget.remaining / max(1e-3, budget.elapsed - started)


def _run_cpsat(problem: Problem, run: Run[Plan], budget: Budget, **parameters: Any) -> None:
    if budget.over:
        return
    from cpsched.problems.departure.model import solve_exactly

    solve_exactly(problem, run, budget, run.memory, **parameters)
