"""The departures' part in the decomposition into blocks (see `cpsched.search.sequencing.blocks`).

Flights stand in FCFS order. Only delay adds up over blocks, so the makespan and the span have a
single block. At each level a block gets a wider beam search and a wider proof.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.departure.exact.program import MOST_LOOKAHEAD, Program, Proof
from cpsched.problems.departure.heuristics.dispatch import plan_near
from cpsched.problems.departure.problem import Plan, Problem
from cpsched.search.run import Run
from cpsched.search.sequencing.blocks import Decomposition, Task

BEAM, PROGRAM = "beam search", "dynamic program"
_MOST_THREADS = 4  # they share the memory, and a proof needs room
_SHORTEST = 12  # flights in a block: below this, setting it up takes longer than solving it
_MOST_PASSES = 3  # of a proof at one level
# The most labels in a layer, by level. A narrower proof seldom beats the bound from the queues.
_BEAM_WIDTHS = (32, 128, 512, 2048, 8192, 32_000)
_PROOF_WIDTHS = (0, 8000, 32_000, 128_000, 200_000)
_SHARE_FOR_BEAMS = 0.6  # of the time that is left
_SECONDS_PER_MOVE = 8e-7  # roughly, to try one flight from one label
_CPSAT_FROM_LEVEL, _CPSAT_FIRST_SECONDS = 2, 0.5  # four times as long at each further level
_LAST_LEVEL = 14  # CP-SAT then outlasts any time limit, unless its model does not fit
_CPSAT_MOST_FLIGHTS = {"delay": 40, "makespan": 300, "span": 300}


class Block:
    """Two threads may work on it at once, each within `memory` bytes."""

    def __init__(self, whole: Problem, run: Run[Plan], start: int, stop: int, memory: int) -> None:
        self.start, self.stop, self.level = start, stop, 0
        self.problem = whole if stop - start == len(whole) else whole.part(range(start, stop))
        self.run, self._memory = run.subrun(gap=0), memory
        self._program = Program(self.problem, memory)
        self._proof = Proof(self._program)
        self._prove(self._program.queue_bound(), "queues")

    @property
    def solved(self) -> bool:
        return self.run.closed

    @property
    def is_spent(self) -> bool:
        return self.level > _LAST_LEVEL

    @property
    def plan(self) -> Plan:
        assert self.run.best is not None
        return self.run.best

    def improve(self, width: int) -> None:
        problem, run = self.problem, self.run
        if not run.budget.over:
            cutoff = problem.cost(self.plan)
            problem.offer(run, self._program.beam(width, cutoff, run.budget), BEAM)

    def prove(self, width: int) -> None:
        for _ in range(_MOST_PASSES):
            if self.run.budget.over:
                return
            wish = self._proof.advance(width, self.plan, self.run.budget)
            self._prove(self._proof.bound, PROGRAM)
            if wish is not None:
                self.problem.offer(self.run, plan_near(self.problem, wish), PROGRAM)
            if not self._proof.is_refined:
                return

    def ask_cpsat(self, seconds: float) -> None:
        if not self.run.budget.over:
            from cpsched.problems.departure.model import solve_exactly

            budget = self.run.budget.part(seconds)
            solve_exactly(self.problem, self.run, budget, self._memory, num_workers=1)

    def _prove(self, bound: int, engine: str) -> None:
        self.run.prove(self.problem.scale.real(bound), engine)


class Blocks(Decomposition[Plan, Block]):
    def __init__(self, problem: Problem, run: Run[Plan], plan: Plan) -> None:
        super().__init__(run, problem.scale)
        self.problem, self._threads = problem, min(run.options.workers, _MOST_THREADS)
        self._plan, self._finder = plan, str(run.found_by)  # every cut is safe in this plan
        self._is_quiet = _are_quiet(problem, plan)
        self._level = 0
        self._failed: list[int] | None = None  # the cuts that failed in the last round

    def solve(self) -> None:
        flights = len(self.problem)
        self.search(flights, self._places(0, flights), self._threads)
        if not self.run.budget.over and any(block.is_spent for block in self.blocks):
            self.run.warn("the search has reached its memory limit, and stops")

    def new_block(self, start: int, stop: int) -> Block:
        block = Block(self.problem, self.run, start, stop, self.run.memory // (self._threads + 1))
        # A new block repeats the last round. Part of one that had the first would gain nothing.
        is_part = self._failed is not None and not any(start < cut < stop for cut in self._failed)
        block.level = max(self._level, int(is_part))
        block.problem.offer(block.run, self._plan[start:stop], self._finder)
        return block

    def tasks(self, blocks: Sequence[Block], level: int) -> list[Task]:
        """Plans come first. Short blocks are proven first, as they gain most for their time."""
        self._level = level
        tasks: list[Task] = []
        if level < len(_BEAM_WIDTHS):
            width = int(min(_BEAM_WIDTHS[level], self._affordable_width(blocks)))
            tasks += [partial(block.improve, width) for block in blocks]
        if 0 < level < len(_PROOF_WIDTHS):
            tasks += [partial(block.prove, _PROOF_WIDTHS[level]) for block in reversed(blocks)]
        for block in blocks:
            block.level = level + 1
            is_small = len(block.problem) <= _CPSAT_MOST_FLIGHTS[self.problem.objective]
            if level >= (_CPSAT_FROM_LEVEL if is_small else len(_PROOF_WIDTHS)):
                seconds = _CPSAT_FIRST_SECONDS * 4 ** (level - _CPSAT_FROM_LEVEL)
                tasks.append(partial(block.ask_cpsat, seconds))
        return tasks

    def quiet_places(self, block: Block) -> list[int]:
        return self._places(block.start, block.stop)

    def join(self, finder: str) -> list[int]:
        """Blocks that collide go back to the last plan, which may make their neighbours collide."""
        problem, plan = self.problem, np.concatenate([block.plan for block in self.blocks])
        ends = np.array([0, *(block.stop for block in self.blocks)])
        holds = np.ones(len(ends), bool)
        while not (safe := _safe_cuts(problem, plan)[ends])[holds].all():
            holds &= safe
            collides = np.repeat(~(holds[:-1] & holds[1:]), np.diff(ends))
            plan[collides] = self._plan[collides]
        problem.offer(self.run, plan, finder)
        self._plan, self._finder, self._is_quiet = plan, finder, _are_quiet(problem, plan)
        self._failed = list(ends[~holds].tolist())
        return self._failed

    def _places(self, start: int, stop: int) -> list[int]:
        places = [0]
        for place in np.flatnonzero(self._is_quiet[start:stop]).tolist():
            if place - places[-1] >= _SHORTEST:
                places.append(place)
        return places[1:]

    def _affordable_width(self, blocks: Sequence[Block]) -> float:
        """A beam search that is cut short gives nothing, so it is sized to end in time."""
        lengths = [len(block.problem) for block in blocks]
        flights = max(*lengths, sum(lengths) / self._threads)
        moves = flights * min(self.problem.traffic.max_shift + 1, MOST_LOOKAHEAD)
        seconds = _SHARE_FOR_BEAMS * self.run.budget.remaining
        return max(1, seconds / (moves * _SECONDS_PER_MOVE))


def _are_quiet(problem: Problem, plan: Plan) -> NDArray[np.bool_]:
    """For each m, whether the cut is safe, and all before it have left when the rest get ready."""
    quiet = _safe_cuts(problem, plan) & bool(problem.traffic.delay_rate)
    quiet[1:-1] &= _are_clear(plan, problem.traffic.release, 0)
    return quiet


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
