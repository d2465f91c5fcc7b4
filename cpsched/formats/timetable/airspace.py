"""The sectors, and the sectors that a great circle passes through."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Geod

from cpsched.formats.timetable.geojson import Area, Shape, repeated

# The node for the parts of a track that lie in no sector. It has no limit.
OUTSIDE = "(no sector)"

_EARTH = Geod(ellps="WGS84")
_STRAIGHT_METRES = 50_000  # A track is drawn in straight lines of at most this length.
_SLIVER_METRES = 1000  # A sector that is cut for less than this is only grazed.
_GAP_METRES = 100_000  # A shorter gap between sectors is taken for a fault of the map.
_TOUCHING_DEGREES = 0.1


class Position(NamedTuple):
    lon: float
    lat: float


class Stretch(NamedTuple):
    """A part of a track in one sector."""

    sector: str
    metres: float


def distance(start: Position, end: Position) -> float:
    """In metres, along the great circle."""
    return float(_EARTH.inv(*start, *end)[2])


class Airspace:
    """Where outlines overlap, the smallest has the track, or of equal ones the first."""

    def __init__(self, sectors: Sequence[Area]) -> None:
        ranked = sorted(sectors, key=lambda sector: round(sector.shape.area, 9))
        self.shapes: dict[str, Shape] = {sector.name: sector.shape for sector in sectors}
        self.centres = {name: _centre(shape) for name, shape in self.shapes.items()}
        self.overlaps: dict[tuple[str, str], None] = {}  # that tracks have met, the winner first
        copies = [(each.name, copy) for each in ranked for copy in repeated(each.shape)]
        self._names = [name for name, _ in copies]
        self._tree = shapely.STRtree([copy for _, copy in copies])
        shapely.prepare(self._tree.geometries)
        self._cut = cache(self._cut_leg)
        self.touched = cache(self._touched)

    def track(self, waypoints: Sequence[Position]) -> list[Stretch]:
        """The stretches along great circles from each waypoint to the next."""
        stretches: list[Stretch] = []
        for start, end in pairwise(waypoints):
            stretches += self._cut(start, end) if start <= end else self._cut(end, start)[::-1]
        return _without_slivers(_joined(stretches))

    def neighbours(self, sector: str) -> list[str]:
        near = self._tree.query(self.shapes[sector], "dwithin", _TOUCHING_DEGREES)
        return sorted({self._names[index] for index in near} - {sector})

    def _touched(self, start: Position, end: Position) -> frozenset[str]:
        """Every sector that a great circle meets, whether or not it lies under another."""
        return frozenset(self._names[index] for index in self._meeting(_great_circle(start, end)))

    def _meeting(self, line: Shape) -> list[int]:
        near = self._tree.query(line)
        return list(near[shapely.intersects(self._tree.geometries[near], line)])

    def _cut_leg(self, start: Position, end: Position) -> list[Stretch]:
        """Cut the line wherever it meets an outline, and see whose each piece's middle is."""
        if not (metres := distance(start, end)):
            return []
        line = _great_circle(start, end)
        met = sorted(self._meeting(line))
        shapes = self._tree.geometries[met]
        crossings = shapely.get_coordinates(shapely.intersection(shapely.boundary(shapes), line))
        cuts = np.unique([0, line.length, *line.project(shapely.points(crossings))])
        middles = shapely.get_coordinates(line.interpolate((cuts[:-1] + cuts[1:]) / 2))
        inside = shapely.intersects_xy(shapes, middles[:, :1], middles[:, 1:])
        # The line's points are evenly spaced on the globe, but not in degrees.
        steps = np.hypot(*np.diff(shapely.get_coordinates(line), axis=0).T)
        flown = np.interp(
            cuts, np.append(0, steps.cumsum()), np.linspace(0, metres, len(steps) + 1)
        )
        stretches = []
        for row, length in zip(inside, np.diff(flown).tolist(), strict=True):
            first, *others = [self._names[met[index]] for index in np.flatnonzero(row)] or [OUTSIDE]
            if others and length > _SLIVER_METRES:
                self.overlaps[first, others[0]] = None
            stretches.append(Stretch(first, length))
        return stretches


def _great_circle(start: Position, end: Position) -> Shape:
    """Its longitudes run on past 180 degrees, so that it has no jump at the date line."""
    between = math.ceil(distance(start, end) / _STRAIGHT_METRES) or 1
    lons, lats = np.transpose([start, *_EARTH.npts(*start, *end, between), end])
    return shapely.linestrings(np.unwrap(lons, period=360), lats)


def _centre(shape: Shape) -> Position:
    """A point inside the largest part."""
    part = max(shapely.get_parts(shape), key=shapely.area)
    point = part.centroid if part.contains(part.centroid) else part.representative_point()
    return Position(point.x, point.y)


def _joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    runs = groupby(stretches, key=lambda stretch: stretch.sector)
    return [Stretch(sector, sum(each.metres for each in run)) for sector, run in runs]


def _without_slivers(stretches: list[Stretch]) -> list[Stretch]:
    """A grazed sector or a short gap counts as the stretch before it, or at first the one after."""
    kept = [
        each.sector
        if each.metres >= (_GAP_METRES if each.sector == OUTSIDE else _SLIVER_METRES)
        else None
        for each in stretches
    ]
    sector, filled = next(filter(None, kept), OUTSIDE), []
    for own, stretch in zip(kept, stretches, strict=True):
        sector = own or sector
        filled.append(Stretch(sector, stretch.metres))
    return _joined(filled)
