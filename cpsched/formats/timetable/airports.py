"""Where the airports of a timetable are, and which time zones they keep."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import airportsdata

from cpsched.base.errors import InputError
from cpsched.base.notes import note
from cpsched.base.text import listed, quoted
from cpsched.formats.sheets.airports import ENDS, codes
from cpsched.formats.sheets.table import Table
from cpsched.formats.timetable.airspace import Position


class Airport(NamedTuple):
    code: str  # as the timetable first spells it
    position: Position
    zone: ZoneInfo | None
    name: str | None = None
    other_codes: tuple[str, ...] = ()


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if name.upper() in ("UTC", "GMT", "Z") else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{quoted(name)} is no time zone: write UTC or Europe/Paris") from None


def known_airport(code: str) -> Airport | None:
    """By its IATA code of three letters, or its ICAO code of four."""
    if len(code) not in (3, 4) or not (entry := _directory(len(code)).get(code)):
        return None
    zone = time_zone(entry["tz"]) if entry["tz"] else None
    position, spellings = Position(entry["lon"], entry["lat"]), (entry["icao"], entry["iata"])
    return Airport(code, position, zone, entry["name"], tuple(filter(None, spellings)))


def read_ends(table: Table, own: Mapping[str, Airport]) -> list[tuple[Airport, Airport]]:
    """Each row's origin and destination. The user's `own` airports come before the known ones."""
    for end in ENDS:
        if end not in table:
            raise table.missing(f"the {end}", end)
    columns = [codes(table, end) for end in ENDS]
    found: dict[str, Airport] = {}
    unknown: dict[str, tuple[int, str]] = {}
    for index, row in enumerate(zip(*columns, strict=True)):
        for end, code in zip(ENDS, row, strict=True):
            if not code:
                raise table.fault(index, end, "it is empty")
            if code in found or code in unknown:
                continue
            if airport := own.get(code) or known_airport(code):
                found |= dict.fromkeys((code, *airport.other_codes), airport) | found
            else:
                unknown[code] = index, end
    if unknown:
        first, *others = unknown
        also = f", nor {listed(map(quoted, others), 'or', most=5)}" if others else ""
        raise table.fault(
            *unknown[first],
            f"no airport has the IATA or ICAO code {quoted(first)}{also}: "
            "correct it, or give its lat, lon and zone in the table of --limits",
        )
    for code in sorted({*columns[0], *columns[1]}):
        if found[code].code != code:
            note(f"{code} is the same airport as {found[code].code}")
    return [(found[origin], found[end]) for origin, end in zip(*columns, strict=True)]


@cache
def _directory(letters: int) -> Mapping[str, Any]:
    return airportsdata.load("IATA" if letters == 3 else "ICAO")
