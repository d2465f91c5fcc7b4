"""`solve`: baseline, warm start, method, check, result. The same for every problem."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any, cast

from cpsched.base.collector import collector_paused
from cpsched.base.errors import CpschedError, InputError, located
from cpsched.base.instance import Instance
from cpsched.base.result import Conflict, Override, Progress, Result, Solution, flags_of
from cpsched.base.text import number, require_choice
from cpsched.base.version import __version__
from cpsched.problems.kind import Kind
from cpsched.problems.kinds import kind_named, kinds_with
from cpsched.rules.runways import Runways, count_or_names
from cpsched.search.budget import Budget
from cpsched.search.options import COLD, KIND_OPTIONS, options_from
from cpsched.search.run import Run
from cpsched.search.supervise import supervise
from cpsched.workflows.check import on_clock_of
from cpsched.workflows.days import by_days
from cpsched.workflows.replan import list_changes, on_same_day, replanning_from
from cpsched.workflows.watching import Stop, log_from, logging_too, stop_test

_TRACE_POINTS = 200
_HANDLING_SECONDS_PER_FLIGHT = 120e-6  # to read it, and to describe, check and write its row


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float = 60,
    gap: float = 0,
    workers: int | None = None,
    seed: int = 0,
    memory_limit: int | None = None,
    warm_start: str | Result | None = None,
    now: int | str | None = None,
    freeze: float | None = None,
    change_cost: float | None = None,
    runways: Runways | None = None,
    alpha: float | None = None,
    strategy: str | None = None,
    horizon: int | None = None,
    order: str | None = None,
    even_spacing: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Stop | None = None,
    solver_log: bool | Callable[[str], object] = False,
    solver_parameters: Mapping[str, Any] | None = None,
) -> Result:
    """Find a schedule, check it, and say how far from optimal it can be.

    `warm_start` is a heuristic's name, an earlier result, or "none" for no hints at all. With
    an earlier result, `now` replans: see docs/solving.md. `progress` is called, from any
    thread, with each better cost or bound. Ctrl-C ends the search, and the best schedule so
    far comes back with `interrupted` set. So does `stop`: an event that another thread sets, or
    a rule that is given the current Progress 50 times a second, and returns True to stop.
    `solver_log` is True for a log on stderr, or a function that takes each of its lines.
    `solver_parameters` are CP-SAT's own, by name.

    Raises InputError for an option that is wrong, or that does not apply to the instance.
    """
    options = options_from(
        method=method,
        time_limit=time_limit,
        gap=gap,
        workers=workers,
        seed=seed,
        memory_limit=memory_limit,
        hinted=warm_start != COLD,
        now=now,
        freeze=freeze,
        change_cost=change_cost,
        horizon=horizon,
        order=order,
        even_spacing=even_spacing,
        solver_log=log_from(solver_log),
        solver_parameters=solver_parameters,
    )
    if options.solver_parameters:
        from cpsched.search.cpsat.parameters import require_safe

        require_safe(options.solver_parameters, options.workers)
    runways = None if runways is None else count_or_names(runways)
    overrides = _given(runways=runways, alpha=alpha, strategy=strategy)
    if (
        now is not None
        and isinstance(warm_start, Result)
        and warm_start.kind in (None, instance.kind)
    ):
        overrides = _given(**warm_start.overrides) | overrides  # the plan goes on as it was made
    budget = Budget.of_solve(_search_seconds(instance, options.time_limit), options.workers)
    run: Run[Any] = Run(options, budget, listener=logging_too(progress, options.solver_log))
    job, should_stop = _Job(instance.revised(**overrides), run, warm_start), stop_test(stop, run)
    handling = _handling_seconds(instance)
    ending = supervise(
        job.search, budget, options.memory_limit, handling, should_stop, job.awaits_baseline
    )
    if ending == "out of memory":
        job.run.warn(f"the search stopped at its memory limit of {options.memory_limit} MiB")
    # A search that is still winding down must not change what we report.
    with job.run.lock, collector_paused():
        outcome = job.outcome()
        return Result(
            kind=instance.kind,
            instance=instance.name,
            method=method,
            **outcome,
            seconds=round(budget.elapsed, 3),
            interrupted=ending == "interrupted",
            warnings=[*job.stated.warnings, *job.run.warnings],
            overrides=cast(dict[Override, Any], overrides),
            read_flags=flags_of(instance.read_options),
            read_options=instance.read_options,
            time_unit=instance.time_unit,
            delay_unit=kind_named(instance.kind).layout.delay_unit(instance),
            editable=kind_named(instance.kind).editable,
            epoch=instance.epoch,
            seed=seed,
            versions=_versions(),
            trace=_thinned(job.run.trace),
        )


class _Job:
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
        self.earlier = self._readable(warm_start) if isinstance(warm_start, Result) else None
        self.replanning = replanning_from(instance, self.earlier, run)
        if self.replanning:
            with located("replanning"):
                self.instance = self.kind.replan(instance, self.replanning)
        self.problem: Any = None
        self.baseline = run.subrun()
        self.conflict: Conflict | None = None
        self._has_run_baseline = False

    def awaits_baseline(self) -> bool:
        return not self._has_run_baseline

    def search(self) -> None:
        self.kind = by_days(self.kind, self.instance)
        kind, run, method = self.kind, self.run, self.run.options.method
        self.problem = kind.prepare(self.instance)
        run.tolerance = self.problem.scale.tolerance
        self._run_baseline(keep=method in kind.solvers and run.options.hinted)
        if self.earlier is not None:
            self._adopt(self.earlier)
        elif self.seed_method not in (None, COLD):
            kind.heuristics[str(self.seed_method)](self.problem, run)
        if method != kind.baseline and not run.infeasible:
            kind.methods[method](self.problem, run)
        if run.infeasible and kind.explain:
            self.conflict = kind.explain(self.problem, run)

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
            return {"status": "infeasible", "conflict": conflict, "proofs": proofs}
        if run.best is None:
            return {"status": "unknown", "bound": run.bound, "proofs": proofs}
        if (
            run.options.method in self.kind.heuristics
            and run.found_by == self.seed_method != run.options.method
        ):
            run.warn(f"the warm start {self.seed_method} did better than {run.options.method}")
        solution = self.kind.describe(self.problem, run.best)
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
            "changes": self.replanning
            and list_changes(self.kind, self.stated, self.replanning, solution, objective),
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
            self._earlier_fits = self.kind.check(self.instance, earlier).ok
        except InputError as error:
            if self.run.options.now is not None:
                raise InputError(f"cannot replan from the warm start: {error}") from None
            self.run.warn(f"the warm start is set aside: {error}")
            return None
        return earlier

    def _adopt(self, earlier: Solution) -> None:
        trial = self.run.subrun(self.run.full_budget)
        self.kind.adopt(self.problem, earlier, trial)
        self._take(trial, "warm start")
        if not self._earlier_fits and not self.replanning:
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


def _handling_seconds(instance: Instance) -> float:
    return _HANDLING_SECONDS_PER_FLIGHT * len(getattr(instance, "flights", None) or ())


def _search_seconds(instance: Instance, time_limit: float) -> float:
    """The whole limit, unless handling so many flights would overrun it by 10% and 1 s."""
    return min(time_limit, max(time_limit / 2, 1.1 * time_limit + 1 - _handling_seconds(instance)))


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _tidy(cost: float) -> float:
    """Without the noise that summing floats leaves in the last digits."""
    return float(f"{cost:.15g}")


def _thinned(trace: list[Progress]) -> list[Progress]:
    stride = len(trace) // _TRACE_POINTS + 1
    return trace[:-1:stride] + trace[-1:]


@cache
def _versions() -> dict[str, str]:
    return {"cpsched": __version__, "ortools": version("ortools")}
