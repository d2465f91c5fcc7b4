"""`cpsched check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import cpsched
from cpsched.base.errors import located
from cpsched.cli.console import NO_SCHEDULE, on_a_terminal, show
from cpsched.cli.flags import AllRows, AsJson, InstanceFile, Runways
from cpsched.cli.stored_flags import StoredFlags, read_solved
from cpsched.cli.table_flags import TableFlags


def check(
    file: InstanceFile,
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A result, or a schedule edited in a spreadsheet.")
    ],
    *,
    runways: Runways = None,
    stored_flags: StoredFlags = True,
    as_json: AsJson = False,
    all_rows: AllRows = False,
    table: TableFlags,
) -> None:
    """List every rule that a schedule breaks, give its cost, and verify its certificate."""
    from cpsched.formats.writing import to_json
    from cpsched.report.terminal import verdict_lines

    instance, schedule, flags, warnings = read_solved(file, result, table, runways, stored_flags)
    with located(result):
        verdict = cpsched.check(instance, schedule, runways=runways)
    if as_json:
        said = {"stored_flags": flags, "warnings": warnings}
        show([to_json({"ok": verdict.ok, **verdict.model_dump(), **said}).rstrip()])
    else:
        show(verdict_lines(verdict, brief=on_a_terminal() and not all_rows))
    raise Exit(0 if verdict.ok else NO_SCHEDULE)
