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
from cpsched.workflows.check import as_solved, check, with_notes
from cpsched.workflows.clocks import on_clock_of

OTHER_RULES = "the result was solved under other flags, so its status and bound are left out"
_CLAIMS = ["objective", "bound", "gap", "baseline_objective", "proofs", "certificate", "conflict"]
_CLAIMS += ["trace", "method"]
_NO_RULES = ("kind", "encoding")  # among the options of `read`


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
    solved, notes = with_notes(instance, result, runways)
    # The opening lists the mends in full, so a note that repeats them is left out.
    notes = [note for note in notes if not (result.mended and note.startswith("this is for the"))]
    warnings = [*dict.fromkeys([*solved.warnings, *result.warnings, *notes])]
    if result.method and (
        _is_read_otherwise(instance, result)
        or (runways is not None and solved != as_solved(instance, result))
    ):
        result, warnings = without_claims(result), [*warnings, OTHER_RULES]
    update: dict[str, object] = {"warnings": warnings}
    if not result.has_schedule:
        return Plan(solved, result.model_copy(update=update), None, label)
    verdict = check(instance, result, runways=runways)
    update |= {
        "schedule": on_clock_of(solved, result).schedule,
        "time_unit": solved.time_unit,
        "epoch": solved.epoch,
        "delay_unit": kind_named(solved.kind).layout.delay_unit(solved),
    }
    if result.objective is None or not verdict.ok:
        result = without_claims(result)
        update |= {"objective": verdict.objective, "changes": None, "tables": {}}
    return Plan(solved, result.model_copy(update=update), verdict, label)


def without_claims(result: Result) -> Result:
    """Its schedule alone, as all that the search found holds only for what was solved."""
    status = "feasible" + "-mended" * bool(result.mended) if result.has_schedule else "unknown"
    blank = {name: getattr(Result(), name) for name in _CLAIMS}
    return result.model_copy(update={**blank, "status": status})


def _is_read_otherwise(instance: Instance, result: Result) -> bool:
    """An instance that was built in Python has no options, and nor has an older result."""
    own, stored = (
        {name: value for name, value in each.read_options.items() if name not in _NO_RULES}
        for each in (instance, result)
    )
    return bool(own and (result.read_options or not result.read_flags) and own != stored)
