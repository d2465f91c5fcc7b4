"""Each period's demand and service as points against the capacity curve."""

from collections import defaultdict
from collections.abc import Sequence

from cpsched.base.text import listed
from cpsched.problems.charts import Curves, Period, Place
from cpsched.report.figures import vega
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import BLUE, FAINT, MUTED, ORANGE, RED, Figure, Spec, mark
from cpsched.rules.curve import Point

_MOST_PANELS = 6
_MOST_CURVES = 5
_MOST_POINTS = 600
_DEMAND_IN_VIEW = 2  # times the curve, so that a long queue does not shrink the curve to nothing
_PANEL, _GAP = 290, 64  # in pixels


def curves(chart: Curves, peers: Sequence[Curves], scene: Scene) -> Figure:
    def rank(place: Place | None) -> tuple[bool, int]:
        every = _of_all(place, peers)
        return any(map(_is_above, every)), sum(sum(period.queue) for period in every)

    places = sorted((p for p in chart.periods if chart.periods[p]), key=rank, reverse=True)
    rows = [_row(place, chart.periods[place], _of_all(place, peers), scene) for place in places]
    columns = "clamp(floor(width / 300), 1, max(1, length(data('panels'))))"
    spec = {
        "signals": [
            {"name": "columns", "update": columns},
            {"name": "side", "update": f"min(560, (width + {_GAP}) / columns - {_GAP})"},
            vega.height(f"ceil(length(data('panels')) / columns) * {_PANEL} - {_GAP}"),
        ],
        "data": vega.panels(rows, _MOST_PANELS, scene.is_page),
        "scales": [],
        "marks": [_panel()],
    }
    note = "A dot for each period, larger where periods coincide."
    if any(len(row["outlines"]) > 1 for row in rows):
        note += " Dashed curves are other weather."
    if any(dot["far"] for row in rows for dot in row["dots"]):
        note += " Demand far above the curve is drawn at the edge."
    note += vega.some_of(_MOST_PANELS, len(rows), "airports with most delay", scene.is_page)
    above = any(dot["broken"] for row in rows for dot in row["dots"])
    keys = [("curve", MUTED, "stroke"), ("demand with queue", ORANGE, "ring")]
    keys += [("served", BLUE, "circle"), *[("above the curve", RED, "circle")] * above]
    return Figure(note, vega.with_keys(spec, *keys))


def _of_all(place: Place | None, peers: Sequence[Curves]) -> list[Period]:
    return [period for peer in peers for period in peer.periods.get(place, ())]


def _is_above(period: Period) -> bool:
    arrivals, departures = period.served
    fits = (arrivals <= most[0] and departures <= most[1] for most in period.curve or ())
    return period.curve is not None and not any(fits)


def _demand(period: Period) -> Point:
    return period.served[0] + period.queue[0], period.served[1] + period.queue[1]


def _row(
    place: Place | None, periods: Sequence[Period], every: Sequence[Period], scene: Scene
) -> Spec:
    distinct = {id(period.curve): period.curve for period in periods if period.curve}.values()
    outlines = sorted(map(_outline, distinct), key=lambda each: -each[0][1] - each[-1][0])
    drawn = [*(point for each in outlines for point in each), *(each.served for each in every)]
    edge = _DEMAND_IN_VIEW * max(map(max, drawn)) + 5
    drawn += [[min(count, edge) for count in _demand(period)] for period in every]
    alike = defaultdict(list)
    for period in periods:
        alike[_is_above(period), _demand(period), tuple(period.served)].append(period.time)
    dots = [
        {
            "demand": [min(count, edge) for count in demand],
            "served": served,
            "far": max(demand) > edge,
            "broken": broken,
            "size": min(len(times), 25) ** 0.5,
            "tip": f"{listed(map(scene.clock.time_of_day, times[:6]))}{' …' * (len(times) > 6)}\n"
            "Demand with queue: {} arrivals, {} departures\n".format(*demand)
            + "Served: {} arrivals, {} departures".format(*served),
        }
        for (broken, demand, served), times in sorted(alike.items())[-_MOST_POINTS:]
    ]
    return {
        "place": scene.place(place),
        "title": vega.short(place.name, 30) if place else "",
        "wide": max(1, *(point[0] for point in drawn)) * 1.06,
        "tall": max(1, *(point[1] for point in drawn)) * 1.06,
        "outlines": outlines[:_MOST_CURVES],
        "dots": dots,
    }


def _outline(curve: Sequence[Point]) -> list[Point]:
    """The edge of what is allowed. A straight line between two points could promise too much."""
    points = [(0, curve[0][1])]
    for arrivals, departures in curve:
        points += [(points[-1][0], departures), (arrivals, departures)]
    return [*points, (curve[-1][0], 0)]


def _panel() -> Spec:
    def at(point: str) -> Spec:
        return {"x": f"=scale('a', {point}[0])", "y": f"=scale('d', {point}[1])"}

    def own(name: str, *steps: Spec) -> Spec:
        return vega.derived(name, "panel", *steps)

    demand, served, tip = at("datum.dots.demand"), at("datum.dots.served"), "=datum.dots.tip"
    corner = at("datum.outlines")
    outline = {
        "type": "group",
        "from": {"facet": {"name": "outline", "data": "corners", "groupby": "weather"}},
        "marks": [
            mark("area", "outline", **corner, y2="=height", fill=MUTED, fillOpacity=0.07),
            mark("line", "outline", **corner, stroke=MUTED, strokeWidth=1.3,
                 strokeDash="=datum.weather ? [4, 3] : [1, 0]"),
        ],
    }  # fmt: skip
    fields = ["order", "row", "wide", "tall"]
    whole = {"tickMinStep": 1, "format": "d"}
    place = {"x": f"=datum.row % columns * (side + {_GAP})", "width": "=side"}
    place |= {"y": f"=floor(datum.row / columns) * {_PANEL}"}
    return mark("group", **place, height=_PANEL - _GAP) | {
        "interactive": True,
        "from": {"facet": {"name": "panel", "data": "panels", "groupby": fields}},
        "signals": [vega.height(_PANEL - _GAP), {"name": "width", "update": "side"}],
        "data": [
            own("dots", vega.flatten("dots")),
            own("curves", vega.flatten("outlines") | {"index": "weather"}),
            vega.derived("corners", "curves", vega.flatten("outlines")),
        ],
        "scales": [
            vega.linear("a", "[0, parent.wide]", 0, "side"),
            vega.linear("d", "[0, parent.tall]", "height", 0),
        ],
        "axes": [
            vega.axis("a", "bottom", "arrivals", **whole),
            vega.axis("d", "left", "departures", **whole, domain=True),
        ],
        "marks": [
            outline,
            mark("text", "panel", x="=side", y=-6, align="right", text="=datum.title",
                 fontWeight="bold"),
            mark("rule", "dots", **demand, x2=served["x"], y2=served["y"], stroke=FAINT,
                 opacity="=length(data('dots')) > 40 ? 0.3 : 1"),
            mark("symbol", "dots", **demand, size="=90 * datum.dots.size", stroke=ORANGE,
                 strokeWidth=1.3, fill="transparent", tooltip=tip),
            mark("symbol", "dots", **served, size="=36 * datum.dots.size", tooltip=tip,
                 fill=f"=datum.dots.broken ? '{RED}' : '{BLUE}'"),
        ],
    }  # fmt: skip
