"""`cpsched compare`."""

from typing import Annotated

from typer import Exit, Option

import cpsched
from cpsched.cli.console import INTERRUPTED, NO_SCHEDULE, show
from cpsched.cli.flags import AsJson, InstanceFile, Runways, SearchFlags, comma_separated
from cpsched.cli.solve import warm_start_from
from cpsched.cli.table_flags import TableFlags


def compare(
    file: InstanceFile,
    *,
    methods: Annotated[
        list[str] | None,
        Option("--methods", "--method", help="Such as fcfs,cpsat,auto. [default: all]"),
    ] = None,
    runways: Runways = None,
    warm_start: Annotated[
        str | None, Option(help="A heuristic's name, an earlier result's file, or none.")
    ] = None,
    as_json: AsJson = False,
    search: SearchFlags,
    table: TableFlags,
) -> None:
    """Run several methods on one instance, and tabulate cost, gap and time."""
    from cpsched.formats.writing import to_json
    from cpsched.report.progress import live_progress
    from cpsched.report.summaries import summary_lines

    instance = table.read(file, runways, cpsched.read)
    start = warm_start_from(warm_start, instance.kind)
    with live_progress() as listener:
        compared = cpsched.compare(
            instance,
            comma_separated(methods),
            runways=runways,
            warm_start=start,
            progress=listener,
            **search.given(),
        )
    rows = compared.rows
    if as_json:
        show([to_json({"instance": instance.name, "methods": rows}).rstrip()])
    else:
        show(summary_lines(rows))
    solved = any(row["objective"] is not None for row in rows)
    raise Exit(INTERRUPTED if compared.interrupted else 0 if solved else NO_SCHEDULE)
