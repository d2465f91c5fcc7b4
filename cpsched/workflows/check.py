"""`check`: the rules and the cost of any schedule."""

import math

from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Solution, Verdict, Violation
from cpsched.base.rows import put_off
from cpsched.base.text import number
from cpsched.problems.kinds import kind_named
from cpsched.rules.runways import Runways


def check(instance: Instance, result: Result, *, runways: Runways | None = None) -> Verdict:
    """List every rule that `result` breaks, and give its cost.

    Options that changed the instance for the solve, such as `runways`, are taken from the
    result. A stated objective that is not the schedule's cost is a broken rule too.

    Args:
        instance: The problem.
        result: A result, of which only `schedule` is needed.
        runways: For runway: the number of runways, or their names, in place of the result's.

    Raises:
        InputError: If the result is of another kind, or a row cannot be read.

    >>> flights = [cpsched.RunwayFlight(id=name, target=0) for name in "AB"]
    >>> rows = [{"id": "A", "runway": "1", "time": 0}, {"id": "B", "runway": "1", "time": 60}]
    >>> instance = cpsched.RunwayInstance(separation=90, flights=flights)
    >>> [each.rule for each in cpsched.check(instance, cpsched.Result(schedule=rows)).violations]
    ['separation']
    """
    instance = as_solved(instance, result, runways)
    verdict = kind_named(instance.kind).check(instance, on_clock_of(instance, result))
    if "status" in result.model_fields_set and not result.has_schedule and not verdict.ok:
        message = f"the result holds no schedule: its status is {result.status}"
        return Verdict(objective=0, violations=[Violation(rule="missing", message=message)])
    if result.objective is None or not verdict.ok:
        return verdict
    cost = verdict.objective + (result.changes.cost if result.changes else 0)
    if math.isclose(cost, result.objective, rel_tol=1e-6, abs_tol=1e-4):
        return verdict
    message = f"the result states a cost of {number(result.objective)}, but it is {number(cost)}"
    return Verdict(objective=cost, violations=[Violation(rule="objective", message=message)])


def as_solved(instance: Instance, result: Result, runways: Runways | None = None) -> Instance:
    """The instance with the changes that the options of `result` made to it."""
    _require_same_kind(instance, result)
    changes = {str(name): value for name, value in result.overrides.items()}
    return instance.revised(**changes | ({} if runways is None else {"runways": runways}))


def on_clock_of(instance: Instance, result: Result) -> Solution:
    """The result's rows, with times counted from the instance's first day."""
    _require_same_kind(instance, result)
    if "time_unit" in result.model_fields_set and result.time_unit != instance.time_unit:
        raise InputError(
            f"the result counts in units of {result.time_unit} s, "
            f"the instance in units of {instance.time_unit} s"
        )
    moved = put_off(result, instance.clock.offset_of(result.clock))
    rows = kind_named(instance.kind).layout.complete(instance, moved.schedule)
    return moved.model_copy(update={"schedule": rows})


def _require_same_kind(instance: Instance, result: Result) -> None:
    if result.kind not in (None, instance.kind):
        raise InputError(f"the result is of kind {result.kind!r}, the instance {instance.kind!r}")
