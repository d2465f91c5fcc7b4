"""A flight's way through the sectors, in whole time units."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from cpsched.base.result import Row
from cpsched.formats.timetable.airspace import OUTSIDE, Stretch


class Stay(NamedTuple):
    """A flight is in a sector from `entry` up to, but not including, `exit`."""

    sector: str
    entry: int
    exit: int


def timed_route(origin: str, destination: str, track: Sequence[Stretch], units: int) -> Row:
    """The `route` and `transit` of a track that is flown at constant speed in so many units.

    The moments of crossing are rounded, and not the stays, so that errors do not add up. A sector
    that is crossed within a unit may so get a transit of 0. It still counts an entry.
    """
    if all(each.sector == OUTSIDE for each in track):
        return {"route": [origin, destination], "transit": [units]}
    flown = list(accumulate((each.metres for each in track), initial=0.0))
    moments = [round(units * metres / flown[-1]) for metres in flown]
    return {
        "route": [origin, *(each.sector for each in track), destination],
        "transit": [after - before for before, after in pairwise(moments)],
    }


def landing(flight: Row) -> int:
    return int(flight["departure"] + sum(flight["transit"]))


def stays(flight: Row) -> Iterator[Stay]:
    """As scheduled."""
    moments = pairwise(accumulate(flight["transit"], initial=flight["departure"]))
    for sector, span in zip(flight["route"][1:-1], moments, strict=False):
        yield Stay(sector, *span)
