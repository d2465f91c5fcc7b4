"""A user's own attributes on a graph: kept as plain data, and told from misspelt limits."""

import math
from collections.abc import Iterable, Mapping, Set
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Any

from cpsched.base.limits import MAX_NESTING, TOO_DEEP

# An instance file nests a node's attributes this many levels down.
_LEVELS_ABOVE = 4


def plain(value: Any, depth: int = _LEVELS_ABOVE) -> Any:
    """The value as JSON holds it, so that it comes back equal from a file.

    Tuples, sets and arrays become lists, a number that is not finite becomes None, and any other
    object becomes its text.
    """
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        value = value.tolist()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or type(value) in (str, int, bool):
        return value
    if not isinstance(value, Mapping | list | tuple | Set):
        return str(value)
    if depth >= MAX_NESTING:
        raise ValueError(TOO_DEEP)
    if isinstance(value, Mapping):
        return {str(name): plain(each, depth + 1) for name, each in value.items()}
    ordered: Iterable[Any] = sorted(value, key=str) if isinstance(value, Set) else value
    return [plain(each, depth + 1) for each in ordered]


@lru_cache(maxsize=1024)
def misspelt(name: str, fields: tuple[str, ...]) -> str | None:
    """The field that `name` is a slip for, if any.

    A slip is a change of case, the first letters alone, the letters in another order, one wrong
    letter, or a few letters more or less. `opacity` and `entities` are just far enough from
    `capacity` and `entries`.
    """
    word = name[:40].strip().lower()
    for field in fields:
        is_start = len(word) >= 3 and field.startswith(word)
        is_one_off = len(word) == len(field) and sum(map(str.__ne__, word, field)) == 1
        is_close = SequenceMatcher(None, word, field).ratio() > 0.8
        if is_start or is_one_off or is_close or sorted(word) == sorted(field):
            return field
    return None
