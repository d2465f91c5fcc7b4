"""Values in cells, written so that a spreadsheet neither runs nor changes them.

Text that a cell cannot hold, or that a reader would trim, gets the `_x000D_` escapes of the xlsx
standard. In CSV, which has no types, an apostrophe also guards text that looks like something else.
"""

import json
import re
from collections.abc import Iterable

from cpsched.base.errors import InputError
from cpsched.base.text import quoted

BLANKS = frozenset(
    {"", "NA", "N/A", "n/a", "NULL", "null", "None", "-", "--", "\u2013", "\u2014"}
    | {"NaT", "<NA>", "\\N", "--:--"}
)
INVISIBLE = "\u200b\u200e\u200f\ufeff"
TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)  # in a last row, it is no flight
# What a spreadsheet shows where it has no value. The last is ours: see `workbook`.
NO_VALUE = re.compile(
    r"#(N/A|NV|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG)!|NAME\?|##+|=(\w+))"
)

_UNSAFE = re.compile(
    rf"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff{INVISIBLE}]"
    r"|\A\s|\s\Z|_(?=x[0-9A-Fa-f]{4})"
)
# One UTF-16 unit, or a surrogate pair. Half of a pair is no character, so it stays as written.
_ESCAPE = re.compile(
    r"_x(?i:(d[89ab][0-9a-f]{2})__x(d[c-f][0-9a-f]{2})|((?!d[89a-f])[0-9a-f]{4}))_"
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_MISREAD = re.compile(
    r"[=+\-@\uff1d\uff0b\uff0d\uff20]"  # formulas
    r"|(?:0\d+|\d{12,}|[\d.]+e[+-]?\d+|[$(]?\d*[.,/%)-][\d.,/%)-]*"  # numbers and dates
    rf"|{_MONTH}[ -]?\d+|\d+[ -]?{_MONTH}|\d+ ?[ap]m|true|false)\Z",
    re.IGNORECASE,
)
_TIME_LIKE = re.compile(r"[\d-]{0,10}[ T]?\d{1,3}:\d")
_YES = {"1", "1.0", "1.00", "true", "yes", "y", "x", "t", "ja", "wahr", "oui", "vrai"}
_NO = {"0", "0.0", "0.00", "false", "no", "n", "f", "nein", "falsch", "non", "faux"}


def to_cell(value: object) -> str | int | float | None:
    """Numbers as they are, and all else as escaped text. A list is its items, with spaces."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, list) and all(_is_one_word(item) for item in value):
        value = " ".join(map(str, value))
    text = json.dumps(value) if isinstance(value, list | dict) else str(value)
    text = _UNSAFE.sub(_escape, text)
    if _is_guarded(text) or TOTAL.fullmatch(text) or NO_VALUE.fullmatch(text):
        return re.sub(".", _escape, text, count=1)
    return text


def guarded(text: str, *, is_id: bool) -> str:
    """A CSV cell that stays text. A time may become a time, unless it is an id."""
    return f"'{text}" if _MISREAD.match(text) or (is_id and _TIME_LIKE.match(text)) else text


def to_text(cell: str) -> str:
    """Undo `to_cell` and `guarded`."""
    if "'" in cell and _is_guarded(cell):
        cell = cell[1:]
    return _ESCAPE.sub(_unescaped, cell) if "_x" in cell else cell


def _unescaped(match: re.Match[str]) -> str:
    return bytes.fromhex("".join(match.groups(""))).decode("utf-16-be")


def filled_forward(cells: Iterable[str]) -> list[str]:
    """Each blank takes the cell before it, as if the two were merged."""
    filled: list[str] = []
    for cell in cells:
        filled.append(filled[-1] if filled and cell in BLANKS else cell)
    return filled


def require_value(cell: str) -> None:
    """Refuse a cell in which a spreadsheet had no value to show."""
    if cell[:1] != "#" or not (match := NO_VALUE.fullmatch(cell)):
        return
    if place := match[3]:
        raise InputError(
            f"{place} is a formula that was saved without its value: "
            "open the workbook in a spreadsheet, and save it again"
        )
    raise InputError(f"the cell shows the error {cell}, and has no value")


def to_truth(text: str) -> bool:
    if text.lower() not in _YES | _NO:
        raise InputError(f"expected yes or no, not {quoted(text)}")
    return text.lower() in _YES


def split_pairs(text: str) -> dict[str, str]:
    pairs = [pair.split("=") for pair in text.split(";") if pair.strip()]
    named = {to_text(pair[0].strip()): to_text(pair[-1].strip()) for pair in pairs}
    if len(named) < len(pairs) or any(len(pair) != 2 for pair in pairs):
        raise InputError(f"expected name=value; name=value, each name once, not {quoted(text)}")
    return named


def _escape(match: re.Match[str]) -> str:
    return f"_x{ord(match[0]):04X}_"


def _is_guarded(cell: str) -> bool:
    return cell[:1] == "'" and bool(_MISREAD.match(cell, 1) or _TIME_LIKE.match(cell, 1))


def _is_one_word(item: object) -> bool:
    return isinstance(item, int) or (
        isinstance(item, str) and bool(re.fullmatch(r"\w[\w.-]*", item))
    )
