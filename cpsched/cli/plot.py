"""`cpsched plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import cpsched
from cpsched.base.errors import located
from cpsched.cli.console import NO_SCHEDULE, complain
from cpsched.cli.flags import InstanceFile, Runways, comma_separated
from cpsched.cli.stored_flags import StoredFlags, read_solved
from cpsched.cli.table_flags import TableFlags
from cpsched.report import PAGE_ENDINGS, PICTURE_ENDINGS


def plot(
    file: InstanceFile,
    result: Annotated[
        Path, Argument(metavar="RESULT", help="Its result, as `solve --output` wrote it.")
    ],
    *,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="A .png, .svg, .pdf or .html file. [default: RESULT.png]"),
    ] = None,
    charts: Annotated[
        list[str] | None,
        Option("--chart", help="Only these charts, such as timeline,delay. [default: all]"),
    ] = None,
    runways: Runways = None,
    stored_flags: StoredFlags = True,
    table: TableFlags,
) -> None:
    """Draw a result: timelines, queues, loads, delays and the map."""
    from cpsched.base.documents import files_read
    from cpsched.formats.writing import require_writable

    with files_read() as inputs:
        instance, schedule, _, warnings = read_solved(file, result, table, runways, stored_flags)
    output = output or result.with_suffix(".png")
    require_writable(output, inputs, PICTURE_ENDINGS + PAGE_ENDINGS)
    said = list(dict.fromkeys([*schedule.warnings, *warnings]))
    with located(result):
        schedule = schedule.model_copy(update={"warnings": said})
        cpsched.plot(instance, schedule, output, charts=comma_separated(charts), runways=runways)
    complain(f"wrote {output}")
    raise Exit(0 if schedule.has_schedule else NO_SCHEDULE)
