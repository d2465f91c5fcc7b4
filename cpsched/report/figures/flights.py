"""Figures of single flights: the timeline, and delays over the day and by airline."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from zlib import crc32

from cpsched.base.text import counted
from cpsched.problems.charts import AirlineDelays, Delays, Flight, Lane, Passage, Timeline
from cpsched.report.figures import vega
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import (
    BLUE,
    BROKEN,
    CROSS,
    FAINT,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    RED,
    Figure,
    Key,
    Spec,
    derived,
    formula,
    keep,
    mark,
    running,
    short,
)

_MOST_LANES = 8
_MOST_AIRLINES = 16
_MOST_IN_VIEW = 2500  # More would only cover each other, and make zooming slow.
_LANE, _LETTER = 118, 11  # in pixels
_IN_VIEW = "max(datum.due, datum.time) >= span[0] && min(datum.due, datum.time) <= span[1]"
_IS_FOUND = "found && found[datum.flight]"
_COLOUR = f"=datum.time > datum.due ? '{ORANGE}' : datum.time < datum.due ? '{GREEN}' : '{BLUE}'"
_OPACITY = f"=!found || {_IS_FOUND} ? 1 : 0.2"
_DOT = "clamp(14000 / length(data('shown')), 14, 56)"


def timeline(chart: Timeline, peers: Sequence[Timeline], scene: Scene) -> Figure:
    faulty = {
        lane.place for lane in chart.lanes if any(at.id in scene.broken for at in lane.passages)
    }
    lanes = list(chart.lanes)
    if len(lanes) > _MOST_LANES:
        traffic: dict[object, int] = defaultdict(int)
        for lane in (lane for peer in peers for lane in peer.lanes):
            traffic[lane.place] += len(lane.passages)
        lanes.sort(key=lambda lane: (lane.place not in faulty, -traffic[lane.place]))
    most = max(_MOST_LANES, min(len(faulty), 3 * _MOST_LANES))
    top, x = f"datum.row * {_LANE}", "scale('x', datum.time)"
    start = {"x": "=scale('x', datum.due)", "y": f"={top} + 10", "opacity": _OPACITY}
    end = {"x": f"={x}", "y": f"={top} + 40"}
    stroke = "=length(data('shown')) > 400 ? 0.6 : 1.4"
    shaded = [f"clamp(scale('x', datum.closures[{end}]), 0, width)" for end in (0, 1)]
    spec = {
        "signals": [vega.height(f"max(1, length(data('panels'))) * {_LANE}")],
        "data": [
            *vega.panels([_lane(lane, scene) for lane in lanes], most, scene.is_page),
            derived("closed", "panels", vega.flatten("closures")),
            *_in_view("panels"),
            derived("labels", "visible", *_spread_out()),
        ],
        "scales": [scene.time_scale],
        "axes": [scene.time_axis()],
        "marks": [
            mark("rect", "closed", x=f"={shaded[0]}", x2=f"={shaded[1]}", y=f"={top} + 2",
                 height=_LANE - 8, fill=FAINT, opacity=0.55),
            mark("rule", "panels", x=0, x2="=width", y=end["y"], stroke=FAINT, strokeWidth=3),
            mark("text", "panels", x=-8, y=f"={top} + 38", text="=datum.title", align="right",
                 fontWeight="bold", fontSize=12, limit=78),
            mark("text", "panels", x=-8, y=f"={top} + 52", text="=datum.count", align="right",
                 fill=MUTED),
            *vega.clipped(
                mark("rule", "shown", **start, x2=end["x"], y2=end["y"], stroke=_COLOUR,
                     strokeWidth=stroke),
                mark("symbol", "shown", **start, size=f"={_DOT} * 0.5", fill="white", stroke=MUTED,
                     strokeWidth=0.8, tooltip=vega.CARD),
                mark("rule", "labels", **end, x2="=datum.x", y2=f"={top} + 51", stroke=FAINT),
                mark("text", "labels", x="=datum.x", y=f"={top} + 53", text="=datum.id", angle=-90,
                     align="right", baseline="middle", fontSize=10, limit=_LANE - 54,
                     fill=f"=datum.broken ? '{RED}' : '{INK}'", opacity=_OPACITY,
                     tooltip=vega.CARD),
                *_dots(end),
            ),
        ],
    }  # fmt: skip
    passages = [each for lane in lanes[:most] for each in lane.passages]
    note = f"Each line runs from a flight's {chart.due} time down to its scheduled time."
    note += vega.some_of(most, len(lanes), "busiest lanes", scene.is_page) + _thinned(passages)
    closed = ("closed", FAINT, "square") if any(lane.closures for lane in lanes) else None
    keys = [(chart.due, MUTED, "ring"), *_keys(passages, scene), closed]
    return Figure(note, vega.with_keys(spec, *keys))


def _lane(lane: Lane, scene: Scene) -> Spec:
    return _columns(lane.passages, scene) | {
        "place": scene.place(lane.place),
        "title": short(f"{'Rwy ' * (lane.place.type == 'runway')}{lane.place.name}"),
        "count": counted(len(lane.passages), "flight"),
        "closures": lane.closures,
    }


def _columns(flights: Sequence[Passage], scene: Scene) -> Spec:
    """By `rank`: first those that break a rule, then by delay, and else at random."""
    ranked = sorted(
        flights,
        key=lambda at: (
            at.id not in scene.broken,
            -abs(at.time - at.due),
            crc32(ascii(at).encode()),
        ),
    )
    return {
        "flight": [scene.flight(each.id) for each in ranked],
        "id": [short(each.id) for each in ranked],
        "due": [each.due for each in ranked],
        "time": [each.time for each in ranked],
        "broken": [int(each.id in scene.broken) for each in ranked],
        "size": len(ranked),
    }


def _in_view(source: str, *more: str, only: str = "true") -> list[Spec]:
    """The flights that are `visible`, those of them that are `shown`, and those `marked`."""
    fields = vega.flatten("flight", "id", "due", "time", "broken", *more) | {"index": "rank"}
    stands_out = f"datum.broken || {_IS_FOUND}"
    has_room = f"datum.rank / datum.size * length(data('visible')) < {_MOST_IN_VIEW}"
    return [
        derived("flights", source, fields),
        derived("visible", "flights", keep(f"{_IN_VIEW} && ({only})")),
        derived("shown", "visible", keep(f"{has_room} || {stands_out}")),
        derived("marked", "shown", keep(stands_out)),
    ]


def _spread_out() -> list[Spec]:
    """Labels for each lane that has room for all, in order and each a letter's height apart.

    A label's `offset` is its wish less the room of those before it. Labels are apart if offsets
    never fall, which holds for the running maximum, the running minimum from the right, and so
    for the mean of the two.
    """
    lane = {"groupby": ["row"]}
    before = f"{_LETTER} * (datum.nth - 1)"
    last = f"width - {_LETTER} * (datum.many - 0.5)"
    return [
        keep(f"length(data('visible')) < 1500 && inrange(datum.time, span) || {_IS_FOUND}"),
        {"type": "joinaggregate", "ops": ["count"], "as": ["many"], **lane},
        keep(f"datum.many * {_LETTER} < width"),
        running("nth", "row_number", None, "time", **lane),
        formula("offset", f"scale('x', datum.time) - {before}"),
        running("right", "max", "offset", "nth", **lane),
        running("left", "min", "offset", "-nth", **lane),
        formula("x", f"clamp((datum.left + datum.right) / 2, 6, {last}) + {before}"),
    ]


def _dots(at: Spec, **look: object) -> list[Spec]:
    ring = f"=datum.broken ? '{RED}' : '{INK}'"
    # An unseen outline makes a small dot easy to point at.
    look = {"fill": _COLOUR, "size": f"={_DOT}", "stroke": "transparent", "strokeWidth": 8} | look
    return [
        mark("symbol", "shown", **at, **look, opacity=_OPACITY, tooltip=vega.CARD),
        mark("symbol", "marked", **at, size=190, stroke=ring, strokeWidth=1.8, opacity=_OPACITY),
    ]


def _keys(flights: Sequence[Passage], scene: Scene) -> list[Key | None]:
    signs = {(each.time > each.due) - (each.time < each.due) for each in flights}
    keys = {-1: ("early", GREEN), 0: ("on time", BLUE), 1: ("late", ORANGE)}
    return [*((*keys[sign], "circle") for sign in sorted(signs)), BROKEN if scene.broken else None]


def _thinned(flights: Sequence[Passage]) -> str:
    many = len(flights) > _MOST_IN_VIEW
    return f" Of the flights in view, about {_MOST_IN_VIEW:,} are drawn, most delayed first." * many


def delays(chart: Delays, peers: Sequence[Delays], scene: Scene) -> Figure:
    every = [0, *(flight.delay for peer in peers for flight in peer.flights)]
    factor, unit = scene.duration_unit(max(map(abs, every)))
    low, high = min(every) * factor, max(every) * factor
    room = (high - low) or 1
    flights = [Passage(each.id, each.due, each.due + each.delay) for each in chart.flights]
    gone = {scene.flight(each.id) for each in chart.flights if each.time is None}
    columns = _columns(flights, scene)
    columns["gone"] = [int(number in gone) for number in columns["flight"]]
    y = f"scale('y', (datum.time - datum.due) * {factor})"
    at = {"x": "=scale('x', datum.due)", "y": f"={y}"}
    spec = {
        "signals": [vega.height(200)],
        "data": [
            {"name": "all", "values": [columns]},
            *_in_view("all", "gone", only="!through || through[datum.flight]"),
            derived(
                "worst",
                "shown",
                keep(f"found ? {_IS_FOUND} : datum.broken || datum.time > datum.due"),
                running("nth", "row_number", None, "rank"),
                keep("datum.nth <= 12"),
                formula("half", "3.5 * length(datum.id) + 2"),
                formula("x", "clamp(scale('x', datum.due), datum.half, width - datum.half)"),
                formula("y", y),
                running("place", "row_number", None, "x"),
                running("before", "lag", "x", "place"),
                keep("!isValid(datum.before) || datum.x - datum.before > 2 * datum.half"),
            ),
        ],
        "scales": [
            scene.time_scale,
            vega.linear("y", [low - 0.06 * room, high + 0.12 * room], "height", 0),
        ],
        "axes": [scene.time_axis("time due"), vega.axis("y", "left", f"delay ({unit})", grid=True)],
        "marks": vega.clipped(
            mark("rule", "shown", **at, y2="=scale('y', 0)", stroke=_COLOUR,
                 opacity="=length(data('shown')) > 200 || found ? 0 : 0.45"),
            *_dots(at, shape=f"=datum.gone ? '{CROSS}' : 'circle'",
                   stroke=f"=datum.gone ? '{INK}' : 'transparent'",
                   strokeWidth="=datum.gone ? 1.4 : 8"),
            mark("text", "worst", x="=datum.x", y="=datum.y - 10", text="=datum.id",
                 align="center"),
        ),
    }  # fmt: skip
    note = f"Late: {len(late := _lateness(chart.flights)):,} of {counted(len(flights), 'flight')}"
    if late:
        mean, most = (f"{round(each * factor, 1):,g} {unit}" for each in (fmean(late), max(late)))
        note += f", by {mean} on average and {most} at most"
    keys = [*_keys(flights, scene), ("does not fly", INK, CROSS) if gone else None]
    return Figure(f"{note}.{_thinned(flights)}", vega.with_keys(spec, *keys))


def _lateness(flights: Sequence[Flight]) -> list[int]:
    return [flight.delay for flight in flights if flight.delay > 0]


def airlines(chart: AirlineDelays, peers: Sequence[AirlineDelays], scene: Scene) -> Figure:
    fleets, *_ = every = [_fleets(each) for each in (chart, *peers)]
    longest = max((fmean(fleet) for each in every for fleet in each.values()), default=0)
    factor, unit = scene.duration_unit(longest)
    largest = sorted(fleets, key=lambda airline: (-len(fleets[airline]), airline))[:_MOST_AIRLINES]
    rows = [
        {
            "row": row,
            "airline": short(airline),
            "mean": (mean := round(fmean(fleets[airline]) * factor, 1)),
            "label": f"{mean:,g} {unit}  ·  {counted(len(fleets[airline]), 'flight')}",
        }
        for row, airline in enumerate(largest)
    ]
    x, middle = "=scale('x', datum.mean)", {"y": "=datum.row * 22 + 10", "baseline": "middle"}
    spec = {
        "signals": [vega.height(22 * len(rows))],
        "data": [{"name": "rows", "values": rows}],
        "scales": [vega.linear("x", [0, longest * factor or 1], 0, "width - 130")],
        "axes": [vega.axis("x", "bottom", f"mean delay ({unit})", grid=True)],
        "marks": [
            mark("rect", "rows", x=0, x2=x, yc=middle["y"], height=14, fill=vega.PALE_BLUE),
            mark("text", "rows", **middle, x=-8, text="=datum.airline", align="right", limit=78),
            mark("text", "rows", **middle, x=x, dx=6, text="=datum.label", fill=MUTED),
        ],
    }
    note = "The mean over the airline's flights. An early flight counts as on time."
    return Figure(note + vega.some_of(len(rows), len(fleets), "largest airlines"), spec)


def _fleets(chart: AirlineDelays) -> dict[str, list[int]]:
    fleets = defaultdict(list)
    for flight in chart.flights:
        if flight.time is not None:
            fleets[flight.airline or "(none)"].append(max(0, flight.delay))
    return fleets
