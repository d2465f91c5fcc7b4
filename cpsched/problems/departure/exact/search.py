"""The dynamic program's two uses: a beam for plans, and a proof for bounds."""

import math

import numpy as np

from cpsched.problems.departure.exact.labels import WINDOW, lay_out
from cpsched.problems.departure.exact.moves import BEAM, Search
from cpsched.problems.departure.exact.program import fitting, run_program
from cpsched.problems.departure.exact.queues import busiest_queues
from cpsched.problems.departure.problem import NEVER, Ints, Plan, Problem
from cpsched.search.budget import Budget

_LOOKAHEAD = 8  # flights, on top of the shift limit
_UNLIMITED_SEGMENT = 24
_SHORTEST_TAIL = 4
_CELLS_PER_SPACING = 3
_MOST_SPLITS = 6


class _Program:
    """Runs the dynamic program on one problem, within `memory` bytes. It serves one thread."""

    def __init__(self, problem: Problem, width: int, budget: Budget, memory: int) -> None:
        self._traffic, self._flag = problem.traffic, budget.flag
        self._layout, self._queues = lay_out(problem), busiest_queues(problem)
        widest, self.history = fitting(self._layout, memory)
        self.width = min(width, widest)

    def run(
        self, flights: range, lookahead: int, ceiling: int, cell: int, splits: Ints
    ) -> tuple[int, int, Plan | None]:
        width = self.width
        if cell == BEAM:  # a beam must have room for every layer
            width = max(1, min(width, (self.history - 1) // len(flights)))
        history = min(self.history, 1 + width * len(flights))
        search = Search(
            flights.start, flights.stop, lookahead, ceiling, width, history, cell, splits
        )
        plan = np.empty_like(self._traffic.ready)
        bound, counted, found = run_program(
            self._traffic, self._layout, self._queues, search, plan, self._flag
        )
        return bound, counted, plan if found else None


def beam(problem: Problem, width: int, ceiling: int, budget: Budget, memory: int) -> Plan | None:
    """A plan that costs less than `ceiling`, if it finds one."""
    lookahead = _LOOKAHEAD + min(problem.traffic.max_shift, _LOOKAHEAD)
    program, no_splits = _Program(problem, width, budget, memory), np.empty((0, 0), np.int64)
    return program.run(range(len(problem)), lookahead, ceiling, BEAM, no_splits)[2]


class Proof:
    """A bound on one problem, which rises as passes get wider and cells finer."""

    def __init__(self, problem: Problem) -> None:
        self.bound = 0
        self.is_refined = False  # since the last pass
        self._problem, self._cell = problem, _first_cell(problem)
        self._splits = np.zeros((len(problem), _MOST_SPLITS), np.int64)
        # Else a label cannot hold every set that may leave, and only short runs are taken.
        self._has_short_shifts = 2 * problem.traffic.max_shift < WINDOW

    def advance(self, width: int, best: Plan, budget: Budget, memory: int) -> Plan | None:
        """Make one pass. If that solves the relaxation below `best`, return times to try."""
        program = _Program(self._problem, width, budget, memory)
        make_pass = self._add_segments if self._problem.traffic.delay_rate else self._try_tails
        self.is_refined = False
        relaxed = make_pass(program, best, budget)
        return None if relaxed is None else self._refine(relaxed)

    def _add_segments(self, program: _Program, best: Plan, budget: Budget) -> Plan | None:
        """Where a layer does not fit, start afresh behind the flights that are counted.

        The segments are parts (see `Problem.part`) that share no flight, so their bounds add up.
        """
        count, costs = len(best), self._problem.own_costs(best)
        start = total = 0
        while start < count and not budget.over:
            whole = self._has_short_shifts or count <= WINDOW
            stop = count if whole else min(count, start + _UNLIMITED_SEGMENT)
            bound, counted, relaxed = self._run(program, start, stop, int(costs[start:stop].sum()))
            total += bound
            self.bound = max(self.bound, total)
            if relaxed is not None and stop - start == count:
                return relaxed
            start = counted
        return None

    def _try_tails(self, program: _Program, best: Plan, budget: Budget) -> Plan | None:
        """The last flights decide the finish, so bound ever longer tails of the FCFS order."""
        problem, count, cost = self._problem, len(best), self._problem.cost(best)
        longest = count if self._has_short_shifts else WINDOW
        # A tail's finish counts from 0, but the span may count from this much later.
        headstart = problem.traffic.finish_rate * problem.latest_start
        length = _SHORTEST_TAIL
        while length < min(count, longest) and not budget.over:
            bound, _, relaxed = self._run(program, count - length, count, cost + headstart)
            self.bound, length = max(self.bound, bound - headstart), 2 * length
            if relaxed is None:  # it is proven, or too wide already
                break
        if count > longest or self.bound >= cost:
            return None
        bound, _, relaxed = self._run(program, 0, count, cost)
        self.bound = max(self.bound, bound)
        return relaxed

    def _run(
        self, program: _Program, start: int, stop: int, ceiling: int
    ) -> tuple[int, int, Plan | None]:
        shift = self._problem.traffic.max_shift
        lookahead = _LOOKAHEAD + shift if self._has_short_shifts else WINDOW
        return program.run(range(start, stop), lookahead, ceiling, self._cell, self._splits)

    def _refine(self, relaxed: Plan) -> Plan:
        """Where a flight is passed too closely, split its cell at the time that makes room.

        The next pass cannot make that mistake. Returns the times with that room made.
        """
        traffic, mended, crowded = self._problem.traffic, relaxed.copy(), False
        for place, flights, offsets in self._problem.visitors[traffic.airports :]:
            moments = relaxed[flights] + offsets
            order = moments.argsort()
            lacking = traffic.spacing[place] - np.diff(moments[order])
            for pair in np.flatnonzero(lacking > 0):
                flight = flights[order[pair + 1]]
                time = relaxed[flight] + lacking[pair]
                mended[flight] = max(mended[flight], time)
                splits, self.is_refined = self._splits[flight], True
                crowded |= bool(splits.all())
                splits[:] = time, *splits[:-1]
        if crowded:
            self._cell = max(1, self._cell // 2)
        return mended


def _first_cell(problem: Problem) -> int:
    """Any cell gives a valid bound. Little is lost where it divides the times at the fixes."""
    traffic = problem.traffic
    spacings = traffic.spacing[traffic.airports :].tolist() or [NEVER // 2]
    shared = math.gcd(*spacings, *traffic.offset.tolist())
    return max(shared, min(spacings) // _CELLS_PER_SPACING)
