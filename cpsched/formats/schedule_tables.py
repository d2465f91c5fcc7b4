"""A result as sheets, and a schedule back from a sheet that someone may have edited.

A row states its time more than once: as `period`, `time`, `times` or `clock`. The last column,
`as_solved`, keeps what they were, so that the one which was edited can be told from the rest. It
also keeps the clock and the options that the schedule was solved with.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, get_args

from cpsched.base.clock import DAY, Clock
from cpsched.base.documents import parse_yaml
from cpsched.base.errors import InputError, located
from cpsched.base.fields import plain_errors
from cpsched.base.result import Override, Result, Row
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import join_pairs, split_pairs, to_text
from cpsched.formats.sheets.columns import USUAL, vocabulary
from cpsched.formats.sheets.headers import load_table
from cpsched.formats.sheets.moments import to_moment
from cpsched.formats.sheets.table import Table
from cpsched.formats.sources import Tabular
from cpsched.problems.kinds import kind_named

log = logging.getLogger("cpsched")

_STAMPS = ("period", "time", "times", "clock")  # the first that a row has decides
_COLUMNS = {
    **vocabulary(["airport", "period", "arrivals", "departures", "diverted_to", "as_solved"]),
    **{name: (name,) for name in ("time", "times", "clock")},
    "id": (*USUAL["id"], "flight"),
    "runway": ("runway", "rwy"),
}


def result_sheets(result: Result) -> dict[str, list[Row]]:
    """The schedule comes first, and holds all that `check` and a warm start need."""
    summary = result.model_dump(exclude={"schedule", "diversions", "tables", "trace", "changes"})
    sheets = {
        "schedule": _schedule_rows(result),
        "summary": [
            {"field": name, "value": "; ".join(value) if isinstance(value, list) else value}
            for name, value in summary.items()
            if value not in (None, [], {})
        ],
        "moved": result.changes.moved if result.changes else [],
    }
    sheets |= {
        re.sub(r"\W", "_", name)[:31] or "table": rows
        for name, rows in result.tables.items()
        if name not in sheets
    }
    return {title: rows for title, rows in sheets.items() if rows}


def _schedule_rows(result: Result) -> list[Row]:
    if not result.schedule:
        kind = kind_named(result.kind or "runway")
        return [dict.fromkeys((*kind.keys, *kind.decisions))]
    context: Row = {"time_unit": result.time_unit} if result.time_unit != 1 else {}
    context |= {"epoch": result.epoch} if result.epoch else {}
    context |= {"read_flags": " ".join(result.read_flags)} if result.read_flags else {}
    diverted: dict[object, dict[str, object]] = defaultdict(dict)
    for each in result.diversions or []:
        diverted[str(each.get("from")), str(each.get("period"))][each["to"]] = each.get("count")
    rows = []
    for given in result.schedule:
        row = dict(given)
        if result.diversions is not None:
            row["diverted_to"] = join_pairs(
                diverted[str(row.get("airport")), str(row.get("period"))]
            )
        stamps = {name: _first(row[name]) for name in _STAMPS if name in row}
        if solved := (stamps if len(stamps) > 1 else {}) | context | result.overrides:
            row["as_solved"] = join_pairs(solved)
        rows.append(row)
    return rows


def _first(value: object) -> object:
    return value[0] if isinstance(value, list) and value else value


def table_result(source: Tabular) -> Result:
    """Only what decides the schedule is read: costs and delays may be stale after an edit."""
    table = load_table(source.content, _COLUMNS)
    table.name_columns(_COLUMNS)
    decided = [table.peek(ours) for ours in _COLUMNS]
    table.leave_out([not any(row) for row in zip(*decided, strict=True)], "as a total or a note")
    table.leave_out_remarks(_STAMPS)
    if "id" not in table and "airport" not in table:
        raise InputError("a schedule needs a column called id, or airport for a capacity plan")
    solved = [pairs or {} for pairs in table.parse("as_solved", _pairs)]
    with located("column 'as_solved'"):
        result = _context(next(filter(None, solved), {}))
        clock = result.clock
    columns: dict[str, list[Any]] = {
        **{ours: table.texts(ours) for ours in ("id", "airport")},
        "runway": table.parse("runway", lambda cell: to_text(re.sub(r"^(\d+)\.0$", r"\1", cell))),
        **{ours: table.parse(ours, table.whole) for ours in ("period", "arrivals", "departures")},
        "time": table.parse("time", lambda cell: _time(table, cell, clock)),
        "times": table.parse("times", lambda cell: _times(table, cell, clock)),
        "clock": table.parse("clock", lambda cell: _clock_time(to_text(cell), clock)),
    }
    rows = [
        {ours: value for ours, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]
    for index, row in enumerate(rows):
        _settle_time(table, index, row, solved[index], clock)
    if "period" in table:
        _follow_periods(rows, solved)
    needed = ["id", "runway"] if "id" in table else ["airport", "arrivals", "departures"]
    for ours in needed:
        if ours in table:
            table.filled(ours, columns[ours])
    diversions = _diversions(table, rows) if "diverted_to" in table else None
    return result.model_copy(update={"schedule": rows, "diversions": diversions})


def _pairs(cell: str) -> dict[str, str]:
    return split_pairs(to_text(cell))


def _context(solved: Mapping[str, str]) -> Result:
    fields: dict[str, Any] = {
        name: solved[name] for name in ("time_unit", "epoch") if name in solved
    }
    fields["overrides"] = {
        name: parse_yaml(solved[name]) for name in get_args(Override) if name in solved
    }
    fields["read_flags"] = solved.get("read_flags", "").split()
    with plain_errors(fields):
        return Result(status="feasible", **fields)


def _time(table: Table, cell: str, clock: Clock) -> int | str:
    """A bare number counts time units, as it did when it was written."""
    text = to_text(cell)
    is_number = not re.search(r"[:a-df-z]", text, re.IGNORECASE)
    return table.whole(text) if is_number else _clock_time(text, clock)


def _times(table: Table, cell: str, clock: Clock) -> list[int | str]:
    return [_time(table, item, clock) for item in re.findall(r"[^\s,;\[\]]+", to_text(cell))]


def _clock_time(text: str, clock: Clock) -> int | str:
    """In time units where the schedule's clock is known, and else as text for the instance's."""
    moment = to_moment(text)
    if moment.day is None and abs(moment.seconds) < 10 * DAY:
        text = Clock().time_of_day(moment.seconds)
    elif moment.day is not None:
        text = moment.as_datetime().isoformat()
    return text if clock.epoch is None else clock.parse(text)


def _settle_time(
    table: Table, index: int, row: Row, solved: Mapping[str, str], clock: Clock
) -> None:
    """Follow the column that was edited, or refuse if that cannot be done."""
    decisive = next((ours for ours in _STAMPS if ours in table), "time")
    now = {ours: _first(row[ours]) for ours in _STAMPS if ours in row}
    edited = []
    for ours, value in now.items():
        if ours in solved and not _is_as_solved(ours, value, solved[ours], clock):
            edited.append(ours)
    shown = row.pop("clock", None)
    if decisive != "times":
        row.pop("times", None)
    if decisive in ("time", "clock") and shown is not None:
        if "time" not in row or edited == ["clock"]:
            row["time"] = _on_nearest_day(shown, row.get("time"), clock)
            return
        if ("clock" in edited or "clock" not in solved) and shown != row["time"]:
            _refuse_two_times(table, index, row["time"], shown, clock)
    if decisive not in now:
        raise table.fault(index, decisive, f"no {decisive} is given")
    if edited and decisive not in edited:
        cause = f"it was changed, but only {quoted(table.title(decisive))} counts: change that"
        raise table.fault(index, edited[0], cause)


def _on_nearest_day(shown: int | str, before: object, clock: Clock) -> int | str:
    """Whoever changes 00:02+1 to 00:10 means the same night."""
    if isinstance(shown, int) and isinstance(before, int) and 0 <= shown * clock.unit < DAY:
        return shown + clock.whole_days(before - shown)
    return shown


def _follow_periods(rows: list[Row], solved: list[dict[str, str]]) -> None:
    """A row that was moved to another period gets the time at which that period begins."""
    moved, begins = [], {}
    for row, pairs in zip(rows, solved, strict=True):
        if pairs.get("period") != str(row["period"]):
            moved.append(row)
        elif isinstance(row.get("time"), int):
            begins[row["period"]] = row["time"]
    if not begins:
        return
    first, last = min(begins), max(begins)
    length = (begins[last] - begins[first]) // max(1, last - first)
    for row in moved:
        if length or row["period"] == first:
            row["time"] = begins[first] + (row["period"] - first) * length
        else:
            row.pop("time", None)


def _is_as_solved(ours: str, value: object, solved: str, clock: Clock) -> bool:
    with suppress(InputError):
        return str(value) == str(_clock_time(solved, clock) if ours == "clock" else solved)
    return False


def _refuse_two_times(table: Table, index: int, time: object, shown: object, clock: Clock) -> None:
    if isinstance(time, int) and isinstance(shown, str):  # the unit is unknown without as_solved
        seconds = Clock().parse(shown) if len(shown) < 12 else None
        if seconds is None or seconds == time or seconds == time * 60:
            return
    said = [clock.show(each) if isinstance(each, int) else each for each in (time, shown)]
    cause = f"time gives {said[0]}, but clock {said[1]}: make them agree, or empty one"
    raise table.fault(index, "clock", cause)


def _diversions(table: Table, rows: list[Row]) -> list[Row]:
    def read(cell: str) -> dict[str, int]:
        return {target: table.whole(count) for target, count in _pairs(cell).items()}

    return [
        {"from": row.get("airport"), "to": target, "period": row.get("period"), "count": count}
        for row, counts in zip(rows, table.parse("diverted_to", read), strict=True)
        for target, count in (counts or {}).items()
    ]
