"""A table's times on one clock: numbers or clock times, counted from the first midnight."""

import re
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple, TypeVar

from cpsched.base.clock import DAY, MIDNIGHT
from cpsched.base.errors import InputError
from cpsched.base.notes import note, rows_named, warn
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import BLANKS, to_text
from cpsched.formats.sheets.columns import COUNTING, plain, targeted_runway
from cpsched.formats.sheets.days import MOST_GAINED, is_day_first, with_days
from cpsched.formats.sheets.moments import (
    BARE,
    DECIMAL,
    Moment,
    from_serial,
    to_moment,
)
from cpsched.formats.sheets.table import Table

T = TypeVar("T")

_REACH = {"earliest": (-DAY, DAY // 2), "latest": (-DAY // 2, DAY)}  # from a row's own time
_PADDED = re.compile(r"'?0\d+")  # 0517 is a clock time
_EPOCH_SECONDS = 10**8  # larger numbers are no clock times, whatever the column is called


class Timeline(NamedTuple):
    epoch: str | None
    main: list[int]  # each row's own time
    others: dict[str, list[int | None]]


def read_timeline(
    table: Table,
    main: Sequence[str],
    others: Sequence[str] = (),
    *,
    unit: int,
    style: str | None,
    from_departure: bool = False,
) -> Timeline:
    """`main` names the column of each row's own time, and `others` lie around that time.

    With `from_departure`, a row is a flight whose date is that of its departure.
    """
    columns = [*dict.fromkeys([*main, *["departure"] * from_departure]), *others]
    if style == "numbers" or (style is None and _are_numbers(table, columns)):
        values = {ours: table.parse(ours, table.whole) for ours in columns}
        own = [_required(table, i, ours, values[ours][i]) for i, ours in enumerate(main)]
        return Timeline(None, own, {ours: values[ours] for ours in others})
    day_first = is_day_first(table, [*columns, "date"])
    moments = {ours: _moments(table, ours, day_first) for ours in columns}
    owns = [_required(table, i, ours, moments[ours][i]) for i, ours in enumerate(main)]
    leads = owns
    if from_departure:
        leads = [left or own for left, own in zip(moments["departure"], owns, strict=True)]
    leads = with_days(table, main, leads, day_first)
    placed = leads
    if from_departure:
        pairs = zip(owns, leads, strict=True)
        placed = [_near(own, lead, -MOST_GAINED, DAY) for own, lead in pairs]
        _log_other_days(table, "arrival", owns, placed, leads)
    around = {}
    for ours in others:
        reach = _REACH.get(ours, (-DAY // 2, DAY // 2))
        around[ours] = [
            moment and _near(moment, own, *reach)
            for moment, own in zip(moments[ours], placed, strict=True)
        ]
        _log_other_days(table, ours, moments[ours], around[ours], placed)
    return _on_one_clock(table, main, placed, around, unit)


def _required(table: Table, index: int, ours: str, value: T | None) -> T:
    if value is None:
        raise table.fault(index, ours, "no time is given")
    return value


def _are_numbers(table: Table, columns: Sequence[str]) -> bool:
    """Whether 517 counts time units. The column's name decides, and failing that its values."""
    cells = set().union(*map(table.peek, columns)) - BLANKS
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


def _moments(table: Table, ours: str, day_first: bool) -> list[Moment | None]:
    decimals = filter(DECIMAL.fullmatch, set(table.peek(ours)))
    is_serial = not all(map(BARE.fullmatch, decimals))

    def convert(cell: str) -> Moment:
        text = to_text(cell)
        if is_serial and text in ("1", "1.0", "1,0"):
            return from_serial(text)
        if not is_serial and len(text) == 5 and text.isdigit():
            raise InputError(f"{quoted(text)} is not a time (--times numbers reads time units)")
        return to_moment(text, day_first)

    moments = table.parse(ours, convert)
    if is_serial:
        note(f"{table.title(ours)}: decimals are read as a spreadsheet's fractions of a day")
    return moments


def _near(moment: Moment, reference: Moment, least: int, most: int) -> Moment:
    """A time without a day is on the reference's, unless it is then too far before or after it."""
    if moment.day is not None:
        return moment
    seconds = moment.seconds
    if not moment.names_its_day:
        ahead = seconds % DAY - reference.seconds % DAY
        if seconds == DAY and reference.seconds % DAY:  # 24:00 ends the day
            ahead += DAY
        seconds = reference.seconds + ahead + DAY * ((ahead < least) - (ahead > most))
    return Moment(seconds, reference.day, reference.zone)


def _log_other_days(
    table: Table,
    ours: str,
    written: Sequence[Moment | None],
    placed: Sequence[Moment | None],
    references: Sequence[Moment],
) -> None:
    rows = zip(table.numbers, written, placed, references, strict=True)
    if numbers := [
        number
        for number, given, at, reference in rows
        if given
        and at
        and at.seconds != given.seconds
        and at.seconds // DAY != reference.seconds // DAY
    ]:
        note(f"{table.title(ours)} is read as across midnight in {rows_named(numbers)}")


def _on_one_clock(
    table: Table,
    main: Sequence[str],
    placed: list[Moment],
    around: dict[str, list[Moment | None]],
    unit: int,
) -> Timeline:
    """Count from midnight of the first day, in the zone of the first time."""
    if not placed:
        return Timeline(MIDNIGHT, [], {ours: [] for ours in around})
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

    return Timeline(
        midnight.as_datetime().isoformat() if first.day else MIDNIGHT,
        [count(index, main[index], moment) for index, moment in enumerate(placed)],
        {
            ours: [moment and count(index, ours, moment) for index, moment in enumerate(column)]
            for ours, column in around.items()
        },
    )


def _absolute(moment: Moment) -> int:
    return (moment.day or 0) * DAY + moment.seconds - (moment.zone or 0)
