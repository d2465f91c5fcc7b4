"""What heads a picture or a page."""

from cpsched.base.result import Result
from cpsched.base.text import number


def key_figures(result: Result) -> dict[str, str]:
    """Those that the result has."""
    figures = {
        "cost": result.objective,
        "bound": None if result.objective is None else result.bound,
    }
    shown = {name: number(value) for name, value in figures.items() if value is not None}
    if result.gap is not None:
        shown["gap"] = f"{result.gap:.2%}"
    if result.baseline_objective is not None and result.method != result.baseline:
        shown[f"cost by {result.baseline}"] = number(result.baseline_objective)
    if result.method:
        shown |= {"method": result.method, "time": f"{result.seconds:.2f} s"}
    return shown


def why_no_schedule(result: Result) -> list[str]:
    if result.has_schedule:
        return []
    if not (conflict := result.conflict):
        return ["No schedule was found, and none was ruled out. More time may settle it."]
    lines = [f"No schedule exists: {conflict.message}."]
    return lines + ([f"To mend it: {conflict.relaxation}."] if conflict.relaxation else [])
