"""A table's times on one clock: numbers or clock times, counted from the first midnight."""

import re
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple, TypeVar

from cpsched.base.clock import DAY, MIDNIGHT
from cpsched.base.errors import InputError
from cpsched.base.notes import note, warn
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.columns import COUNTING, plain, targeted_runway
from cpsched.formats.sheets.days import is_day_first
from cpsched.formats.sheets.moments import (
    BARE,
    DECIMAL,
    UNIX,
    Moment,
    from_serial,
    to_moment,
)
from cpsched.formats.sheets.overnight import (
    Source,
    near,
    on_their_days,
    rows_of_day,
    warn_of_other_days,
)
from cpsched.formats.sheets.statuses import meaning_of, time_blanks
from cpsched.formats.sheets.table import Table

T = TypeVar("T")

_REACH = {"earliest": (-DAY, DAY // 2), "latest": (-DAY // 2, DAY)}  # from a row's own time
_ESTIMATE_REACH = (-DAY // 4, 3 * DAY // 4)  # from the scheduled time: late more often than early
_WORD_AND_TIME = re.compile(r"([A-Za-z. ]{3,30}) (\d\d?:\d\d.*)")  # such as "Expected 14:20"
_TIMED = ("estimated", "operating")
_DOTTED = re.compile(r"[0-2]?\d\.[0-5]\d")
_PADDED = re.compile(r"'?0\d+")  # 0517 is a clock time
_EPOCH_SECONDS = 10**8  # larger numbers are no clock times, whatever the column is called


class Timeline(NamedTuple):
    epoch: str | None
    main: list[int]  # each row's own time
    others: dict[str, list[int | None]]
    sources: Sequence[Source]


def read_timeline(
    table: Table,
    sources: Sequence[Source],
    others: Sequence[str] = (),
    *,
    unit: int,
    style: str | None,
    day: int | None = None,
) -> Timeline:
    """Each row's own time, and the `others`, which lie around it.

    With a `day`, the table keeps only that day's rows.
    """
    main, distinct = [source.time for source in sources], dict.fromkeys(sources)
    columns = list(dict.fromkeys([*(source.time for source in distinct), *others]))
    if style == "numbers" or (style != "clock" and not day and _are_numbers(table, columns)):
        if day:
            raise InputError("--date needs clock times, but --times says that they are numbers")
        values = {
            ours: table.parse(ours, table.whole, time_blanks(table, ours)) for ours in columns
        }
        own = [_required(table, i, ours, values[ours][i]) for i, ours in enumerate(main)]
        return Timeline(None, own, {ours: values[ours] for ours in others}, sources)
    columns += sorted({ours for each in distinct for ours in each[1:3] if ours} - set(columns))
    day_first = is_day_first(table, [*columns, "date"], style, day)
    moments = {ours: read_moments(table, ours, day_first, style) for ours in columns}
    owns = [_required(table, i, ours, moments[ours][i]) for i, ours in enumerate(main)]
    plans = [
        own if own.day else moments[source.planned or source.time][index] or own
        for index, (own, source) in enumerate(zip(owns, sources, strict=True))
    ]
    earlier = [moments[each.earlier][i] if each.earlier else None for i, each in enumerate(sources)]
    dated = on_their_days(table, sources, plans, earlier, day_first)
    if day and not any(moment.day for moment in dated):
        dated = [moment._replace(day=day) for moment in dated]
    elif day:
        kept = rows_of_day(table, dated, earlier, day)
        table.take(kept)
        sources, main = [sources[i] for i in kept], [main[i] for i in kept]
        owns, plans, dated = ([each[i] for i in kept] for each in (owns, plans, dated))
        moments = {ours: [moments[ours][index] for index in kept] for ours in others}
    placed = [
        at if own is plan else near(own, at, *_ESTIMATE_REACH)
        for own, plan, at in zip(owns, plans, dated, strict=True)
    ]
    warn_of_other_days(table, "the estimate", owns, placed, dated)
    zones = {moment.zone for moment in placed}
    if len(zones) == 2 and None in zones and 0 not in zones:  # UTC says nothing of local times
        (zone,) = zones - {None}
        warn("times without a zone are read in the zone that the others have")
        placed = [moment._replace(zone=zone) for moment in placed]
    around = {}
    for ours in others:
        reach = _REACH.get(ours, (-DAY // 2, DAY // 2))
        around[ours] = [
            moment and near(moment, own, *reach)
            for moment, own in zip(moments[ours], placed, strict=True)
        ]
        warn_of_other_days(table, table.title(ours), moments[ours], around[ours], placed)
    return Timeline(*_on_one_clock(table, main, placed, around, unit), sources)


def _required(table: Table, index: int, ours: str, value: T | None) -> T:
    if value is None:
        raise table.fault(index, ours, "no time is given")
    return value


def _are_numbers(table: Table, columns: Sequence[str]) -> bool:
    """Whether 517 counts time units. The column's name decides, and failing that its values."""
    cells = set().union(*(table.values(ours) - time_blanks(table, ours) for ours in columns))
    try:
        numbers = set(map(table.whole, cells))
    except InputError:
        return False
    if any(map(_PADDED.fullmatch, cells)):
        return False
    if not numbers or "time_unit" in table:
        return True
    titles = [table.title(ours) for ours in columns if ours in table]
    ours = all(plain(title) in COUNTING or targeted_runway(title) for title in titles)
    if all(UNIX.fullmatch(str(number)) for number in numbers):
        # In our own fields they stay numbers, as they do in JSON.
        if not ours or any(plain(title) in ("time", "departure") for title in titles):
            return False
    elif not ours and all(len(cell) in (12, 14) for cell in cells):  # 202603100700
        return False
    is_named = ours or not table.chosen.isdisjoint(columns)
    all_fit_a_clock = all(0 <= number <= 2400 and number % 100 < 60 for number in numbers)
    example = median_low(numbers)
    if all_fit_a_clock and (not ours or example >= 500):
        (warn if is_named else note)(
            f"{titles[0]}: {example} is read as the clock time "
            f"{example // 100:02}:{example % 100:02} (--times numbers if it counts time units)",
        )
        return False
    if not is_named and example < _EPOCH_SECONDS:
        return False
    hint = " (--times clock if it is a clock time)" * (example <= 2400)
    (warn if all_fit_a_clock else note)(
        f"{titles[0]}: {example} is read as time units{hint}",
    )
    return True


def read_moments(
    table: Table, ours: str, day_first: bool, style: str | None
) -> list[Moment | None]:
    cells = table.values(ours)
    # 07.05 is no decimal, and tells that 17.05 in its column is none either.
    is_dotted = all(map(_DOTTED.fullmatch, cells)) and (
        style == "clock" or any(re.match(r"0\d", cell) for cell in cells)
    )
    decimals = filter(DECIMAL.fullmatch, cells)
    is_serial = not is_dotted and not all(map(BARE.fullmatch, decimals))

    def convert(cell: str) -> Moment:
        text = to_text(cell).replace(".", ":") if is_dotted else to_text(cell)
        if (worded := _WORD_AND_TIME.fullmatch(text)) and meaning_of(worded[1]) in _TIMED:
            text = worded[2]
        if is_serial and text in ("1", "1.0", "1,0"):
            return from_serial(text)
        if not is_serial and len(text) == 5 and text.isdigit():
            raise InputError(f"{quoted(text)} is not a time (--times numbers reads time units)")
        return to_moment(text, day_first)

    moments = table.parse(ours, convert, time_blanks(table, ours))
    if any(map(UNIX.fullmatch, cells)):
        warn(f"{table.title(ours)} is read as Unix time, so clock times and days are in UTC")
    if is_serial:
        note(f"{table.title(ours)}: decimals are read as a spreadsheet's fractions of a day")
    return moments


def _on_one_clock(
    table: Table,
    main: Sequence[str],
    placed: list[Moment],
    around: dict[str, list[Moment | None]],
    unit: int,
) -> tuple[str, list[int], dict[str, list[int | None]]]:
    """Count from midnight of the first day, in the zone of the first time."""
    if not placed:
        return MIDNIGHT, [], {ours: [] for ours in around}
    first = min([*placed, *(m for column in around.values() for m in column if m)], key=_absolute)
    days_on = first.seconds // DAY if first.day else min(0, first.seconds // DAY)
    midnight = first._replace(seconds=days_on * DAY)
    zero = _absolute(midnight)

    def count(index: int, ours: str, moment: Moment) -> int:
        if (moment.day is None) != (first.day is None):
            raise table.fault(index, ours, "give every row's time a date, or none")
        if (moment.zone is None) != (first.zone is None):
            raise table.fault(index, ours, "give every date-time a zone, or none")
        units, rest = divmod(_absolute(moment) - zero, unit)
        if rest:
            raise table.fault(index, ours, f"it is not a whole number of time units of {unit} s")
        return units

    return (
        midnight.as_datetime().isoformat() if first.day else MIDNIGHT,
        [count(index, main[index], moment) for index, moment in enumerate(placed)],
        {
            ours: [moment and count(index, ours, moment) for index, moment in enumerate(column)]
            for ours, column in around.items()
        },
    )


def _absolute(moment: Moment) -> int:
    return (moment.day or 0) * DAY + moment.seconds - (moment.zone or 0)
