"""Blocks: runs of flights, in FCFS order, that are solved alone.

Each block is a relaxation (see `Problem.part`), and no two share a flight, so their bounds on the
delay add up. Their plans make one plan if they keep clear of each other. Blocks that do not are
merged. The makespan and the span do not add up, and have a single block.
"""

import threading
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.departure.exact.queues import queue_bound
from cpsched.problems.departure.exact.search import Proof, beam
from cpsched.problems.departure.heuristics.dispatch import order_near, plan_in_order
from cpsched.problems.departure.problem import Plan, Problem
from cpsched.search.budget import Budget

PROGRAM = "dynamic program"
_MOST_PASSES = 3  # of a proof in one turn
_SHORTEST = 12  # below this, setting a block up takes longer than solving it


class Block:
    """The best plan and bound for flights `start` up to `stop`. Two threads may work on it."""

    def __init__(self, whole: Problem, start: int, stop: int, plan: Plan) -> None:
        self.start, self.stop = start, stop
        self.problem = whole if stop - start == len(whole) else whole.part(range(start, stop))
        self.plan = plan[start:stop]
        self.cost, self.finder = self.problem.cost(self.plan), ""
        self.bound, self.prover = queue_bound(self.problem), "queues"
        self.width = 0  # of the last search
        self._proof = Proof(self.problem)
        self._lock = threading.Lock()

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.cost

    def offer(self, plan: Plan | None, engine: str) -> None:
        with self._lock:
            if plan is not None and (cost := self.problem.cost(plan)) < self.cost:
                self.plan, self.cost, self.finder = plan, cost, engine

    def raise_bound(self, bound: int, engine: str) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound, self.prover = bound, engine

    def improve(self, width: int, budget: Budget, memory: int) -> None:
        self.offer(beam(self.problem, width, self.cost, budget, memory), "beam search")

    def prove(self, width: int, budget: Budget, memory: int) -> None:
        for _ in range(_MOST_PASSES):
            wish = self._proof.advance(width, self.plan, budget, memory)
            self.raise_bound(self._proof.bound, PROGRAM)
            if wish is not None:
                order = order_near(wish, self.problem.traffic.max_shift)
                self.offer(plan_in_order(self.problem, order, wish), PROGRAM)
            if self.is_closed or not self._proof.is_refined:
                return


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
    safe[entering.cumsum() > 0] = False
    return safe


def _are_clear(earlier: Plan, later: Plan, gap: int) -> NDArray[np.bool_]:
    """For each inner cut, whether `earlier` before it ends `gap` ahead of `later` after it."""
    return np.maximum.accumulate(earlier)[:-1] + gap <= np.minimum.accumulate(later[::-1])[-2::-1]
