"""`cpsched sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import cpsched
from cpsched.cli.console import INTERRUPTED, NO_SCHEDULE, show
from cpsched.cli.flags import AsJson, InstanceFile
from cpsched.cli.table_flags import TableFlags


def sweep(
    file: InstanceFile,
    *,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="Write the points: .csv, .xlsx, or .json with schedules."),
    ] = None,
    as_json: AsJson = False,
    time_limit: Annotated[float, Option(help="Seconds for all points together.")] = 60,
    workers: Annotated[int | None, Option(help="Threads. [default: all cores]")] = None,
    seed: Annotated[int, Option(help="Seed for every random choice.")] = 0,
    memory_limit: Annotated[int | None, Option(help="MiB for a search. [default: 3500]")] = None,
    table: TableFlags,
) -> None:
    """Trade arrival against departure delay, or add runways until the cost is zero."""
    from cpsched.base.documents import files_read
    from cpsched.formats.writing import TABLE_ENDINGS, require_writable

    with files_read() as inputs:
        instance = cpsched.read(file, **table.given())
    if output:
        require_writable(output, inputs, (".json", *TABLE_ENDINGS))
    swept = cpsched.sweep(
        instance, time_limit=time_limit, workers=workers, seed=seed, memory_limit=memory_limit
    )
    try:
        if output:
            _write(swept, output)
    finally:  # if the file cannot be written, the points are still shown
        show(_lines(swept, as_json))
    solved = any(result.has_schedule for result in swept.results)
    raise Exit(INTERRUPTED if swept.interrupted else 0 if solved else NO_SCHEDULE)


def _write(swept: "cpsched.Sweep", path: Path) -> None:
    from cpsched.formats.writing import TABLE_ENDINGS, to_json, write_bytes, write_rows

    if path.suffix.lower() in TABLE_ENDINGS:
        write_rows(path, swept.rows)
    else:
        write_bytes(path, to_json(swept.dump()).encode())


def _lines(swept: "cpsched.Sweep", as_json: bool) -> list[str]:
    from cpsched.base.text import counted, printable
    from cpsched.formats.writing import to_json
    from cpsched.report.tables import table_lines

    if as_json:
        return [to_json(swept.dump()).rstrip()]
    title = f"{swept.instance.name}: {counted(len(swept.rows), 'point')}; {swept.conclusion}."
    return [printable(title), "", *(f"  {line}" for line in table_lines(swept.rows))]
