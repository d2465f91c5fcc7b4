"""The dynamic program's two uses: a beam for plans, and proofs for bounds."""

import math

import numpy as np

from cpsched.core.budget import Budget
from cpsched.departure.labels import WINDOW, lay_out
from cpsched.departure.problem import NEVER, Ints, Plan, Problem
from cpsched.departure.program import BEAM, MOVES_PER_LABEL, Search, run_program
from cpsched.departure.queues import busiest_queues, queue_bound

_LOOKAHEAD = 12
_STRIDE = 4
_LONGEST_PROOF = 250
_CELLS_PER_SPACING = 6


class Program:
    """Runs the dynamic program on one problem, within `memory` bytes. It serves one thread."""

    def __init__(self, problem: Problem, budget: Budget, memory: int) -> None:
        self._problem, self._flag = problem, budget.flag
        self._layout, self._queues = lay_out(problem), busiest_queues(problem)
        words = 2 * self._layout.size + 10 * MOVES_PER_LABEL + 4 * len(problem)
        self._widest = max(1, memory // (8 * words))
        self._no_tail = np.zeros(len(problem) + 1, np.int64)

    def beam(
        self, width: int, ceiling: int = NEVER, tail: Ints | None = None, start: int = 0
    ) -> Plan | None:
        """Times for the flights from `start` on that cost less than `ceiling`, if it finds any."""
        lookahead = _LOOKAHEAD + min(self._problem.traffic.max_shift, _LOOKAHEAD) // 3
        return self._run(start, width, BEAM, lookahead, ceiling, tail)[1]

    def prove(
        self, width: int, cell: int, ceiling: int, tail: Ints, start: int
    ) -> tuple[int, Plan | None]:
        """A bound for the flights from `start` on, and the best times of the relaxation."""
        assert len(self._problem) <= WINDOW or 2 * self._problem.traffic.max_shift < WINDOW
        lookahead = _LOOKAHEAD + self._problem.traffic.max_shift
        return self._run(start, width, cell, lookahead, ceiling, tail)

    def _run(
        self, start: int, width: int, cell: int, lookahead: int, ceiling: int, tail: Ints | None
    ) -> tuple[int, Plan | None]:
        traffic = self._problem.traffic
        tail = self._no_tail if tail is None else tail
        search = Search(start, min(width, self._widest), cell, lookahead, ceiling, tail)
        plan = traffic.release.copy()
        bound, found = run_program(traffic, self._layout, self._queues, search, plan, self._flag)
        return bound, plan if found else None


class Proof:
    """A bound on one problem, which rises with each wider pass.

    For the delay, a pass bounds ever longer tails of the FCFS order, and each bound prunes the
    searches that follow (Russian doll search).
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.bound = queue_bound(problem)
        self.tail = np.zeros(len(problem) + 1, np.int64)
        self._tail_plans = np.full(len(problem), NEVER)  # the cost of the best known for each
        self._cell = _first_cell(problem)

    def advance(self, width: int, ceiling: int, budget: Budget, memory: int) -> Plan | None:
        """`ceiling` is the cost of a plan. Returns the relaxation's best times if they cost less."""
        if self.bound >= ceiling:
            return None
        program = Program(self.problem, budget, memory)
        if self.problem.traffic.delay_rate:
            for start in reversed(range(_STRIDE, len(self.problem), _STRIDE)):
                if not budget.over:
                    self._bound_tail(program, width, start)
        bound, relaxed = program.prove(width, self._cell, ceiling, self.tail, 0)
        self.bound = max(self.bound, bound)
        return relaxed

    def refine(self) -> None:
        """For when the relaxation is solved, and its times break a rule."""
        self._cell = max(1, self._cell // 2)

    def _bound_tail(self, program: Program, width: int, start: int) -> None:
        ceiling = int(self._tail_plans[start])
        if self.tail[start] < ceiling:
            plan = program.beam(8 + width // 32, ceiling, self.tail, start)
            if plan is not None:
                ceiling = self._tail_plans[start] = int(self.problem.own_costs(plan)[start:].sum())
        if self.tail[start] < ceiling:
            bound = program.prove(width, self._cell, ceiling, self.tail, start)[0]
            self.tail[: start + 1] = self.tail[: start + 1].clip(min(bound, NEVER // 2))


def longest_proof(problem: Problem) -> int:
    """The most flights for one proof. A label must be able to hold every set that can leave."""
    return _LONGEST_PROOF if 2 * problem.traffic.max_shift < WINDOW else WINDOW


def _first_cell(problem: Problem) -> int:
    """Any cell gives a valid bound. Little is lost where it divides the times at the fixes."""
    traffic = problem.traffic
    spacings = traffic.spacing[traffic.airports :].tolist() or [1]
    shared = math.gcd(*spacings, *traffic.offset.tolist(), *traffic.release.tolist())
    return max(shared, min(spacings) // _CELLS_PER_SPACING)
