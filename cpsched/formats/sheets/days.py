"""Which day each row of a table falls on."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from cpsched.base.clock import DAY, Clock
from cpsched.base.errors import InputError
from cpsched.base.notes import rows_named, warn
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import BLANKS, filled_forward, to_text
from cpsched.formats.sheets.moments import (
    EITHER_ORDER,
    Moment,
    to_day,
)
from cpsched.formats.sheets.table import Table

_HOUR = 3600
_YEARLESS = re.compile(r"([a-z]{3,9},? )?([a-z]{3,9}[ -]\d\d?|\d\d?[ -][a-z]{3,9})", re.IGNORECASE)
_SOME_YEAR = 2000  # a leap year, so that every day exists
# Flying west across time zones, a flight can land a little before it left. More is a new day.
MOST_GAINED = 3 * _HOUR


def is_day_first(
    table: Table, columns: Sequence[str], style: str | None, wanted: int | None
) -> bool:
    """How to read 01/02/2024.

    The header or a number over 12 decides, or else the day that is `wanted`, or else the order
    that keeps the days together.
    """
    if style in ("day-first", "month-first"):
        return style == "day-first"
    titles = " ".join(table.title(ours) for ours in columns if ours in table).lower()
    if stated := re.search(r"(?<!y.)\b(dd.mm|mm.dd).yy", titles):
        return stated[1].startswith("dd")
    places: dict[str, tuple[str, str]] = {}
    for ours in filter(table.__contains__, columns):
        for cell in dict.fromkeys(table.peek(ours)):
            if match := EITHER_ORDER.match(cell):
                places.setdefault(match[0], (ours, cell))
    dates = list(places)
    readings = {}
    for day_first in (False, True):
        with suppress(InputError):
            readings[day_first] = [to_day(each, day_first) for each in dates]
    if len(readings) < 2 or readings[False] == readings[True]:
        return next(iter(readings), False)
    if (wanted in readings[False]) != (wanted in readings[True]):
        return wanted in readings[True]
    spans = {order: max(days) - min(days) for order, days in readings.items()}
    # Europe writes 10-03-2026, and America 3/10/2026.
    day_first = "-" in dates[0] if spans[True] == spans[False] else spans[True] < spans[False]
    ours, cell = places[dates[0]]
    index, flags = table.peek(ours).index(cell), "--times day-first or --times month-first"
    if spans[day_first] >= len(dates):
        raise table.fault(
            index, ours, f"{quoted(dates[0])} may have the day or the month first: give {flags}"
        )
    read_as = date.fromordinal(readings[day_first][0])
    warn(f"{table.place(index, ours)}: {dates[0]} is read as {read_as} ({flags})")
    return day_first


def spread_dates(table: Table, wanted: int | None) -> None:
    """Give each row the date that a sheet states once, in a heading or in a day's first row."""
    headings = [_heading(row) for row in table.rows]
    if "date" not in table and any(headings):
        table.add("date", headings, sources=[])
    cells = table.peek("date")
    stated = [cell for cell in cells if cell not in BLANKS]
    is_once = len(set(stated)) == len(stated) < len(cells) and cells[0] not in BLANKS
    if is_once:
        warn("a date stands for the rows below it, up to the next date")
        cells = filled_forward(cells)
    yearless = [cell for cell in set(stated) if _YEARLESS.fullmatch(cell)]
    if yearless:
        year = date.fromordinal(wanted).year if wanted else _SOME_YEAR
        if not wanted:
            warn(f"{quoted(min(yearless))} has no year: assumed {year} (--date gives it)")
        cells = [f"{cell} {year}" if _YEARLESS.fullmatch(cell) else cell for cell in cells]
    if is_once or yearless:
        table.add("date", cells, sources=["date"])
    if any(headings):
        table.keep([not heading for heading in headings])


def _heading(row: list[str]) -> str:
    """The date in a row that holds nothing else."""
    if row.count("") == len(row) - 1 > 0 and len(cell := "".join(row)) > 5 and ":" not in cell:
        with suppress(InputError):
            to_day(f"{cell} {_SOME_YEAR}" if _YEARLESS.fullmatch(cell) else cell, cell > "13")
            return cell * (not cell.isdigit())
    return ""


def has_dates(table: Table) -> bool:
    return "date" in table or all(part in table for part in ("year", "month", "day"))


def with_days(
    table: Table, main: Sequence[str], moments: list[Moment], day_first: bool
) -> list[Moment]:
    """The day is the cell's own, or the row's, or else follows from where midnight falls."""
    if all(moment.day for moment in moments):
        return moments
    days = [m.day or day for m, day in zip(moments, row_days(table, day_first), strict=True)]
    if any(days):
        if None in days:
            index = days.index(None)
            column = "date" if "date" in table else main[index]
            raise table.fault(index, column, "it has no date, though other rows have")
        moments = [Moment(m.seconds, day, m.zone) for m, day in zip(moments, days, strict=True)]
        if len(set(days)) == 1 and start_before_midnight([m.seconds for m in moments]):
            warn("all rows have one date, so none is read as past midnight")
        return moments
    if any(moment.names_its_day for moment in moments):
        return moments
    start = start_before_midnight([moment.seconds for moment in moments])
    if start is None:
        return moments
    later = [n for n, m in zip(table.numbers, moments, strict=True) if m.seconds < start]
    warn(
        f"the schedule crosses midnight: times before {Clock().time_of_day(start)} are "
        f"read as the next day's, in {rows_named(later)}; a date column would settle it"
    )
    return [Moment(m.seconds + DAY * (m.seconds < start)) for m in moments]


def start_before_midnight(seconds: Sequence[int]) -> int | None:
    """The first time of a schedule that runs past midnight, or None for one within a day.

    Either the rows run forward from evening into morning, or, in any order, the times leave most
    of the day empty and gather around midnight. Rows that run forward may step back a little, and
    so back across midnight, as those of a board do when some flights are late.
    """
    evening, morning, is_past = list(seconds[:1]), list[int](), False
    for before, after in pairwise(seconds):
        if not is_past and after - before < -DAY // 2:
            is_past = True
        elif is_past and after - before > DAY - MOST_GAINED:
            is_past = False
        elif after - before < -MOST_GAINED:
            break
        (morning if is_past else evening).append(after)
    else:
        if morning and max(morning) < min(evening):
            return min(evening)
    gap, start = max(((b - a, b) for a, b in pairwise(sorted(set(seconds)))), default=(0, 0))
    return start if gap > 16 * _HOUR else None


def row_days(table: Table, day_first: bool) -> Sequence[int | None]:
    if "date" in table or not has_dates(table):
        if "date" not in table and len(set(table.peek("day"))) > 1:
            raise table.missing(f"the dates of the days in {quoted(table.title('day'))}", "date")
        return table.parse("date", lambda cell: to_day(to_text(cell), day_first))
    parts = [
        table.filled(part, table.parse(part, table.whole)) for part in ("year", "month", "day")
    ]
    dates = list(zip(*parts, strict=True))
    days = {}
    for each in dict.fromkeys(dates):
        try:
            days[each] = to_day("{}-{}-{}".format(*each))
        except InputError as error:
            raise table.fault(dates.index(each), "day", error) from None
    return [days[each] for each in dates]
