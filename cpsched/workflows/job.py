"""The steps of one solve: baseline, warm start, method and check. The same for every problem."""

import math
from typing import Any

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Conflict, Result, Solution
from cpsched.base.text import number, require_choice
from cpsched.problems.kind import Kind
from cpsched.problems.kinds import kind_named, kinds_with
from cpsched.search.options import COLD, KIND_OPTIONS
from cpsched.search.run import Run
from cpsched.workflows.clocks import on_clock_of
from cpsched.workflows.days import by_days
from cpsched.workflows.replan import on_same_day

_ADVICE = "--mend makes the least change that gives a schedule, and solves the mended instance"


class Job:
    """`search` runs in a thread of its own, and `outcome` reports on it however it ended."""

    def __init__(self, instance: Instance, run: Run[Any], warm_start: str | Result | None) -> None:
        self.kind: Kind[Any, Any, Any] = kind_named(instance.kind)
        self.run = run
        self.stated = self.instance = instance
        require_choice("method", run.options.method, self.kind.methods)
        self.seed_method = warm_start if isinstance(warm_start, str) else None
        if self.seed_method is not None:
            require_choice("warm start", self.seed_method, [*self.kind.heuristics, COLD])
        for option in KIND_OPTIONS:
            if option in run.options.model_fields_set and option not in self.kind.options:
                readers = kinds_with(lambda kind: option in kind.options)  # noqa: B023
                run.warn(f"--{option.replace('_', '-')} is for {readers} instances, and is ignored")
        self.earlier_fits = True
        self.earlier = self._readable(warm_start) if isinstance(warm_start, Result) else None
        self.starts = [] if self.earlier is None else [self.earlier]
        self.problem: Any = None
        self.baseline = run.subrun()
        self.conflict: Conflict | None = None
        self._has_run_baseline = False

    @property
    def has_schedule(self) -> bool:
        return self.run.best is not None or self.baseline.best is not None

    def awaits_baseline(self) -> bool:
        return not self._has_run_baseline

    def search(self) -> None:
        self.find()
        self.explain()

    def find_quickly(self) -> None:
        """The steps before the method, unless they have been taken."""
        if self.problem is not None:
            return
        self.kind = by_days(self.kind, self.instance)
        kind, run = self.kind, self.run
        self.problem = kind.prepare(self.instance)
        run.tolerance = self.problem.scale.tolerance
        self._run_baseline(keep=run.options.method in kind.solvers and run.options.hinted)
        for start in self.starts:
            self._adopt(start)
        if self.seed_method not in (None, COLD):
            kind.heuristics[str(self.seed_method)](self.problem, run)

    def find(self) -> None:
        self.find_quickly()
        if (method := self.run.options.method) != self.kind.baseline and not self.run.infeasible:
            self.kind.methods[method](self.problem, self.run)

    def take_from(self, trial: "Job") -> None:
        """Take over the schedule, or the proof that there is none, from a job on this instance."""
        if trial.run.infeasible:
            self.kind, self.problem = trial.kind, trial.problem
            self.run.refute(*trial.run.proofs)
        elif trial.run.best is not None:
            self._adopt(trial.solution())

    def explain(self, seconds: float = math.inf) -> None:
        if self.run.infeasible and self.kind.explain:
            self.conflict = self.kind.explain(
                self.problem, self.run.subrun(self.run.full_budget.part(seconds))
            )

    def solution(self) -> Solution:
        plan = self.baseline.best if self.run.best is None else self.run.best
        return self.kind.describe(self.problem, plan)

    def outcome(self) -> dict[str, Any]:
        run = self.run
        if run.best is None and self.baseline.best is not None:
            run.warn(
                f"{run.options.method} found no schedule, so this one is by {self.kind.baseline}"
            )
            self._take(self.baseline)
        proofs = [f"{engine}: {how}" if how else engine for engine, how in run.proofs.items()]
        if run.infeasible:
            unexplained = Conflict(
                message="time ran out before a conflict was found", minimal=False
            )
            conflict = self.conflict or unexplained
            if self.kind.recovery and not run.options.mend:
                conflict = conflict.model_copy(update={"advice": _ADVICE})
            return {"status": "infeasible", "conflict": conflict, "proofs": proofs}
        if run.best is None:
            return {"status": "unknown", "bound": run.bound, "proofs": proofs}
        if (
            run.options.method in self.kind.heuristics
            and run.found_by == self.seed_method != run.options.method
        ):
            run.warn(f"the warm start {self.seed_method} did better than {run.options.method}")
        solution = self.solution()
        objective = self._checked_cost(solution)
        for warning in self.kind.warnings(self.instance, solution):
            run.warn(warning)
        # Exact costs are compared as the solver counted them, free of rounding in the sum.
        optimal = run.bound >= (objective * (1 - run.tolerance) if run.tolerance else run.cost)
        bound = objective if optimal else min(run.bound, objective)
        if run.rank > run.least_rank:
            optimal, delay = False, self.instance.clock.delay
            run.warn(
                f"the urgent flights are {delay(run.rank)} late in all, which is not proven least "
                f"(the bound is {delay(run.least_rank)}); `bound` and `gap` speak only of the cost"
            )
        has_baseline = self.baseline.best is not None
        return {
            **dict(solution),
            "status": "optimal" if optimal else "feasible",
            "objective": objective,
            "bound": bound,
            "gap": (objective - bound) / objective if objective else 0.0,
            "baseline": self.kind.baseline,
            "baseline_objective": _tidy(self.baseline.cost) if has_baseline else None,
            "found_by": run.found_by,
            "proofs": proofs if objective else ["no schedule costs less than 0"],
        }

    def _run_baseline(self, *, keep: bool) -> None:
        run, name = self.run, self.kind.baseline
        self.kind.heuristics[name](self.problem, self.baseline)
        self._has_run_baseline = True
        for warning in self.baseline.warnings:
            run.warn(warning)
        if self.baseline.infeasible:
            run.refute(*self.baseline.proofs)
        if keep or run.options.method == name:
            self._take(self.baseline)

    def _take(self, other: Run[Any], engine: str | None = None) -> None:
        if other.best is not None:
            engine = engine or str(other.found_by)
            self.run.offer(other.best, other.cost, engine, other.tie, other.rank)

    def _readable(self, result: Result) -> Solution | None:
        try:
            if not result.has_schedule:
                raise InputError("it holds no schedule")
            earlier = on_same_day(self.kind, self.instance, on_clock_of(self.instance, result))
            if self.run.options.now is None:  # A replan expects a misfit, and reads the rows soon.
                self.earlier_fits = self.kind.check(self.instance, earlier).ok
        except InputError as error:
            if self.run.options.now is not None:
                raise InputError(f"cannot replan from the warm start: {error}") from None
            self.run.warn(f"the warm start is set aside: {error}")
            return None
        for warning in result.warnings if result.method is None else ():
            self.run.warn(warning)  # It came from a sheet, and these say how that was read.
        return earlier

    def _adopt(self, earlier: Solution) -> None:
        trial = self.run.subrun(self.run.full_budget)
        self.kind.adopt(self.problem, earlier, trial)
        self._take(trial, "warm start")
        if not self.earlier_fits and earlier is self.starts[0]:
            fate = "set aside" if trial.best is None else "repaired"
            self.run.warn(f"the warm start no longer fits the instance, and is {fate}")

    def _checked_cost(self, solution: Solution) -> float:
        run = self.run
        verdict = self.kind.check(self.instance, solution)
        fault = None
        if not verdict.ok:
            fault = f"its schedule breaks a rule: {verdict.violations[0].message}"
        elif not run.tolerance and not math.isclose(verdict.objective, run.cost, rel_tol=1e-9):
            fault = f"its cost is {number(verdict.objective)}, not {number(run.cost)}"
        elif run.bound > verdict.objective * (1 + 1e-9):
            fault = f"it costs {number(verdict.objective)}, below the bound {number(run.bound)}"
        if fault:
            raise CpschedError(f"internal error in {run.found_by}, please report it: {fault}")
        return _tidy(verdict.objective) if run.tolerance else run.cost


def any_schedule(instance: Instance, run: Run[Any], *starts: Solution | None) -> Job:
    """A job that has searched for a schedule at any cost, within the time that `run` has."""
    options = run.options.model_copy(update={"method": "auto", "gap": 1, "hinted": True})
    job = Job(instance, Run(options, run.budget), None)
    job.starts = [start for start in starts if start is not None]
    job.find_quickly()
    if job.run.best is None:
        job.find()
    return job


def _tidy(cost: float) -> float:
    """Without the noise that summing floats leaves in the last digits."""
    return float(f"{cost:.15g}")
