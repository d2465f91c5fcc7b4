"""Numbers as spreadsheets in any country write them."""

import re
import unicodedata

from cpsched.base.errors import InputError
from cpsched.base.text import quoted

_PLAIN = re.compile(r"[+-]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", re.ASCII)
_LOOK_ALIKES = str.maketrans("\u2019\u2212", "'-")


def to_number(text: str, decimal_mark: str | None = ".") -> float:
    """`decimal_mark` is what the rest of the file uses, if known. It decides 1,234 and 1.234."""
    digits = text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)
    if grouped := _GROUPED.fullmatch(digits):
        mark = grouped[1]
        if mark in " '" or grouped[2] or grouped[3]:
            digits = digits.replace(mark, "")
        elif mark != decimal_mark:
            raise InputError(
                f"{quoted(text)} may be {digits.replace(mark, '')} or a decimal: "
                "write it without a thousands separator, or with one more decimal"
            )
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits):
        raise InputError(f"{quoted(text)} is not a number")
    return float(digits)


def to_whole(text: str, decimal_mark: str | None = ".") -> int:
    grouped = _GROUPED.fullmatch(text)
    if grouped and decimal_mark not in (None, grouped[1]):  # nobody gives a count three decimals
        text = text.replace(grouped[1], "")
    number = to_number(text, decimal_mark)
    if not number.is_integer():
        raise InputError(f"{quoted(text)} is not a whole number")
    return int(number)
