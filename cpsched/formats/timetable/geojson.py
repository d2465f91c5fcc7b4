"""The areas in a GeoJSON document, as valid shapes between the longitudes -180 and 180."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from cpsched.base.documents import read_document
from cpsched.base.errors import InputError, located
from cpsched.base.limits import MAX_CROSSINGS, MAX_OUTLINE_POINTS, MAX_OUTLINES, MAX_TEXT
from cpsched.base.notes import warn
from cpsched.base.text import listed, quoted
from cpsched.rules.attributes import plain

Shape = Any  # one of shapely's geometries, with longitude as x and latitude as y

_NAMES = ("label", "name", "id", "ident", "designator", "sector", "sector_id", "sector_name")
_WORLD = shapely.box(-180, -90, 180, 90)
_DRAWN_WITHIN = 0.01  # degrees
_NOT_A_RING = "a ring must be a list of [longitude, latitude] points"


class Area(NamedTuple):
    name: str
    shape: Shape
    properties: dict[str, Any]  # by their names in lower case


def place_of(source: object, noun: str) -> object:
    """What an error calls a source: its file, if it is one."""
    return Path(source) if isinstance(source, str | os.PathLike) else f"{noun}s"


def read_areas(source: object, noun: str) -> list[Area]:
    """From a file, from plain data, or from an object that has `__geo_interface__`."""
    if isinstance(source, str | os.PathLike):
        features = _features(read_document(Path(source)))
    else:
        features = _features(plain(getattr(source, "__geo_interface__", source)))
    reader, areas, skipped = _Reader(), [], []
    properties = list(map(_properties, features))
    for number, (feature, own, name) in enumerate(
        zip(features, properties, _names(properties, noun), strict=True)
    ):
        with located(f"features[{number}] ({quoted(name)})"):
            shape = reader.shape(feature.get("geometry"), name)
        if shape is None:
            skipped.append(name)
        else:
            areas.append(Area(name, shape, own))
    if not areas:
        raise InputError(f"it has no {noun}: none of its features is a Polygon or a MultiPolygon")
    for names, reading in (
        (skipped, f"left out, as they are no polygons and so no {noun}s"),
        (reader.repaired, "outlines that cross themselves are read as all that they enclose"),
        (reader.wrapped, "edges of over 180 degrees are read the short way, over the date line"),
    ):
        if names:
            warn(f"{reading}: {listed(dict.fromkeys(names), most=5)}")
    return areas


def repeated(shape: Shape) -> list[Shape]:
    """The shape and its copies a turn to the west and east, for lines that pass the date line."""
    return [translate(shape, turn) for turn in (0, -360, 360)]


def drawn(shape: Shape) -> list[list[list[float]]]:
    """A simplified outline for maps: the outer ring of each part, as [longitude, latitude]."""
    parts = shapely.get_parts(shape.simplify(_DRAWN_WITHIN))
    return [np.round(part.exterior.coords, 3).tolist() for part in parts]


def _features(data: object) -> list[Mapping[str, Any]]:
    kind = data.get("type") if isinstance(data, Mapping) else None
    if isinstance(data, Mapping) and kind == "FeatureCollection":
        data = data.get("features")
    elif isinstance(data, Mapping) and kind in ("Feature", "Polygon", "MultiPolygon"):
        data = [data if kind == "Feature" else {"geometry": data, **data}]
    if not isinstance(data, list):
        raise InputError("expected GeoJSON: a FeatureCollection with `features`, or one Feature")
    if len(data) > MAX_OUTLINES:
        raise InputError(f"it is past the limit of {MAX_OUTLINES:,} features")
    for number, feature in enumerate(data):
        if not isinstance(feature, Mapping):
            raise InputError(f"features[{number}]: expected a Feature, not {quoted(feature)}")
    return data


def _properties(feature: Mapping[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    own = {"feature id": feature.get("id"), **(given if isinstance(given, Mapping) else {})}
    return {
        str(key).strip().lower(): value for key, value in own.items() if value not in (None, "")
    }


def _names(properties: Sequence[Mapping[str, Any]], noun: str) -> list[str]:
    """From the first usual property that most features have. One without it gets a number."""
    key = max((*_NAMES, "feature id"), key=lambda key: sum(key in each for each in properties))
    return [
        str(each.get(key, "")).strip()[: MAX_TEXT // 2] or f"{noun} {number}"
        for number, each in enumerate(properties, 1)
    ]


class _Reader:
    """Reads the geometries of one document, and holds them to its limits."""

    def __init__(self) -> None:
        self.repaired: list[str] = []
        self.wrapped: list[str] = []
        self._points = self._crossings = 0

    def shape(self, geometry: object, name: str) -> Shape | None:
        parts = []
        for rings in _polygons(geometry):
            shell, *holes = (self._enclosed(ring, name) for ring in rings)
            parts.append(shell.difference(shapely.union_all(holes)) if holes else shell)
        if not parts:
            return None
        if (shape := _surface(shapely.union_all(parts))).is_empty:
            raise InputError("its outline encloses no area")
        return shape

    def _enclosed(self, ring: object, name: str) -> Shape:
        """A ring may be left open, and may run either way round."""
        points = _positions(ring)
        self._points += len(points)
        if self._points > MAX_OUTLINE_POINTS:
            raise InputError(f"the outlines are past the limit of {MAX_OUTLINE_POINTS:,} points")
        points = np.vstack([points, points[:1]])
        steps = np.diff(points[:, 0])
        # An edge from -180 to 180 belongs to a band around the world, and is no short cut.
        turns = np.where(np.abs(steps) == 360, 0, np.round(steps / 360))
        if turns.any():
            self.wrapped.append(name)
            points[1:, 0] -= 360 * turns.cumsum()
        if np.ptp(points[:, 0]) > 361 or np.abs(points[:, 0]).max() > 540:
            raise InputError("a ring goes more than once around the world")
        if turns.sum():  # It goes around a pole.
            pole = np.copysign(90, points[:, 1].mean())
            points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
        shape = shapely.Polygon(points)
        if not shape.is_valid:
            self._count_crossings(points)
            self.repaired.append(name)
            shape = _surface(shapely.make_valid(shape, method="structure"))
        if np.abs(points[:, 0]).max() > 180:
            shape = _surface(shapely.union_all(shapely.intersection(repeated(shape), _WORLD)))
        return shape

    def _count_crossings(self, points: NDArray[np.float64]) -> None:
        """Mending a ring takes time for each crossing, and n edges can cross n squared times."""
        edges = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
        tree = shapely.STRtree(edges)
        for first in range(0, len(edges), 32):
            self._crossings += tree.query(edges[first : first + 32], "crosses").shape[1] // 2
            if self._crossings > MAX_CROSSINGS:
                raise InputError(
                    f"the outlines cross themselves past the limit of {MAX_CROSSINGS:,} times: "
                    "are the points out of order?"
                )


def _polygons(geometry: object) -> Iterator[list[object]]:
    """The rings of each polygon in a geometry. Points and lines have none."""
    if geometry is None:
        return
    kind = geometry.get("type") if isinstance(geometry, Mapping) else None
    if not isinstance(geometry, Mapping) or not isinstance(kind, str):
        raise InputError(f"expected a geometry with a `type`, not {quoted(geometry)}")
    if kind in ("Point", "MultiPoint", "LineString", "MultiLineString"):
        return
    if kind not in ("Polygon", "MultiPolygon", "GeometryCollection"):
        raise InputError(f"expected a Polygon or a MultiPolygon, not {quoted(kind)}")
    field = "geometries" if kind == "GeometryCollection" else "coordinates"
    if not isinstance(items := geometry.get(field), list):
        raise InputError(f"its {kind} needs a list of `{field}`")
    for item in [items] if kind == "Polygon" else items:
        if kind == "GeometryCollection":
            yield from _polygons(item)
        elif isinstance(item, list) and item:
            yield item
        else:
            raise InputError(f"a polygon must be a list of rings, not {quoted(item)}")


def _positions(ring: object) -> NDArray[np.float64]:
    if not isinstance(ring, list):
        raise InputError(f"{_NOT_A_RING}, not {quoted(ring)}")
    for point in ring:
        is_pair = isinstance(point, list) and len(point) >= 2
        if not is_pair or not {type(point[0]), type(point[1])} <= {int, float}:
            raise InputError(f"{_NOT_A_RING}, but has {quoted(point)}")
        if not (abs(point[0]) <= 360 and abs(point[1]) <= 90):
            raise InputError(f"{quoted(point)} is no [longitude, latitude] in degrees")
    if len({(point[0], point[1]) for point in ring}) < 3:
        raise InputError("a ring needs at least 3 different points")
    return np.array([point[:2] for point in ring], float)


def _surface(shape: Shape) -> Shape:
    """Without the points and lines that cutting and mending leave over."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])
