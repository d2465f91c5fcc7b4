"""Runways as a user gives them: by their number, or by their names."""

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.text import quoted

Runways = int | str | Iterable[str]

UNKNOWN = "unknown runway"  # how the error for a rule that names one begins
_COUNT = re.compile(r"[+-]?(0|[1-9]\d{0,8})", re.ASCII)
_DESIGNATOR = re.compile(r"0[1-9]|\d\d?[LCR]", re.ASCII | re.IGNORECASE)


def count_or_names(given: Runways) -> Any:
    """2 and "2" count runways, and "27L,27R", "09" and any list name them.

    One name that could be a count or a slip needs a comma after it, as in "27,". Any other
    value is left as it is, for validation to report.
    """
    if not isinstance(given, int) and isinstance(given, Integral):  # one of numpy's numbers
        return int(given)
    if not isinstance(given, str):
        return [*map(str, given)] if isinstance(given, Iterable) else given
    text = given.strip()
    if _COUNT.fullmatch(text):
        return int(text)
    if "," not in text and not is_designator(text):
        raise InputError(
            f"runways: expected a number, or names such as 27L,27R, not {quoted(given)}; "
            "a single name may end in a comma"
        )
    return [name.strip() for name in text.removesuffix(",").split(",")]


def is_designator(name: str) -> bool:
    """Whether it can only be a runway's name, as 09 and 27L can."""
    return bool(_DESIGNATOR.fullmatch(name.strip()))
