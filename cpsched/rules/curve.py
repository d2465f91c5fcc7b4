"""Capacity curves: how many arrivals and departures an airport can serve in one period."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import gcd, lcm
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import Discriminator, Field, Tag

from cpsched.base.clock import PeriodEdge, When
from cpsched.base.errors import InputError
from cpsched.base.fields import Cost, Count, Fields, Numeric, Part, Record
from cpsched.base.limits import MAX_CURVE_LINES, MAX_CURVE_POINTS
from cpsched.base.scale import exact

Point = tuple[int, int]  # arrivals, departures
_Maximum = Annotated[int, Field(ge=0, le=MAX_CURVE_POINTS), Numeric]


class Line(Record):
    """`arrivals` x arrivals served + `departures` x departures served is at most `limit`."""

    arrivals: Cost
    departures: Cost
    limit: Cost


class Lines(Record):
    """A convex curve: two maxima, and the lines that cut off the corner between them."""

    max_arrivals: _Maximum
    max_departures: _Maximum
    lines: list[Line] = Field(default_factory=list, max_length=MAX_CURVE_LINES)


Curve = Annotated[
    Annotated[list[tuple[Count, Count]], Field(max_length=MAX_CURVE_POINTS), Tag("as points")]
    | Annotated[Lines, Tag("as lines")],
    Discriminator(lambda curve: "as lines" if isinstance(curve, dict | Lines) else "as points"),
    Field(description="[arrivals, departures] points, or two maxima and lines."),
]


class Weather(Part):
    """Another curve for the periods from `from` up to, but not including, `to`."""

    first: PeriodEdge = Field(alias="from")
    end: PeriodEdge = Field(alias="to")
    curve: Curve

    if TYPE_CHECKING:

        def __init__(
            self, *, first: When, end: When, curve: Sequence[Sequence[int]] | Fields,
        ) -> None: ...  # fmt: skip


def require_curves(curve: Curve, weather: Sequence[Weather]) -> None:
    """Refuse an empty curve, and weather that leaves in doubt which curve a period has."""
    empty = "is empty: give a point, or [[0, 0]] to close the airport"
    if not curve:
        raise InputError(f"from period 0: the curve {empty}")
    for spell in weather:
        if spell.end <= spell.first:
            raise InputError(
                f"period {spell.first}: weather must end later, not at {spell.end} "
                "(periods count from the start, and 00:30+1 is on the next day)"
            )
        if not spell.curve:
            raise InputError(f"period {spell.first}: the weather's curve {empty}")
    for before, after in pairwise(sorted(weather, key=lambda spell: spell.first)):
        if after.first < before.end:
            raise InputError(f"period {after.first}: two spells of weather overlap")


def curves_by_period(curve: Curve, weather: Sequence[Weather], periods: int) -> list[Curve]:
    curves = [curve] * periods
    for spell in weather:
        for period in range(spell.first, min(spell.end, periods)):
            curves[period] = spell.curve
    return curves


def allows(curve: Curve, arrivals: int, departures: int) -> bool:
    """The rule as the user wrote it. This is for checkers: solvers work on a Frontier."""
    if not isinstance(curve, Lines):
        return any(arrivals <= a and departures <= d for a, d in curve)
    return (
        arrivals <= curve.max_arrivals
        and departures <= curve.max_departures
        and all(
            exact(line.arrivals) * arrivals + exact(line.departures) * departures
            <= exact(line.limit)
            for line in curve.lines
        )
    )


class Facet(NamedTuple):
    """A Line in whole numbers."""

    arrivals: int
    departures: int
    limit: int


class Frontier:
    """The points of a curve that no other point covers, by rising arrivals."""

    def __init__(self, curve: Curve) -> None:
        self.points: list[Point] = []
        for point in sorted(_whole_points(curve) if isinstance(curve, Lines) else curve):
            while self.points and self.points[-1][1] <= point[1]:
                self.points.pop()
            self.points.append(point)
        self.max_arrivals, self.max_departures = self.points[-1][0], self.points[0][1]

    def fits(self, arrivals: int, departures: int) -> bool:
        return departures <= self.departures_beside(arrivals)

    def departures_beside(self, arrivals: int) -> int:
        """The most departures that go with so many arrivals, or -1 if these do not fit."""
        return self.covering(arrivals)[1] if arrivals <= self.max_arrivals else -1

    def covering(self, arrivals: int) -> Point:
        """The first point that serves so many arrivals."""
        return self.points[bisect_left(self.points, (arrivals, 0))]

    @cached_property
    def corners(self) -> list[Point]:
        """The points of the convex hull."""
        corners: list[Point] = []
        for point in self.points:
            while len(corners) > 1 and not _bulges(corners[-2], corners[-1], point):
                corners.pop()
            corners.append(point)
        return corners

    @cached_property
    def facets(self) -> list[Facet]:
        """The slanted sides of the convex hull: the tightest lines that the points obey."""
        return [_facet(left, right) for left, right in pairwise(self.corners)]

    @cached_property
    def notches(self) -> list[Point]:
        """The least points above the curve: one aircraft fewer of either kind, and they fit."""
        between = [(left[0] + 1, right[1] + 1) for left, right in pairwise(self.points)]
        return [(0, self.max_departures + 1), *between, (self.max_arrivals + 1, 0)]

    @cached_property
    def convex(self) -> bool:
        """Whether the two maxima and the facets admit no whole point that the curve does not."""
        return not any(
            all(a * arrivals + d * departures <= limit for a, d, limit in self.facets)
            for arrivals, departures in self.notches[1:-1]
        )


def frontiers_by_period(curve: Curve, weather: Sequence[Weather], periods: int) -> list[Frontier]:
    curves = curves_by_period(curve, weather, periods)
    distinct = {id(each): each for each in curves}
    frontiers = {key: Frontier(each) for key, each in distinct.items()}
    return [frontiers[id(each)] for each in curves]


def _whole_points(curve: Lines) -> list[Point]:
    most_arrivals, slanted = curve.max_arrivals, []
    for line in curve.lines:
        terms = [exact(line.arrivals), exact(line.departures), exact(line.limit)]
        denominator = lcm(*(term.denominator for term in terms))
        facet = Facet(*(int(term * denominator) for term in terms))
        if facet.arrivals:
            most_arrivals = min(most_arrivals, facet.limit // facet.arrivals)
        if facet.departures:
            slanted.append(facet)
    return [
        (served, min([curve.max_departures, *((c - a * served) // d for a, d, c in slanted)]))
        for served in range(most_arrivals + 1)
    ]


def _facet(left: Point, right: Point) -> Facet:
    fall, run = left[1] - right[1], right[0] - left[0]
    common = gcd(fall, run)
    return Facet(fall // common, run // common, (fall * left[0] + run * left[1]) // common)


def _bulges(left: Point, middle: Point, right: Point) -> bool:
    a, d, limit = _facet(left, right)
    return a * middle[0] + d * middle[1] > limit
