"""Which column of a schedule sheet counts, where several state a row's time.

A row may state its time as a `period`, in time units (`time`, `times`) and on the clock (`clock`,
`times_clock`). `as_solved` says what it was, so the column that differs from that was edited, and
counts. Two edits that disagree are refused. Without `as_solved` the clock time counts, since that
is the one that people edit.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, Self

from cpsched.base.clock import DAY, Clock
from cpsched.base.columns import clock_column, holds_times
from cpsched.base.errors import InputError
from cpsched.base.notes import rows_named, warn
from cpsched.base.result import Row
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.moments import to_moment
from cpsched.formats.sheets.table import Table

_WITH_ITS_DAY = re.compile(r"\d\d?:\d\d(:\d\d)? ?[+-]\d{1,5}", re.ASCII)


class _Stated(NamedTuple):
    """A time in a cell: in time units where the clock is known, and else as text."""

    time: int | str
    on_any_day: bool = False


Times = list[int | str]


class TimeColumns:
    """A column of times that decides something, and the others that repeat it."""

    def __init__(self, table: Table, clock: Clock, name: str, keys: Sequence[str]) -> None:
        self._table, self._clock, self._name, self._keys = table, clock, name, keys
        self._is_main = name in ("time", "times")
        # The clock times come first, as they count where nothing else tells.
        others = ["clock", "times_clock", "time", "times"] if self._is_main else []
        self._cells = {
            each: table.parse(each, partial(self._read, each))
            for each in others or [clock_column(name), name]
            if each in table
        }
        self._counted: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._unit = self._usual_unit() if clock.epoch is None else None

    @classmethod
    def of(
        cls, table: Table, clock: Clock, editable: Sequence[str], keys: Sequence[str]
    ) -> Iterator[Self]:
        """Those of a table, whose `editable` columns are those that its kind can have."""
        if {"time", "times", "period"} & set(editable):
            has_list = "times" in editable and ("times" in table or "times_clock" in table)
            is_list = has_list and not ("time" in editable and "time" in table)
            yield cls(table, clock, "times" if is_list else "time", keys)
        for name in filter(holds_times, editable):
            if name not in ("time", "times") and (name in table or clock_column(name) in table):
                yield cls(table, clock, name, keys)

    def settle(
        self, rows: list[Row], solved: Sequence[Mapping[str, str]], retimes: Sequence[str]
    ) -> None:
        """Give each row the time that counts, and say which that is where the columns differ."""
        has_periods = self._is_main and "period" in self._table
        for index, (row, was) in enumerate(zip(rows, solved, strict=True)):
            if row.get("cancelled"):
                continue
            edited, times = self._times(index, was)
            if has_periods and not self._time_counts(index, row, was, edited):
                continue
            if not times:
                name = "period" if has_periods else self._name
                raise self._table.fault(index, name, f"no {name} is given")
            changed = any(was.get(name, "0") != str(row.get(name, 0)) for name in retimes)
            rerouted = changed and "times" in was and edited in (None, "clock")
            if self._name.endswith("times") and len(times) > 1 and not rerouted:
                row[self._name] = times
            else:
                row["time" if self._is_main else self._name] = times[0]
        for pair, numbers in self._counted.items():
            winner, loser = (quoted(self._table.title(name)) for name in pair)
            warn(f"{winner} and {loser} disagree in {rows_named(numbers)}: {winner} counts")

    def _time_counts(
        self, index: int, row: Row, was: Mapping[str, str], edited: str | None
    ) -> bool:
        """In a row with a period, keep the period, the time, or both if neither was edited."""
        if "period" not in row:
            return True
        if "period" in was and was["period"] != str(row["period"]):
            shown = [name for name, cells in self._cells.items() if cells[index]]
            self._count(index, "period", shown[:1])
            return False
        if "period" in was and edited:
            if "period" in self._keys:
                cause = "it was changed, but it only names the row: change what the row decides"
                raise self._table.fault(index, edited, cause)
            self._count(index, edited, ["period"])
            del row["period"]
        return any(cells[index] for cells in self._cells.values())

    def _times(self, index: int, was: Mapping[str, str]) -> tuple[str | None, Times]:
        """The column that was edited, if any, and the row's times."""
        cells = {name: cells[index] or [] for name, cells in self._cells.items() if cells[index]}
        before = {name: _numbers(was.get(name, "")) for name in ("time", "times", self._name)}
        solved = before[self._name] or before["time"] or before["times"]
        stated, edited = {}, []
        for name, cell in cells.items():
            own = before["times"] if name.startswith("times") else solved
            stated[name] = self._near(cell, own or [each.time for each in [*cells.values()][-1]])
            if not own or not self._agree(stated[name], own):
                edited.append(name)
        if self._name == "time" and (lists := [n for n in stated if n.startswith("times")]):
            self._refuse_lists(index, [name for name in lists if name in edited], edited, solved)
            stated = {name: times for name, times in stated.items() if name not in lists}
            edited = [name for name in edited if name not in lists]
        if not stated:
            return None, []
        winner = edited[0] if edited else next(iter(stated))
        losers = [name for name in stated if not self._agree(stated[name], stated[winner])]
        if solved and (rival := next((name for name in losers if name in edited), None)):
            raise self._two_edits(index, {rival: stated[rival], winner: stated[winner]})
        if "period" not in self._table:
            self._count(index, winner, losers[-1:])
        if not losers:  # The fullest statement is the best, and time units need no clock.
            return edited[0] if edited else None, max(reversed(stated.values()), key=len)
        agreeing = [times for name, times in stated.items() if name not in losers]
        return winner, _moved(max(agreeing, key=len), [*stated.values()][-1])

    def _refuse_lists(
        self, index: int, lists: list[str], edited: list[str], solved: list[int]
    ) -> None:
        """Beside a `time` that decides, `times` only informs."""
        if solved and lists and lists == edited:
            cause = "it was changed, but only 'time' or 'clock' counts: change one of those"
            raise self._table.fault(index, lists[0], cause)

    def _two_edits(self, index: int, edits: Mapping[str, Times]) -> InputError:
        (first, second), pairs = edits, zip(*edits.values(), strict=False)
        differing = next(pair for pair in pairs if not self._agree(pair[:1], pair[1:]))
        said = [self._clock.show(each) if isinstance(each, int) else each for each in differing]
        cause = (
            f"{first} gives {said[0]}, but {second} {said[1]}. The one that was changed counts, "
            "and both were: make them agree, or empty one"
        )
        return self._table.fault(index, second, cause)

    def _count(self, index: int, winner: str, losers: Sequence[str]) -> None:
        for loser in losers:
            self._counted[winner, loser].append(self._table.numbers[index])

    def _agree(self, some: Sequence[int | str], others: Sequence[int | str]) -> bool:
        """As far as both go. A clock time on an unknown clock is compared in the usual unit."""
        for one, other in zip(some, others, strict=False):
            if type(one) is not type(other) and self._unit:
                one, other = (_seconds(each, self._unit) for each in (one, other))
            if one != other:
                return False
        return True

    def _usual_unit(self) -> int:
        """The time unit by which most rows' clock times match their times."""
        clocks = self._cells.get("clock", [])
        numbers = self._cells.get("time") or self._cells.get("times", [])
        units = Counter(
            seconds // time
            for shown, counted in zip(clocks, numbers, strict=False)
            if shown and counted and isinstance(time := counted[0].time, int) and time > 0
            if isinstance(seconds := _seconds(shown[0].time, 1), int) and seconds % time == 0
        )
        return units.most_common(1)[0][0] if units else self._clock.unit

    def _near(self, cell: Sequence[_Stated], before: Sequence[int | str]) -> Times:
        """Whoever changes 00:02+1 to 00:10 means the same night."""
        times: Times = []
        for place, (time, on_any_day) in enumerate(cell):
            near = before[min(place, len(before) - 1)]
            if on_any_day and isinstance(time, int) and isinstance(near, int):
                time += self._clock.whole_days(near - time)
            times.append(time)
        return times

    def _read(self, name: str, cell: str) -> list[_Stated]:
        text = to_text(cell)
        items = re.findall(r"[^\s,;\[\]]+", text) if "times" in name.split("_") else [text]
        return [
            _Stated(self._table.whole(item))
            # A bare number counts time units, as it did when it was written.
            if holds_times(name) and not re.search(r"[:a-df-z]", item, re.IGNORECASE)
            else self._clock_time(item)
            for item in items
        ]

    def _clock_time(self, text: str) -> _Stated:
        on_any_day = False
        if not _WITH_ITS_DAY.fullmatch(text):
            moment = to_moment(text)
            on_any_day = moment.day is None and not moment.names_its_day and moment.seconds < DAY
            is_dated = moment.day is not None
            text = moment.as_datetime().isoformat() if is_dated else Clock().time_of_day(moment[0])
        return _Stated(text if self._clock.epoch is None else self._clock.parse(text), on_any_day)


def _numbers(text: str) -> list[int]:
    return [int(each) for each in re.findall(r"-?\d{1,18}", text)]


def _seconds(time: int | str, unit: int) -> int | str:
    with suppress(InputError):
        return time * unit if isinstance(time, int) else Clock().parse(time)
    return time


def _moved(edit: Times, before: Times) -> Times:
    """An edit of only the first of several times moves them all."""
    if len(edit) > 1 or not all(isinstance(each, int) for each in (*edit, *before)):
        return edit
    return [int(each) + int(edit[0]) - int(before[0]) for each in before]
