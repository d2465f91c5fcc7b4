"""`cpsched convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cpsched
from cpsched.base.errors import InputError, located
from cpsched.cli.console import show
from cpsched.cli.flags import Runways
from cpsched.cli.stored_flags import read_solved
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
    graph_output: Annotated[
        Path | None, Option(help="Also write the instance's node-link graph to this file.")
    ] = None,
    mended: Annotated[
        Path | None,
        Option(metavar="RESULT", help="Make the changes that this result of solve --mend lists."),
    ] = None,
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
        if mended is None:
            item = table.read(file, runways, read_anything)
        else:
            instance, result, *_ = read_solved(file, mended, table, runways, stored_flags=True)
            with located(mended):
                item = cpsched.mended(instance, result)
    if runways is not None:
        if not isinstance(item, cpsched.Instance):
            raise InputError("--runways applies to an instance")
        item = item.revised(runways=runways)
    if graph_output:
        if (graph := getattr(item, "graph", None)) is None or not isinstance(
            item, cpsched.Instance
        ):
            raise InputError("--graph-output applies to an instance that has a graph")
        if target and target.resolve() == graph_output.resolve():
            raise InputError("--graph-output must name another file than the instance's")
        require_writable(graph_output, inputs)
        cpsched.write(graph, graph_output)
    if target is None or target == STDIN:
        show([to_json(item.dump()).rstrip()])
    else:
        require_writable(target, inputs)
        cpsched.write(item, target)
