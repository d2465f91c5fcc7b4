"""Rows with two times, between which midnight may fall: a leg, a visit, or an estimate."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from cpsched.base.clock import DAY
from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.base.text import counted
from cpsched.formats.sheets.columns import DEPARTURE, plain
from cpsched.formats.sheets.days import MOST_GAINED, has_dates, row_days, with_days
from cpsched.formats.sheets.knowledge import knowledge
from cpsched.formats.sheets.moments import (
    Moment,
)
from cpsched.formats.sheets.table import Table

_LEAVING = knowledge("columns")["dates"]["of_departure"].split()


class Source(NamedTuple):
    """The columns that say when one movement is."""

    time: str
    planned: str | None = None  # the time that goes with the row's date, if `time` is an estimate
    earlier: str | None = None  # what came before on the same row: a leg's take-off, a landing
    returns: bool = False  # whether that was at this airport too


def on_their_days(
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
        None if before is None else near(plan, before, 0 if each.returns else -MOST_GAINED, DAY)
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
        at if lead is plan else near(plan, at, 0 if each.returns else -MOST_GAINED, DAY)
        for plan, lead, at, each in zip(plans, leads, dated, sources, strict=True)
    ]
    warn_of_other_days(table, "the later time of a row", plans, placed, dated)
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


def rows_of_day(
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


def near(moment: Moment, reference: Moment, least: int, most: int) -> Moment:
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


def warn_of_other_days(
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
