"""One problem, worked on with rising effort by whichever engine suits it."""

import math
from functools import cached_property

from cpsched.problems.runway.exact.dynamic.program import EFFORTS, Program, applies
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

_FIRST_SECONDS = 0.5  # for CP-SAT, and four times as many at each further level
_LAST_LEVEL = 13
_CPSAT_FLIGHTS = 25  # on more than these it seldom closes what the dynamic program left open


class Engines:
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

    def work(self, workers: int = 1) -> None:
        """Spend the next level of effort."""
        problem, run, level = self.problem, self.run, self.level
        self.level += 1
        if run.best:
            run.prove(problem.scale.real(problem.least_cost), "windows")
        if self.solved or run.budget.over:
            return
        if self._program and level < len(EFFORTS):
            self._solved = self._program.solve(EFFORTS[level], run.budget)
            is_promising = run.best is None or (level >= 2 and len(problem) <= _CPSAT_FLIGHTS)
            if self.solved or not is_promising:
                return
        from cpsched.problems.runway.cpsat.model import solve_with_cpsat

        self._solved = solve_with_cpsat(problem, run, self._slice(level), workers)

    def _slice(self, level: int) -> Budget:
        return self.run.budget.part(_FIRST_SECONDS * 4**level)

    @cached_property
    def _program(self) -> Program | None:
        memory = self.run.memory // self.run.options.workers
        narrow = self.problem.narrowed(self.run.best.cost if self.run.best else math.inf)
        return Program(self.problem, self.run, memory) if applies(narrow, memory) else None
