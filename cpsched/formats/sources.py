"""Which format a file is in, by its ending and else by its content."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from cpsched.base.decoding import decode
from cpsched.base.documents import YAML_ENDINGS, parse_json, parse_yaml, read_bytes
from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.base.text import quoted
from cpsched.formats.grids.workbook import ZIP_MARK

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_GZIP_MARK = b"\x1f\x8b"
_YAML_FIELD = re.compile(r"^(---|(kind|format|flights|nodes|schedule) *:(\s|$))", re.MULTILINE)
_SSIM = re.compile(r"\A1AIRLINE STANDARD SCHEDULE|^3.{13}(\d\d[A-Z]{3}\d\d){2}", re.MULTILINE)
_TITLE_LINES = 30
_HEADER = re.compile(r"\s*\d+(\s+\d+){1,2}\s*")
_ONLY_NUMBERS = re.compile(r"[\d\s.+-]+")
_NUMBERS = re.compile(r"\s*[+-]?\d[^\s,;|:]*(\s+[+-]?[\d.]|\s*\Z)")


Content = str | bytes | list[list[str]]  # text, the bytes of a workbook, or a frame's rows


@dataclass(frozen=True)
class Tabular:
    """A table that is still to be parsed."""

    content: Content
    is_ssim: bool = False


def open_source(path: Path, encoding: str | None = None) -> Any:
    """The plain data in a JSON, YAML or OR-Library file, or else a Tabular."""
    return parse_source(read_bytes(path), path.suffix.lower(), encoding)


def parse_source(content: bytes, ending: str, encoding: str | None = None) -> Any:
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
    if ending == ".ssim" or _SSIM.search(start):
        return Tabular(text, is_ssim=True)
    if ending in (".csv", ".tsv"):
        return Tabular(text)
    if ending == ".json" or start[0] in "{[":
        return parse_json(text)
    if _YAML_FIELD.search(start):
        return parse_yaml(text)
    if (first := _first_line_of_numbers(text)) is None:
        return Tabular(text)
    from cpsched.formats.orlib import parse_landing_numbers

    *title, numbers = text.split("\n", first)
    if first and (words := " ".join(title).strip()):
        warn(f"left out as a title: {quoted(words)}")
    return parse_landing_numbers("\n" * first + numbers)


def _first_line_of_numbers(text: str) -> int | None:
    """How many lines of title come before a stream of numbers, or None if there is no stream."""
    lines = text[: 2**16].split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()][: _TITLE_LINES + 2]
    for first, second in pairwise(filled):
        # A stream opens with two or three numbers, but under a header with tabs they are a table.
        opens = _HEADER.fullmatch(lines[first]) and _ONLY_NUMBERS.fullmatch(lines[second])
        above = "".join(lines[:first]).strip()
        if opens and not _ONLY_NUMBERS.fullmatch(above) and "\t" not in above:
            return first
    return 0 if _NUMBERS.match(text.lstrip()[:4096]) else None
