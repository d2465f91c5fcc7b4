"""What workers do: read a file, and solve a case."""

import hashlib
import json
import logging
import os
import pickle
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpsched.base.documents import STDIN, files_read
from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Row
from cpsched.base.text import listed
from cpsched.formats.reading import read
from cpsched.formats.writing import to_json
from cpsched.workflows.batch.files import ENDINGS
from cpsched.workflows.check import check
from cpsched.workflows.solve import solve as solve_instance

_OVERRIDES = ("runways", "alpha", "strategy")


@dataclass(frozen=True)
class Loaded:
    """An instance that stands alone, packed small, so that a file is read once for all cases."""

    packed: bytes
    digest: str
    kind: str
    runways: int | None  # None for a kind that has no number of runways
    inapplicable: frozenset[str]  # options that are meant for other kinds
    inputs: list[Path]  # every file that it was read from


def load(file: Path, table_options: Mapping[str, Any]) -> Loaded:
    _require_plain_file(file)
    with files_read() as inputs, _naming(file):
        instance = read(file, **table_options)
    return Loaded(
        packed=zlib.compress(pickle.dumps(instance), level=1),
        digest=digest_of(instance.dump()),
        kind=instance.kind,
        runways=len(getattr(instance, "runways", ())) or None,
        inapplicable=frozenset(_OVERRIDES).difference(type(instance).model_fields),
        inputs=inputs,
    )


def solve(
    packed: bytes, options: Mapping[str, Any], stamp: Mapping[str, Any], earlier: bytes | None
) -> tuple[bytes, Row]:
    """The result's file, with `stamp` in it, and its row of the summary.

    `earlier` is the content of a result's file, whose schedule the search starts from.
    """
    if earlier is not None and (start := _result_in(earlier)):
        options = {**options, "warm_start": start}
    result = solve_instance(_unpacked(packed), **options).dump()
    return to_json({**result, "batch": stamp}).encode(), figures_of(result)


def still_holds(packed: bytes, earlier: bytes) -> bool:
    """Whether a result's file has no schedule, or one that the checker passes at its cost."""
    result = _result_in(earlier)
    return bool(result and (not result.has_schedule or check(_unpacked(packed), result).ok))


def _unpacked(packed: bytes) -> Instance:
    instance: Instance = pickle.loads(zlib.decompress(packed))
    return instance


def _result_in(content: bytes) -> Result | None:
    try:
        return Result.model_validate_json(content)
    except (ValueError, InputError):
        return None


def figures_of(result: Mapping[str, Any]) -> Row:
    notes = [result["conflict"]["message"]] if "conflict" in result else []
    figures = {name: result[name] for name in ("status", "objective", "bound", "gap", "seconds")}
    return figures | {"message": "; ".join([*notes, *result["warnings"]]) or None}


def digest_of(data: object) -> str:
    return hashlib.sha256(json.dumps(data, default=str).encode()).hexdigest()


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """Among many files, what a reader says of its columns and assumptions must name its own."""

    def name(record: logging.LogRecord) -> bool:
        record.msg, record.args = f"{file}: {record.getMessage()}", None
        return True

    log = logging.getLogger("cpsched")
    log.addFilter(name)
    try:
        yield
    finally:
        log.removeFilter(name)


def _require_plain_file(file: Path) -> None:
    """Reading a pipe could wait for ever. Any other trouble is for the reader to name."""
    if os.path.isdir(file) and os.access(file, os.R_OK):  # noqa: PTH112
        raise InputError(f"{file}: the folder holds no {listed(ENDINGS, 'or')} file")
    special = os.path.exists(file) and not (file.is_file() or file.is_dir())  # noqa: PTH110
    if special or file == STDIN:
        raise InputError(f"{file}: not a regular file")
