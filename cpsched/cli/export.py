"""`cpsched export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import cpsched
from cpsched.cli.console import complain
from cpsched.cli.flags import InstanceFile, Runways
from cpsched.cli.table_flags import TableFlags


def export(
    file: InstanceFile,
    *,
    output: Annotated[Path, Option("--output", "-o", help="An .mps, .lp, .pb or .pbtxt file.")],
    runways: Runways = None,
    alpha: Annotated[float | None, Option(help="Capacity: weight of arrivals, 0 to 1.")] = None,
    warm_start: Annotated[
        Path | None, Option(help="A result: the hint, whose cost also ends open windows.")
    ] = None,
    time_limit: Annotated[
        float, Option(help="Seconds for the baseline, and for urgent flights' least lateness.")
    ] = 60,
    table: TableFlags,
) -> None:
    """Write a model with all rules, for another solver to prove the same optimum."""
    from cpsched.base.documents import files_read
    from cpsched.formats.writing import require_writable
    from cpsched.workflows.export import MODEL_ENDINGS

    with files_read() as inputs:
        instance = table.read(file, runways, cpsched.read)
        start = None if warm_start is None else cpsched.read_result(warm_start)
    require_writable(output, inputs, MODEL_ENDINGS)
    cpsched.export(
        instance, output, runways=runways, alpha=alpha, warm_start=start, time_limit=time_limit
    )
    complain(f"wrote {output}")
