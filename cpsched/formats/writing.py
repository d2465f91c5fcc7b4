"""`write`: an instance, graph or result to a file, whole or not at all."""

import json
import logging
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpsched.base.collector import collector_paused
from cpsched.base.columns import in_words, schedule_table
from cpsched.base.documents import STDIN, YAML_ENDINGS
from cpsched.base.errors import InputError, located
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Row
from cpsched.base.text import listed
from cpsched.formats.grids import delimited, workbook
from cpsched.problems.kinds import kind_named

if TYPE_CHECKING:
    from cpsched.rules.graph import Graph

log = logging.getLogger("cpsched")

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
_LONGEST_SUMMARY = 30_000  # characters, which fit in a cell
ENDINGS = (".json", *YAML_ENDINGS, *TABLE_ENDINGS)


@collector_paused()
def write(item: "Instance | Result | Graph", path: str | os.PathLike[str]) -> None:
    """Write an instance, a result or a graph, in the format that the ending of `path` names.

    JSON and YAML hold all of it. CSV, TSV and xlsx hold an instance's flights or demand, and warn
    of the fields that they leave out, or a result's schedule, which can be edited and then read by
    `read_result`. A workbook also has sheets for a result's summary, warnings and other tables.

    Args:
        item: An instance, a result, or an instance's `graph`.
        path: The file to write. Its ending is .json, .yaml, .yml, .csv, .tsv or .xlsx.

    Raises:
        InputError: If the ending is another, or the file cannot be written. The file is then left
            as it was.

    >>> import pathlib, tempfile
    >>> instance = cpsched.read("instances/landing-10.json")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cpsched.write(instance, pathlib.Path(folder, "landing.yaml"))
    ...     cpsched.read(pathlib.Path(folder, "landing.yaml")) == instance
    True
    """
    path = Path(path)
    require_writable(path, endings=ENDINGS)
    ending = path.suffix.lower()
    if ending in TABLE_ENDINGS:
        _write_sheets(path, _as_sheets(item, path))
    elif ending in YAML_ENDINGS:
        from cpsched.base import plain_yaml

        write_bytes(path, plain_yaml.dump(item.dump()).encode())
    else:
        write_bytes(path, to_json(item.dump()).encode())


def _as_sheets(item: object, path: Path) -> Mapping[str, Sequence[Row]]:
    if isinstance(item, Result):
        if not item.has_schedule:
            log.warning(f"warning: {path} has no rows, as the status is {item.status}")
        if item.certificate is not None:
            log.warning(f"warning: {path} cannot hold the certificate: write .json or .yaml")
        return _result_sheets(item)
    if not isinstance(item, Instance):
        raise InputError(f"{path}: a graph is not a table: write .json or .yaml")
    from cpsched.formats.instance_rows import instance_rows

    rows, lost = instance_rows(item)
    if lost:
        log.warning(
            f"warning: a table cannot hold {listed(lost, most=30)}: "
            f"give {'it' if len(lost) == 1 else 'them'} again when {path} is read"
        )
    return {"demand" if kind_named(item.kind).sheet.to_demand else "flights": rows}


def _result_sheets(result: Result) -> dict[str, list[Row]]:
    """The schedule comes first, and holds all that `check` and a warm start need."""
    header, rows = schedule_table(result)
    listed_apart = {"schedule", "diversions", "tables", "trace", "changes", "mended"}
    summary = result.model_dump(exclude={*listed_apart, "certificate"})
    texts = {
        name: "; ".join(value) if isinstance(value, list) else json.dumps(value)
        for name, value in summary.items()
        if isinstance(value, list | dict)
    }
    summary |= {name: text[:_LONGEST_SUMMARY] for name, text in texts.items()}
    sheets = {
        "schedule": [dict.fromkeys(header), *rows],
        "summary": [
            {"field": name, "value": value}
            for name, value in summary.items()
            if value not in (None, "", "{}")
        ],
        "warnings": [{"warning": warning[:_LONGEST_SUMMARY]} for warning in result.warnings],
        "mended": [mend.model_dump() for mend in result.mended],
        "moved": in_words(result, result.changes.moved if result.changes else []),
    }
    for name, table in result.tables.items():
        sheets.setdefault(re.sub(r"\W", "_", name)[:31] or "table", in_words(result, table))
    return {title: table for title, table in sheets.items() if table}


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    """Write one table as CSV, TSV or xlsx, by the ending. Text stays text in a spreadsheet."""
    _write_sheets(path, {"table": rows})


def write_bytes(path: Path, content: bytes) -> None:
    """Replace the file in one step, or raise InputError and leave it as it was."""
    with _write_errors(path):
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(content)
            return
        target = Path(os.path.realpath(path))
        with _draft_beside(target) as draft:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)


def require_writable(
    path: Path, inputs: Iterable[Path] = (), endings: Collection[str] | None = None
) -> None:
    """Raise InputError, before any work is done, if `path` may not or cannot be written."""
    with _write_errors(path):
        if path.is_dir():
            raise InputError("it is a folder")
        if path.is_file() and any(_is_same_file(path, each) for each in inputs):
            raise InputError("it is an input, and is never written over: choose another name")
        is_stream = path.exists() and not path.is_file()
        if endings is not None and path.suffix.lower() not in endings and not is_stream:
            raise InputError(f"expected a name that ends in {listed(endings, 'or')}")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot write it: it is read-only")
        if not is_stream:
            with _draft_beside(Path(os.path.realpath(path))) as draft:
                draft.write_bytes(b"\n")  # finds a full disk too


def _is_same_file(output: Path, source: Path) -> bool:
    try:
        return os.path.samestat(output.stat(), os.fstat(0) if source == STDIN else source.stat())
    except OSError:
        return False


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".cpsched-{secrets.token_hex(6)}.part")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    with located(path):
        try:
            yield
        except OSError as error:
            missing = isinstance(error, FileNotFoundError)
            cause = "its folder does not exist" if missing else error.strerror or error
            raise InputError(f"cannot write it: {cause}") from None


def _write_sheets(path: Path, sheets: Mapping[str, Sequence[Row]]) -> None:
    """A workbook takes every sheet, and a text file the first."""
    ending = path.suffix.lower()
    with _write_errors(path):  # openpyxl writes temporary files
        if ending == ".xlsx":
            content = workbook.to_bytes({title: _grid(rows) for title, rows in sheets.items()})
        else:
            first = next(iter(sheets.values()))
            content = delimited.to_bytes(*_grid(first), "\t" if ending == ".tsv" else ",")
    write_bytes(path, content)


def _grid(rows: Sequence[Row]) -> tuple[list[str], list[list[object]]]:
    """The header and the cells. A row of nothing but None only names columns."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    cells = ([row.get(name) for name in header] for row in rows)
    return header, [row for row in cells if row.count(None) < len(row)]


def to_json(data: Mapping[str, Any], indent: str = "") -> str:
    """JSON with one flight, node or row to a line."""

    def layout(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            rows = ",\n".join(f"{indent}    {json.dumps(row)}" for row in value)
            return f"[\n{rows}\n{indent}  ]"
        if isinstance(value, dict) and any(isinstance(each, list) for each in value.values()):
            return to_json(value, indent + "  ").rstrip()
        return json.dumps(value)

    fields = (f"{indent}  {json.dumps(name)}: {layout(value)}" for name, value in data.items())
    return "{\n" + ",\n".join(fields) + f"\n{indent}}}\n"
