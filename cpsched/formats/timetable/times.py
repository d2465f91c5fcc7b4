"""A timetable's departures on one clock, which is UTC, and how long each flight takes."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import product
from typing import NamedTuple

from cpsched.base.clock import DAY, MIDNIGHT
from cpsched.base.errors import InputError
from cpsched.base.notes import note, warn
from cpsched.base.text import listed, quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.columns import ARRIVAL, DEPARTURE, counts_seconds, stage_of
from cpsched.formats.sheets.days import is_day_first
from cpsched.formats.sheets.moments import Moment
from cpsched.formats.sheets.supplements import Supplements
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.timeline import read_moments
from cpsched.formats.timetable.airports import Airport, time_zone
from cpsched.formats.timetable.airspace import distance

LOCAL = "local"
CRUISE = 230  # metres a second, which is about 450 knots
# Spellings of the column that says how long a flight takes, the most wanted first.
DURATION = (
    *("duration", "crselapsedtime", "scheduledelapsedtime", "scheduledduration", "blocktime"),
    *("flighttime", "flyingtime", "flightduration", "elapsedtime", "eet"),
)

_CLIMB_AND_TAXI = 30 * 60  # seconds that a flight takes on top of its cruise
_ANY_DAY = date(2025, 1, 15)  # whose offsets from UTC stand in for a missing date
_SAYS_UTC = re.compile(r"(?<![a-z])(utc|gmt|zulu|z)(?![a-z])|utc\Z", re.IGNORECASE)
_HOURS_AND_MINUTES = re.compile(r"(\d\d?) ?[:h] ?([0-5]?\d)(?:m|min|:([0-5]\d))?", re.ASCII)

Ends = tuple[Airport, Airport]


class Times(NamedTuple):
    """In seconds. Departures count from the `epoch`, which is `days_early` before the table's."""

    epoch: str | None
    days_early: int
    departures: list[int]
    durations: list[int]


def counted_times(table: Table, ends: Sequence[Ends], read: Sequence[int], unit: int) -> Times:
    """Of a table whose times are numbers of time units, and so are on one clock already."""
    arrivals = table.parse(ARRIVAL, table.whole)
    flown = [None if b is None else (b - a) * unit for a, b in zip(read, arrivals, strict=True)]
    departures = [time * unit for time in read]
    return Times(None, 0, departures, _durations(table, flown, _estimates(ends)))


