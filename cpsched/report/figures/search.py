"""Figures of the search itself: how cost and bound met, or why no schedule exists."""

from collections.abc import Sequence

from cpsched.base.text import number
from cpsched.problems.charts import Search, Windows
from cpsched.report.figures import vega
from cpsched.report.figures.scene import Scene, clock_time
from cpsched.report.figures.vega import BLUE, ORANGE, Figure, mark

_COSTS_IN_VIEW = 3  # times the last cost, so that a poor start does not flatten the rest
_MOST_WINDOWS = 100


def progress(chart: Search, peers: Sequence[Search], scene: Scene) -> Figure:
    rows = [step.model_dump(include={"seconds", "objective", "bound"}) for step in chart.steps]
    rows.append(rows[-1] | {"seconds": max(chart.seconds, rows[-1]["seconds"], 1e-3)})
    first, last, bound = rows[0]["objective"], rows[-1]["objective"], rows[-1]["bound"]
    top = min(first, _COSTS_IN_VIEW * last) or first or 1
    steps = {"x": "=scale('x', datum.seconds)", "interpolate": "step-after"}
    cost, low = "=scale('y', datum.objective)", "=scale('y', datum.bound)"
    spec = {
        "signals": [vega.height(150)],
        "data": [{"name": "steps", "values": rows}],
        "scales": [
            vega.linear("x", [0, rows[-1]["seconds"]], 0, "width"),
            vega.linear("y", [0, 1.08 * top], "height", 0, clamp=True),
        ],
        "axes": [vega.axis("x", "bottom", "solving time (s)"), vega.axis("y", "left", "cost")],
        "marks": [
            mark("area", "steps", **steps, y=cost, y2=low, fill=vega.PAPER),
            mark("line", "steps", **steps, y=low, stroke=BLUE),
            mark("line", "steps", **steps, y=cost, stroke=ORANGE),
        ],
    }
    course = "stayed at" if first == last else f"went from {number(first)} to"
    reached = f", and the bound reached {number(bound)}" if bound else ""
    note = f"The cost {course} {number(last)}{reached}."
    keys = ("best schedule", ORANGE, "stroke"), ("lower bound", BLUE, "stroke")
    return Figure(note, vega.with_keys(spec, *keys))


def windows(chart: Windows, peers: Sequence[Windows], scene: Scene) -> Figure:
    shown = sorted(chart.windows, key=lambda window: window[1])[:_MOST_WINDOWS]
    rows = [
        {"row": row, "id": vega.short(name), "start": start, "end": end}
        for row, (name, start, end) in enumerate(shown)
    ]
    until = f"(isValid(datum.end) ? ' to ' + {clock_time('datum.end')} : ' on')"
    bar = mark(
        "rect",
        "rows",
        x="=scale('x', datum.start) - 1",
        x2="=isValid(datum.end) ? scale('x', datum.end) + 1 : width",
        y="=datum.row * 18 + 3",
        height=11,
        fill=vega.PALE_BLUE,
        stroke=BLUE,
        tooltip=f"=datum.id + '\\nFrom ' + {clock_time('datum.start')} + {until}",
    )
    label = mark("text", "rows", x=-8, y="=datum.row * 18 + 12", text="=datum.id", align="right")
    spec = {
        "signals": [vega.height(18 * len(rows) + 4)],
        "data": [{"name": "rows", "values": rows}],
        "scales": [scene.time_scale],
        "axes": [scene.time_axis()],
        "marks": [*vega.clipped(bar), label],
    }
    note = "Each must go within its window, and they cannot all do so."
    return Figure(note + vega.some_of(len(rows), len(chart.windows), "first"), spec)
