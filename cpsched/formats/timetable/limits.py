"""The limits of airports and sectors: stated in the outlines or a table, or set from the load."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from cpsched.base.errors import InputError, located
from cpsched.base.limits import MAX_COUNT
from cpsched.base.notes import warn
from cpsched.base.result import Row
from cpsched.base.text import counted, listed, number, quoted
from cpsched.formats.grids.numerals import to_whole
from cpsched.formats.sheets.headers import load_table
from cpsched.formats.sheets.table import Table
from cpsched.formats.sources import Tabular, open_source
from cpsched.formats.timetable.airports import Airport, known_airport, time_zone
from cpsched.formats.timetable.airspace import OUTSIDE, Position
from cpsched.formats.timetable.geojson import Area
from cpsched.formats.timetable.routes import landing, stays
from cpsched.rules.attributes import misspelt

OF_SECTORS, OF_AIRPORTS = ("capacity", "entries"), ("departures", "arrivals")
_LIMITS = (*OF_SECTORS, *OF_AIRPORTS)
_COLUMNS = {
    **{limit: (limit,) for limit in _LIMITS},
    "node": ("node", "id", "label", "code", "name"),
    "sector": ("sector",),
    "airport": ("airport", "iata", "icao"),
    "from": ("from", "start"),
    "to": ("to", "end", "until"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "zone": ("zone", "tz", "timezone"),
}

Peaks = dict[tuple[str, str], int]  # by node and limit


class Stated(NamedTuple):
    """A row of the table of limits. With a `span`, it holds only from one time up to another."""

    place: str
    node: str
    limits: dict[str, int]
    span: tuple[str, str] | None
    airport: Airport | None


def limits_of(area: Area) -> dict[str, int]:
    for key in area.properties.keys() - OF_SECTORS:
        if meant := misspelt(key, OF_SECTORS):
            warn(f"the outlines' property {quoted(key)} is not used: rename it if it is `{meant}`")
    limits = {}
    for limit in filter(area.properties.__contains__, OF_SECTORS):
        with located(f"{quoted(area.name)}: {limit}"):
            limits[limit] = _count(to_whole(str(area.properties[limit]), "."))
    return limits


def read_limits(source: object) -> list[Stated]:
    """From a file, or from a mapping of each node to its columns."""
    place = Path(source) if isinstance(source, str | os.PathLike) else "limits"
    with located(place):
        table = _table(open_source(place) if isinstance(place, Path) else source)
        table.name_columns(_COLUMNS)
        for index, title in enumerate(table.header):
            if index not in table.columns.values() and (meant := misspelt(title, _LIMITS)):
                raise InputError(f"column {quoted(title)} is unknown; did you mean {meant!r}?")
        if not table.columns.keys() & {"node", "sector", "airport"}:
            raise InputError("it needs a column `node`, with the name of a sector or an airport")
        if not table.columns.keys() & {*_LIMITS, "lat", "zone"}:
            raise InputError(f"it needs a column {listed(_LIMITS, 'or')}")
        columns: dict[str, list[Any]] = {ours: table.texts(ours) for ours in _COLUMNS}
        columns |= {ours: table.parse(ours, lambda c: _count(table.whole(c))) for ours in _LIMITS}
        columns |= {ours: table.parse(ours, table.number) for ours in ("lat", "lon")}
        columns["zone"] = table.parse("zone", time_zone)
        stated = []
        for index, cells in enumerate(zip(*columns.values(), strict=True)):
            row = {ours: c for ours, c in zip(columns, cells, strict=True) if c is not None}
            with located(table.place(index)):
                stated.append(_stated(f"{place}: {table.place(index)}", row))
        return stated


def peak_demand(flights: Sequence[Row], window: int) -> Peaks:
    """As scheduled: the most flights in a sector at once, and at an airport in one window."""
    counts: Counter[tuple[str, str, int]] = Counter()
    changes: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for flight in flights:
        counts[flight["route"][0], "departures", flight["departure"] // window] += 1
        counts[flight["route"][-1], "arrivals", landing(flight) // window] += 1
        for sector, entry, exit_ in stays(flight):
            changes[sector][entry] += 1
            changes[sector][exit_] -= 1
    peaks = {
        (sector, "capacity"): max(accumulate(steps[time] for time in sorted(steps)))
        for sector, steps in changes.items()
        if sector != OUTSIDE
    }
    for (airport, limit, _), count in counts.items():
        peaks[airport, limit] = max(count, peaks.get((airport, limit), 0))
    return peaks


def fill_missing(nodes: Mapping[str, Row], peaks: Peaks, load: float | None) -> None:
    """A sector lacks a limit if it has neither kind. A node that no flight uses gets none."""
    missing = [
        (node, limit)
        for node, limit in peaks
        if limit not in nodes[node] and "entries" not in nodes[node]
    ]
    if not missing:
        return
    types = Counter(nodes[node]["type"] for node in {node for node, _ in missing})
    which = listed(counted(types[kind], kind) for kind in sorted(types))
    if load is None:
        warn(f"a limit is missing, and so there is none, at {which}: give --limits or --load")
        return
    for node, limit in missing:
        nodes[node][limit] = min(MAX_COUNT, max(1, math.floor(peaks[node, limit] / load + 0.5)))
    warn(
        f"the limits of {which} are assumed: each is set so that its peak demand is about "
        f"{number(load)} times the limit (--load)"
    )


def _table(data: object) -> Table:
    if isinstance(data, Tabular):
        return load_table(data.content, _COLUMNS)
    if not isinstance(data, Mapping) or not all(isinstance(own, Mapping) for own in data.values()):
        raise InputError('expected a table, or limits by node, as {"NORTH": {"capacity": 8}}')
    rows = [{"node": node, **own} for node, own in data.items()]
    header = list(dict.fromkeys(["node", "capacity", *(key for row in rows for key in row)]))
    cells = [["" if row.get(key) is None else str(row[key]) for key in header] for row in rows]
    return Table(list(map(str, header)), cells, list(range(1, len(rows) + 1)))


def _stated(place: str, row: Row) -> Stated:
    if not (node := row.get("node") or row.get("sector") or row.get("airport")):
        raise InputError("it names no sector or airport")
    for pair in (("from", "to"), ("lat", "lon")):
        if (pair[0] in row) != (pair[1] in row):
            raise InputError("give both `{}` and `{}`, or neither".format(*pair))
    airport = known_airport(node.upper()) if row.keys() & {"lat", "zone"} else None
    if "lat" in row:
        if not (abs(row["lat"]) <= 90 and abs(row["lon"]) <= 180):
            raise InputError("lat must be from -90 to 90, and lon from -180 to 180")
        position = Position(row["lon"], row["lat"])
        airport = (airport or Airport(node.upper(), position, None))._replace(position=position)
    if airport and "zone" in row:
        airport = airport._replace(zone=row["zone"])
    limits = {limit: row[limit] for limit in _LIMITS if limit in row}
    return Stated(place, node, limits, (row["from"], row["to"]) if "to" in row else None, airport)


def _count(value: int) -> int:
    if not 0 <= value <= MAX_COUNT:
        raise InputError(f"a limit must be from 0 to {MAX_COUNT:,}, not {quoted(value)}")
    return value
