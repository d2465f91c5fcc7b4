"""`check`: the rules and the cost of any schedule."""

import math

from cpsched.base.instance import Instance
from cpsched.base.prices import Prices
from cpsched.base.result import Result, Verdict, Violation
from cpsched.base.text import number
from cpsched.problems.kinds import kind_named
from cpsched.rules.runways import Runways
from cpsched.workflows.clocks import on_clock_of, require_same_kind
from cpsched.workflows.mended import mends_in_words, with_mends
from cpsched.workflows.past import as_it_stands
from cpsched.workflows.verify import as_priced, bound_from, coverage


def check(instance: Instance, result: Result, *, runways: Runways | None = None) -> Verdict:
    """List every rule that `result` breaks, and give its cost.

    Options that changed the instance for the solve, such as `runways`, are taken from the
    result. A stated objective that is not the schedule's cost is a broken rule too.

    A mended result is held to the mended instance. In a replanned one, what lies before its `now`
    breaks no rule, nor does what that has made unavoidable. The verdict's `notes` say so.

    If the result has a certificate, the verdict's `bound` is worked out again from its prices and
    the instance, in exact arithmetic. A false certificate can only make that bound weaker.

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
    solved, notes = with_notes(instance, result, runways)
    if result.changes and result.changes.cost and result.objective is not None:
        notes.append(
            f"the result's cost of {number(result.objective)} includes "
            f"{number(result.changes.cost)} for changes to the earlier plan, which is left out here"
        )
    verdict = held_to(solved, result).model_copy(update={"notes": notes})
    if result.certificate is None:
        return verdict
    priced, change = as_priced(solved, result), result.changes.cost if result.changes else 0
    cost = verdict.objective + max(0, change) if verdict.ok else None
    bound = bound_from(priced, Prices.read(result.certificate), cost)
    covers = coverage(priced, result, bound, cost)
    return verdict.model_copy(update={"bound": bound, "covers": covers})


def held_to(instance: Instance, result: Result) -> Verdict:
    """The verdict on a result for exactly this instance."""
    verdict = kind_named(instance.kind).check(instance, on_clock_of(instance, result))
    if "status" in result.model_fields_set and not result.has_schedule and not verdict.ok:
        message = f"the result holds no schedule: its status is {result.status}"
        return Verdict(objective=0, violations=[Violation(rule="missing", message=message)])
    if result.objective is None or not verdict.ok:
        return verdict
    cost = verdict.objective + (result.changes.cost if result.changes else 0)
    cost += result.hook_cost or 0
    if math.isclose(cost, result.objective, rel_tol=1e-6, abs_tol=1e-4):
        return verdict
    message = f"the result states a cost of {number(result.objective)}, but it is {number(cost)}"
    return Verdict(objective=cost, violations=[Violation(rule="objective", message=message)])


def as_solved(instance: Instance, result: Result, runways: Runways | None = None) -> Instance:
    """The instance with the changes that the solve made to it."""
    return with_notes(instance, result, runways)[0]


def with_notes(
    instance: Instance, result: Result, runways: Runways | None = None
) -> tuple[Instance, list[str]]:
    """The instance as solved, and notes on the rules that gave way."""
    require_same_kind(instance, result)
    changes = {str(name): value for name, value in result.overrides.items()}
    instance = instance.revised(**changes | ({} if runways is None else {"runways": runways}))
    notes = []
    if result.hook_cost is not None:
        notes.append(
            f"it was solved with a hook, whose rules and cost of {number(result.hook_cost)} "
            "are not checked; its status and bound hold only with that hook"
        )
    if result.mended:
        instance = with_mends(instance, result.mended)
        notes.append(f"this is for the mended instance only: {mends_in_words(result.mended)}")
    if result.changes and result.has_schedule:
        now = result.changes.now + instance.clock.offset_of(result.clock)
        instance, _, warnings = as_it_stands(instance, on_clock_of(instance, result), now)
        if warnings:
            moment = instance.clock.show(now)
            notes += [
                f"the result was replanned at {moment}, so all before that is past",
                *warnings,
            ]
    return instance, notes
