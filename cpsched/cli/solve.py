"""`cpsched solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import cpsched
from cpsched.cli.console import INTERRUPTED, NO_SCHEDULE, complain, on_a_terminal, show
from cpsched.cli.flags import (
    AllRows,
    AsJson,
    InstanceFile,
    Method,
    Runways,
    SearchFlags,
    StrictFreeze,
)
from cpsched.cli.table_flags import TableFlags
from cpsched.report import PAGE_ENDINGS

if TYPE_CHECKING:
    from cpsched.base.result import Result


def solve(
    file: InstanceFile,
    *,
    runways: Runways = None,
    method: Method = "auto",
    warm_start: Annotated[
        str | None, Option(help="A heuristic's name, an earlier result's file, or none.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write JSON, YAML, CSV, TSV or xlsx.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a page with charts and tables.")
    ] = None,
    as_json: AsJson = False,
    all_rows: AllRows = False,
    now: Annotated[str | None, Option(help="Replan the warm start from this time on.")] = None,
    freeze: Annotated[
        float | None, Option(help="Replanning: minutes after --now in which nothing moves.")
    ] = None,
    change_cost: Annotated[
        float | None, Option(help="Replanning: cost for each time unit moved. [default: 0.1]")
    ] = None,
    strict_freeze: StrictFreeze = False,
    mend: Annotated[
        bool, Option("--mend", help="If no schedule exists, make the least change that gives one.")
    ] = False,
    certificate: Annotated[
        bool, Option("--certificate", help="Store prices from which `check` confirms the bound.")
    ] = False,
    search: SearchFlags,
    table: TableFlags,
) -> None:
    """Find a checked schedule, and prove it optimal or bound its gap."""
    from cpsched.base.collector import collector_paused
    from cpsched.base.documents import files_read
    from cpsched.formats.writing import ENDINGS, require_writable, to_json
    from cpsched.report.progress import live_progress
    from cpsched.report.terminal import result_lines

    with files_read() as inputs:
        instance = table.read(file, runways, cpsched.read)
        start = warm_start_from(warm_start, instance.kind)
    if output:
        require_writable(output, inputs, ENDINGS)
    if report:
        require_writable(report, inputs, PAGE_ENDINGS)
    with live_progress() as listener:
        result = cpsched.solve(
            instance,
            method=method,
            runways=runways,
            warm_start=start,
            now=now,
            freeze=freeze,
            change_cost=change_cost,
            strict_freeze=strict_freeze,
            mend=mend,
            certificate=certificate,
            progress=listener,
            **search.given(),
        )
    said = set(instance.warnings)  # when it was read, as were those of a sheet
    if isinstance(start, cpsched.Result) and start.method is None:
        said.update(start.warnings)
    for warning in result.warnings:
        if warning not in said:
            complain(f"warning: {warning}")
    try:
        if output:
            cpsched.write(result, output)
    finally:  # if the file cannot be written, the schedule is still shown
        with collector_paused():
            if as_json:
                show([to_json(result.dump()).rstrip()])
            else:
                show(result_lines(result, brief=on_a_terminal() and not all_rows))
    if report:
        cpsched.plot(instance, result, report)
    raise Exit(INTERRUPTED if result.interrupted else 0 if result.has_schedule else NO_SCHEDULE)


def warm_start_from(text: str | None, kind: str) -> "str | Result | None":
    """A heuristic's name as it is, and anything that looks like a file as the result in it."""
    from cpsched.problems.kinds import kind_named

    if text is None or text in kind_named(kind).methods:
        return text
    return cpsched.read_result(text) if Path(text).suffix or Path(text).exists() else text
