"""Mending: the least change that gives an instance a schedule.

Windows are widened, by the least time in all. Only if no widening is enough are flights left out:
the fewest, found by the implicit hitting set method. It collects conflicts, and leaves out a
smallest set that has a flight from each. No smaller set can do, so the first that does is least.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from cpsched.base.result import Mend, Solution
from cpsched.search.cpsat.model import Model, total
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.run import Run
from cpsched.workflows.concessions import (
    conflicting,
    least_overruns,
    recovery_of,
    without_deadlines,
)
from cpsched.workflows.job import any_schedule


class Mending(NamedTuple):
    """`solution` is a schedule of the mended instance, if one was found on the way."""

    mends: list[Mend]
    is_least: bool
    solution: Solution | None = None


def least_mending(instance: Any, flown: Collection[str], run: Run[Any]) -> Mending | None:
    """None if time runs out. The flights that have `flown` are not changed."""
    recovery, clock = recovery_of(instance), instance.clock
    if recovery.least_mends:
        return Mending(recovery.least_mends(instance), is_least=True)
    deadlines = {k: each for k, each in recovery.deadlines(instance).items() if k not in flown}
    leaving = run.subrun(run.budget.part(run.budget.remaining * 0.7))
    found = _fewest_left_out(without_deadlines(instance, deadlines), flown, leaving)
    if found is None:
        return None
    left_out, is_fewest = found
    mends = [Mend.leaving_out(each.id) for each in instance.flights if each.id in left_out]
    rest = recovery.without(instance, left_out) if left_out else instance
    deadlines = {name: each for name, each in deadlines.items() if name not in left_out}
    if (overruns := least_overruns(rest, deadlines, run)) is None:
        return None
    for name in filter(overruns.amounts.__contains__, deadlines):
        (time, old), units, field = deadlines[name], overruns.amounts[name], recovery.deadline_field
        message = (
            f"the {field} of {name} is put off by {clock.delay(units)}, "
            f"from {clock.show(time)} to {clock.show(time + units)}"
        )
        mends.append(
            Mend(id=name, change="widened", field=field, old=old, new=old + units, message=message)
        )
    return Mending(mends, is_fewest and overruns.is_least, overruns.solution)


def _fewest_left_out(
    instance: Any, flown: Collection[str], run: Run[Any]
) -> tuple[set[str], bool] | None:
    """The flights, and whether they are proven to be the fewest."""
    recovery, best = recovery_of(instance), None
    conflicts = [[name] for name in recovery.hopeless(instance) if name not in flown]
    while (hitting := _hitting_set(conflicts, run)) is not None:
        if best is not None and len(hitting) >= len(best):
            return best, True
        # Leaving out one more flight for each conflict found gives a set that does.
        while True:
            trial = any_schedule(recovery.without(instance, hitting) if hitting else instance, run)
            if trial.run.best is not None:
                break
            if not (conflict := sorted(conflicting(trial).difference(flown))):
                return None if best is None else (best, False)
            conflicts.append(conflict)
            hitting.add(max(reversed(conflict), key=lambda k: sum(k in each for each in conflicts)))
        best = hitting if best is None or len(hitting) < len(best) else best
    return None if best is None else (best, False)


def _hitting_set(conflicts: list[list[str]], run: Run[Any]) -> set[str] | None:
    """A smallest set with a flight from each conflict. None if time runs out."""
    if all(len(conflict) == 1 for conflict in conflicts):
        return {conflict[0] for conflict in conflicts}
    model = Model()
    chosen = {name: model.boolean(True) for name in sorted(set().union(*conflicts))}
    for conflict in conflicts:
        model.add_bool_or([chosen[name] for name in conflict])
    model.minimize(total(list(chosen.values())))
    outcome = solve_model(model, run.options, run.budget)
    if outcome.values is None or not outcome.optimal:
        return None
    return {name for name, literal in chosen.items() if outcome.values[literal.index]}
