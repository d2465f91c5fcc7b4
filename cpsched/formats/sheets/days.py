"""Which day each row of a table falls on."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from cpsched.base.clock import DAY, Clock
from cpsched.base.errors import InputError
from cpsched.base.notes import rows_named, warn
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.moments import (
    EITHER_ORDER,
    Moment,
    to_day,
)
from cpsched.formats.sheets.table import Table

_HOUR = 3600
# Flying west across time zones, a flight can land a little before it left. More is a new day.
MOST_GAINED = 3 * _HOUR


def is_day_first(table: Table, columns: Sequence[str]) -> bool:
    """01/02/2024: a number over 12 decides, or else the order that keeps the days together."""
    places: dict[str, tuple[int, str]] = {}
    for ours in filter(table.__contains__, columns):
        for index, match in enumerate(map(EITHER_ORDER.match, table.peek(ours))):
            if match and match[0] not in places:
                places[match[0]] = index, ours
    dates = list(places)
    spans = {}
    for day_first in (False, True):
        try:
            days = [to_day(each, day_first) for each in dates]
        except InputError:
            continue
        spans[day_first] = (max(days, default=0) - min(days, default=0), days)
    if len(spans) < 2 or spans[False] == spans[True]:
        return next(iter(spans), False)
    day_first = spans[True][0] < spans[False][0]
    span, days = spans[day_first]
    if span >= len(dates):
        cause = f"{quoted(dates[0])} may have the day or the month first: write it as 2024-07-11"
        raise table.fault(*places[dates[0]], cause)
    warn(
        f"{table.place(*places[dates[0]])}: {dates[0]} is read as "
        f"{date.fromordinal(days[0])}; write dates in that form if that is wrong"
    )
    return day_first


def with_days(
    table: Table, main: Sequence[str], moments: list[Moment], day_first: bool
) -> list[Moment]:
    """The day is the cell's own, or the row's, or else follows from where midnight falls."""
    if all(moment.day for moment in moments):
        return moments
    days = [m.day or day for m, day in zip(moments, _row_days(table, day_first), strict=True)]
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

    Either the rows run forward but for one fall from evening to morning, or, in any order, the
    times leave most of the day empty and gather around midnight.
    """
    steps = [after - before for before, after in pairwise(seconds)]
    falls = [index for index, step in enumerate(steps, 1) if step < -MOST_GAINED]
    if len(falls) == 1 and steps[falls[0] - 1] < -DAY // 2:
        start = min(seconds[: falls[0]])
        if max(seconds[falls[0] :]) < start:
            return start
    gap, start = max(((b - a, b) for a, b in pairwise(sorted(set(seconds)))), default=(0, 0))
    return start if gap > 16 * _HOUR else None


def _row_days(table: Table, day_first: bool) -> Sequence[int | None]:
    if "date" in table or not all(part in table for part in ("year", "month", "day")):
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
