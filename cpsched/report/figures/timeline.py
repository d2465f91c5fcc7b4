"""Flights along time, a lane for each runway or fix."""

from collections import defaultdict
from collections.abc import Sequence

from cpsched.base.text import counted
from cpsched.problems.charts import Lane, Timeline
from cpsched.report.figures import vega
from cpsched.report.figures.flights import (
    COLOUR,
    DOT,
    IS_FOUND,
    OPACITY,
    by_rank,
    columns_of,
    dots,
    in_view,
    keys_of,
    thinned,
)
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import (
    FAINT,
    INK,
    MUTED,
    RED,
    Figure,
    Spec,
    derived,
    formula,
    keep,
    mark,
    running,
    short,
)

_MOST_LANES = 8
_LANE, _LETTER = 118, 11  # in pixels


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
    start = {"x": "=scale('x', datum.due)", "y": f"={top} + 10", "opacity": OPACITY}
    end = {"x": f"={x}", "y": f"={top} + drop"}
    stroke = "=length(data('shown')) > 400 ? 0.6 : 1.4"
    shaded = [f"clamp(scale('x', datum.closures[{end}]), 0, width)" for end in (0, 1)]
    spec = {
        "signals": [
            vega.height(f"max(1, length(data('panels'))) * {_LANE}"),
            # Where no ids fit, the lines take their room.
            {"name": "drop", "update": f"length(data('labels')) ? 40 : {_LANE - 30}"},
        ],
        "data": [
            *vega.panels([_lane(lane, scene) for lane in lanes], most, scene.is_page),
            derived("closed", "panels", vega.flatten("closures")),
            *in_view("panels"),
            derived("labels", "visible", *_spread_out()),
        ],
        "scales": [scene.time_scale],
        "axes": [scene.time_axis()],
        "marks": [
            mark("rect", "closed", x=f"={shaded[0]}", x2=f"={shaded[1]}", y=f"={top} + 2",
                 height=_LANE - 8, fill=FAINT, opacity=0.55),
            mark("rule", "panels", x=0, x2="=width", y=end["y"], stroke=FAINT, strokeWidth=3),
            mark("text", "panels", x=-8, y=end["y"], dy=-2, text="=datum.title", align="right",
                 fontWeight="bold", fontSize=12, limit=78),
            mark("text", "panels", x=-8, y=end["y"], dy=12, text="=datum.count", align="right",
                 fill=MUTED),
            *vega.clipped(
                mark("rule", "shown", **start, x2=end["x"], y2=end["y"], stroke=COLOUR,
                     strokeWidth=stroke),
                mark("symbol", "shown", **start, size=f"={DOT} * 0.5", fill="white", stroke=MUTED,
                     strokeWidth=0.8, tooltip=vega.CARD),
                mark("rule", "labels", **end, x2="=datum.x", y2=f"={top} + 51", stroke=FAINT),
                mark("text", "labels", x="=datum.x", y=f"={top} + 53", text="=datum.id", angle=-90,
                     align="right", baseline="middle", fontSize=10, limit=_LANE - 54,
                     fill=f"=datum.broken ? '{RED}' : '{INK}'", opacity=OPACITY,
                     tooltip=vega.CARD),
                *dots(end),
            ),
        ],
    }  # fmt: skip
    passages = [each for lane in lanes[:most] for each in lane.passages]
    note = f"Each line runs from a flight's {chart.due} time down to its scheduled time."
    note += vega.some_of(most, len(lanes), "busiest lanes", scene.is_page) + thinned(passages)
    closed = ("closed", FAINT, "square") if any(lane.closures for lane in lanes) else None
    keys = [(chart.due, MUTED, "ring"), *keys_of(passages, scene), closed]
    return Figure(note, vega.with_keys(spec, *keys))


def _lane(lane: Lane, scene: Scene) -> Spec:
    return columns_of(by_rank(lane.passages, scene), scene) | {
        "place": scene.place(lane.place),
        "title": short(f"{'Rwy ' * (lane.place.type == 'runway')}{lane.place.name}"),
        "count": counted(len(lane.passages), "flight"),
        "closures": lane.closures,
    }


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
        keep(f"length(data('visible')) < 1500 && inrange(datum.time, span) || {IS_FOUND}"),
        {"type": "joinaggregate", "ops": ["count"], "as": ["many"], **lane},
        keep(f"datum.many * {_LETTER} < width"),
        running("nth", "row_number", None, "time", **lane),
        formula("offset", f"scale('x', datum.time) - {before}"),
        running("right", "max", "offset", "nth", **lane),
        running("left", "min", "offset", "-nth", **lane),
        formula("x", f"clamp((datum.left + datum.right) / 2, 6, {last}) + {before}"),
    ]
