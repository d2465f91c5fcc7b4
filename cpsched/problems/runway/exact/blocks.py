"""The runway's part in the decomposition into blocks (see `cpsched.search.sequencing.blocks`)."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from cpsched.problems.runway.exact.cuts import assemble, quiet_places
from cpsched.problems.runway.exact.engines import LONGEST, Engines, is_for_list_search
from cpsched.problems.runway.heuristics.annealing import HONOURS, anneal
from cpsched.problems.runway.heuristics.fcfs import greedy, if_valid
from cpsched.problems.runway.heuristics.list_search.search import improve_list
from cpsched.problems.runway.heuristics.polish import polish
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.run import Run
from cpsched.search.sequencing.blocks import Decomposition, Task

_POLISH_FROM_LEVEL, _LAST_POLISH_LEVEL = 2, 11
_MANY_FLIGHTS, _LONG_BLOCK = 700, 100
_FIRST_ROUNDS, _SECOND_ROUNDS = 300, 2000  # of annealing
_FIRST_MOVES, _MENDING_MOVES = 300, 100  # of the list search on the whole line, for each flight


def _is_congested(problem: Problem, draft: Plan) -> bool:
    """Whether the blocks are so many and so long that good plans from them will be slow to come."""
    if len(problem) < _MANY_FLIGHTS:
        return False
    ends = [0, *quiet_places(problem, draft), len(problem)]
    lengths = (stop - start for start, stop in pairwise(ends))
    return sum(length for length in lengths if length >= _LONG_BLOCK) >= _MANY_FLIGHTS


class _Block(Engines):
    def __init__(self, whole: Problem, run: Run[Plan], start: int, stop: int, draft: Plan) -> None:
        super().__init__(whole.with_flights(whole.flights[start:stop]), run.subrun(gap=0))
        self.start, self.stop = start, stop
        self._draft = self.part_of(draft)  # stands in for a plan until there is a valid one

    @property
    def plan(self) -> Plan:
        return self.run.best or self._draft

    def part_of(self, whole: Plan) -> Plan:
        own = slice(self.start, self.stop)
        return self.problem.plan(whole.runways[own], whole.times[own])


class Blocks(Decomposition[Plan, _Block]):
    def __init__(self, problem: Problem, run: Run[Plan]) -> None:
        is_unlimited = len(problem) > LONGEST and Engines(problem, run).takes_any_length
        super().__init__(run, problem.scale, math.inf if is_unlimited else LONGEST)
        self.problem = problem
        draft = greedy(problem)
        problem.offer(run, if_valid(problem, draft), "greedy")
        self._anneals = problem.uses_only(HONOURS) and _is_congested(problem, draft)
        self._anneals &= not is_unlimited
        budget = run.budget.part(run.budget.remaining / 8)
        if self._anneals:
            anneal(problem, run, budget, _FIRST_ROUNDS)
        self._was_hurried = budget.over
        if is_for_list_search(problem):
            improve_list(problem, run, _FIRST_MOVES)
        self._seeds = [(draft, "greedy")] + ([(run.best, str(run.found_by))] if run.best else [])
        # A time for every flight, which may break rules. The cheaper plan has more quiet places.
        self._draft = run.best if run.best and run.best.cost <= draft.cost else draft

    def solve(self) -> None:
        problem, run = self.problem, self.run
        self.search(len(problem), quiet_places(problem, self._draft), run.options.workers)
        for level in range(_LAST_POLISH_LEVEL + 1):
            if self.has_forced_cuts and not run.budget.over:
                polish(problem, run, run.budget, level)

    def new_block(self, start: int, stop: int) -> _Block:
        block = _Block(self.problem, self.run, start, stop, self._draft)
        for seed, finder in self._seeds:
            part, best = block.part_of(seed), block.run.best
            if (best is None or part.cost < best.cost) and is_valid(block.problem, part):
                block.problem.offer(block.run, part, finder)
        return block

    def tasks(self, blocks: Sequence[_Block], level: int) -> list[Task]:
        workers = max(1, self.run.options.workers // len(blocks))
        tasks: list[Task] = [partial(block.work, workers) for block in blocks]
        if self._anneals and level == 0:  # time may end before all blocks have had a full turn
            tasks[:0] = [block.bound_quickly for block in blocks]
            if self._was_hurried:
                self._was_hurried = False
                tasks.insert(0, partial(self._anneal, 0.8 if self.run.options.workers > 1 else 0.4))
        elif self._anneals and level == 1 and self.has_forced_cuts:
            self._anneals = False
            tasks.insert(0, partial(self._anneal, 0.5))
        elif self.has_forced_cuts:
            tasks.insert(0, partial(self._polish, self.problem, self.run, level))
        elif level >= _POLISH_FROM_LEVEL:
            rank = level - _POLISH_FROM_LEVEL
            tasks[:0] = [partial(self._polish, each.problem, each.run, rank) for each in blocks]
        return tasks

    def quiet_places(self, block: _Block) -> list[int]:
        return quiet_places(block.problem, block.plan)

    def join(self, finder: str) -> list[int]:
        problem, run, blocks = self.problem, self.run, self.blocks
        self._draft, collisions = assemble(problem, [(each.start, each.plan) for each in blocks])
        self._seeds = [(self._draft, finder)]
        if collisions:
            if is_for_list_search(problem):
                improve_list(problem, run, _MENDING_MOVES, mending=self._draft)
            self._draft = retime_quickly(problem, self._draft.order(), self._draft.runways)
            self._seeds.append((self._draft, "retiming"))
        if collisions or all(block.run.best for block in blocks):
            problem.offer(run, if_valid(problem, self._draft), finder)
        if run.best:
            self._seeds.append((run.best, str(run.found_by)))
        return [place for flights in collisions for place in flights[1:]]

    def _anneal(self, share: float) -> None:
        budget = self.run.budget
        anneal(self.problem, self.run, budget.part(budget.remaining * share), _SECOND_ROUNDS)

    def _polish(self, problem: Problem, run: Run[Plan], level: int) -> None:
        if not is_for_list_search(problem):
            polish(problem, run, run.budget.part(self.run.budget.remaining / 3), level)
        elif problem is self.problem:  # blocks run the list search by themselves
            improve_list(problem, run, _FIRST_MOVES * 4 ** (level + 1))
