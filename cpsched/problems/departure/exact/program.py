"""The dynamic program's two uses: a beam search for plans, and a proof for bounds."""

import math
from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.exact.labels import lay_out
from cpsched.problems.departure.exact.layers import fitting, new_workspace, run_layers
from cpsched.problems.departure.exact.moves import BEAM, Search
from cpsched.problems.departure.exact.queues import busiest_queues, queue_bound
from cpsched.problems.departure.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.sequencing.labels import BITS

_LOOKAHEAD = 8  # flights, on top of the shift limit
MOST_LOOKAHEAD = 16  # of a beam search
_UNLIMITED_SEGMENT = 24
_SHORTEST_TAIL = 4
_CELLS_PER_SPACING = 3
_MOST_SPLITS = 6


class _Outcome(NamedTuple):
    bound: int  # on the cost of the flights before `counted`
    counted: int
    soonest: int  # no flight from `counted` on leaves before this
    plan: Plan | None


class Program:
    """The dynamic program for one problem. Each run of it stays within `memory` bytes."""

    def __init__(self, problem: Problem, memory: int) -> None:
        self.problem, self._layout = problem, lay_out(problem)
        self._queues = busiest_queues(problem)
        self._widest, self._most_history = fitting(self._layout, memory)

    def queue_bound(self, start: int = 0, soonest: int = 0) -> int:
        return queue_bound(self.problem, self._queues, start, soonest)

    def beam(self, width: int, cutoff: int, budget: Budget) -> Plan | None:
        """A plan that costs less than `cutoff`, if it finds one."""
        count, no_splits = len(self.problem), np.empty((0, 0), np.int64)
        lookahead = min(_LOOKAHEAD + self.problem.traffic.max_shift, MOST_LOOKAHEAD)
        width = max(1, min(width, (self._most_history - 1) // count))  # every layer needs room
        return self.run(Search(0, count, 0, lookahead, cutoff, BEAM, no_splits), width, budget).plan

    def run(self, search: Search, width: int, budget: Budget) -> _Outcome:
        traffic, width = self.problem.traffic, min(width, self._widest)
        history = min(self._most_history, 1 + width * (search.stop - search.start))
        work = new_workspace(traffic, self._layout, width, history)
        plan = np.empty_like(traffic.ready)
        bound, counted, soonest, found = run_layers(
            traffic, self._layout, self._queues, search, work, plan, budget.flag
        )
        return _Outcome(bound, counted, soonest, plan if found else None)


class Proof:
    """A bound on one problem, which rises as passes get wider and cells finer."""

    def __init__(self, program: Program) -> None:
        self._program, problem = program, program.problem
        self.bound = 0
        self.is_refined = False  # since the last pass
        self._problem, self._cell = problem, _first_cell(problem)
        self._splits = np.zeros((len(problem), _MOST_SPLITS), np.int64)
        # Else a label cannot hold every set that may leave, and only short runs are taken.
        self._has_short_shifts = 2 * problem.traffic.max_shift < BITS

    def advance(self, width: int, best: Plan, budget: Budget) -> Plan | None:
        """Make one pass. If that solves the relaxation below `best`, return times to try."""
        make_pass = self._add_segments if self._problem.traffic.delay_rate else self._try_tails
        self.is_refined = False
        relaxed = make_pass(width, best, budget)
        return None if relaxed is None else self._refine(relaxed)

    def _add_segments(self, width: int, best: Plan, budget: Budget) -> Plan | None:
        """Where a layer does not fit or time is up, start afresh behind the flights counted.

        These *segments* are parts (see `Problem.part`) that share no flight, so their bounds add
        up. A segment also shows that the rest leaves no sooner than some time, which carries a
        long queue over. That holds only for plans below its cutoff, so the cutoff caps the sum.
        """
        count, costs = len(best), self._problem.own_costs(best)
        whole = self._has_short_shifts or count <= BITS
        start = total = soonest = 0
        cap = INFINITY
        while start < count and not budget.over:
            stop = count if whole else min(count, start + _UNLIMITED_SEGMENT)
            cutoff = int(costs[start:stop].sum())
            outcome = self._run(range(start, stop), soonest, cutoff, width, budget)
            if whole:
                cap, soonest = min(cap, total + cutoff), outcome.soonest
            total += outcome.bound
            rest = (
                0
                if outcome.counted == count
                else self._program.queue_bound(outcome.counted, soonest)
            )
            self.bound = max(self.bound, min(cap, total + rest))
            if outcome.plan is not None and stop - start == count:
                return outcome.plan
            start = outcome.counted
        return None

    def _try_tails(self, width: int, best: Plan, budget: Budget) -> Plan | None:
        """The last flights decide the finish, so bound ever longer tails of the FCFS order."""
        problem, count, cost = self._problem, len(best), self._problem.cost(best)
        longest = count if self._has_short_shifts else BITS
        # A tail's finish counts from 0, but the span may count from this much later.
        headstart = problem.traffic.finish_rate * problem.latest_start
        length = _SHORTEST_TAIL
        while length < min(count, longest) and not budget.over:
            outcome = self._run(range(count - length, count), 0, cost + headstart, width, budget)
            self.bound, length = max(self.bound, outcome.bound - headstart), 2 * length
            if outcome.plan is None:  # it is proven, or too wide already
                break
        if count > longest or self.bound >= cost:
            return None
        outcome = self._run(range(count), 0, cost, width, budget)
        self.bound = max(self.bound, outcome.bound)
        return outcome.plan

    def _run(
        self, flights: range, soonest: int, cutoff: int, width: int, budget: Budget
    ) -> _Outcome:
        shift = self._problem.traffic.max_shift
        lookahead = _LOOKAHEAD + shift if self._has_short_shifts else BITS
        search = Search(
            flights.start, flights.stop, soonest, lookahead, cutoff, self._cell, self._splits
        )
        return self._program.run(search, width, budget)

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
    spacings = traffic.spacing[traffic.airports :].tolist() or [INFINITY // 2]
    shared = math.gcd(*spacings, *traffic.offset.tolist())
    return max(shared, min(spacings) // _CELLS_PER_SPACING)
