"""What the figures of single flights share: which are drawn, and how they look."""

from collections.abc import Collection, Sequence
from zlib import crc32

from cpsched.problems.charts import Passage
from cpsched.report.figures import vega
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import (
    BLUE,
    BROKEN,
    GREEN,
    INK,
    ORANGE,
    RED,
    Key,
    Spec,
    derived,
    keep,
    mark,
    short,
)

_MOST_IN_VIEW = 2500  # More would only cover each other, and make zooming slow.
_IN_VIEW = "max(datum.due, datum.time) >= span[0] && min(datum.due, datum.time) <= span[1]"
IS_FOUND = "found && found[datum.flight]"
COLOUR = f"=datum.time > datum.due ? '{ORANGE}' : datum.time < datum.due ? '{GREEN}' : '{BLUE}'"
OPACITY = f"=!found || {IS_FOUND} ? 1 : 0.2"
DOT = "clamp(14000 / length(data('shown')), 14, 56)"


def by_rank(flights: Sequence[Passage], scene: Scene, gone: Collection[str] = ()) -> list[Passage]:
    """First those that break a rule or do not fly, then by delay, and else at random."""

    def rank(at: Passage) -> tuple[bool, int, int]:
        is_usual = at.id not in scene.broken and at.id not in gone
        return is_usual, -abs(at.time - at.due), crc32(ascii(at).encode())

    return sorted(flights, key=rank)


def columns_of(ranked: Sequence[Passage], scene: Scene) -> Spec:
    return {
        "flight": [scene.flight(each.id) for each in ranked],
        "id": [short(each.id) for each in ranked],
        "due": [each.due for each in ranked],
        "time": [each.time for each in ranked],
        "broken": [int(each.id in scene.broken) for each in ranked],
        "size": len(ranked),
    }


def in_view(source: str, *more: str, only: str = "true") -> list[Spec]:
    """The flights that are `visible`, those of them that are `shown`, and those `marked`."""
    fields = vega.flatten("flight", "id", "due", "time", "broken", *more) | {"index": "rank"}
    stands_out = f"datum.broken || {IS_FOUND}"
    has_room = f"datum.rank / datum.size * length(data('visible')) < {_MOST_IN_VIEW}"
    return [
        derived("flights", source, fields),
        derived("visible", "flights", keep(f"{_IN_VIEW} && ({only})")),
        derived("shown", "visible", keep(f"{has_room} || {stands_out}")),
        derived("marked", "shown", keep(stands_out)),
    ]


def dots(at: Spec, **look: object) -> list[Spec]:
    ring = f"=datum.broken ? '{RED}' : '{INK}'"
    # An unseen outline makes a small dot easy to point at.
    look = {"fill": COLOUR, "size": f"={DOT}", "stroke": "transparent", "strokeWidth": 8} | look
    return [
        mark("symbol", "shown", **at, **look, opacity=OPACITY, tooltip=vega.CARD),
        mark("symbol", "marked", **at, size=190, stroke=ring, strokeWidth=1.8, opacity=OPACITY),
    ]


def keys_of(flights: Sequence[Passage], scene: Scene) -> list[Key | None]:
    signs = {(each.time > each.due) - (each.time < each.due) for each in flights}
    keys = {-1: ("early", GREEN), 0: ("on time", BLUE), 1: ("late", ORANGE)}
    return [*((*keys[sign], "circle") for sign in sorted(signs)), BROKEN if scene.broken else None]


def thinned(flights: Sequence[Passage]) -> str:
    many = len(flights) > _MOST_IN_VIEW
    return f" Of the flights in view, about {_MOST_IN_VIEW:,} are drawn, most delayed first." * many
