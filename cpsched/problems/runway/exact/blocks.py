"""Solves a long line of flights as blocks.

Each block is solved alone. That drops only the constraints between blocks, so their bounds add
up to a bound on the whole, wherever the cuts are. If their optimal plans fit together, that plan
meets the bound. Blocks whose plans collide are merged and solved again.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

from cpsched.base.text import counted
from cpsched.problems.runway.exact.cuts import assemble, quiet_places
from cpsched.problems.runway.exact.engines import Engines
from cpsched.problems.runway.heuristics.fcfs import greedy, if_valid
from cpsched.problems.runway.heuristics.polish import polish
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.context import thread_pool
from cpsched.search.run import Run

_MOST_FLIGHTS = 400  # in a block, which keeps memory linear in the flights
_POLISH_FROM_LEVEL = 2


class _Block(Engines):
    def __init__(self, line: "Blocks", start: int, end: int, draft: Plan) -> None:
        problem = line.problem.with_flights(line.problem.flights[start:end])
        super().__init__(problem, line.run.subrun(gap=0))
        self.start, self.end = start, end
        self.draft = draft  # stands in for a plan until there is a valid one

    @property
    def plan(self) -> Plan:
        return self.run.best or self.draft


class Blocks:
    def __init__(self, problem: Problem, run: Run[Plan]) -> None:
        self.problem, self.run = problem, run
        self._failed_cuts: set[int] = set()
        draft = greedy(problem)
        problem.offer(run, if_valid(problem, draft), "greedy")
        draft = run.best or draft
        self._blocks = self._cut(0, draft, quiet_places(problem, draft), run.found_by or "greedy")

    def solve(self) -> None:
        run = self.run
        with thread_pool(run.options.workers) as threads:
            while not run.budget.over and (tasks := self._next_tasks()):
                list(threads.map(lambda task: task(), tasks))
                self._report()
                if not run.budget.over:
                    self._recut()
        level = 0
        while not run.budget.over and self._is_split_by_force() and level < 12:
            polish(self.problem, run, run.budget, level)
            level += 1

    def _next_tasks(self) -> list[Callable[[], None]]:
        """The next level of effort for the open blocks that have had least, longest first."""
        waiting = [block for block in self._blocks if not block.solved and not block.is_spent]
        level = min((block.level for block in waiting), default=0)
        chosen = [block for block in waiting if block.level == level]
        chosen.sort(key=lambda block: block.start - block.end)
        workers = max(1, self.run.options.workers // max(1, len(chosen)))
        tasks: list[Callable[[], None]] = [partial(block.work, workers) for block in chosen]
        if tasks and self._is_split_by_force():
            tasks.insert(0, partial(self._polish, self.problem, self.run, level))
        elif level >= _POLISH_FROM_LEVEL:
            rank = level - _POLISH_FROM_LEVEL
            tasks[:0] = [partial(self._polish, each.problem, each.run, rank) for each in chosen]
        return tasks

    def _polish(self, problem: Problem, run: Run[Plan], level: int) -> None:
        budget = run.budget.part(self.run.budget.remaining / 3)
        polish(problem, run, budget, level)

    def _is_split_by_force(self) -> bool:
        return any(block.start in self._failed_cuts for block in self._blocks)

    def _report(self) -> None:
        """Hand the blocks' plans and bounds to the run, and note the cuts that did not last."""
        problem, run, blocks = self.problem, self.run, self._blocks
        for block in blocks:
            run.warnings += [each for each in block.run.warnings if not run.warnings]
            if block.run.infeasible:
                run.refute(*block.run.proofs)
                return
        self._joined, collisions = assemble(problem, [(b.start, b.plan) for b in blocks])
        self._failed_cuts.update(place for flights in collisions for place in flights[1:])
        if collisions:
            self._joined = retime_quickly(problem, self._joined.order(), self._joined.runways)
        finders = Counter(block.run.found_by for block in blocks if block.run.cost)
        finder = str(finders.most_common(1)[0][0] if finders else "greedy")
        if collisions or all(block.run.best for block in blocks):
            problem.offer(run, if_valid(problem, self._joined), finder)
        run.prove(problem.scale.add(block.run.bound for block in blocks), "blocks", self._credits())

    def _credits(self) -> str:
        costly = [block for block in self._blocks if block.run.bound]
        closed = Counter(next(iter(block.run.proofs)) for block in costly if block.solved)
        parts = [f"{count} closed by {engine}" for engine, count in closed.most_common()]
        if still_open := sum(not block.solved for block in self._blocks):
            parts.append(f"{still_open} bounded but open")
        longest = max(len(block.problem) for block in self._blocks)
        return f"{', '.join(parts)}; the longest has {counted(longest, 'flight')}"

    def _recut(self) -> None:
        """Merge across cuts that failed, and split open blocks where their plans are quiet."""
        groups: list[list[_Block]] = []
        for block in self._blocks:
            if (
                block.start in self._failed_cuts
                and block.end - groups[-1][0].start <= _MOST_FLIGHTS
            ):
                groups[-1].append(block)
            else:
                groups.append([block])
        self._blocks = []
        for group in groups:
            self._blocks += [self._merged(group)] if len(group) > 1 else self._split(group[0])

    def _merged(self, group: list[_Block]) -> _Block:
        start, end = group[0].start, group[-1].end
        (block,) = self._cut(start, _slice(self._joined, start, end), [], "retiming")
        if self.run.best:
            runways, times, _ = _slice(self.run.best, start, end)
            block.problem.offer(
                block.run, block.problem.plan(runways, times), str(self.run.found_by)
            )
        bound = self.problem.scale.add(part.run.bound for part in group)
        prover = max(group, key=lambda part: part.run.bound).run.proofs
        block.run.prove(bound, next(iter(prover), ""))
        return block

    def _split(self, block: _Block) -> list[_Block]:
        if block.solved or not block.level or not block.run.best:
            return [block]
        places = quiet_places(block.problem, block.plan)
        places = [place for place in places if block.start + place not in self._failed_cuts]
        if not places:
            return [block]
        return self._cut(block.start, block.plan, places, str(block.run.found_by))

    def _cut(self, start: int, plan: Plan, places: Iterable[int], finder: str) -> list[_Block]:
        """Blocks for the flights of `plan`, which begin at `start`, cut at `places` within it."""
        blocks = []
        for first, end in pairwise([0, *places, len(plan.times)]):
            pieces = -(-(end - first) // _MOST_FLIGHTS)
            for low, high in pairwise(
                first + (end - first) * k // pieces for k in range(pieces + 1)
            ):
                if low > first:
                    self._failed_cuts.add(start + low)
                block = _Block(self, start + low, start + high, _slice(plan, low, high))
                block.draft = block.problem.plan(*block.draft[:2])
                if is_valid(block.problem, block.draft):
                    block.problem.offer(block.run, block.draft, finder)
                blocks.append(block)
        return blocks


def _slice(plan: Plan, start: int, end: int) -> Plan:
    """Part of a plan, with its cost yet to be worked out."""
    return Plan(plan.runways[start:end], plan.times[start:end], 0)
