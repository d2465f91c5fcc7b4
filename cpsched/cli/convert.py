"""`cpsched convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cpsched
from cpsched.base.errors import InputError
from cpsched.cli.console import show
from cpsched.cli.flags import Runways
from cpsched.cli.table_flags import TableFlags


def convert(
    file: Annotated[
        Path, Argument(help="An instance, a table, a result or a graph, or - for standard input.")
    ],
    target: Annotated[
        Path | None, Argument(help="A .json, .yaml, .csv, .tsv or .xlsx file. [default: stdout]")
    ] = None,
    *,
    output: Annotated[Path | None, Option("--output", "-o", help="The same as TARGET.")] = None,
    runways: Runways = None,
    table: TableFlags,
) -> None:
    """Validate a file, and write it in another format."""
    from cpsched.base.documents import STDIN, files_read
    from cpsched.formats.reading import read_anything
    from cpsched.formats.writing import require_writable, to_json

    if target and output:
        raise InputError("give the file to write once: as TARGET, or with --output")
    target = target or output
    with files_read() as inputs:
        item = read_anything(file, **table.given())
    if runways is not None:
        if not isinstance(item, cpsched.Instance):
            raise InputError("--runways applies to an instance")
        item = item.revised(runways=runways)
    if target is None or target == STDIN:
        show([to_json(item.dump()).rstrip()])
    else:
        require_writable(target, inputs)
        cpsched.write(item, target)
