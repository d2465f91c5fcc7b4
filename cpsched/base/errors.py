"""The exception tree."""

from collections.abc import Iterator
from contextlib import contextmanager


class CpschedError(Exception):
    """Anything that cpsched raises on purpose."""


class InputError(CpschedError, ValueError):
    """A file, field or option is wrong. The message names the place and the cause."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, such as a file name, before any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
