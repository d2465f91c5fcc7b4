"""Delays over the day, and by airline."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from statistics import fmean

from cpsched.base.text import counted
from cpsched.problems.charts import AirlineDelays, Delays, Flight, Passage
from cpsched.report.figures import vega
from cpsched.report.figures.flights import (
    COLOUR,
    DOT,
    IS_FOUND,
    by_rank,
    columns_of,
    dots,
    in_view,
    keys_of,
    thinned,
)
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import (
    CROSS,
    INK,
    MUTED,
    Figure,
    Spec,
    derived,
    formula,
    keep,
    mark,
    running,
    short,
)

_MOST_AIRLINES = 16


def delays(chart: Delays, peers: Sequence[Delays], scene: Scene) -> Figure:
    every = [0, *(flight.delay for peer in peers for flight in peer.flights)]
    factor, unit = scene.duration_unit(max(map(abs, every)))
    low, high = min(every) * factor, max(every) * factor
    room = (high - low) or 1
    gone = {each.id for each in chart.flights if each.time is None}
    below = 0.16 if any(each.time is None for peer in peers for each in peer.flights) else 0.06
    flights = [Passage(each.id, each.due, each.due + each.delay) for each in chart.flights]
    ranked = by_rank(flights, scene, gone)
    columns = columns_of(ranked, scene) | {
        "gone": [int(each.id in gone) for each in ranked],
        "aside": _side_by_side(ranked, chart.grain),
    }
    x = "scale('x', datum.due + datum.aside)"
    y = f"(datum.gone ? height - 9 : scale('y', (datum.time - datum.due) * {factor}))"
    at = {"x": f"={x}", "y": f"={y}"}
    spec = {
        "signals": [vega.height(200)],
        "data": [
            {"name": "all", "values": [columns]},
            *in_view("all", "gone", "aside", only="!through || through[datum.flight]"),
            derived("worst", "shown", *_worst(x)),
        ],
        "scales": [
            scene.time_scale,
            vega.linear("y", [low - below * room, high + 0.12 * room], "height", 0),
        ],
        "axes": [scene.time_axis("time due"), vega.axis("y", "left", f"delay ({unit})", grid=True)],
        "marks": vega.clipped(
            mark("rule", "shown", **at, y2="=scale('y', 0)", stroke=COLOUR,
                 opacity="=length(data('shown')) > 200 || found || datum.gone ? 0 : 0.45"),
            *dots(at, shape=f"=datum.gone ? '{CROSS}' : 'circle'",
                   size=f"=datum.gone ? 44 : {DOT}", strokeWidth="=datum.gone ? 1.4 : 8",
                   stroke=f"=datum.gone ? '{INK}' : 'transparent'"),
            mark("text", "worst", x="=datum.x", y=at["y"], dy=-10, text="=datum.id",
                 align="center"),
        ),
    }  # fmt: skip
    note = f"Late: {len(late := _lateness(chart.flights)):,} of {counted(len(flights), 'flight')}"
    if late:
        mean, most = (f"{round(each * factor, 1):,g} {unit}" for each in (fmean(late), max(late)))
        note += f", by {mean} on average and {most} at most"
    keys = [*keys_of(flights, scene), ("does not fly", INK, CROSS) if gone else None]
    return Figure(f"{note}.{thinned(flights)}", vega.with_keys(spec, *keys))


def _side_by_side(flights: Sequence[Passage], grain: int) -> list[float]:
    """Flights with the same times share out the `grain`, so that zooming reaches each of them."""
    sizes, seen = Counter(each[1:] for each in flights), defaultdict[object, Iterator[int]](count)
    return [round(grain * next(seen[at[1:]]) / sizes[at[1:]], 2) or 0 for at in flights]


def _worst(x: str) -> list[Spec]:
    """The flights to name: the first by rank in each strip, unless a neighbour's name is near."""

    def clear_of(side: str) -> str:
        apart = f"abs(datum.x - datum.{side}) > 2 * datum.half + 8"
        return f"(!isValid(datum.{side}) || {apart} || datum.rank < datum.{side}_rank)"

    return [
        keep(f"found ? {IS_FOUND} : datum.broken || datum.time > datum.due"),
        keep("inrange(datum.due + datum.aside, span)"),
        formula("half", "4 * length(datum.id) + 2"),
        formula("x", f"clamp({x}, datum.half, width - datum.half)"),
        formula("strip", "floor(datum.x / 50)"),
        running("nth", "row_number", None, "rank", groupby=["strip"]),
        keep("datum.nth == 1"),
        running("overall", "row_number", None, "rank"),
        keep("datum.overall <= 12"),
        *(running(side, side, "x", "x") for side in ("lag", "lead")),
        *(running(f"{side}_rank", side, "rank", "x") for side in ("lag", "lead")),
        keep(f"{clear_of('lag')} && {clear_of('lead')}"),
    ]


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
