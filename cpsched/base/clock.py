"""Times as whole numbers, clock times and ISO date-times."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from numbers import Real
from typing import Annotated

from pydantic import ValidatorFunctionWrapHandler, WithJsonSchema, WrapValidator

from cpsched.base.errors import InputError
from cpsched.base.fields import Count
from cpsched.base.limits import MAX_TIME
from cpsched.base.text import quoted

DAY = 86_400
MIDNIGHT = "00:00"
PERIOD_MINUTES = 15
_TWO_DIGITS = [f"{count:02}" for count in range(60)]  # far quicker than formatting each time
_CLOCK_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))? ?([+-]\d{1,5})?", re.ASCII)
_WHOLE = re.compile(r"[+-]?\d{1,30}", re.ASCII)
_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d", re.ASCII)


@dataclass
class Clock:
    """Converts between what people write and whole time units.

    `epoch` says what time 0 is: an ISO date-time, "00:00" where only the time of day is known,
    or None where times are plain numbers. `start` and `period_minutes` lay out the periods, where
    there are any, and are as the user wrote them.
    """

    unit: int = 1
    epoch: str | None = None
    start: object = 0
    period_minutes: object = PERIOD_MINUTES
    saw_clock_time: bool = field(default=False, init=False)
    earliest: datetime | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self._zero = None if self.epoch in (None, MIDNIGHT) else _date_time(str(self.epoch))

    def parse(self, value: object) -> int:
        """A number of time units, "08:05", "00:30+1" for the next day, or an ISO date-time."""
        if isinstance(value, str):
            value = value.strip()
            if _WHOLE.fullmatch(value):
                value = int(value)
        if isinstance(value, str | datetime):
            seconds = self._seconds(value)
            if seconds % self.unit:
                raise InputError(f"{value} is not a whole number of time units of {self.unit} s")
            value = seconds // self.unit
        if not isinstance(value, int) and isinstance(value, Real) and float(value).is_integer():
            value = math.floor(value)  # 5.0, or one of numpy's numbers
        if isinstance(value, bool) or not isinstance(value, int):
            raise InputError(_not_a_time(value))
        if abs(value) > MAX_TIME:
            raise InputError(f"the time is past the limit of {MAX_TIME:,}")
        return value

    def show(self, time: int) -> str:
        """A time as the input gave it: a clock time, or else the number."""
        return str(time) if self.epoch is None else self.time_of_day(time)

    def time_of_day(self, time: int) -> str:
        """Such as "08:05", "08:05:30", or "00:30+1" on the next day."""
        day, seconds = divmod(time * self.unit + self._seconds_past_midnight(), DAY)
        text = f"{_TWO_DIGITS[seconds // 3600]}:{_TWO_DIGITS[seconds // 60 % 60]}"
        if seconds % 60:
            text += f":{_TWO_DIGITS[seconds % 60]}"
        return f"{text}{day:+}" if day else text

    def duration(self, units: int) -> str:
        """In seconds, as separations are stated."""
        return f"{units * self.unit} s"

    def delay(self, units: int) -> str:
        """A wait or a span: in minutes and seconds where times are clock times."""
        return (
            self.duration(units) if self.epoch is None else minutes_and_seconds(units * self.unit)
        )

    def period_from(self, value: object) -> int:
        """The number of the period that begins at a time, or 0 for any time before the first."""
        moment = self.parse(value)
        try:
            start = self.parse(_as_written(self.start))
            length = int(float(str(self.period_minutes))) * 60
            period, rest = divmod((moment - start) * self.unit, length)
        except (ValueError, ArithmeticError):
            return 0  # The faulty field reports itself.
        if rest and period >= 0:
            begins = start * self.unit + period * length
            near = map(Clock(1, self.epoch).time_of_day, (begins, begins + length))
            raise InputError(f"no period begins at {value}: write {' or '.join(near)}")
        return max(0, period)

    def whole_days(self, units: float) -> int:
        """The whole number of days that is nearest to a duration, in time units."""
        return round(units * self.unit / DAY) * DAY // self.unit

    def offset_of(self, other: "Clock") -> int:
        """What to add to a time on `other` to read it on this clock."""
        if self._zero is None or other._zero is None:
            return 0
        return self._since_zero(other._zero) // self.unit

    def _seconds(self, value: str | datetime) -> int:
        if isinstance(value, str) and (match := _CLOCK_TIME.fullmatch(value)):
            self.saw_clock_time = True
            hours, minutes, seconds, days = (int(part or 0) for part in match.groups())
            past_midnight = days * DAY + hours * 3600 + minutes * 60 + seconds
            return past_midnight - self._seconds_past_midnight()
        moment = value if isinstance(value, datetime) else _date_time(value)
        if moment.microsecond:
            raise InputError(f"{value} has a fraction of a second")
        if self._zero is None:
            if not _discovering.get():
                raise InputError(f"{value} has a date, but the instance's times have none")
            self._zero = midnight_before(moment)
        seconds = self._since_zero(moment)
        self.earliest = min(self.earliest or moment, moment)
        return seconds

    def _since_zero(self, moment: datetime) -> int:
        assert self._zero is not None
        if (moment.tzinfo is None) != (self._zero.tzinfo is None):
            raise InputError(f"{moment.isoformat()}: give every date-time a zone, or none")
        return (moment - self._zero) // timedelta(seconds=1)

    def _seconds_past_midnight(self) -> int:
        return 0 if self._zero is None else (self._zero - midnight_before(self._zero)).seconds


def minutes_and_seconds(seconds: float) -> str:
    """Such as "45 s", "2 min" or "-1 min 30 s"."""
    minutes, rest = divmod(abs(round(seconds)), 60)
    parts = [f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes)
    return "-" * (round(seconds) < 0) + " ".join(parts)


def midnight_before(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def _date_time(text: str) -> datetime:
    if _DATE_TIME.match(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    raise InputError(_not_a_time(text))


def _not_a_time(value: object) -> str:
    return f"{quoted(value)} is not a time: give a whole number, HH:MM or an ISO date-time"


_current: ContextVar[Clock] = ContextVar("clock")
_discovering: ContextVar[bool] = ContextVar("discovering", default=False)


@contextmanager
def reading_times(clock: Clock, *, discover_epoch: bool = False) -> Iterator[None]:
    """Read every `Time` field that is validated inside on `clock`."""
    clock_token, discover_token = _current.set(clock), _discovering.set(discover_epoch)
    try:
        yield
    finally:
        _current.reset(clock_token)
        _discovering.reset(discover_token)


class _Written(int):
    """A clock time or a date-time in a part that belongs to no instance yet.

    It counts seconds from midnight for now, and keeps what was written, so that the instance
    which takes the part can read it again in its own unit and from its own first day.
    """

    written: object


def _as_written(value: object) -> object:
    if isinstance(value, _Written):
        value = value.written
    return value.isoformat() if isinstance(value, time) else value


def _parse_time(value: object, _: object) -> int:
    if type(value) is int and abs(value) <= MAX_TIME:
        return value
    value = _as_written(value)
    if clock := _current.get(None):
        return clock.parse(value)
    return _provisional(value)


def _provisional(value: object) -> int:
    clock = Clock()
    with reading_times(clock, discover_epoch=True):
        seconds = clock.parse(value)
        if clock.earliest is None and not clock.saw_clock_time:
            return seconds
    provisional = _Written(seconds)
    provisional.written = value
    return provisional


When = int | str | time | datetime  # what a `Time` field takes


Time = Annotated[
    int,
    WrapValidator(_parse_time),  # It never calls on pydantic, which would make a plain int.
    WithJsonSchema(
        {
            "type": ["integer", "string"],
            "description": "Whole time units, a clock time such as 08:05, or an ISO date-time.",
        }
    ),
]


def _parse_period(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    value = _as_written(value)
    if not isinstance(value, datetime) and not (isinstance(value, str) and ":" in value):
        return as_number(value)
    clock = _current.get(None)
    return as_number(clock.period_from(value)) if clock else _provisional(value)


# Where a span of periods begins or ends.
PeriodEdge = Annotated[
    Count,
    WrapValidator(_parse_period),
    WithJsonSchema(
        {
            "type": ["integer", "string"],
            "description": "A period's number, or the clock time or ISO date-time when it begins.",
        }
    ),
]
