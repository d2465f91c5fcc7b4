"""The state of one search: its best plan, its bound, and who found them."""

import math
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from cpsched.base.result import Progress
from cpsched.search.budget import Budget
from cpsched.search.options import Options

P = TypeVar("P")


class Run(Generic[P]):
    """Methods hand in plans and bounds as they go, from any thread, so a stop loses nothing.

    `budget` ends as soon as the gap is closed. `full_budget` goes on to the time limit, for
    what follows a proof: breaking ties, or explaining a conflict.

    A plan's `rank` counts before its cost: it is the lateness of urgent flights, where a problem
    has those. `bound` then holds for the plans that rank no worse than `best`.
    """

    def __init__(
        self,
        options: Options,
        budget: Budget,
        tolerance: float = 0.0,
        listener: Callable[[Progress], object] | None = None,
    ) -> None:
        self.options = options
        self.full_budget = budget
        self.budget = budget.part()
        self.tolerance = tolerance
        self.best: P | None = None
        self.cost = math.inf
        self.bound = 0.0  # only a user's hook can bring negative costs
        self.rank = self.least_rank = 0
        self.infeasible = False
        self.found_by: str | None = None
        self.proofs: dict[str, str] = {}
        self.warnings: list[str] = []
        self.trace: list[Progress] = []
        self.lock = threading.RLock()
        self.tie: tuple[float, ...] = ()
        self._listener = listener

    @property
    def memory(self) -> int:
        """Bytes that the search may take."""
        return self.options.memory_limit * 2**20

    @property
    def closed(self) -> bool:
        """Whether the bound is as near to the cost as the user asked."""
        slack = max(self.options.gap, self.tolerance / 2)
        is_near = self.bound >= self.cost * (1 - math.copysign(slack, self.cost))
        return self.best is not None and self.rank <= self.least_rank and is_near

    def offer(
        self, plan: P, cost: float, engine: str, tie: tuple[float, ...] = (), rank: int = 0
    ) -> bool:
        """Keep a plan that obeys every rule if it is the best yet. Do not change it afterwards."""
        with self.lock:
            held = self.rank if self.best is not None else rank
            if (rank, cost, tie) >= (held, self.cost, self.tie):
                return False
            self.best, self.cost, self.tie, self.found_by = plan, cost, tie, engine
            self.rank, self.infeasible = rank, False
            self._record(engine)
            return True

    def prove(self, bound: float, engine: str, how: str = "") -> None:
        """Raise the bound. It must hold for the whole problem as the user stated it."""
        with self.lock:
            if bound > self.bound:
                self.bound = bound
                self.proofs = {engine: how}
                self._record(engine)

    def prove_rank(self, rank: int) -> None:
        """Report that no plan has a lower rank."""
        with self.lock:
            self.least_rank = max(self.least_rank, rank)
            if self.closed:
                self.budget.halt()

    def refute(self, engine: str) -> None:
        """Report that no schedule exists. With a schedule in hand, the report is distrusted."""
        with self.lock:
            if self.best is None:
                self.infeasible = True
                self.proofs = {engine: "no schedule exists"}
                self.budget.halt()

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def subrun(self, budget: Budget | None = None, *, gap: float | None = None) -> "Run[P]":
        """A separate search, as of a subproblem, within this one's time."""
        keeps_gap = gap in (None, self.options.gap)
        options = self.options if keeps_gap else self.options.model_copy(update={"gap": gap})
        return Run(options, budget or self.budget, self.tolerance)

    def standing(self, engine: str = "") -> Progress:
        """The cost and bound as they are now."""
        return Progress(
            seconds=round(self.full_budget.elapsed, 4),
            objective=None if self.best is None else self.cost,
            bound=min(self.bound, self.cost),
            engine=engine or (self.trace[-1].engine if self.trace else ""),
        )

    def _record(self, engine: str) -> None:
        point = self.standing(engine)
        self.trace.append(point)
        if self._listener:
            self._listener(point)
        if self.closed:
            self.budget.halt()
