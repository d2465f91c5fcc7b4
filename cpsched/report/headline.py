"""What opens a picture or a page: what was asked, what was gained, and how sure the result is."""

import json
from collections.abc import Iterator

from cpsched.base.clock import minutes_and_seconds
from cpsched.base.text import counted, listed, number
from cpsched.problems.kinds import kind_named
from cpsched.report.plan import Plan
from cpsched.report.terminal import change_lines

# Fields of an instance that state no rule.
_NO_RULES = {"format", "kind", "name", "source", "time_unit", "epoch", "warnings", "flights"}
_NO_RULES |= {"flown_until"}
_TIMES = ("start", "now")


def status(plan: Plan) -> str:
    return "not valid" if plan.violations else plan.result.status


def key_figures(plan: Plan) -> dict[str, str]:
    """Those that the result has."""
    result, shown = plan.result, {}
    if result.objective is not None:
        shown["cost"] = number(result.objective)
        if result.baseline_objective and result.method != result.baseline:
            gain = round(1 - result.objective / result.baseline_objective, 6) + 0.0
            shown[f"gain over {_baseline(plan)}"] = f"{gain:.1%}"
        if result.bound and result.gap is not None:
            shown |= {"bound": number(result.bound), "gap": f"{result.gap:.2%}"}
    if plan.violations:
        shown["broken rules"] = f"{len(plan.violations):,}"
    return shown


def asked(plan: Plan) -> Iterator[str]:
    instance, result = plan.instance, plan.result
    if aim := kind_named(instance.kind).aim(instance):
        yield aim
    flights = getattr(instance, "flights", None)
    size = "" if flights is None else f" with {counted(len(flights), 'flight')}"
    unit = f", in time units of {minutes_and_seconds(instance.time_unit)}"
    yield f"This is a {instance.kind} problem{size}{unit * (instance.time_unit > 1)}."
    if rules := [
        _briefly(name, instance.clock.show(value) if name in _TIMES else value)
        for name, field in type(instance).model_fields.items()
        if name not in _NO_RULES
        and (value := getattr(instance, name)) != field.get_default(call_default_factory=True)
    ]:
        yield f"It states {listed(rules, most=20)}."
    if options := [*result.read_options.items(), *result.overrides.items()]:
        yield f"The options were {listed(_briefly(*each) for each in options)}."
    if result.changes:
        yield from change_lines(result.changes, result.clock)
    if instance.source:
        yield f"Source: {instance.source}"


def _briefly(name: str, value: object) -> str:
    """A field with its value if that is short, and else with its size."""
    if isinstance(value, str | int | float):
        return f"{name} = {number(value) if isinstance(value, float) else value}"
    if isinstance(value, list):
        names = [getattr(each, "id", each) for each in value]
        if len(names) <= 8 and all(isinstance(each, str) for each in names):
            return f"{name} ({', '.join(names)})"
        return f"{name} ({len(value):,} listed)"
    if isinstance(value, dict) and len(text := json.dumps(value, default=str)) <= 60:
        return f"{name} = {text}"
    nodes = getattr(value, "nodes", None)
    return f"{name} ({counted(len(nodes), 'node')})" if nodes else name


def certainty(plan: Plan) -> Iterator[str]:
    """Only an optimum and an infeasibility are called proven. A bound is called a bound."""
    result = plan.result
    if plan.violations:
        yield f"The schedule is not valid: it breaks {counted(len(plan.violations), 'rule')}."
        return
    if result.has_schedule:
        yield from _of_a_schedule(plan)
    elif conflict := result.conflict:
        yield f"No schedule exists: {conflict.message}."
        if conflict.relaxation:
            yield f"To mend it: {conflict.relaxation}."
        if not conflict.minimal:
            yield "With more time a smaller conflict may be found."
    elif result.status != "infeasible":
        yield "No schedule was found, and none was ruled out. More time may settle it."
    is_settled = result.status.startswith(("optimal", "infeasible"))
    yield from (f"{'Proof' if is_settled else 'Bound'}: {each}." for each in result.proofs)
    if (verdict := plan.verdict) and verdict.bound is not None:
        confirmed = f"a bound of {number(verdict.bound)} is certified"
        yield f"Certificate, checked again: {verdict.covers if is_settled else confirmed}."
    if result.method:
        ended = "was interrupted after" if result.interrupted else "took"
        yield f"The method {result.method} {ended} {result.seconds:.2f} s."


def _of_a_schedule(plan: Plan) -> Iterator[str]:
    result = plan.result
    found = f", found by {result.found_by}," if result.found_by and result.method else ""
    held = " for the mended instance, and not for the one given" * bool(result.mended)
    yield f"The schedule{found} passed the checker{held}."
    none = "No schedule" + " of the mended instance" * bool(result.mended)
    none += " that keeps the hook's rules" * (result.hook_cost is not None)
    if result.status.startswith("optimal"):
        yield f"{none} costs less."
    elif result.bound and result.gap:
        least = number(result.bound)
        yield f"{none} costs less than {least}, so at most {result.gap:.2%} can be saved."
    elif result.gap != 0:
        yield "How far it is from the best is not known."
    if result.method and result.method == result.baseline:
        yield "It is the baseline itself, so there is no gain to show."
    elif result.baseline_objective is not None:
        yield f"The baseline, {_baseline(plan)}, costs {number(result.baseline_objective)}."
    elif result.method and result.baseline:
        yield f"The baseline, {_baseline(plan)}, gave no schedule to compare with."


def _baseline(plan: Plan) -> str:
    return "FCFS" if plan.result.baseline == "fcfs" else str(plan.result.baseline)
