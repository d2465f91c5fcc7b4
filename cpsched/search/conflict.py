"""Shrinks a set of demands that cannot all be met until none can be left out."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def shrink(items: Sequence[T], clash: Callable[[list[T]], bool | None]) -> tuple[list[T], bool]:
    """A subset of `items` that still clashes, and whether it is proven minimal.

    `clash` says whether a subset is impossible, or None if it cannot tell. Only subsets that
    are proven to clash are kept, so the answer is a true conflict whatever `clash` fails to
    decide. Runs of items are dropped, halving in length, which takes about k log n calls for a
    conflict of k among n. The last pass tries each item alone; if leaving items out never makes
    a clash, that proves the rest minimal.
    """
    kept, length = list(items), len(items)
    while True:
        length = max(1, (min(length, len(kept)) + 1) // 2)
        start, minimal = 0, True
        while start < len(kept):
            rest = kept[:start] + kept[start + length :]
            if verdict := clash(rest):
                kept = rest
            else:
                minimal &= verdict is not None
                start += length
        if length == 1:
            return kept, minimal
