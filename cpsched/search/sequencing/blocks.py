"""Decomposition in time: a long line of flights is solved as blocks.

A *block* is a run of consecutive flights, and a *cut* is the place in line where one begins. A
block is solved alone, which drops only the constraints between blocks. So the blocks' bounds add
up to a bound on the whole, wherever the cuts are, and if their optimal plans fit together then
that plan is optimal. A cut *fails* if the plans on its two sides collide. Its blocks are then
merged and solved again.

The work goes in rounds. A block's *level* is the number of rounds that it has had, and each level
spends more effort than the last.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Generic, Protocol, TypeVar

from cpsched.base.scale import Scale
from cpsched.base.text import counted
from cpsched.search.context import thread_pool
from cpsched.search.run import Run

P = TypeVar("P")
Task = Callable[[], object]
_SECONDS_BETWEEN_BOUNDS = 1


class Block(Protocol[P]):
    """The flights from `start` up to `stop`, with a search of their own."""

    start: int
    stop: int
    level: int
    run: Run[P]

    @property
    def solved(self) -> bool: ...

    @property
    def is_spent(self) -> bool:
        """Whether no further level could help."""


B = TypeVar("B", bound=Block)  # type: ignore[type-arg]


class Decomposition(ABC, Generic[P, B]):
    """The rounds of the search. A problem says how to make, work on, split and join its blocks."""

    def __init__(self, run: Run[P], scale: Scale, longest: float = math.inf) -> None:
        """No block gets more than `longest` flights, even if its cuts then fail."""
        self.run, self._scale, self._longest = run, scale, longest
        self.blocks: list[B] = []
        self._failed_cuts: set[int] = set()
        self._next_bound = run.budget.elapsed + _SECONDS_BETWEEN_BOUNDS

    @abstractmethod
    def new_block(self, start: int, stop: int) -> B:
        """A block that starts from the best of the plans last joined."""

    @abstractmethod
    def tasks(self, blocks: Sequence[B], level: int) -> list[Task]:
        """Work that takes `blocks` to the next level. The tasks may run side by side."""

    @abstractmethod
    def quiet_places(self, block: B) -> Iterable[int]:
        """Places in a block, counted from its start, where its plan suggests a cut."""

    @abstractmethod
    def join(self, finder: str) -> Iterable[int]:
        """Offer the blocks' plans as one, mended where they collide. Returns the failed cuts."""

    @property
    def has_forced_cuts(self) -> bool:
        """Whether some blocks are too long to be merged, so that no proof is in reach."""
        return any(block.start in self._failed_cuts for block in self.blocks)

    def search(self, flights: int, cuts: Iterable[int], threads: int) -> None:
        """Work until the run is closed, its time is up, or every block is solved or spent."""
        budget = self.run.budget
        self.blocks = self._cut([0, *cuts, flights])
        with thread_pool(threads) as pool:
            while not budget.over:
                # A block can be solved as soon as it is made, so even an idle round reports.
                blocks, due = self.blocks, self._due()
                if due:
                    list(pool.map(self._perform, self.tasks(due, due[0].level)))
                self._report()
                if not budget.over:
                    self._recut()
                if not due and self.blocks == blocks:
                    return

    def _perform(self, task: Task) -> None:
        """A round can be long, so its bound is reported on the way, unless timing must not tell."""
        task()
        budget = self.run.budget
        if budget.elapsed >= self._next_bound and not budget.context.repeatable:
            self._next_bound = budget.elapsed + _SECONDS_BETWEEN_BOUNDS
            self.run.prove(self._bound_of(self.blocks), "blocks")

    def _due(self) -> list[B]:
        """The open blocks of the lowest level, longest first so that the threads end together."""
        waiting = [block for block in self.blocks if not block.solved and not block.is_spent]
        level = min((block.level for block in waiting), default=0)
        due = [block for block in waiting if block.level == level]
        return sorted(due, key=lambda block: block.start - block.stop)

    def _report(self) -> None:
        run, blocks = self.run, self.blocks
        for block in blocks:
            run.warnings += [each for each in block.run.warnings if not run.warnings]
            if block.run.infeasible:
                run.refute(*block.run.proofs)
                return
        finders = Counter(block.run.found_by for block in blocks if block.run.cost)
        finder = finders.most_common(1)[0][0] if finders else None
        self._failed_cuts.update(self.join(finder or run.found_by or "greedy"))
        run.prove(self._bound_of(blocks), "blocks", self._credits())
        if run.proofs == {"blocks": ""}:
            run.proofs["blocks"] = self._credits()

    def _bound_of(self, blocks: Sequence[B]) -> float:
        return self._scale.add(block.run.bound for block in blocks)

    def _credits(self) -> str:
        costly = [block for block in self.blocks if block.run.bound]
        closed = Counter(next(iter(block.run.proofs)) for block in costly if block.solved)
        parts = [f"{count} closed by {engine}" for engine, count in closed.most_common()]
        if still_open := sum(not block.solved for block in self.blocks):
            parts.append(f"{still_open} bounded but open")
        longest = max(block.stop - block.start for block in self.blocks)
        return f"{', '.join(parts)}; the longest has {counted(longest, 'flight')}"

    def _recut(self) -> None:
        """Merge across the cuts that failed, and split open blocks where their plans are quiet."""
        groups: list[list[B]] = []
        for block in self.blocks:
            failed = block.start in self._failed_cuts
            if failed and block.stop - groups[-1][0].start <= self._longest:
                groups[-1].append(block)
            else:
                groups.append([block])
        self.blocks = []
        for group in groups:
            self.blocks += [self._merged(group)] if len(group) > 1 else self._split(group[0])

    def _merged(self, group: Sequence[B]) -> B:
        block = self.new_block(group[0].start, group[-1].stop)
        provers = max(group, key=lambda part: part.run.bound).run.proofs
        block.run.prove(self._bound_of(group), next(iter(provers), ""))
        return block

    def _split(self, block: B) -> list[B]:
        if block.solved or not block.level or block.run.best is None or self.run.budget.over:
            return [block]
        cuts = (block.start + place for place in self.quiet_places(block))
        untried = [cut for cut in cuts if cut not in self._failed_cuts]
        return self._cut([block.start, *untried, block.stop]) if untried else [block]

    def _cut(self, ends: Sequence[int]) -> list[B]:
        """Blocks between `ends`. One that is too long is cut by force into equal pieces."""
        blocks: list[B] = []
        for start, stop in pairwise(ends):
            pieces = max(1, math.ceil((stop - start) / self._longest))
            cuts = [start + (stop - start) * piece // pieces for piece in range(pieces + 1)]
            self._failed_cuts.update(cuts[1:-1])
            for low, high in pairwise(cuts):
                if self.run.budget.over:  # nothing is reported any more
                    return blocks
                blocks.append(self.new_block(low, high))
        return blocks
