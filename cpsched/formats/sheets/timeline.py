"""A table's times on one clock: numbers or clock times, counted from the first midnight."""

import re
from collections.abc import Sequence
from datetime import date
from statistics import median_low
from typing import NamedTuple, TypeVar

from cpsched.base.clock import DAY, MIDNIGHT
from cpsched.base.errors import InputError
from cpsched.base.notes import note, warn
from cpsched.base.text import counted, quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.columns import COUNTING, DEPARTURE, plain, targeted_runway
from cpsched.formats.sheets.days import MOST_GAINED, has_dates, is_day_first, row_days, with_days
from cpsched.formats.sheets.knowledge import knowledge
from cpsched.formats.sheets.moments import (
    BARE,
    DECIMAL,
    UNIX,
    Moment,
    from_serial,
    to_moment,
)
from cpsched.formats.sheets.statuses import time_blanks
from cpsched.formats.sheets.table import Table

T = TypeVar("T")

_REACH = {"earliest": (-DAY, DAY // 2), "latest": (-DAY // 2, DAY)}  # from a row's own time
_ESTIMATE_REACH = (-DAY // 4, 3 * DAY // 4)  # from the scheduled time: late more often than early
_LEAVING = knowledge("columns")["dates"]["of_departure"].split()
_DOTTED = re.compile(r"[0-2]?\d\.[0-5]\d")
_PADDED = re.compile(r"'?0\d+")  # 0517 is a clock time
_EPOCH_SECONDS = 10**8  # larger numbers are no clock times, whatever the column is called


class Source(NamedTuple):
    """The columns that say when one movement is."""

    time: str
    planned: str | None = None  # the time that goes with the row's date, if `time` is an estimate
    earlier: str | None = None  # what came before on the same row: a leg's take-off, a landing
    returns: bool = False  # whether that was at this airport too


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
    dated = _on_their_days(table, sources, plans, earlier, day_first)
    if day and not any(moment.day for moment in dated):
        dated = [moment._replace(day=day) for moment in dated]
    elif day:
        kept = _rows_of_day(table, dated, earlier, day)
        table.take(kept)
        sources, main, owns, plans, dated = (
            [each[index] for index in kept] for each in (sources, main, owns, plans, dated)
        )
        moments = {ours: [moments[ours][index] for index in kept] for ours in others}
    placed = [
        at if own is plan else _near(own, at, *_ESTIMATE_REACH)
        for own, plan, at in zip(owns, plans, dated, strict=True)
    ]
    _warn_of_other_days(table, "the estimate", owns, placed, dated)
    around = {}
    for ours in others:
        reach = _REACH.get(ours, (-DAY // 2, DAY // 2))
        around[ours] = [
            moment and _near(moment, own, *reach)
            for moment, own in zip(moments[ours], placed, strict=True)
        ]
        _warn_of_other_days(table, table.title(ours), moments[ours], around[ours], placed)
    return Timeline(*_on_one_clock(table, main, placed, around, unit), sources)


def _on_their_days(
    table: Table,
    sources: Sequence[Source],
    plans: list[Moment],
    earlier: list[Moment | None],
    day_first: bool,
) -> list[Moment]:
    """A time takes the row's day, unless that day is the one of an earlier time on the row."""
    main = [source.time for source in sources]
    if not any(earlier) or ("arrival_date" in table and "departure_date" in table):
        return with_days(table, main, plans, day_first)
    follows = [
        None if before is None else _near(plan, before, 0 if each.returns else -MOST_GAINED, DAY)
        for plan, before, each in zip(plans, earlier, sources, strict=True)
    ]
    overnight = [
        index
        for index, (plan, after, each) in enumerate(zip(plans, follows, sources, strict=True))
        if after and not after.day and after.seconds > plan.seconds and not each.returns
    ]
    by_departure = bool(overnight) and _is_dated_by_departure(table, plans, overnight, day_first)
    leads = [
        before if before and not plan.day and (each.returns or by_departure or before.day) else plan
        for plan, before, each in zip(plans, earlier, sources, strict=True)
    ]
    dated = with_days(table, main, leads, day_first)
    placed = [
        at if lead is plan else _near(plan, at, 0 if each.returns else -MOST_GAINED, DAY)
        for plan, lead, at, each in zip(plans, leads, dated, sources, strict=True)
    ]
    _warn_of_other_days(table, "the later time of a row", plans, placed, dated)
    return placed


def _is_dated_by_departure(
    table: Table, plans: list[Moment], overnight: list[int], day_first: bool
) -> bool:
    """Whether a flight that lands after a night in the air has the date on which it left.

    Where the column's name does not say, the reading that keeps a day's traffic together counts.
    """
    rows = table.rows_named(overnight)
    if not has_dates(table):
        warn(f"these are read as having left the evening before they land: {rows}")
        return False
    if "arrival_date" in table:
        return False
    if "departure_date" in table or "date" not in table or plain(table.title("date")) in _LEAVING:
        return True
    days = row_days(table, day_first)
    times = [(day or 0) * DAY + plan.seconds for day, plan in zip(days, plans, strict=True)]
    later = list(times)
    for index in overnight:
        later[index] += DAY
    if len(set(days)) > 2:
        by_departure = DEPARTURE in table.operations
    else:
        by_departure = max(later) - min(later) < max(times) - min(times)
    title, other = table.title("date"), "arrival" if by_departure else "departure"
    warn(
        f"{title} is read as the day on which a flight {'leaves' if by_departure else 'lands'} "
        f"(--column {other}_date={title} if not), which matters in {rows}"
    )
    return by_departure


def _rows_of_day(
    table: Table, dated: list[Moment], earlier: list[Moment | None], day: int
) -> list[int]:
    """A time such as 24:30 counts on the date that it is written under, but a leg when it lands."""
    days = [
        (moment.day or 0) + (moment.seconds // DAY if before else 0)
        for moment, before in zip(dated, earlier, strict=True)
    ]
    kept = [index for index, each in enumerate(days) if each == day]
    wanted = date.fromordinal(day)
    if not kept:
        first, last = (date.fromordinal(end(days)) for end in (min, max))
        raise InputError(f"--date: no row is on {wanted}; the table runs from {first} to {last}")
    if others := len(days) - len(kept):
        warn(f"{wanted} has {counted(len(kept), 'row')}; {others:,} on other days are left out")
    return kept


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


def _warn_of_other_days(
    table: Table,
    what: str,
    written: Sequence[Moment | None],
    placed: Sequence[Moment | None],
    references: Sequence[Moment],
) -> None:
    if moved := [
        index
        for index, (given, at, reference) in enumerate(
            zip(written, placed, references, strict=True)
        )
        if given
        and at
        and at.seconds != given.seconds
        and at.seconds // DAY != reference.seconds // DAY
    ]:
        warn(f"{what} is read as across midnight in {table.rows_named(moved)}")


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
