"""Storms: shapes that leave the sectors under them a share of their capacity for a while."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from cpsched.base.errors import InputError, located
from cpsched.base.result import Row
from cpsched.base.text import listed, quoted
from cpsched.formats.timetable.geojson import Area, Shape, place_of, read_areas
from cpsched.formats.timetable.limits import OF_SECTORS, Peaks

_SPELLINGS = {
    "from": ("from", "start", "begin"),
    "to": ("to", "end", "until"),
    "share": ("share", "capacity_share", "capacity", "factor"),
}
_LEAST_COVER = 0.01  # of a sector's area


class Storm(NamedTuple):
    place: str
    name: str
    shape: Shape
    span: tuple[object, object]  # as written
    share: float

    def covers(self, sectors: Mapping[str, Shape]) -> dict[str, float]:
        """The part of each sector's area that lies under the storm, where it is worth counting."""
        parts = {
            name: shape.intersection(self.shape).area / shape.area
            for name, shape in sectors.items()
            if shape.intersects(self.shape)
        }
        return {name: part for name, part in parts.items() if part >= _LEAST_COVER}

    def limits(self, sector: Row, cover: float, peaks: Peaks) -> dict[str, int]:
        """The limits that it lowers. A sector loses as much of the full cut as it is covered.

        Only a share of 0 closes a sector.
        """
        usual = {limit: sector[limit] for limit in OF_SECTORS if limit in sector}
        usual = usual or {"capacity": max(1, peaks.get((sector["id"], "capacity"), 0))}
        lowered = {}
        for limit, most in usual.items():
            left = max(math.floor(most * self.share + 1e-9), min(most, math.ceil(self.share)))
            if cut := round(cover * (most - left)):
                lowered[limit] = most - cut
        return lowered


def read_storms(sources: object) -> list[Storm]:
    """From one source as `read_areas` takes it, or from a list of them."""
    storms = []
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        with located(place := place_of(source, "storm")):
            for area in read_areas(source, "storm"):
                with located(quoted(area.name)):
                    storms.append(_storm(f"{place}: {quoted(area.name)}", area))
    return storms


def _storm(place: str, area: Area) -> Storm:
    found = {}
    for ours, spellings in _SPELLINGS.items():
        if not (given := [area.properties[key] for key in spellings if key in area.properties]):
            raise InputError(f"it lacks `{ours}`: a storm has the properties {listed(_SPELLINGS)}")
        found[ours] = given[0]
    share, text = math.nan, str(found["share"]).strip()
    with suppress(ValueError):
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    if not 0 <= share <= 1:
        raise InputError(
            f"share is the part of the capacity that is left, from 0 to 1, not {quoted(text)}"
        )
    return Storm(place, area.name, area.shape, (found["from"], found["to"]), share)
