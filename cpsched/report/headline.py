"""What opens a picture or a page: the figures, what was gained, and how sure the result is."""

import math
from collections.abc import Iterator

from cpsched.base.text import counted, number
from cpsched.report.plan import Plan


def status(plan: Plan) -> str:
    return "not valid" if plan.violations else plan.result.status


def key_figures(plan: Plan) -> dict[str, str]:
    """Those that the result has."""
    result, shown = plan.result, {}
    if result.objective is not None:
        shown["cost"] = _grouped(result.objective)
        if (share := _share_saved(plan)) is not None and share >= 0:
            shown[f"gain over {_baseline(plan)}"] = f"{share:.1%}"
        elif share is not None:
            shown[f"dearer than {_baseline(plan)}"] = f"{-share:,.1%}"
        if result.bound and result.gap:
            shown |= {"bound": _grouped(result.bound), "gap": _percent_up(result.gap)}
    if flights := plan.delays.flights:
        shown["late"] = f"{sum(each.delay > 0 for each in flights):,} of {len(flights):,}"
        for change in ("rerouted", "cancelled"):
            if count := sum(each.remark == change for each in flights):
                shown[change] = f"{count:,}"
    if plan.violations:
        shown["broken rules"] = f"{len(plan.violations):,}"
    return shown


def gain(plan: Plan) -> str:
    """Empty for a schedule that no method made, which has no baseline."""
    result, baseline = plan.result, f"The baseline, {_baseline(plan)},"
    if result.objective is None or not (result.method and result.baseline):
        return ""
    if result.method == result.baseline:
        return "This plan is the baseline itself, so there is no gain to show."
    if result.baseline_objective is None:
        return f"{baseline} gave no schedule to compare with."
    saved = round(result.baseline_objective - result.objective, 6)
    this = f"{_grouped(abs(saved))} {'less' if saved > 0 else 'more'}" if saved else "the same"
    return f"{baseline} costs {_grouped(result.baseline_objective)}. This plan costs {this}."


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
        if conflict.advice:
            yield f"{conflict.advice}."
    elif result.status != "infeasible":
        yield "No schedule was found, and none was ruled out. More time may settle it."
    is_settled = result.status.startswith(("optimal", "infeasible"))
    yield from (f"{'Proof' if is_settled else 'Bound'}: {each}." for each in result.proofs)
    if (verdict := plan.verdict) and verdict.bound is not None:
        confirmed = f"a bound of {_grouped(verdict.bound)} is certified"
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
        least, most = _grouped(result.bound), _percent_up(result.gap)
        yield f"{none} costs less than {least}, so at most {most} can be saved."
    elif result.gap != 0:
        yield "How far it is from the best is not known."


def _share_saved(plan: Plan) -> float | None:
    result = plan.result
    if result.objective is None or not result.baseline_objective:
        return None
    share = round(1 - result.objective / result.baseline_objective, 6) + 0.0
    return None if result.method == result.baseline else share


def _baseline(plan: Plan) -> str:
    name = str(plan.result.baseline)
    return name.upper() if name in ("fcfs", "casa") else name


def _grouped(value: float) -> str:
    whole, point, decimals = number(value).partition(".")
    return f"{int(whole):,}{point}{decimals}" if value >= 1000 else number(value)


def _percent_up(gap: float) -> str:
    """Rounded up, so that a gap that is open never reads as 0."""
    return f"{max(1, math.ceil(round(gap * 1e4, 6))) / 1e4:.2%}"
