"""A result as a picture or a page. Nothing is shown that has not passed its checker."""

from collections.abc import Sequence
from pathlib import Path

from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result
from cpsched.base.text import listed, quoted
from cpsched.formats.writing import write_bytes
from cpsched.report import PAGE_ENDINGS
from cpsched.report.charts import charts_of
from cpsched.report.page import page
from cpsched.report.picture import picture
from cpsched.workflows.check import as_solved, check, on_clock_of


def checked(instance: Instance, result: Result, runways: int | None) -> Result:
    """The result, with what a schedule from a spreadsheet lacks. Raises InputError if invalid."""
    if not result.has_schedule:
        on_clock_of(instance, result)  # refuses another kind
        return result
    verdict = check(instance, result, runways=runways)
    if not verdict.ok:
        raise InputError(
            f"the schedule does not fit the instance: {verdict.violations[0].message}; "
            "`cpsched check` lists every broken rule"
        )
    lacking = {"status": "feasible", "objective": verdict.objective}
    overrides = result.overrides | ({} if runways is None else {"runways": runways})
    return result.model_copy(
        update={"overrides": overrides} | (lacking if result.objective is None else {})
    )


def write_report(instance: Instance, result: Result, path: Path, only: Sequence[str] = ()) -> None:
    """Write a page or a picture, by the ending of `path`. `only` names the charts to show."""
    instance = as_solved(instance, result)
    charts = {chart.name: chart for chart in charts_of(instance, result)}
    for name in only:
        if name not in charts:
            there_are = listed(charts) or "none"
            raise InputError(f"--chart: no chart {quoted(name)}; this result has {there_are}")
    shown, ending = [charts[name] for name in dict.fromkeys(only or charts)], path.suffix.lower()
    if ending in PAGE_ENDINGS:
        write_bytes(path, page(instance, result, shown).encode())
    else:
        write_bytes(path, picture(instance, result, shown, ending))
