"""What a user gives beside a timetable: outlines, limits, a load, storms and a time zone."""

from dataclasses import dataclass
from numbers import Real

import shapely

from cpsched.base.errors import InputError, located
from cpsched.base.notes import warn
from cpsched.base.text import listed, quoted
from cpsched.formats.sheets.columns import Vocabulary
from cpsched.formats.sheets.table import Table
from cpsched.formats.timetable.airports import time_zone
from cpsched.formats.timetable.airspace import OUTSIDE
from cpsched.formats.timetable.geojson import Area, place_of, read_areas
from cpsched.formats.timetable.limits import Stated, limits_of, read_limits
from cpsched.formats.timetable.storms import Storm, read_storms
from cpsched.formats.timetable.times import DURATION, LOCAL
from cpsched.rules.graph import Graph, Node

_TIME_UNIT = 300


@dataclass(frozen=True)
class Geography:
    sectors: list[Area]  # whose properties are just their limits
    stated: list[Stated]
    load: float | None
    storms: list[Storm]
    zone: str | None

    @property
    def graph(self) -> Graph:
        """The sectors alone, which is enough to tell which problem a timetable states."""
        return Graph(nodes=[Node(id=each.name, type="sector") for each in self.sectors], edges=[])

    @property
    def columns(self) -> Vocabulary:
        """Those that a timetable has beyond a flight's fields."""
        return {"duration": DURATION}

    def assume_time_unit(self) -> int:
        warn("assumed time units of 5 minutes, which durations count in (--set time_unit=60)")
        return _TIME_UNIT

    def reading_unit(self, table: Table, unit: int) -> int:
        """Times are read to the second and rounded later, unless a column must count minutes."""
        return 60 if unit == 60 and ("turnaround" in table or "max_delay" in table) else 1


def read_geography(
    sectors: object = None,
    limits: object = None,
    load: object = None,
    storms: object = None,
    zone: str | None = None,
) -> Geography:
    if sectors is None:
        raise InputError("--limits, --load, --storm and --zone need the outlines of --sectors")
    if load is not None and (
        isinstance(load, bool) or not isinstance(load, Real) or not 0.001 <= float(load) <= 1000
    ):
        raise InputError(
            f"load: expected a number from 0.001 to 1000, such as 1.1, not {quoted(load)}"
        )
    if zone is not None:
        with located("zone"):
            zone = LOCAL if str(zone).lower() == LOCAL else time_zone(str(zone)).key
    with located(place_of(sectors, "sector")):
        areas = _merged(read_areas(sectors, "sector"))
    return Geography(
        sectors=areas,
        stated=[] if limits is None else read_limits(limits),
        load=None if load is None else float(load),
        storms=[] if storms is None else read_storms(storms),
        zone=zone,
    )


def _merged(areas: list[Area]) -> list[Area]:
    """Features of one name are the parts of one sector."""
    parts: dict[str, list[Area]] = {}
    for area in areas:
        parts.setdefault(area.name, []).append(area)
    if OUTSIDE in parts:
        raise InputError(f"{quoted(OUTSIDE)} is our name for what lies in no sector")
    if repeated := [name for name, own in parts.items() if len(own) > 1]:
        warn(f"outlines of one name are read as one sector: {listed(repeated, most=5)}")
    sectors = []
    for name, own in parts.items():
        limits: dict[str, int] = {}
        for limit, value in (item for area in own for item in limits_of(area).items()):
            if limits.setdefault(limit, value) != value:
                raise InputError(f"{quoted(name)}: its parts differ in `{limit}`")
        sectors.append(Area(name, shapely.union_all([area.shape for area in own]), limits))
    return sectors
