"""Rows as text, for the terminal and the page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, repeat
from typing import Any, NamedTuple

from rich.cells import cell_len

from cpsched.base.clock import minutes_and_seconds
from cpsched.base.columns import holds_delays, holds_times
from cpsched.base.result import Result, Row
from cpsched.base.text import number, printable


class Column(NamedTuple):
    texts: list[str]
    is_numeric: bool


class Cells:
    """Shows values in a result's terms: clock times, and minutes and seconds, if it has a clock."""

    def __init__(self, result: Result | None = None) -> None:
        result = result or Result()
        self._has_clock, self._show = result.epoch is not None, cache(result.clock.show)
        self._delay_unit = result.delay_unit if self._has_clock else None

    def columns(self, rows: Sequence[Row]) -> dict[str, Column]:
        """The columns that are worth showing."""
        names = dict.fromkeys(chain.from_iterable(rows))
        if self._has_clock and ("time" in names or "times" in names):
            names.pop("clock", None)  # It would repeat them.
        # One pass over the rows is far quicker than one for each column.
        flat = [*chain.from_iterable(map(row.get, names) for row in rows)]
        columns = {}
        for place, name in enumerate(names):
            values = flat[place :: len(names)]
            if (types := set(map(type, values))) != {type(None)}:
                is_clock_time = self._has_clock and holds_times(name)
                is_numeric = not types & {str, list} and not is_clock_time
                columns[name] = Column(self._texts(name, values, types), is_numeric)
        return columns

    def _texts(self, column: str, values: list[Any], types: set[type]) -> list[str]:
        """Each distinct value is put into words once, as a column may have 100,000 rows."""
        if types == {str} and "".join(values).isprintable():
            return values
        show = (
            self._time if holds_times(column) else self._delay if holds_delays(column) else _plain
        )
        if types in ({int}, {float}):
            texts = {value: show(value) for value in set(values)}
            return [texts[value] for value in values]
        return [*map(show, values)]

    def text(self, column: str, value: object) -> str:
        return self._texts(column, [value], {type(value)})[0]

    def _time(self, value: object) -> str:
        if isinstance(value, list):  # Of many times, such as a flight's, the first and the last.
            if len(value) > 2:
                return f"{self._time(value[0])} .. {self._time(value[-1])}"
            return " ".join(map(self._time, value))
        return self._show(value) if isinstance(value, int) else _plain(value)

    def _delay(self, value: object) -> str:
        if self._delay_unit and isinstance(value, int | float):
            return minutes_and_seconds(value * self._delay_unit)
        return _plain(value)


def tables_of(result: Result) -> dict[str, list[Row]]:
    """Every table but the schedule, by title."""
    moved = result.changes.moved if result.changes else []
    tables = {"diversions": result.diversions or [], **result.tables, "moved": moved}
    if result.epoch is not None and "airlines" in tables:
        tables["airlines"] = [*map(_with_exact_mean, tables["airlines"])]
    return {name.replace("_", " ").capitalize(): rows for name, rows in tables.items()}


def _with_exact_mean(row: Row) -> Row:
    """The stored mean is rounded to a hundredth of a period, which can be many seconds."""
    flights, delay = row.get("flights"), row.get("delay")
    is_sound = isinstance(flights, int) and flights > 0 and isinstance(delay, int | float)
    return row | {"mean_delay": row["delay"] / row["flights"]} if is_sound else row


def table_lines(
    rows: Sequence[Row], cells: Cells | None = None, titles: Mapping[str, str | None] | None = None
) -> Iterator[str]:
    """Aligned columns, without those that are empty or titled None. Numbers align to the right."""
    cells, columns = cells or Cells(), []
    for name, (texts, is_numeric) in cells.columns(rows).items():
        if (title := (titles or {}).get(name, name.replace("_", " "))) is not None:
            justify = str.rjust if is_numeric else str.ljust
            columns.append(_aligned([printable(title), *texts], justify))
    yield from map(str.rstrip, map("  ".join, zip(*columns, strict=True)))


def _aligned(texts: list[str], justify: Callable[[str, int], str]) -> list[str]:
    if "".join(texts).isascii():
        return [*map(justify, texts, repeat(max(map(len, texts))))]
    widest = max(map(cell_len, texts))  # some characters take two cells of a terminal, or none
    return [justify(text, widest + len(text) - cell_len(text)) for text in texts]


def _plain(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        types = set(map(type, value))
        if types == {str}:
            return printable(" ".join(value))
        return ("/" if types <= {int, bool} else " ").join(map(_plain, value))
    return number(value) if isinstance(value, float) else printable(value)
