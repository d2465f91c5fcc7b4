"""The freeze yields: the fewest frozen flights are released, and then the cost is made least.

A *choice* is a set of frozen flights to release. Every smallest choice that gives the whole a
schedule is a smallest choice for the part in which the count was proven (see `concessions`).

The cheapest is found by branch and bound. A node releases some flights and holds some. The part
says whether the node has no choice, one or several, and the kind's own method solves the whole for
the one that looks cheapest. With all flights set free that the node does not hold, the whole is a
relaxation, which bounds the node.
"""

import heapq
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from cpsched.base.result import Row, Solution
from cpsched.base.text import counted, listed
from cpsched.problems.formulation import Formulation
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Variable
from cpsched.search.run import Run
from cpsched.workflows.concessions import (
    SECONDS_TO_CHOOSE,
    Decided,
    Least,
    Part,
    least_concession,
    recovery_of,
)
from cpsched.workflows.job import Job

# Makes the job that solves an instance within a budget, given new rows for some flights.
Attempt = Callable[[Any, Budget, Solution | None], Job]
Floor = tuple[float, float]  # No plan of some set has a lower rank, or this rank and a lower cost.
Node = tuple[Floor, Decided]

_FEW_FROZEN = 100  # So many are all in the part from the start.
_SHARE_FOR_A_STEP = 1 / 5  # of the time left


