"""`plot`: results as a picture or a page. A schedule is checked, and shown with its faults."""

import os
from collections.abc import Sequence
from pathlib import Path

from cpsched.base.instance import Instance
from cpsched.base.result import Result
from cpsched.formats.writing import require_writable
from cpsched.problems.kinds import kind_named
from cpsched.report import PAGE_ENDINGS, PICTURE_ENDINGS
from cpsched.report.plan import Plan
from cpsched.rules.runways import Runways
from cpsched.workflows.check import as_solved, check
from cpsched.workflows.clocks import on_clock_of

# What a result says of a schedule that has passed the checker, and that holds for no other.
_CLAIMS = ("bound", "gap", "baseline_objective", "proofs", "trace", "tables", "changes", "method")


def plot(
    instance: Instance,
    result: Result,
    output: str | os.PathLike[str],
    other: Result | None = None,
    *,
    charts: str | Sequence[str] = (),
    runways: Runways | None = None,
) -> None:
    """Check a result, and write its charts as a picture, or as a page with its tables too.

    A schedule that breaks rules is drawn with each of them marked and listed. A result without a
    schedule gives a picture or a page that says why.

    Args:
        instance: The instance that was solved.
        result: Its result, or a schedule that `read_result` took from a spreadsheet.
        output: The file to write. Its ending is .png, .svg, .pdf or .html.
        other: A second result of the instance, to show beside the first.
        charts: The names of the charts to show, such as "timeline" and "delay". The default is
            all that the result has.
        runways: The number of runways, or their names, in place of those in the results.

    Raises:
        InputError: If a result is of another kind, a row cannot be read, there is no such chart,
            or the file cannot be written. The file is then left as it was.

    >>> import pathlib, tempfile
    >>> instance = cpsched.read("instances/landing-10.json")
    >>> one, two = (cpsched.solve(instance, method="fcfs", runways=count) for count in (1, 2))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     picture = pathlib.Path(folder, "plans.svg")
    ...     cpsched.plot(instance, one, picture, two, charts=["timeline"])
    ...     picture.read_text("utf-8").count("Runway timeline")
    2
    """
    from cpsched.report.writing import write_report

    require_writable(Path(output), endings=PICTURE_ENDINGS + PAGE_ENDINGS)
    labelled = {"": result} if other is None else {"First plan": result, "Second plan": other}
    plans = [plan_of(instance, each, runways, label) for label, each in labelled.items()]
    write_report(plans, Path(output), [charts] if isinstance(charts, str) else charts)


def plan_of(instance: Instance, result: Result, runways: Runways | None, label: str) -> Plan:
    """The result checked, on the instance's clock, and with what a spreadsheet lacks."""
    solved = as_solved(instance, result, runways)
    warnings = list(dict.fromkeys([*solved.warnings, *result.warnings]))
    if not result.has_schedule:
        return Plan(solved, result.model_copy(update={"warnings": warnings}), (), label)
    verdict = check(instance, result, runways=runways)
    update = {
        "schedule": on_clock_of(solved, result).schedule,
        "time_unit": solved.time_unit,
        "epoch": solved.epoch,
        "delay_unit": kind_named(solved.kind).layout.delay_unit(solved),
        "warnings": warnings,
    }
    # With other runways than it was solved for, a result's bound speaks of another problem.
    is_other_problem = runways is not None and solved != as_solved(instance, result)
    if result.objective is None or not verdict.ok or is_other_problem:
        update |= {"status": "feasible", "objective": verdict.objective}
        update |= {name: getattr(Result(), name) for name in _CLAIMS}
    return Plan(solved, result.model_copy(update=update), verdict.violations, label)
