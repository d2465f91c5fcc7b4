"""What a reader tells its user: notes on what it found, and warnings of what it guessed."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from cpsched.base.text import counted, listed

_log = logging.getLogger("cpsched")
_gathered: ContextVar[list[str]] = ContextVar("gathered")


def note(message: str) -> None:
    """Say something that cannot change the answer."""
    _log.info(message)


def warn(message: str) -> None:
    """Say a guess that can change the answer, or that rows are left out."""
    gathered = _gathered.get([])
    if message not in gathered:
        gathered.append(message)
        _log.warning(f"warning: {message}")


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """The warnings that are given inside, in this thread."""
    token = _gathered.set([])
    try:
        yield _gathered.get()
    finally:
        _gathered.reset(token)


@contextmanager
def each_said_once() -> Iterator[None]:
    """While inside, a message that has been logged is not logged again."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        is_repeat = (message := record.getMessage()) in said
        said.add(message)
        return not is_repeat

    _log.addFilter(is_new)
    try:
        yield
    finally:
        _log.removeFilter(is_new)


def rows_named(numbers: Sequence[int]) -> str:
    """Such as "row 4" or "2 rows (4 and 9)"."""
    numbers = list(dict.fromkeys(numbers))
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    return f"{counted(len(numbers), 'row')} ({listed(numbers, most=5)})"
