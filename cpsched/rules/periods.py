"""Instances whose time runs in periods of equal length."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from cpsched.base.clock import DAY, Time
from cpsched.base.errors import InputError
from cpsched.base.fields import Numeric
from cpsched.base.instance import Instance
from cpsched.base.notes import warn
from cpsched.base.result import Row
from cpsched.base.rows import Decision, read_rows
from cpsched.base.text import listed


class _Stamp(Decision):
    period: int
    time: Time | None = None


class _Either(Decision):
    period: int | None = None
    time: Time | None = None


class PeriodInstance(Instance):
    period_minutes: Annotated[int, Field(ge=1, le=DAY // 60), Numeric] = 15
    start: Time = Field(default=0, description="When period 0 begins.")

    @model_validator(mode="after")
    def _require_whole_periods(self) -> Self:
        if self.period_minutes * 60 % self.time_unit:
            raise InputError(
                f"period_minutes: {self.period_minutes} is not a whole number "
                f"of time units of {self.time_unit} s"
            )
        return self

    @property
    def period_length(self) -> int:
        return self.period_minutes * 60 // self.time_unit

    def period_at(self, time: int) -> int:
        return (time - self.start) // self.period_length

    def first_period_from(self, time: int) -> int:
        """The first period that begins at or after `time`."""
        return max(0, -((self.start - time) // self.period_length))

    def period_columns(self, period: int) -> Row:
        """A period's number, and when it begins."""
        time = self.start + period * self.period_length
        clock = {} if self.epoch is None else {"clock": self.clock.show(time)}
        return {"period": period, "time": time, **clock}

    def period_name(self, period: int) -> str:
        """Such as "period 3 (08:45)"."""
        clock = self.period_columns(period).get("clock")
        return f"period {period} ({clock})" if clock else f"period {period}"

    def period_shift(self, rows: list[Row]) -> int:
        """What to add to the periods of an earlier schedule, whose instance may start elsewhere.

        Most rows decide, since a row whose period was edited by hand keeps its old time.
        """
        shifts = Counter(
            (row.time - self.start) // self.period_length - row.period
            for row in read_rows(_Stamp, rows, self.clock)
            if row.time is not None
        )
        return shifts.most_common(1)[0][0] if shifts else 0

    def with_periods_and_times(self, rows: list[Row]) -> list[Row]:
        """Rows from a sheet may have only a time, which puts them in the period that it lies in."""
        shift = self.period_shift([row for row in rows if "period" in row])
        completed, stale = [], []
        for row, given in zip(rows, read_rows(_Either, rows, self.clock), strict=True):
            if given.period is not None:
                begins = self.period_columns(given.period + shift)["time"]
                if given.time is not None and self.period_at(given.time) != given.period + shift:
                    stale.append(row.get("id") or self.period_name(given.period))
                row = row | {"time": begins}
            elif given.time is not None:
                period = self.period_at(given.time)
                row = row | {"period": period - shift, "time": self.period_columns(period)["time"]}
            completed.append(row)
        if stale:
            warn(f"the period and the time disagree for {listed(stale, most=5)}: the period counts")
        return completed

    def renumbered(self, rows: list[Row]) -> list[Row]:
        """An earlier schedule in this instance's periods, without airports' rows that are past."""
        shift = self.period_shift(rows)
        stamps = zip(rows, read_rows(_Stamp, rows, self.clock), strict=True)
        shifted = (row | {"period": stamp.period + shift} for row, stamp in stamps)
        return [row for row in shifted if row["period"] >= 0 or "id" in row]
