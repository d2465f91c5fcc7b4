"""Numbers, lists and users' text as they appear in messages."""

from collections.abc import Collection, Iterable

from cpsched.base.errors import InputError


def printable(text: object) -> str:
    """Escape what a terminal would act on: control codes, line ends, direction marks."""
    shown = str(text)
    if shown.isprintable():
        return shown
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in shown)


def quoted(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def number(value: float) -> str:
    """Up to four decimals, without trailing zeros."""
    if 0 < abs(value) < 0.01:
        return f"{value:.4g}"
    return f"{value:.4f}".rstrip("0").rstrip(".")


def listed(items: Iterable[object], last: str = "and", most: int = 12) -> str:
    """'A, B and C', cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def require_choice(place: str, given: object, choices: Collection[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        raise InputError(f"{place}: expected {listed(choices, 'or')}, not {quoted(given)}")
