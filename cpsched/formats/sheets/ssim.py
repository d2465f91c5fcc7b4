"""IATA SSIM chapter 7 schedules, as a table with a row for each leg on each day that it flies.

A file is made of records of 200 characters. A carrier record (type 2) says whether times are in
UTC or local, a leg record (type 3) gives a leg and its days, and a segment record (type 4) may
say that the leg above is a codeshare. The others hold no flights.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from cpsched.base.clock import DAY
from cpsched.base.errors import InputError, located
from cpsched.base.limits import MAX_FLIGHTS
from cpsched.base.notes import rows_named, warn
from cpsched.base.text import listed, quoted
from cpsched.formats.sheets.airports import as_in_table
from cpsched.formats.sheets.knowledge import knowledge
from cpsched.formats.sheets.moments import Moment, to_day
from cpsched.formats.sheets.table import Table

_RECORD = 200
_HEADER = ["flight", "airline", "origin", "destination", "STD", "STA", "aircraft type"]
_OPEN_ENDED = "00XXX00"
_HOURS_MINUTES = re.compile(r"([01]\d|2[0-4])([0-5]\d)", re.ASCII)
_CODESHARE_ELEMENT = "050"  # names the flight that operates the leg
_CODESHARE_MARKS = ("L", "Z")


@dataclass(frozen=True)
class _Leg:
    line: int
    airline: str
    number: str
    origin: str
    destination: str
    aircraft: str
    first: int  # the period in which it flies, as ordinals
    last: int | None
    weekdays: frozenset[int]  # Monday is 1
    weeks: int  # 2 for every other week
    leaves: Moment  # from the midnight that begins a day on which it flies
    lands: Moment
    is_utc: bool
    is_codeshare: bool

    def days(self, near: int | None) -> Iterator[int]:
        """All the days on which it flies, or those that can put a movement on the day `near`."""
        first, last = self.first, self.last
        if near is not None:
            first = max(first, near - max(self.leaves.seconds, self.lands.seconds) // DAY)
            latest = near - min(self.leaves.seconds, self.lands.seconds) // DAY
            last = min(last or latest, latest)
        if last is None:
            raise InputError(f"line {self.line}: its period has no end: give --date")
        for day in range(first, last + 1):
            if (day - 1) % 7 + 1 in self.weekdays and (day - self.first) // 7 % self.weeks == 0:
                yield day


def ssim_table(text: str, airport: str | None, day: int | None) -> Table:
    """A season is large, so only the legs near the `airport` and the `day` become rows."""
    legs = every = list(_legs(text))
    if not legs:
        raise InputError("it holds no SSIM flight leg, which is a record of type 3")
    if any(leg.is_utc for leg in legs):
        warn("the schedule is in UTC, and so are its days and the clock times of the result")
    stations = {name for leg in legs for name in (leg.origin, leg.destination)}
    if airport and (here := as_in_table(airport.upper(), stations)):
        legs = [leg for leg in legs if here in (leg.origin, leg.destination)]
    if surface := [leg for leg in legs if leg.aircraft in knowledge("aircraft")["surface"].split()]:
        warn(f"left out as buses, trains or boats: {_named(surface)}")
    legs = [leg for leg in legs if leg.aircraft not in knowledge("aircraft")["surface"].split()]
    table = _expanded(legs, day)
    if day is not None and not table.rows:
        first = date.fromordinal(min(leg.first for leg in every))
        raise InputError(
            f"--date: no leg flies on {date.fromordinal(day)}; the first is from {first}"
        )
    if others := len(every) - len(set(table.numbers)) - len(surface):
        warn(f"{others:,} of {len(every):,} legs do not fly then or there, and are left out")
    return table


def _expanded(legs: list[_Leg], near: int | None) -> Table:
    rows, numbers, flown = [], [], set()
    shared: dict[_Leg, None] = {}
    if sum((leg.last or 0) - leg.first for leg in legs if leg.last) > 20 * MAX_FLIGHTS and not near:
        raise _too_many()
    for leg in sorted(legs, key=lambda leg: leg.is_codeshare):
        for day in leg.days(near):
            leaves, lands = (
                each._replace(day=day).as_datetime() for each in (leg.leaves, leg.lands)
            )
            if leg.is_codeshare and (leg.origin, leg.destination, leaves) in flown:
                shared[leg] = None
                continue
            flown.add((leg.origin, leg.destination, leaves))
            times = [leaves.isoformat(), lands.isoformat()]
            rows.append(
                [
                    leg.airline + leg.number,
                    leg.airline,
                    leg.origin,
                    leg.destination,
                    *times,
                    leg.aircraft,
                ]
            )
            numbers.append(leg.line)
        if len(rows) > MAX_FLIGHTS:
            raise _too_many()
    if shared:
        warn(f"left out as codeshares of other legs: {_named(list(shared))}")
    return Table(list(_HEADER), rows, numbers)


def _too_many() -> InputError:
    return InputError(f"the schedule is past the limit of {MAX_FLIGHTS:,} flights: give --date")


def _named(legs: list[_Leg]) -> str:
    flights = listed(dict.fromkeys(leg.airline + leg.number for leg in legs))
    return f"{rows_named([leg.line for leg in legs])}, with {flights}"


def _legs(text: str) -> Iterator[_Leg]:
    lines = text.splitlines()
    if len(lines) == 1:  # as on tape, with no line ends
        lines = [text[start : start + _RECORD] for start in range(0, len(text), _RECORD)]
    if len(lines) > 10 * MAX_FLIGHTS:
        raise InputError(f"the schedule is past the limit of {10 * MAX_FLIGHTS:,} records")
    mode, leg = None, None
    for number, line in enumerate(lines, 1):
        record = line.ljust(_RECORD)
        with located(f"line {number}"):
            if record[0] == "2":
                if (mode := record[1]) not in "UL":
                    raise InputError(f"the time mode is {quoted(mode)}, where U or L is expected")
            elif record[0] == "3":
                if mode is None:
                    mode = "L"
                    warn("no carrier record says whether times are in UTC: assumed local times")
                yield from [leg] if leg else []
                leg = _leg(number, record, is_utc=mode == "U")
            elif record[0] == "4" and leg and record[30:33] == _CODESHARE_ELEMENT:
                leg = replace(leg, is_codeshare=True)
            elif record[0] not in "0145" and line.strip():
                raise InputError(f"{quoted(line)} is not an SSIM record")
    yield from [leg] if leg else []


def _leg(line: int, record: str, *, is_utc: bool) -> _Leg:
    if not re.fullmatch(r"[1-7 ]{7}[ 1-9]", record[28:36]) or record[28:35].isspace():
        raise InputError(f"{quoted(record[28:36])} are no days of the week")
    if not re.fullmatch(r" *\d+", record[5:9], re.ASCII):
        raise InputError(f"{quoted(record[5:9])} is not a flight number")
    # The aircraft's own times count, and not those that passengers are told.
    leaves = _moment(record[43:47].strip() or record[39:43], record[47:52], record[192], is_utc)
    lands = _moment(record[57:61].strip() or record[61:65], record[65:70], record[193], is_utc)
    if record[193] == " ":  # it lands within a day of leaving
        flying = (lands.seconds - (lands.zone or 0)) - (leaves.seconds - (leaves.zone or 0))
        lands = lands._replace(seconds=lands.seconds - flying // DAY * DAY)
    first, last = record[14:21], record[21:28]
    return _Leg(
        line=line,
        airline=record[2:5].strip(),
        number=f"{int(record[5:9])}{record[1].strip()}",
        origin=record[36:39].strip().upper(),
        destination=record[54:57].strip().upper(),
        aircraft=record[72:75].strip(),
        first=to_day(first),
        last=None if last == _OPEN_ENDED else to_day(last),
        weekdays=frozenset(map(int, record[28:35].replace(" ", ""))),
        weeks=int(record[35].strip() or 1),
        leaves=leaves,
        lands=lands,
        is_utc=is_utc,
        is_codeshare=record[148] in _CODESHARE_MARKS,
    )


def _moment(time: str, zone: str, days_later: str, is_utc: bool) -> Moment:
    if not re.fullmatch(r"[\dA ]", days_later, re.ASCII):
        raise InputError(f"{quoted(days_later)} is not a date variation")
    days = -1 if days_later == "A" else int(days_later.strip() or 0)
    if is_utc:
        return Moment(_seconds(time) + days * DAY, zone=0)
    if zone[0] not in "+-" or zone[1:] >= "2400":
        raise InputError(f"{quoted(zone)} is not a difference from UTC")
    return Moment(_seconds(time) + days * DAY, zone=int(zone[0] + "1") * _seconds(zone[1:]))


def _seconds(text: str) -> int:
    if not (match := _HOURS_MINUTES.fullmatch(text)):
        raise InputError(f"{quoted(text)} is not a time: expected HHMM")
    return int(match[1]) * 3600 + int(match[2]) * 60
