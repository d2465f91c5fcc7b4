"""`read` and `read_result`: a file of any format in, validated data out."""

import datetime
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpsched.base.collector import collector_paused
from cpsched.base.documents import STDIN, read_bytes
from cpsched.base.errors import InputError, located
from cpsched.base.fields import plain_errors, require_format
from cpsched.base.instance import Instance
from cpsched.base.notes import gathering_warnings, warn
from cpsched.base.result import Result
from cpsched.base.text import listed
from cpsched.formats.grids.frames import Frame, frame_rows
from cpsched.formats.sheets.supplements import (
    Supplements,
    read_curve,
    read_separation,
    read_settings,
)
from cpsched.formats.solver_solutions import as_schedule, solver_solution
from cpsched.formats.sources import Tabular, open_source, parse_source
from cpsched.formats.stored_options import remembers_options
from cpsched.problems.kinds import KINDS, kind_named, load_instance

if TYPE_CHECKING:
    from cpsched.rules.graph import Graph

_FOR_TIMETABLES = ("sectors", "limits", "load", "storms", "zone")
_FRAME = Path("frame")  # what a frame is called, in messages and as an instance


@remembers_options
def read(
    path: "str | os.PathLike[str] | Frame",
    *,
    kind: str | None = None,
    airport: str | None = None,
    date: str | datetime.date | None = None,
    separation: object = None,
    curve: object = None,
    graph: object = None,
    sectors: object = None,
    limits: object = None,
    load: float | None = None,
    storms: object = None,
    zone: str | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, object] | None = None,
    times: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read an instance from a file, or from a pandas or polars frame.

    A sheet or a frame holds flights, or demand by period, and the keywords supply what it lacks.
    `separation`, `curve`, `graph` and `settings` also replace the fields of a JSON or YAML
    instance. Every guess and every row left out is in the instance's `warnings`, and so in those
    of its results. These and other notes also go to the logger "cpsched".

    Args:
        path: A JSON, YAML, OR-Library, SSIM, CSV, TSV or xlsx file, "-" for standard input, or a
            frame. A frame is read as a sheet would be, so its first row is row 2 in messages.
        kind: The problem that a sheet states. By default it follows from the sheet and from
            whether there is a `curve` or a `graph`.
        airport: Whose flights to take. By default, the airport that is in every row.
        date: The day to take, such as "2026-03-10". Times without a date are put on that day.
        separation: "icao", "recat-eu", "classic", one number, a table by class, or a file.
        curve: Points such as "0/8,4/6,7/4" or [(0, 8), (7, 4)], one for each airport, or a file.
        graph: A networkx graph, node-link data, or a file.
        sectors: Outlines to fly a timetable through: a GeoJSON file, its data, or an object with
            `__geo_interface__`. The instance's `graph` is built from them. See docs/timetable.md.
        limits: For a timetable, a table of limits, or a mapping such as {"LHR": {"arrivals": 10}}.
        load: For a timetable, each missing limit becomes the node's peak demand over this.
        storms: For a timetable, GeoJSON shapes with `from`, `to` and `share`, or a list of them.
        zone: What a timetable's times are in: "local" to each airport, "UTC", or a zone's name.
        columns: Their column for each of ours, as in {"time": "Zeit"}. "" sets one aside.
        settings: Any other fields of the instance, as in {"max_shift": 3}. Text is read as YAML.
        times: Settles an unclear time: 517 is 05:17 ("clock") or time units ("numbers"), and
            01/02/2026 is "day-first" or "month-first".
        sheet: The sheet of a workbook. By default, the one with the most known columns.
        encoding: Of a text file, such as "gbk". By default it is UTF-8, or else guessed.

    Raises:
        InputError: If the input cannot be read, or can be read in two ways. The message names the
            file, the place and the cause, and the keyword or flag that settles it.

    >>> import pandas
    >>> frame = pandas.DataFrame({"flight": ["007", "008"], "ETA": ["08:00", "08:01"]})
    >>> result = cpsched.solve(cpsched.read(frame, separation=90), method="fcfs")
    >>> [(row["id"], row["clock"]) for row in result.schedule]
    [('007', '08:00'), ('008', '08:01:30')]
    """
    for_tables: dict[str, Any] = {"kind": kind, "airport": airport, "date": date, "times": times}
    for_tables |= {
        "sectors": sectors,
        "limits": limits,
        "load": load,
        "storms": storms,
        "zone": zone,
    }
    with gathering_warnings() as warnings:
        given = _supplements(
            separation, curve, graph, settings, columns=columns or {}, **for_tables
        )
        if isinstance(path, str | os.PathLike):
            with _reading(Path(path)):
                instance = _instance(open_source(Path(path), encoding), Path(path), given, sheet)
        else:
            with _reading(_FRAME):
                instance = _instance(Tabular(frame_rows(path)), _FRAME, given, sheet)
        return _carrying(warnings, instance)


def read_result(path: "str | os.PathLike[str] | Frame", instance: Instance | None = None) -> Result:
    """Read a result, or a schedule from a sheet that was edited or typed.

    JSON and YAML give the whole result. A sheet gives what decides the schedule, for `check`,
    `plot` and a warm start. Where its columns disagree, `warnings` says which one counts.

    Args:
        path: A JSON, YAML, CSV, TSV or xlsx file, another solver's solution of a model from
            `export`, "-" for standard input, or a frame such as that of `Result.to_frame`.
        instance: The instance that such a model was exported from. Without it the solution has
            no rows yet, but still serves for `check`, `plot` and a warm start.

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
    if not isinstance(path, str | os.PathLike):
        with _reading(_FRAME):
            return _result(Tabular(frame_rows(path)))
    with _reading(Path(path)):
        content, ending = read_bytes(Path(path)), Path(path).suffix.lower()
        if (solution := solver_solution(content, ending)) is None:
            return _result(parse_source(content, ending))
        return solution if instance is None else as_schedule(instance, solution)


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
    mapped = {name: for_tables.pop(name, None) for name in _FOR_TIMETABLES}
    if any(value is not None for value in mapped.values()):
        from cpsched.formats.timetable.geography import read_geography

        if graph is not None:
            raise InputError("a timetable's graph is built from --sectors, so leave out --graph")
        for_tables["geography"] = geography = read_geography(**mapped)
        fields["graph"] = geography.graph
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
    if given.columns or given.times or given.date or (given.airport and given.curve is None):
        warn("--airport, --column, --date and --times are for tables, and are not used")
    if given.geography:
        warn("--sectors, --limits, --load, --storm and --zone are for timetables, and are not used")
        given = replace(given, fields={k: v for k, v in given.fields.items() if k != "graph"})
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
