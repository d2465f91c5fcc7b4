"""Blocks: runs of flights, in FCFS order, that are solved alone.

Each block is a relaxation (see `Problem.part`), and no two share a flight, so their bounds on the
delay add up. Their plans make one plan if they keep clear of each other. Blocks that do not are
merged. The makespan and the span do not add up, and have a single block.
"""

import math
import threading
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cpsched.core.budget import Budget
from cpsched.departure.dispatch import plan_in_order
from cpsched.departure.problem import Plan, Problem
from cpsched.departure.queues import queue_bound
from cpsched.departure.search import Program, Proof, longest_proof

_SHORTEST = 12  # below this, setting a block up takes longer than solving it


class Block:
    def __init__(self, whole: Problem, start: int, stop: int, plan: Plan) -> None:
        self.start, self.stop = start, stop
        self.problem = whole if stop - start == len(whole) else whole.part(range(start, stop))
        self.plan = plan[start:stop]
        self.cost = self.problem.cost(self.plan)
        self.engine, self.prover = "", "dynamic program"
        self.width = 0  # of the last search
        self._bound = queue_bound(self.problem) if self.cost else 0
        self._lock = threading.Lock()
        self._pieces = list(self._cut_for_proofs()) if self._bound < self.cost else []
        self.proofs = [Proof(self._piece(flights)) for flights in self._pieces]

    @property
    def bound(self) -> int:
        bounds = [proof.bound for proof in self.proofs]
        if self.problem.traffic.delay_rate:
            return max(self._bound, sum(bounds))
        headstarts = (self._headstart(proof) for proof in self.proofs)
        return max([self._bound, *(b - h for b, h in zip(bounds, headstarts, strict=True))])

    def is_closed(self) -> bool:
        return self.bound >= self.cost

    def offer(self, plan: Plan | None, engine: str) -> None:
        with self._lock:
            if plan is not None and (cost := self.problem.cost(plan)) < self.cost:
                self.plan, self.cost, self.engine = plan, cost, engine

    def raise_bound(self, bound: int, engine: str) -> None:
        if bound > self.bound:
            self._bound, self.prover = bound, engine

    def improve(self, width: int, budget: Budget, memory: int) -> None:
        tail = next((proof.tail for proof in self.proofs if proof.problem is self.problem), None)
        self.offer(
            Program(self.problem, budget, memory).beam(width, self.cost, tail), "beam search"
        )

    def prove(self, index: int, width: int, budget: Budget, memory: int) -> None:
        proof, flights = self.proofs[index], self._pieces[index]
        ceiling = proof.problem.cost(self.plan[flights.start : flights.stop])
        relaxed = proof.advance(width, ceiling, budget, memory)
        if relaxed is not None and proof.problem is self.problem:
            order = relaxed.argsort(kind="stable")
            self.offer(plan_in_order(self.problem, order, relaxed, budget), "dynamic program")
            if not self.is_closed():
                proof.refine()

    def _cut_for_proofs(self) -> Iterator[range]:
        """For the delay, pieces that add up. Else ever longer tails, as the last flights decide."""
        count, longest = len(self.problem), longest_proof(self.problem)
        if self.problem.traffic.delay_rate:
            cuts = np.linspace(0, count, math.ceil(count / longest) + 1, dtype=int).tolist()
            yield from (range(start, stop) for start, stop in pairwise(cuts))
        else:
            lengths = {min(count, longest, 2**power) for power in range(2, longest.bit_length() + 1)}
            yield from (range(count - length, count) for length in sorted(lengths))

    def _piece(self, flights: range) -> Problem:
        return self.problem if len(flights) == len(self.problem) else self.problem.part(flights)

    def _headstart(self, proof: Proof) -> int:
        """A tail's makespan counts from 0, but the span may count from this much later."""
        whole = self.problem
        return 0 if proof.problem is whole else whole.traffic.finish_rate * whole.latest_start


def first_cuts(problem: Problem, plan: Plan) -> list[int]:
    """Where the plan has cleared all that was waiting."""
    cuts = [0]
    if problem.traffic.delay_rate:
        drained = _are_clear(plan, problem.traffic.release, 0)
        for cut in (np.flatnonzero(drained & _safe_cuts(problem, plan)[1:-1]) + 1).tolist():
            if cut - cuts[-1] >= _SHORTEST:
                cuts.append(cut)
    return [*cuts, len(problem)]


def fit_together(problem: Problem, blocks: list[Block], plan: Plan) -> tuple[list[Block], Plan]:
    """Join the blocks' plans. Blocks that collide are merged, and start again from `plan`."""
    while True:
        joined = np.concatenate([block.plan for block in blocks])
        safe = _safe_cuts(problem, joined)
        if all(safe[block.stop] for block in blocks):
            return blocks, joined
        known = {(block.start, block.stop): block for block in blocks}
        cuts = [0, *(block.stop for block in blocks if safe[block.stop])]
        blocks = [known.get(ends) or Block(problem, *ends, plan) for ends in pairwise(cuts)]


def _safe_cuts(problem: Problem, plan: Plan) -> NDArray[np.bool_]:
    """For each m, whether the flights before m are ahead and clear of the rest, everywhere."""
    traffic = problem.traffic
    safe = np.ones(len(plan) + 1, bool)
    safe[1:-1] = _are_clear(plan, plan, 0)
    entering = np.zeros(len(plan) + 1, np.int64)  # unsafe stretches that begin, less those that end
    for place, flights, offsets in problem.visitors:
        moments = plan[flights] + offsets
        tight = np.flatnonzero(~_are_clear(moments, moments, traffic.spacing[place]))
        entering[flights[tight] + 1] += 1
        entering[flights[tight + 1] + 1] -= 1
    return safe & (entering.cumsum() == 0)


def _are_clear(earlier: Plan, later: Plan, gap: int) -> NDArray[np.bool_]:
    """For each inner cut, whether `earlier` before it ends `gap` ahead of `later` after it."""
    return np.maximum.accumulate(earlier)[:-1] + gap <= np.minimum.accumulate(later[::-1])[-2::-1]
