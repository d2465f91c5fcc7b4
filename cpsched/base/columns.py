"""The columns of a result's rows, and the table that a sheet or a data frame shows of them.

A column's name says what it holds. `time`, `times`, `target`, `ready` and names that end in
`_time` or `_times` hold times. `delay`, `time_full` and names that end in `_delay` hold delays.

Where the input had clock times, a table shows each of these a second time, in words that people
read. It then states a row's time more than once, so its last column, `as_solved`, keeps what the
time was, and a reader can tell which column was edited. That column also keeps the clock and the
options that the schedule was solved with.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from cpsched.base.clock import minutes_and_seconds

if TYPE_CHECKING:
    from cpsched.base.result import Result, Row

# The options go in every row, so that any row may be deleted. Long ones go in the first few.
_SHORT_OPTIONS, _LONGEST_OPTIONS, _ROWS_WITH_LONG_OPTIONS = 200, 25_000, 3
_SPECIAL = re.compile(r"[;=]|\A'|_(?=x)|\A\s|\s\Z")


def holds_times(column: str) -> bool:
    return column in ("target", "ready") or column.rpartition("_")[2] in ("time", "times")


def holds_delays(column: str) -> bool:
    return column == "time_full" or column.rpartition("_")[2] == "delay"


def clock_column(column: str) -> str:
    """The column that shows a column of times as clock times."""
    return "clock" if column == "time" else f"{column}_clock"


def in_words(result: "Result", rows: Sequence["Row"]) -> list["Row"]:
    """Copies of the rows, which end with their times as clock times and their delays as text."""
    if result.epoch is None:
        return [dict(row) for row in rows]
    show, unit = cache(result.clock.show), result.delay_unit

    def clock_times(value: Any) -> object:
        if isinstance(value, list):
            return " ".join(str(clock_times(each)) for each in value)
        return show(value) if isinstance(value, int) else value

    @cache
    def delay_text(value: Any) -> object:
        # A spreadsheet would read 3:20 as hours, and a leading minus as a formula.
        if not unit or not isinstance(value, int | float):
            return None
        return minutes_and_seconds(abs(value) * unit) + (" early" if value < 0 else "")

    added: dict[str, tuple[str, Callable[[Any], object]]] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        if holds_times(name):
            added[clock_column(name)] = name, clock_times
        elif holds_delays(name) and unit:
            added[f"{name}_text"] = name, delay_text
    return [
        row | {title: convert(row[name]) for title, (name, convert) in added.items() if name in row}
        for row in rows
    ]


def schedule_table(result: "Result") -> tuple[list[str], list["Row"]]:
    """The header and the rows of the schedule as a sheet. A row lacks the cells that are empty."""
    rows = in_words(result, _with_diversions(result))
    context: Row = {"kind": result.kind, "epoch": result.epoch}
    context |= {str(name): value for name, value in result.overrides.items()}
    context |= {"time_unit": result.time_unit} if result.time_unit != 1 else {}
    context |= {"read_flags": " ".join(result.read_flags) or None}
    context |= {"now": result.changes.now} if result.changes else {}
    context |= {"status": result.status} if result.mended else {}
    mends = _mends_by_row(result)
    options = join_pairs({"read_options": result.read_options or None})
    if len(options) > _LONGEST_OPTIONS:
        options = ""
    shared = join_pairs(context)
    recorded = dict.fromkeys(["period", "time", "times", *result.editable[1:]])
    header = dict.fromkeys(name for row in rows for name in row)
    for index, row in enumerate(rows):
        own = join_pairs({name: _spaced(row[name]) for name in recorded if name in row})
        has_room = len(options) <= _SHORT_OPTIONS or index < _ROWS_WITH_LONG_OPTIONS
        row["as_solved"] = "; ".join(filter(None, (own, shared, options if has_room else "")))
        if index in mends:
            row["as_solved"] += f"; {join_pairs({'mended': mends[index]})}"
    return [*header, "as_solved"] if rows else result.editable or ["id"], rows


def _mends_by_row(result: "Result") -> dict[int, list["Row"]]:
    """Each stands in its flight's row. Flights that were left out are spread over the rows."""
    places = {row.get("id"): index for index, row in enumerate(result.schedule)}
    mends = defaultdict(list)
    for number, mend in enumerate(result.mended):
        index = places.get(mend.id, number % max(1, len(places)))
        mends[index].append(mend.model_dump(exclude_none=True))
    return mends


def _with_diversions(result: "Result") -> list["Row"]:
    if result.diversions is None:
        return result.schedule
    diverted: dict[object, dict[str, object]] = defaultdict(dict)
    for each in result.diversions:
        diverted[str(each.get("from")), str(each.get("period"))][each["to"]] = each.get("count")
    return [
        row | {"diverted_to": join_pairs(diverted[str(row.get("airport")), str(row.get("period"))])}
        for row in result.schedule
    ]


def _spaced(value: object) -> object:
    return " ".join(map(str, value)) if isinstance(value, list) else value


def join_pairs(pairs: Mapping[str, object]) -> str:
    """Such as "SAT=3; MAIN=1", without the values that are None. A list or a dict is JSON."""
    given = (pair for pair in pairs.items() if pair[1] is not None)
    return "; ".join(f"{_escaped(name)}={_escaped(value)}" for name, value in given)


def _escaped(part: object) -> str:
    if isinstance(part, int):
        return str(part)
    text = json.dumps(part) if isinstance(part, list | dict) else str(part)
    return text if text.isalnum() else _SPECIAL.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
