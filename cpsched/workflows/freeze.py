"""The freeze yields: the fewest frozen flights are released, and then the cost is made least.

A *choice* is a set of frozen flights to release. Every smallest choice that gives the whole a
schedule is a smallest choice for the part in which the count was proven (see `concessions`). So
the part lists the choices, cheapest first, and the kind's own method solves the whole for each.
The cost is proven once no choice is left, or once a bound on the remaining ones meets it.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from cpsched.base.result import Row, Solution
from cpsched.base.text import counted, listed
from cpsched.problems.formulation import Formulation
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Variable
from cpsched.search.run import Run
from cpsched.workflows.concessions import (
    FEW_FLIGHTS,
    SECONDS_TO_CHOOSE,
    Part,
    least_concession,
    recovery_of,
)
from cpsched.workflows.job import Job, any_schedule

# Makes the job that solves an instance within a budget, given new rows for some flights.
Attempt = Callable[[Any, Budget, Solution | None], Job]

_FEW_FROZEN = 100  # So many are all in the part from the start.
_SHARE_FOR_OTHER_CHOICES = 1 / 120  # of the time limit, on a large instance


@dataclass
class Release:
    """The search for the flights to release. Its fields hold the best that is known at any time.

    `others` is a bound on the cost of every choice but that of `job`.
    """

    loose: Any  # the instance without the freeze
    frozen: Mapping[str, Row]
    attempt: Attempt
    job: Job
    is_fewest: bool = False
    others: float = 0

    def search(self, firm: Mapping[str, Row], suspects: set[str], run: Run[Any]) -> None:
        """`firm` has the rows of flown and frozen flights, and `suspects` those that clash."""
        if len(self.frozen) <= _FEW_FROZEN:
            suspects = suspects | self.frozen.keys()
        counting = run.subrun(run.full_budget.part(run.full_budget.remaining * 0.8))

        def try_with(released: Collection[str], rows: Solution) -> Job:
            job = self.attempt(self._held(released), run.full_budget, rows)
            job.find_quickly()
            if not job.has_schedule:
                job.take_from(any_schedule(job.instance, counting))
            return job

        least = least_concession(self.loose, self._soften, firm, suspects, try_with, counting)
        if least is None:
            released = self.released(solution := self.job.solution())
            self._improve(self.attempt(self._held(released), run.full_budget, solution))
            return
        self.job, self.is_fewest = least.job, least.is_least
        if least.is_alone:
            self.others = math.inf
            self.job.find()
            return
        self.job.run.budget = self.job.run.budget.part(run.full_budget.remaining / 2)
        self.job.find()
        least.part.rule_out(least.amounts)
        self._try_other_choices(least.part, run)
        if self.job.run.options.method in self.job.kind.solvers and not self.job.run.closed:
            self.job.run.full_budget, self.job.run.budget = run.full_budget, run.full_budget.part()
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

    def _try_other_choices(self, part: Part, run: Run[Any]) -> None:
        elapsed = run.full_budget.elapsed
        is_small = len(self.loose.flights) <= FEW_FLIGHTS
        share = math.inf if is_small else run.options.time_limit * _SHARE_FOR_OTHER_CHOICES
        budget, tried, untried = run.full_budget.part(share), [self.job], 0.0
        while not budget.over and not self._is_settled(untried, run):
            seconds = max(SECONDS_TO_CHOOSE, budget.elapsed) * (10 if is_small else 1)
            outcome = part.cheapest(budget.part(seconds))
            if outcome.infeasible:
                untried = math.inf
            elif part.is_whole:
                untried = max(untried, part.formulation.scale.real(outcome.bound))
            if outcome.values is not None and not self._is_settled(untried, run):
                part.rule_out(choice := part.amounts_in(outcome.values))
                rows = part.formulation.rows(outcome.values).values()
                start = Solution(schedule=list(rows))
                tried.append(
                    self.attempt(self._held(choice), budget.part(budget.remaining / 2), start)
                )
                self._improve(tried[-1])
        rank = self.job.run.rank
        bounds = [_bound_at(job.run, rank) for job in tried if job is not self.job]
        is_ranked_least = not rank or untried == math.inf
        others = min([untried * is_ranked_least, *bounds]) if self.is_fewest else 0
        if not is_small and others < self.job.run.cost and not run.full_budget.over:
            # With all that any choice releases set free at once, the problem is a relaxation.
            freed = self._held(part.amounts if self.is_fewest else self.frozen)
            relaxed = Job(freed, run.subrun(run.full_budget.part(max(share, elapsed))), None)
            relaxed.starts = [self.job.solution()]
            relaxed.find()
            others = max(others, _bound_at(relaxed.run, rank))
        self.others = others

    def _is_settled(self, untried: float, run: Run[Any]) -> bool:
        best, slack = self.job.run, max(run.options.gap, self.job.run.tolerance / 2)
        return untried == math.inf or (not best.rank and untried >= best.cost * (1 - slack))

    def _improve(self, job: Job) -> None:
        job.find()
        new, old = job.run, self.job.run
        is_first = self.job.instance is self.loose
        if new.best is not None and (is_first or (new.rank, new.cost) < (old.rank, old.cost)):
            self.job = job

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


def _bound_at(run: Run[Any], rank: int) -> float:
    """A bound on the cost of the run's plans that rank no worse. 0 if one may rank better."""
    if run.infeasible or run.least_rank > rank:
        return math.inf
    return min(run.bound, run.cost) if run.least_rank == rank <= run.rank else 0
