"""What opens a picture or a page: what was asked, what was gained, and how sure the result is."""

import json
from collections.abc import Iterator

from cpsched.base.text import counted, listed, number
from cpsched.report.plan import Plan
from cpsched.report.terminal import change_lines

# Fields of an instance that state no rule.
_NO_RULES = {"format", "kind", "name", "source", "time_unit", "epoch", "warnings", "flights"}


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
        if result.bound is not None and result.gap is not None:
            shown |= {"bound": number(result.bound), "gap": f"{result.gap:.2%}"}
    if plan.violations:
        shown["broken rules"] = f"{len(plan.violations):,}"
    return shown


def asked(plan: Plan) -> Iterator[str]:
    instance, result = plan.instance, plan.result
    flights = getattr(instance, "flights", None)
    size = "" if flights is None else f" with {counted(len(flights), 'flight')}"
    yield f"A {instance.kind} problem{size}, in time units of {instance.time_unit} s."
    if rules := [
        f"{name} {_briefly(value)}".strip()
        for name, field in type(instance).model_fields.items()
        if name not in _NO_RULES
        and (value := getattr(instance, name)) != field.get_default(call_default_factory=True)
    ]:
        yield f"It states {listed(rules, most=20)}."
    if options := [*result.read_options.items(), *result.overrides.items()]:
        yield f"Options: {listed(f'{k} {_briefly(v)}'.strip() for k, v in options)}."
    if instance.source:
        yield f"Source: {instance.source}"
    if result.changes:
        yield from change_lines(result.changes, result.clock)


def _briefly(value: object) -> str:
    if isinstance(value, str | int | float):
        return number(value) if isinstance(value, float) else str(value)
    if isinstance(value, list):
        is_short = len(value) <= 8 and all(isinstance(each, str) for each in value)
        return f"({', '.join(value) if is_short else len(value)})"
    if isinstance(value, dict) and len(text := json.dumps(value, default=str)) <= 60:
        return text
    return f"({counted(len(nodes), 'node')})" if (nodes := getattr(value, "nodes", None)) else ""


def certainty(plan: Plan) -> Iterator[str]:
    """Only an optimum and an infeasibility are called proven. A bound is called a bound."""
    result = plan.result
    if plan.violations:
        yield f"The schedule breaks {counted(len(plan.violations), 'rule')}, and cannot be flown."
    elif result.has_schedule:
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
    if result.method:
        ended = "was interrupted after" if result.interrupted else "took"
        yield f"The method {result.method} {ended} {result.seconds:.2f} s."


def _of_a_schedule(plan: Plan) -> Iterator[str]:
    result = plan.result
    found = f", found by {result.found_by}," if result.found_by else ""
    yield f"The schedule{found} passed the checker."
    if result.status.startswith("optimal"):
        yield "No schedule costs less."
    elif result.bound and result.gap:
        least = number(result.bound)
        yield f"No schedule costs less than {least}, so at most {result.gap:.2%} can be saved."
    elif result.gap != 0:
        yield "How far it is from the best is not known."
    if result.baseline_objective is not None and result.method != result.baseline:
        yield f"The baseline, {_baseline(plan)}, costs {number(result.baseline_objective)}."


def _baseline(plan: Plan) -> str:
    return "FCFS" if plan.result.baseline == "fcfs" else str(plan.result.baseline)
