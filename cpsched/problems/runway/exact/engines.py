"""One problem, worked on with rising effort by whichever engine suits it."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from cpsched.problems.runway.exact.dynamic import program as dynamic
from cpsched.problems.runway.exact.queue import program as queue
from cpsched.problems.runway.exact.queue.traffic import is_queue
from cpsched.problems.runway.exact.relaxed import RelaxedProgram
from cpsched.problems.runway.heuristics.list_search.search import improve_list
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

if TYPE_CHECKING:
    from cpsched.problems.runway.exact.time_indexed.search import TimeIndexed

LONGEST = 400  # flights for the dynamic program or CP-SAT, which keeps memory linear in the flights
_FIRST_SECONDS = 0.5  # for CP-SAT, and four times as many at each further level
_LAST_LEVEL = 15
_QUEUE_LEVELS_ALONE = 2
_SMALL_LEVELS_ALONE = 2  # for the interval model on few flights, before the time-indexed one
_FIRST_MOVES = 1000  # of the list search for each flight, and four times as many at each level
_CPSAT_FLIGHTS = 25  # on more than these it seldom closes what the dynamic program left open


def is_ready(problem: Problem) -> bool:
    """Whether the first engine for a problem would start without compiling."""
    return queue.is_ready() if is_queue(problem) else dynamic.is_ready()


def is_for_list_search(problem: Problem) -> bool:
    """Whether a problem is too long for the interval model, and has rules that no program takes."""
    return len(problem) > _CPSAT_FLIGHTS and not problem.uses_only(dynamic.HONOURS)


def is_for_intervals(problem: Problem) -> bool:
    """Whether the interval model is the best engine for a problem as a whole."""
    return len(problem) <= _CPSAT_FLIGHTS and not problem.uses_only(dynamic.HONOURS)


class Engines:
    """The queue program goes first where it applies, then the dynamic program, then CP-SAT.

    Under rules that the programs do not honour, the list search finds plans, and CP-SAT tries
    the time-indexed model before the interval model.
    """

    def __init__(self, problem: Problem, run: Run[Plan]) -> None:
        self.problem, self.run = problem, run
        self.level = 0
        self._solved = False

    @property
    def solved(self) -> bool:
        return self._solved or self.run.closed or self.run.infeasible

    @property
    def is_spent(self) -> bool:
        """CP-SAT's last slice outlasts any time limit, so only lack of memory leads here."""
        return self.level > _LAST_LEVEL

    @property
    def takes_any_length(self) -> bool:
        return self._queue is not None

    def bound_quickly(self) -> None:
        """The first prices give most of the first level's bound, in a part of its time."""
        if not self.solved and not self.run.budget.over and not self._queue and self._program:
            self._solved = self._program.solve(dynamic.BOUND_ONLY, self.run.budget)

    def work(self, workers: int = 1) -> None:
        """Spend the next level of effort."""
        problem, run, level = self.problem, self.run, self.level
        self.level += 1
        if run.best:
            run.prove(problem.scale.real(problem.least_cost), "windows")
        if self.solved or run.budget.over:
            return
        if self._queue:
            self._solved = level < queue.LEVELS and self._queue.solve(level, run.budget)
            if self.solved or level < _QUEUE_LEVELS_ALONE or len(problem) > LONGEST:
                return
            level -= _QUEUE_LEVELS_ALONE
        if self._program and level < len(dynamic.EFFORTS):
            self._solved = self._program.solve(dynamic.EFFORTS[level], run.budget)
            is_promising = run.best is None or (level >= 2 and len(problem) <= _CPSAT_FLIGHTS)
            if self.solved or not is_promising:
                return
        if is_for_list_search(problem):
            improve_list(problem, run, _FIRST_MOVES * 4**level)
        if not problem.uses_only(dynamic.HONOURS):
            self._relaxed.solve(level)
            if self.solved:
                return
        is_small = len(problem) <= _CPSAT_FLIGHTS
        if self._time_indexed and (level >= _SMALL_LEVELS_ALONE or not is_small):
            self._time_indexed.solve(level - is_small * _SMALL_LEVELS_ALONE, workers)
            if self.solved or not (is_small or self._time_indexed.is_spent):
                return
        from cpsched.problems.runway.cpsat.model import solve_with_cpsat

        self._solved = solve_with_cpsat(problem, run, self._slice(level), workers)

    def _slice(self, level: int) -> Budget:
        return self.run.budget.part(_FIRST_SECONDS * 4**level)

    @property
    def _memory(self) -> int:
        return self.run.memory // self.run.options.workers

    @cached_property
    def _queue(self) -> queue.QueueProgram | None:
        return queue.QueueProgram.of(self.problem, self.run, self._memory)

    @cached_property
    def _relaxed(self) -> RelaxedProgram:
        return RelaxedProgram(self.problem, self.run, self._memory)

    @cached_property
    def _time_indexed(self) -> "TimeIndexed | None":
        if self.problem.uses_only(dynamic.HONOURS):
            return None
        from cpsched.problems.runway.exact.time_indexed.search import TimeIndexed

        return TimeIndexed(self.problem, self.run, self._memory)

    @cached_property
    def _program(self) -> dynamic.Program | None:
        narrow = self.problem.narrowed(self.run.best.cost if self.run.best else math.inf)
        if not dynamic.applies(narrow, self._memory):
            return None
        return dynamic.Program(self.problem, self.run, self._memory)
