"""The spans of time that storms and limits hold for, on a timetable's clock."""

from datetime import datetime

from cpsched.base.clock import DAY, MIDNIGHT, Clock
from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.base.text import quoted
from cpsched.formats.sheets.moments import to_moment


def read_span(start: object, end: object, clock: Clock, days_early: int) -> tuple[int, int]:
    """In whole units, rounded outwards. One that ends earlier in the day passes midnight.

    The clock's epoch lies `days_early` before the first date in the timetable.
    """
    first, last = (_seconds(each, clock, days_early) for each in (start, end))
    if last < first and isinstance(end, str) and clock.epoch and not to_moment(end).day:
        last += DAY
    if last <= first:
        raise InputError(f"it must end after it starts, not from {quoted(start)} to {quoted(end)}")
    return first // clock.unit, -(-last // clock.unit)


def _seconds(time: object, clock: Clock, days_early: int) -> int:
    """A number counts time units. Unless it says so, a time is in UTC on the table's first day."""
    if not isinstance(time, str) or clock.epoch is None:
        return clock.parse(time) * clock.unit
    moment, days = to_moment(time), days_early
    if moment.day and clock.epoch == MIDNIGHT:
        warn(f"the timetable has no date, so that of {time} is not used")
    elif moment.day:
        days = moment.day - datetime.fromisoformat(clock.epoch).toordinal()
    if moment.zone is None and not time.upper().endswith(("Z", "UTC")):
        warn("the times of storms and limits are read as UTC where they give no zone")
    return days * DAY + moment.seconds - (moment.zone or 0)
