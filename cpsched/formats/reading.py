"""`read` and `read_result`: a file of any format in, validated data out."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpsched.base.collector import collector_paused
from cpsched.base.documents import STDIN
from cpsched.base.errors import InputError, located
from cpsched.base.fields import plain_errors, require_format
from cpsched.base.instance import Instance
from cpsched.base.notes import gathering_warnings, warn
from cpsched.base.result import Result
from cpsched.base.text import listed
from cpsched.formats.sheets.supplements import (
    Supplements,
    read_curve,
    read_separation,
    read_settings,
)
from cpsched.formats.sources import Tabular, open_source
from cpsched.formats.stored_options import remembers_options
from cpsched.problems.kinds import KINDS, kind_named, load_instance

if TYPE_CHECKING:
    from cpsched.rules.graph import Graph


@remembers_options
def read(
    path: str | os.PathLike[str],
    *,
    kind: str | None = None,
    airport: str | None = None,
    separation: object = None,
    curve: object = None,
    graph: object = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, object] | None = None,
    times: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read an instance from JSON, YAML, OR-Library, CSV, TSV or xlsx, or "-" for standard input.

    `separation`, `curve` and `graph` are data or files, and `settings` any other fields. They
    supply what a table lacks, and replace what a document has. The other options are for tables:
    see docs/files.md. What was used and assumed goes to the logger "cpsched".

    Raises InputError, naming the file, the place and the cause.
    """
    for_tables = {"kind": kind, "airport": airport, "columns": columns or {}, "times": times}
    with gathering_warnings() as warnings:
        given = _supplements(separation, curve, graph, settings, **for_tables)
        path = Path(path)
        with _reading(path):
            return _carrying(warnings, _instance(open_source(path, encoding), path, given, sheet))


def read_result(path: str | os.PathLike[str]) -> Result:
    """Read a result, or a schedule from a sheet that was edited or typed.

    JSON and YAML give the whole result. A sheet gives what decides the schedule, for `check`,
    `plot` and a warm start. Where its columns disagree, `warnings` says which one counts.

    Args:
        path: A JSON, YAML, CSV, TSV or xlsx file, or "-" for standard input.

    Raises:
        InputError: If it is no result or schedule, or an edit is unclear. The message names the
            file, the place and the cause.

    >>> import pathlib, tempfile
    >>> instance = cpsched.read("instances/landing-10.json")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cpsched.write(cpsched.solve(instance, method="fcfs"), pathlib.Path(folder, "plan.csv"))
    ...     plan = cpsched.read_result(pathlib.Path(folder, "plan.csv"))
    >>> cpsched.check(instance, plan).objective
    1210.0
    """
    with _reading(Path(path)):
        return _result(open_source(Path(path)))


def read_anything(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, **options: Any
) -> "Instance | Result | Graph":
    """As `read`, but a document may also hold a result or a graph."""
    with gathering_warnings() as warnings:
        given = _supplements(**options)
        with _reading(path):
            data = open_source(path, encoding)
            if isinstance(data, dict) and "schedule" in data:
                return _result(data)
            if isinstance(data, dict) and "nodes" in data:
                return _graph(data)
            return _carrying(warnings, _instance(data, path, given, sheet))


def _carrying(warnings: list[str], instance: Instance) -> Instance:
    """A file that was converted from a table repeats the warnings that it was stored with."""
    for warning in instance.warnings:
        warn(warning)
    return instance.model_copy(update={"warnings": warnings}) if warnings else instance


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Name the file in errors."""
    with collector_paused(), located("stdin" if path == STDIN else path):
        yield


def _supplements(
    separation: object = None,
    curve: object = None,
    graph: object = None,
    settings: Mapping[str, object] | None = None,
    **for_tables: Any,
) -> Supplements:
    fields = read_settings(settings or {})
    if (separation := fields.pop("separation", separation)) is not None:
        fields["separation"] = read_separation(separation)
    if (graph := fields.pop("graph", graph)) is not None:
        fields["graph"] = _graph(graph)
    return Supplements(curve=read_curve(fields.pop("curve", curve)), fields=fields, **for_tables)


def _instance(data: Any, path: Path, given: Supplements, sheet: str | None) -> Instance:
    name = "stdin" if path == STDIN else os.fsencode(path.stem).decode(errors="replace")
    if isinstance(data, Tabular):
        from cpsched.formats.sheets.table_instances import table_instance

        return table_instance(data, name, given, sheet)
    if isinstance(data, dict):
        require_format(data)
        if "nodes" in data and "kind" not in data:
            raise InputError("this is a graph, where an instance is expected")
        data = _supplemented({"name": name, "kind": given.kind, **data}, given)
    return load_instance(data, path.parent)


def _supplemented(data: dict[str, Any], given: Supplements) -> dict[str, Any]:
    if (kind := data["kind"]) is None:
        raise InputError(f"kind: this field is required: {listed(KINDS, 'or')}")
    problem = kind_named(kind)
    if given.kind not in (None, kind):
        warn(f"--kind is for tables, and this file says that it is {kind}")
    if given.columns or given.times or (given.airport and given.curve is None):
        warn("--airport, --column and --times are for tables, and are not used")
    data |= given.fields_for(kind)
    if given.curve is not None and problem.sheet.set_curves:
        problem.sheet.set_curves(data, given.curve_for)
    elif given.curve is not None and "curve" in problem.instance.model_fields:
        data["curve"] = given.curve_for(given.airport)
    return data


def _result(data: Any) -> Result:
    if isinstance(data, Tabular):
        from cpsched.formats.schedule_sheets import table_result

        return table_result(data)
    if isinstance(data, dict):
        require_format(data)
        if not data.keys() & {"schedule", "status"}:
            raise InputError("this is not a result: it has no schedule")
    with plain_errors(data):
        result = Result.model_validate(data)
    with located("epoch"):
        _ = result.clock
    return result


def _graph(given: object) -> "Graph":
    from pydantic import TypeAdapter

    from cpsched.rules.graph import GraphField

    with plain_errors(given):
        graph: Graph = TypeAdapter(GraphField).validate_python(given)
    return graph
