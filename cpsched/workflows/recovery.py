"""A solve that replans or mends, and so may have to solve several instances to get a plan."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cpsched.base.errors import located
from cpsched.base.instance import Instance
from cpsched.base.result import Conflict, Mend, Progress, Result, Row, Solution
from cpsched.problems.recovery import BrokenFreezeError, Past
from cpsched.search.budget import Budget
from cpsched.search.run import Run
from cpsched.workflows.job import Job, any_schedule
from cpsched.workflows.mended import mends_in_words, with_mends
from cpsched.workflows.past import forced_overruns, with_overruns
from cpsched.workflows.replan import clashing, list_changes, overlaid, replanning_from

if TYPE_CHECKING:
    from cpsched.workflows.freeze import Release

# Shares of the time left: to tell whether there is a schedule, and for overruns or mending.
_SHARE_FOR_A_VERDICT, _SHARE_FOR_REPAIRS = 0.4, 0.6
_SECONDS_FOR_A_QUICK_COUNT = 2
_ADVICE_IF_STRICT = "without --strict-freeze, the fewest frozen flights are released"


class RecoveringJob(Job):
    """First the past is made to stand. Then deadlines give way, or the freeze, if they must."""

    def __init__(self, instance: Instance, run: Run[Any], warm_start: str | Result | None) -> None:
        super().__init__(instance, run, warm_start)
        self._warnings: list[str] = []  # about the freeze
        self._replanning = replanning_from(instance, self.earlier, run, self._warnings.append)
        self._past = Past(instance)
        self._job: Job | None = None  # the one to report on, unless flights are released
        self._release: Release | None = None
        self._choosing: Run[Any] | None = None  # if the kind lets its freeze yield by itself
        self._mends: list[Mend] = []
        self._is_least_mended, self._is_held_strictly = True, False
        self._known: Solution | None = None  # a schedule that was found on the way

    def awaits_baseline(self) -> bool:
        return self._release is None and (self._job is None or self._job.awaits_baseline())

    def search(self) -> None:
        try:
            self._recover(self.stated, may_mend=self.run.options.mend)
        except BrokenFreezeError as error:
            self.conflict = Conflict(message=str(error), relaxation="leave out --strict-freeze")
            self.run.refute("the freeze")

    def outcome(self) -> dict[str, Any]:
        release = self._release
        if (job := release.job if release else self._job) is None:
            return super().outcome()
        outcome = job.outcome()
        warnings = [*self._past.warnings, *self._warnings]
        if "objective" in outcome:
            solution = Solution(schedule=outcome["schedule"], diversions=outcome["diversions"])
            warnings += _over_all_choices(release, solution, outcome) if release else []
            if self._choosing and not _lower_bound(outcome, self._choosing.bound, job.run):
                warnings.append("another choice of aircraft to release may cost less")
            # The trace ends where the result does.
            self.run.offer(job, job.run.cost, outcome["found_by"], rank=job.run.rank)
            self.run.prove(outcome["bound"], "the freeze")
            if self._replanning:
                cost = self._cost_of_change(job, solution, outcome["objective"])
                outcome["changes"] = list_changes(
                    self.kind, self._past.instance, self._replanning, solution, cost
                )
            if self._mends:
                warnings.append(self._about_the_mends(outcome["status"]))
                outcome |= {"status": f"{outcome['status']}-mended", "mended": self._mends}
        elif self._is_held_strictly and (conflict := outcome.get("conflict")):
            advice = "; ".join(filter(None, [_ADVICE_IF_STRICT, conflict.advice]))
            outcome["conflict"] = conflict.model_copy(update={"advice": advice})
        for warning in [*warnings, *job.run.warnings]:
            self.run.warn(warning)
        return outcome

    def _recover(self, stated: Any, *, may_mend: bool) -> None:
        replanning, run = self._replanning, self.run
        self._past = Past(stated)
        if replanning:
            with located("cannot replan from the warm start"):
                self._past = self.kind.stand(stated, replanning.earlier, replanning.now)
        if (stuck := self._plan()) is None:
            return
        repairs = run.subrun(run.full_budget.part(run.full_budget.remaining * _SHARE_FOR_REPAIRS))
        forced = replanning and forced_overruns(self._past, replanning.now, repairs)
        if forced and forced[0].amounts:
            self._past, self._known = (
                with_overruns(self._past, forced[0].amounts),
                forced[0].solution,
            )
            if (stuck := self._plan()) is None:
                return
        if may_mend:
            from cpsched.workflows.mending import least_mending

            if mending := least_mending(stuck.instance, self._past.flown, repairs):
                self._job, self._known = None, mending.solution
                self._mends, self._is_least_mended = mending.mends, mending.is_least
                self._recover(with_mends(stated, mending.mends), may_mend=False)
                return
            run.warn("no way to mend the instance was found in time")
        stuck.explain()

    def _plan(self) -> Job | None:
        """Solve the instance as it stands. If it has no schedule, the job that has shown that."""
        run, recovery, replanning = self.run, self.kind.recovery, self._replanning
        loose, frozen = self._past.instance, dict[str, Row]()
        self._warnings.clear()
        if replanning:
            choosing = self._start_choosing if run.options.method in self.kind.solvers else None
            loose = self.kind.replan(loose, replace(replanning, choosing=choosing))
            frozen = recovery.frozen(loose, replanning) if recovery else {}
        held = recovery.hold(loose, frozen) if recovery and frozen else loose
        may_yield = bool(frozen) and not run.options.strict_freeze
        self._is_held_strictly = bool(frozen) and not may_yield
        firm = self._firm(frozen) if may_yield else {}
        suspects = clashing(loose, Solution(schedule=list(firm.values()))) if firm else set()
        if not suspects:
            is_final = self._choosing is None
            job = self._job = self._attempt(held, run.full_budget, self._known, is_final=is_final)
            job.find_quickly()
            has_a_way_out = may_yield or run.options.mend
            if has_a_way_out and not job.has_schedule and not job.run.infeasible:
                # The user's method may be unable to tell, or may use up all the time.
                budget = run.full_budget.part(run.full_budget.remaining * _SHARE_FOR_A_VERDICT)
                job.take_from(any_schedule(held, run.subrun(budget)))
            if job.has_schedule or not has_a_way_out:
                job.find()
                return job if job.run.infeasible else None
            if not may_yield:
                return job
        return self._let_yield(loose, frozen, suspects)

    def _let_yield(self, loose: Any, frozen: Mapping[str, Row], suspects: set[str]) -> Job | None:
        """If the count is slow, a plan without the freeze is found first, to fall back on."""
        from cpsched.workflows.freeze import Release

        run, firm = self.run, self._firm(frozen)
        release = Release(loose, frozen, self._attempt)
        least = release.count(firm, suspects, run, _SECONDS_FOR_A_QUICK_COUNT)
        if least is None:
            free = any_schedule(loose, run.subrun(run.full_budget), self._known, self.earlier)
            if free.run.best is None:
                self._job = free
                return free if free.run.infeasible else None
            release.job = free
        self._release = release
        if not release.is_fewest:
            least = release.count(firm, suspects, run) or least
        release.make_cheapest(least, run)
        return None

    def _start_choosing(self) -> Run[Any]:
        budget = self.run.full_budget
        self._choosing = self.run.subrun(budget.part(budget.remaining * _SHARE_FOR_REPAIRS))
        return self._choosing

    def _firm(self, frozen: Mapping[str, Row]) -> dict[str, Row]:
        """The earlier rows of the flights that have flown or are frozen."""
        rows = self.earlier.schedule if self.earlier else []
        return {str(row["id"]): row for row in rows if str(row["id"]) in self._past.flown} | {
            **frozen
        }

    def _attempt(
        self, instance: Any, budget: Budget, known: Solution | None, *, is_final: bool = False
    ) -> Job:
        """A job with the user's method, whose progress is this one's."""

        def pass_on(progress: Progress) -> None:
            if run.best is not None:
                self.run.offer(job, run.cost, progress.engine, rank=run.rank)
                if is_final or (self._release and self._release.others == math.inf):
                    self.run.prove(run.bound, progress.engine)

        run: Run[Any] = Run(self.run.options, budget, listener=pass_on)
        run.lock = self.run.lock
        job = Job(instance, run, self.seed_method)
        start = known if known and known.schedule else None
        start = overlaid(self.earlier, start) if self.earlier and start else start
        job.starts = [each for each in (start, self.earlier) if each is not None]
        job.earlier_fits = self.earlier_fits
        return job

    def _cost_of_change(self, job: Job, solution: Solution, objective: float) -> float:
        recovery, stated = self.kind.recovery, self._past.instance
        if recovery and (cost := recovery.change_cost):
            return cost(job.instance, solution) - cost(stated, solution)
        return objective - self.kind.check(stated, solution).objective

    def _about_the_mends(self, status: str) -> str:
        least = (
            "the least change"
            if self._is_least_mended
            else "more than may be needed, as time ran out"
        )
        return (
            f"the schedule is {status} for the mended instance only, not for the one given: "
            f"{mends_in_words(self._mends)}; that is {least}"
        )


def _over_all_choices(release: "Release", solution: Solution, outcome: dict[str, Any]) -> list[str]:
    """Make the outcome's bound and status hold whichever flights are released. Gives warnings."""
    is_cheapest = _lower_bound(outcome, release.others, release.job.run)
    if not release.is_fewest and release.released(solution):
        outcome["status"] = "feasible"
    return release.in_words(solution, is_cheapest)


def _lower_bound(outcome: dict[str, Any], others: float, run: Run[Any]) -> bool:
    """Lower it to the bound on `others` choices, unless none is cheaper. Says if none is."""
    objective = outcome["objective"]
    if others >= (objective * (1 - run.tolerance) if run.tolerance else run.cost):
        return True
    outcome["status"] = "feasible"
    if others < outcome["bound"]:
        how = "other choices of flights to release: with the freeze relaxed"
        outcome |= {"bound": others, "gap": 1 - others / objective, "proofs": [how]}
    return False