def clock_times(
    table: Table, ends: Sequence[Ends], epoch: str, read: Sequence[int], given: Supplements
) -> Times:
    """`read` has the departures as seconds from `epoch`, as if all airports kept one clock."""
    estimates, zone = _estimates(ends), given.geography.zone if given.geography else None
    is_dated = epoch != MIDNIGHT
    zero = datetime.fromisoformat(epoch if is_dated else _ANY_DAY.isoformat())
    moments = [zero + timedelta(seconds=seconds) for seconds in read]
    legs = _legs(table, given)
    if zone is None:
        zone = _likely_zone(table, ends, moments, legs, estimates)
    if zone == LOCAL and zero.tzinfo is None:
        _require_zones(ends)
        note("times are read as local to each airport (--zone), and results are in UTC")
    if not is_dated and zone != "UTC":
        warn("there is no date, so time zones are as in January: a date column would settle it")
    zones = [_zones(pair, zone) for pair in ends]
    moments = _placed(table, moments, [origin for origin, _ in zones])
    start = zero.replace(tzinfo=UTC)
    days_early = max(0, -((min(moments, default=start) - start) // timedelta(days=1)))
    start -= timedelta(days=days_early)
    flown = list(map(_flown, legs, moments, zones, estimates))
    return Times(
        start.isoformat() if is_dated else MIDNIGHT,
        days_early,
        [round((moment - start).total_seconds()) for moment in moments],
        _durations(table, flown, estimates),
    )


def _estimates(ends: Sequence[Ends]) -> list[int]:
    """How long a flight between each pair of airports usually takes."""
    return [round(distance(a.position, b.position) / CRUISE) + _CLIMB_AND_TAXI for a, b in ends]


def _zones(ends: Ends, zone: str) -> tuple[tzinfo, tzinfo]:
    if zone == LOCAL:
        return ends[0].zone or UTC, ends[1].zone or UTC
    return time_zone(zone), time_zone(zone)


def _require_zones(ends: Sequence[Ends]) -> None:
    if lacking := sorted({each.code for pair in ends for each in pair if each.zone is None}):
        raise InputError(
            f"no time zone is known for {listed(lacking)}: give a `zone` in the table of --limits, "
            "or one for all times with --zone"
        )


def _likely_zone(
    table: Table,
    ends: Sequence[Ends],
    moments: Sequence[datetime],
    legs: Sequence[tuple[Moment, Moment] | None],
    estimates: Sequence[int],
) -> str:
    """Local time, unless the column says UTC, or the flights' lengths fit UTC far better."""
    for ours in (*table.spread(DEPARTURE), *table.spread("time"))[:1]:
        if _SAYS_UTC.search(table.title(ours)) or any(map(_SAYS_UTC.search, table.peek(ours)[:50])):
            return "UTC"

    def misfits(zone: str) -> int:
        flown = map(_flown, legs, moments, (_zones(pair, zone) for pair in ends), estimates)
        pairs = zip(flown, estimates, strict=True)
        return sum(abs(seconds - usual) > 2100 + usual / 8 for seconds, usual in pairs if seconds)

    if (as_local := misfits(LOCAL)) > 1 and 4 * misfits("UTC") < as_local:
        warn("the flights' lengths show that all times are on one clock: read as UTC (--zone)")
        return "UTC"
    if not as_local and not misfits("UTC") and moments and moments[0].tzinfo is None:
        warn("assumed that times are local to each airport (--zone UTC if they are not)")
    return LOCAL


def _placed(table: Table, moments: list[datetime], zones: list[tzinfo]) -> list[datetime]:
    """In UTC. A time that already has a zone keeps it."""
    local = [m if m.tzinfo else m.replace(tzinfo=z) for m, z in zip(moments, zones, strict=True)]
    unclear = [i for i, m in enumerate(local) if m.utcoffset() != m.replace(fold=1).utcoffset()]
    if unclear:
        warn(f"read as before the clocks change, in that very hour: {table.rows_named(unclear)}")
    return [moment.astimezone(UTC) for moment in local]


def _legs(table: Table, given: Supplements) -> list[tuple[Moment, Moment] | None]:
    """Each row's departure and arrival as written: both scheduled, both estimated, and so on."""
    leaving, landing = table.spread(DEPARTURE) or table.spread("time"), table.spread(ARRIVAL)
    day_first = is_day_first(table, [*leaving, *landing, "date"], given.times, given.day)

    def stage(ours: str) -> str:
        named = stage_of(table.title(ours))
        return named if named in ("estimated", "actual") else "scheduled"

    def moments(ours: str) -> list[Moment | None]:
        return read_moments(table, ours, day_first, given.times)

    order = ["scheduled", "estimated", "actual"]
    pairs = [pair for pair in product(leaving, landing) if stage(pair[0]) == stage(pair[1])]
    pairs.sort(key=lambda pair: order.index(stage(pair[0])))
    legs: list[tuple[Moment, Moment] | None] = [None] * len(table.rows)
    for pair in pairs or list(product(leaving, landing)):
        if None in legs:
            rows = zip(legs, *map(moments, pair), strict=True)
            legs = [leg or (left and landed and (left, landed)) for leg, left, landed in rows]
    return legs


def _flown(
    leg: tuple[Moment, Moment] | None, when: datetime, zones: tuple[tzinfo, tzinfo], usual: int
) -> int | None:
    """A leg's length. It lands on whichever day brings that nearest to the `usual` length."""
    if leg is None:
        return None
    left = (when if when.tzinfo else when.replace(tzinfo=zones[0])).astimezone(UTC)
    seconds = 0
    for sign, moment, zone, after in zip((-1, 1), leg, zones, (0, usual), strict=True):
        offset = (left + timedelta(seconds=after)).astimezone(zone).utcoffset() or timedelta()
        ahead = round(offset.total_seconds()) if moment.zone is None else moment.zone
        seconds += sign * (moment.seconds - ahead)
    return seconds + DAY * round((usual - seconds) / DAY)


def _durations(table: Table, flown: Sequence[int | None], estimates: Sequence[int]) -> list[int]:
    """As stated, or else from the arrival time, or else from the distance."""
    in_seconds = "duration" in table and counts_seconds(table.title("duration"))
    stated = table.parse("duration", lambda cell: _seconds(table, cell, in_seconds))
    durations, lacking, unlikely = [], list[int](), list[int]()
    for index, (own, landed, usual) in enumerate(zip(stated, flown, estimates, strict=True)):
        # No airliner covers the ground at twice the usual speed.
        given = [each for each in (own, landed) if each is not None]
        possible = [each for each in given if each > max(0, usual - _CLIMB_AND_TAXI) / 2]
        if not possible:
            (unlikely if given else lacking).append(index)
        durations.append(possible[0] if possible else usual)
    for rows, cause in ((lacking, "no arrival time or duration"), (unlikely, "impossibly quick")):
        if rows:
            warn(f"{cause}, so flown at 450 knots plus 30 minutes: {table.rows_named(rows)}")
    return durations


def _seconds(table: Table, cell: str, in_seconds: bool) -> int:
    """Minutes, or 1:35, or 1h 35m."""
    if match := _HOURS_AND_MINUTES.fullmatch(to_text(cell)):
        hours, minutes, rest = (int(part or 0) for part in match.groups())
        seconds: float = hours * 3600 + minutes * 60 + rest
    else:
        seconds = table.number(cell) * (1 if in_seconds else 60)
    if not abs(seconds) <= DAY:
        raise InputError(
            f"{quoted(cell)} is no flight's length: give minutes, or (s) in the header"
        )
    return round(seconds)
