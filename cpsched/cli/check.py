"""`cpsched check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import cpsched
from cpsched.base.errors import located
from cpsched.cli.console import NO_SCHEDULE, show
from cpsched.cli.flags import AsJson, InstanceFile, Runways
from cpsched.cli.table_flags import TableFlags


def check(
    file: InstanceFile,
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A result, or a schedule edited in a spreadsheet.")
    ],
    *,
    runways: Runways = None,
    as_json: AsJson = False,
    table: TableFlags,
) -> None:
    """List every rule that a schedule breaks, and give its cost."""
    from cpsched.formats.writing import to_json
    from cpsched.report.terminal import verdict_lines

    schedule = cpsched.read_result(result)
    table.warn_if_fewer_than(schedule.read_flags)
    instance = cpsched.read(file, **table.given())
    with located(result):
        verdict = cpsched.check(instance, schedule, runways=runways)
    if as_json:
        show([to_json({"ok": verdict.ok, **verdict.model_dump()}).rstrip()])
    else:
        show(verdict_lines(verdict))
    raise Exit(0 if verdict.ok else NO_SCHEDULE)