@dataclass
class Release:
    """The search for the flights to release. Its fields hold the best that is known at any time.

    `others` is a bound on the cost of every choice but that of `job`.
    """

    loose: Any  # the instance without the freeze
    frozen: Mapping[str, Row]
    attempt: Attempt
    job: Job = field(init=False)
    is_fewest: bool = False
    others: float = 0
    _tried: dict[frozenset[str], Job] = field(default_factory=dict)  # by choice

    def count(
        self, firm: Mapping[str, Row], suspects: set[str], run: Run[Any], seconds: float = math.inf
    ) -> Least | None:
        """`firm` has the rows of flown and frozen flights, and `suspects` those that clash."""
        if run.full_budget.over:
            return None
        if len(self.frozen) <= _FEW_FROZEN:
            suspects = suspects | self.frozen.keys()
        counting = run.subrun(run.full_budget.part(min(seconds, run.full_budget.remaining * 0.8)))

        def try_with(released: Collection[str], rows: Solution) -> Job:
            job = self.attempt(self._held(released), run.full_budget, rows)
            job.find_quickly()
            return job

        least = least_concession(self.loose, self._soften, firm, suspects, try_with, counting)
        if least is not None:
            self.job, self.is_fewest = least.job, least.is_least
        return least

    def make_cheapest(self, least: Least | None, run: Run[Any]) -> None:
        if least is None:
            if not run.full_budget.over:
                released = self.released(solution := self.job.solution())
                self._improve(self.attempt(self._held(released), run.full_budget, solution))
            return
        is_exact = run.options.method in self.job.kind.solvers
        if least.is_alone:
            self.others = math.inf
        elif is_exact and least.is_least:
            self.job.run.budget = self.job.run.budget.part(run.full_budget.remaining / 3)
            self.job.find()
            self._tried[frozenset(least.amounts)] = self.job
            self._branch_and_bound(least.part, run)
            return
        self.job.find()

    def released(self, solution: Solution) -> list[str]:
        return [
            row["id"]
            for row in solution.schedule
            if any(row.get(name) != value for name, value in self.frozen.get(row["id"], {}).items())
        ]

    def in_words(self, solution: Solution, is_cheapest: bool) -> list[str]:
        if not (released := self.released(solution)):
            return []
        said = f"released from the freeze: {listed(released, most=len(released))}; "
        if not self.is_fewest:
            return [f"{said}fewer may do, as time ran out"]
        said += "no plan exists with fewer"
        count = counted(len(released), "flight")
        return [said if is_cheapest else f"{said}, but another choice of {count} may cost less"]

    def _branch_and_bound(self, part: Part, run: Run[Any]) -> None:
        nodes: list[Node] = [((0, 0), ())]
        while nodes and not self._is_beaten(nodes[0][0]) and not run.full_budget.over:
            for child in self._children(*heapq.heappop(nodes), part, run):
                heapq.heappush(nodes, child)
            self._bound_others(nodes)
        unproven = [job for job in self._tried.values() if not self._is_beaten(_floor(job.run))]
        for done, job in enumerate(unproven):
            if not run.full_budget.over:
                share = run.full_budget.part(run.full_budget.remaining / (len(unproven) - done))
                job.run.full_budget, job.run.budget = share, share.part()
                self._improve(job)
                self._bound_others(nodes)

    def _bound_others(self, nodes: list[Node]) -> None:
        """That is the least floor of the open nodes, and of the choices that were tried."""
        floors = [_floor(job.run) for job in self._tried.values() if job is not self.job]
        rank, cost = min([(math.inf, 0), *floors, *(floor for floor, _ in nodes[:1])])
        best = self.job.run.rank
        self.others = math.inf if rank > best else cost if rank == best else 0

    def _children(self, floor: Floor, decided: Decided, part: Part, run: Run[Any]) -> list[Node]:
        def step(seconds: float = math.inf) -> Budget:
            return run.full_budget.part(min(seconds, run.full_budget.remaining * _SHARE_FOR_A_STEP))

        cheapest = part.cheapest(step(SECONDS_TO_CHOOSE * (10 if part.is_whole else 1)), decided)
        if cheapest.infeasible:
            return []
        if part.is_whole:
            floor = floor[0], max(floor[1], part.formulation.scale.real(cheapest.bound))
        if self._is_beaten(floor):
            return [(floor, decided)]
        undecided = part.amounts.keys() - dict(decided).keys()
        if cheapest.values is not None:
            choice = part.amounts_in(cheapest.values)
            self._try(choice, part.rows_in(cheapest.values), step())
            if (rival := part.rival(choice, step(), decided)).infeasible:
                return []
            undecided &= choice.keys() - (part.amounts_in(rival.values) if rival.values else ())
        # Releasing a flight leaves the relaxation as it was.
        if not self._is_beaten(floor) and not (decided and decided[-1][1]):
            freed = part.amounts.keys() - {name for name, is_free in decided if not is_free}
            relaxed = Job(self._held(freed), run.subrun(step()), None)
            relaxed.starts = [self.job.solution()]
            relaxed.find()
            floor = max(floor, _floor(relaxed.run))
            if relaxed.has_schedule:
                moved = self.released(solution := relaxed.solution())
                if len(moved) == len(next(iter(self._tried))):
                    self._try(moved, solution, step())
        if not undecided:
            return [(floor, decided)]
        return [(floor, (*decided, (min(undecided), is_free))) for is_free in (0, 1)]

    def _try(self, choice: Collection[str], rows: Solution, budget: Budget) -> None:
        if (key := frozenset(choice)) not in self._tried:
            self._tried[key] = self.attempt(self._held(choice), budget, rows)
            self._improve(self._tried[key])

    def _is_beaten(self, floor: Floor) -> bool:
        best = self.job.run
        return floor >= (best.rank, best.cost * (1 - max(best.options.gap, best.tolerance / 2)))

    def _improve(self, job: Job) -> None:
        job.find()
        new, old = job.run, self.job.run
        is_first = self.job.instance is self.loose
        if new.best is not None and (is_first or (new.rank, new.cost) < (old.rank, old.cost)):
            self.job, self.others = job, 0

    def _held(self, released: Collection[str]) -> Any:
        rows = {name: row for name, row in self.frozen.items() if name not in released}
        return recovery_of(self.loose).hold(self.loose, rows)

    def _soften(self, formulation: Formulation) -> dict[str, Variable]:
        """For each frozen flight a literal, which is true unless the flight keeps its row."""
        model, literals = formulation.model, {}
        for name in filter(self.frozen.__contains__, formulation.flights):
            row, literals[name] = self.frozen[name], model.boolean(False)
            choices = formulation.flights[name]
            own = next((each for each in choices if each.columns.items() <= row.items()), None)
            model.add_bool_or([literals[name], own.taken] if own else [literals[name]])
            for time, kept in zip(
                own.times if own else (), formulation.times_in(row), strict=False
            ):
                model.add(time == kept).only_enforce_if(~literals[name])
        return literals


def _floor(run: Run[Any]) -> Floor:
    if run.infeasible:
        return math.inf, 0
    return run.least_rank, min(run.bound, run.cost) if run.least_rank <= run.rank else 0
