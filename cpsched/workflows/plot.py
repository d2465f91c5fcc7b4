"""`plot`: a result as a picture or a page. Nothing is shown that has not passed its checker."""

import os
from collections.abc import Sequence
from pathlib import Path

from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result
from cpsched.formats.writing import require_writable
from cpsched.problems.kinds import kind_named
from cpsched.report import PAGE_ENDINGS, PICTURE_ENDINGS
from cpsched.rules.runways import Runways
from cpsched.workflows.check import as_solved, check, on_clock_of


def plot(
    instance: Instance,
    result: Result,
    output: str | os.PathLike[str],
    *,
    charts: str | Sequence[str] = (),
    runways: Runways | None = None,
) -> None:
    """Check a result, and write its charts as a picture, or as a page with its tables too.

    A result without a schedule gives a picture or a page that says why.

    Args:
        instance: The instance that was solved.
        result: Its result, or a schedule that `read_result` took from a spreadsheet.
        output: The file to write. Its ending is .png, .svg, .pdf or .html.
        charts: The names of the charts to show, such as "timeline" and "delay". The default is
            all that the result has.
        runways: The number of runways, or their names, in place of those in the result.

    Raises:
        InputError: If the schedule breaks a rule of the instance, the result has no such chart,
            or the file cannot be written. The file is then left as it was.

    >>> import pathlib, tempfile
    >>> instance = cpsched.read("instances/landing-10.json")
    >>> result = cpsched.solve(instance, method="fcfs")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     picture = pathlib.Path(folder, "plan.svg")
    ...     cpsched.plot(instance, result, picture, charts=["timeline"])
    ...     "Runway timeline" in picture.read_text("utf-8")
    True
    """
    from cpsched.report.writing import write_report

    path = Path(output)
    require_writable(path, endings=PICTURE_ENDINGS + PAGE_ENDINGS)
    solved = as_solved(instance, result, runways)
    if result.has_schedule:
        result = _checked(solved, result.model_copy(update={"overrides": {}}))
    write_report(solved, result, path, [charts] if isinstance(charts, str) else charts)


def _checked(instance: Instance, result: Result) -> Result:
    """The result on the instance's clock, with what a schedule from a spreadsheet lacks."""
    verdict = check(instance, result)
    if not verdict.ok:
        raise InputError(
            f"the schedule does not fit the instance: {verdict.violations[0].message}; "
            "`cpsched check` lists every broken rule"
        )
    lacking = {"status": "feasible", "objective": verdict.objective}
    return result.model_copy(
        update={
            "schedule": on_clock_of(instance, result).schedule,
            "time_unit": instance.time_unit,
            "epoch": instance.epoch,
            "delay_unit": kind_named(instance.kind).layout.delay_unit(instance),
            "warnings": list(dict.fromkeys([*instance.warnings, *result.warnings])),
            **(lacking if result.objective is None else {}),
        }
    )
