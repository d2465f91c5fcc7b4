"""`solve`: options in, a supervised search, a result out."""

from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any, cast

from cpsched.base.collector import collector_paused
from cpsched.base.errors import InputError
from cpsched.base.instance import Instance, require_instance
from cpsched.base.result import Override, Progress, Result, flags_of
from cpsched.base.version import __version__
from cpsched.problems.kinds import kind_named
from cpsched.rules.runways import Runways, count_or_names
from cpsched.search.budget import Budget
from cpsched.search.options import COLD, options_from
from cpsched.search.run import Run
from cpsched.search.supervise import supervise
from cpsched.workflows.job import Job
from cpsched.workflows.recovery import RecoveringJob
from cpsched.workflows.replan import warn_of_missing_flags
from cpsched.workflows.watching import Stop, log_from, logging_too, stop_test

_TRACE_POINTS = 200
_SHARE_FOR_PRICES = 0.15  # of the time limit, which the search leaves for a certificate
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
    strict_freeze: bool = False,
    mend: bool = False,
    certificate: bool = False,
    runways: Runways | None = None,
    alpha: float | None = None,
    strategy: str | None = None,
    horizon: int | None = None,
    order: str | None = None,
    even_spacing: bool | None = None,
    hook: Callable[[Any, Any], object] | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Stop | None = None,
    solver_log: bool | Callable[[str], object] = False,
    solver_parameters: Mapping[str, Any] | None = None,
) -> Result:
    """Find a schedule, check it, and say how far from optimal it can be.

    Ctrl-C does not raise. It ends the search, and the best schedule so far comes back with
    `interrupted` set.

    Args:
        instance: The problem, from `read` or from a constructor such as `RunwayInstance`.
        method: "auto" for the best there is, "cpsat" for the CP-SAT model alone, or the name of a
            heuristic, such as "fcfs".
        time_limit: Seconds for all phases of the search.
        gap: Stop once the cost is within this share of the bound. 0.01 is 1%.
        workers: Threads. The default is all cores.
        seed: The seed of every random choice.
        memory_limit: MiB that the search may take. The default is 3500.
        warm_start: An earlier result or a heuristic's name to start from, or "none" to give
            CP-SAT no hint.
        now: Replan the earlier result from this time on: a number of time units, or a clock time.
        freeze: When replanning, the minutes after `now` in which nothing moves.
        change_cost: When replanning, the cost of each time unit, period or aircraft that the plan
            moves by. The default is 0.1.
        strict_freeze: When replanning, answer "infeasible" if the frozen flights no longer fit.
            By default the fewest are released that make a plan possible.
        mend: If no schedule exists, make the least change that gives one. The result's `mended`
            lists it, and its status is "optimal-mended" or "feasible-mended".
        certificate: Store prices in the result, from which `check` works a bound out again. The
            search leaves 15% of the time limit for finding them.
        runways: For runway: the number of runways, or their names, in place of the instance's.
        alpha: For capacity: the weight of arrivals, from 0 to 1, in place of the instance's.
        strategy: For capacity: "arrivals", "balance" or "departures", to break ties among optima.
        horizon: For capacity: the periods that the method "receding" looks ahead.
        order: For network: the order of the method "fcfs", which is "departure", "arrival",
            "duration", "cost" or "file".
        even_spacing: For network: whether the method "fcfs" spaces airport movements evenly.
        hook: Your own rules. It is called once, with the `CpModel` and the variables by flight
            id, such as `RunwayVariables`. It adds constraints, and may return a cost to add.
        progress: Called with a `Progress`, from any thread, at each better cost or bound.
        stop: A `threading.Event` that another thread sets, or a rule that is given the current
            `Progress` 50 times a second and returns True. Either ends the search as Ctrl-C does.
        solver_log: True for the solver's log on stderr, or a function that takes each line.
        solver_parameters: CP-SAT's own parameters, by name.

    Raises:
        InputError: If an option is wrong, or does not apply to the instance.

    >>> result = cpsched.solve(cpsched.read("instances/landing-10.json"), runways=2)
    >>> result.status, result.objective
    ('optimal', 90.0)
    """
    require_instance(instance)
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
        strict_freeze=strict_freeze or None,
        mend=mend,
        horizon=horizon,
        order=order,
        even_spacing=even_spacing,
        solver_log=log_from(solver_log),
        solver_parameters=solver_parameters,
    )
    if now is None and options.model_fields_set & {"freeze", "change_cost", "strict_freeze"}:
        raise InputError(
            "--freeze, --strict-freeze and --change-cost apply to replanning: give --now as well"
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
    seconds = _search_seconds(instance, options.time_limit)
    is_priced = bool(certificate and kind_named(instance.kind).pricing)
    budget = Budget.of_solve(seconds * (1 - _SHARE_FOR_PRICES * is_priced), options.workers)
    run: Run[Any] = Run(options, budget, listener=logging_too(progress, options.solver_log))
    job = _job_for(instance.revised(**overrides), run, warm_start, hook)
    if now is not None and isinstance(warm_start, Result):
        warn_of_missing_flags(instance, warm_start, run)
    should_stop = stop_test(stop, run)
    handling = _handling_seconds(instance)
    ending = supervise(
        job.search, budget, options.memory_limit, handling, should_stop, job.awaits_baseline
    )
    if ending == "out of memory":
        job.run.warn(f"the search stopped at its memory limit of {options.memory_limit} MiB")
    # A search that is still winding down must not change what we report.
    with job.run.lock, collector_paused():
        outcome = job.outcome()
        result = Result(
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
    if not certificate:
        return result
    from cpsched.workflows.certify import certified

    left = max(seconds - result.seconds, seconds * _SHARE_FOR_PRICES)
    return certified(instance, result, job, left, should_stop)


def _job_for(
    instance: Instance,
    run: Run[Any],
    warm_start: str | Result | None,
    hook: Callable[[Any, Any], object] | None,
) -> Job:
    if hook is not None:
        from cpsched.workflows.hook import HookedJob

        return HookedJob(instance, run, warm_start, hook)
    is_plain = run.options.now is None and not run.options.mend
    return (Job if is_plain else RecoveringJob)(instance, run, warm_start)


def _handling_seconds(instance: Instance) -> float:
    return _HANDLING_SECONDS_PER_FLIGHT * len(getattr(instance, "flights", None) or ())


def _search_seconds(instance: Instance, time_limit: float) -> float:
    """The whole limit, unless handling so many flights would overrun it by 10% and 1 s."""
    return min(time_limit, max(time_limit / 2, 1.1 * time_limit + 1 - _handling_seconds(instance)))


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _thinned(trace: list[Progress]) -> list[Progress]:
    stride = len(trace) // _TRACE_POINTS + 1
    return trace[:-1:stride] + trace[-1:]


@cache
def _versions() -> dict[str, str]:
    return {"cpsched": __version__, "ortools": version("ortools")}
