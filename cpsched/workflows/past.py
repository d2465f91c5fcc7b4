"""The past stands, as far as that is the same for every problem: deadlines that it has cost.

A replan and a later check both work out from the instance, `now` and the times before `now` which
limits give way. So a result states nothing that could excuse an avoidable violation after `now`.
"""

from typing import Any

from cpsched.base.result import Solution
from cpsched.base.text import listed
from cpsched.problems.kind import Replanning
from cpsched.problems.kinds import kind_named
from cpsched.problems.recovery import Concession, Deadline, Past, overruns_in
from cpsched.search.budget import Budget
from cpsched.search.options import Options
from cpsched.search.run import Run
from cpsched.search.supervise import supervise
from cpsched.workflows.job import any_schedule

_SECONDS_FOR_A_CHECK = 20


def open_deadlines(past: Past) -> dict[str, Deadline]:
    """Those of the flights that have yet to go."""
    recovery = kind_named(past.instance.kind).recovery
    deadlines = recovery.deadlines(past.instance) if recovery else {}
    return {name: each for name, each in deadlines.items() if name not in past.flown}


def forced_overruns(past: Past, now: int, run: Run[Any]) -> tuple[Concession, list[str]] | None:
    """The least overruns that the past forces, and the flights that may share them.

    Deadlines that have passed are put off first. The others give way only if they could all be
    kept, were it not for the time that has gone and the flights that have flown.
    """
    from cpsched.workflows.concessions import least_overruns, recovery_of

    deadlines, kind = open_deadlines(past), kind_named(past.instance.kind)
    instance = kind.replan(past.instance, Replanning(Solution(), now, now, 0, run.warn))
    passed = {name: each for name, each in deadlines.items() if each.time < now}
    if passed and (found := least_overruns(instance, passed, run)):
        return found, list(passed)
    if len(passed) < len(deadlines):
        ahead = recovery_of(instance).without(past.instance, {*past.flown, *passed})
        if any_schedule(ahead, run).run.best is not None:
            found = least_overruns(instance, deadlines, run)
            return (found, list(deadlines)) if found else None
    return None


def with_overruns(past: Past, overruns: dict[str, int]) -> Past:
    from cpsched.workflows.concessions import put_off_deadlines

    deadlines, clock = open_deadlines(past), past.instance.clock
    steps = [
        f"{name} by {clock.delay(units)} to {clock.show(deadlines[name].time + units)}"
        for name, units in overruns.items()
    ]
    warning = (
        "the past stands: not every deadline can still be kept, "
        f"so that of {listed(steps, most=len(steps))} is put off"
    )
    instance = put_off_deadlines(past.instance, deadlines, overruns)
    return Past(instance, past.flown, [*past.warnings, warning])


def as_it_stands(instance: Any, solution: Solution, now: int) -> Past:
    """The instance that a schedule is held to, if its times before `now` have happened."""
    past = kind_named(instance.kind).stand(instance, solution, now)
    if not (late := overruns_in(solution, open_deadlines(past))):
        return past
    run: Run[Any] = Run(Options(workers=1), Budget.of_solve(_SECONDS_FOR_A_CHECK, 1))
    found = []

    def search() -> None:
        found.append(forced_overruns(past, now, run))

    if supervise(search, run.full_budget, run.options.memory_limit) == "interrupted":
        raise KeyboardInterrupt
    if not found or not found[0] or not found[0][0].amounts:
        return past
    (least, _, _), sharing = found[0]
    is_as_little = late.keys() <= set(sharing) and sum(late.values()) <= sum(least.values())
    return with_overruns(past, late if is_as_little else least)
