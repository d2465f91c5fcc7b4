"""Which format a file is in, by its ending and else by its content."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpsched.base.decoding import decode
from cpsched.base.documents import YAML_ENDINGS, parse_json, parse_yaml, read_bytes
from cpsched.base.errors import InputError
from cpsched.formats.grids.workbook import ZIP_MARK

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_GZIP_MARK = b"\x1f\x8b"
_YAML_FIELD = re.compile(r"^(---|(kind|format|flights|nodes|schedule) *:(\s|$))", re.MULTILINE)
_NUMBERS = re.compile(r"\s*[+-]?\d[^\s,;|:]*(\s+[+-]?[\d.]|\s*\Z)")


@dataclass(frozen=True)
class Tabular:
    """A table that is still to be parsed: text, or the bytes of a workbook."""

    content: str | bytes


def open_source(path: Path, encoding: str | None = None) -> Any:
    """The plain data in a JSON, YAML or OR-Library file, or else a Tabular."""
    content, ending = read_bytes(path), path.suffix.lower()
    if content.startswith(ZIP_MARK):
        return Tabular(content)
    if content.startswith(_OLD_EXCEL_MARK):
        raise InputError("an .xls workbook, or one with a password: save it as plain .xlsx or .csv")
    if content.startswith(_GZIP_MARK):
        raise InputError("it is compressed: unpack it, or pipe it in with zcat")
    text = decode(content, encoding)
    start = text.lstrip()[:4096]
    if not start:
        raise InputError("the file is empty")
    if ending in YAML_ENDINGS:
        return parse_yaml(text)
    if ending in (".csv", ".tsv"):
        return Tabular(text)
    if ending == ".json" or start[0] in "{[":
        return parse_json(text)
    if _NUMBERS.match(start):
        from cpsched.formats.orlib import parse_landing_numbers

        return parse_landing_numbers(text)
    return parse_yaml(text) if _YAML_FIELD.search(start) else Tabular(text)
