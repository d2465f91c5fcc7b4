"""Charts of airports that work in periods: the capacity curve, and the queues."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from cpsched.base.clock import Clock
from cpsched.problems.charts import Curves, Queues
from cpsched.report.drawing import style
from cpsched.report.drawing.style import (
    BLUE,
    FAINT,
    INK,
    MUTED,
    ORANGE,
    PALE_BLUE,
    PAPER,
    Drawing,
    Frame,
)
from cpsched.rules.curve import Point

Pairs = NDArray[np.int64]  # arrivals and departures, a row for each period

_MOST_CURVES = 6
_MOST_QUEUES = 4
_MOST_SPELLS = 5
_MOST_LINKS = 40
_MOST_BARS = 60
_MOST_PERIODS_SIDE_BY_SIDE = 120
_MOST_LABELS = 16
_DEMAND_IN_VIEW = 2  # times the curve, so that a long queue does not shrink the curve to nothing


class _Flow(NamedTuple):
    """A flow in arrays, with each of its curves once."""

    name: str
    curves: list[Sequence[Point]]
    due: Pairs
    served: Pairs
    queue: Pairs


def _worst_first(chart: Queues) -> list[_Flow]:
    flows = [
        _Flow(
            flow.name,
            [*{id(curve): curve for curve in flow.curves}.values()],
            *np.array([flow.due, flow.served, flow.queue]),
        )
        for flow in chart.flows
    ]
    return sorted(flows, key=lambda flow: -flow.queue.sum())


def queues(chart: Queues, clock: Clock) -> Drawing:
    flows = _worst_first(chart)
    shown = list(flows[:_MOST_QUEUES])
    columns = 2 if len(flows[0].due) <= _MOST_PERIODS_SIDE_BY_SIDE else 1
    note = "Each period's flights. Those that wait come again in the next period."
    if len(flows) > _MOST_QUEUES:
        due, served, queue = np.sum([(each.due, each.served, each.queue) for each in flows], axis=0)
        shown = [_Flow("All", [], due, served, queue), *shown[:-1]]
        note += style.some_of(len(shown) - 1, len(flows), "airports with most delay")

    def draw(frame: Frame) -> None:
        titles = "time" if clock.epoch else "period", "flights"
        for index, axes in enumerate(frame.grid(2 * len(shown), columns, titles)):
            _draw_queue(axes, chart, clock, shown[index // 2], side=index % 2)
        served, waiting = style.key("served", PALE_BLUE, "s"), style.key("waiting", ORANGE, "s")
        frame.legend(style.key("newly due", INK), served, waiting)

    height = style.grid_height(2 * len(shown), columns, 2.0 if 2 * len(shown) == columns else 1.3)
    return Drawing(note, height, draw)


def _draw_queue(axes: Axes, chart: Queues, clock: Clock, flow: _Flow, side: int) -> None:
    due, served, queue = flow.due[:, side], flow.served[:, side], flow.queue[:, side]
    steps = np.arange(len(due) + 1)
    if clock.epoch:
        edges = chart.start + steps * float(chart.length)
        style.time_axis(axes, clock, edges[0], edges[-1], ticks=min(7, len(due)))
    else:
        edges = steps - 0.5
        axes.set_xlim(edges[0], edges[-1])
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    many = len(due) > style.MOST_SHAPES
    for low, high, colour in ((0 * served, served, PALE_BLUE), (served, served + queue, ORANGE)):
        levels = np.append(low, 0), np.append(high, 0)
        axes.fill_between(edges, *levels, step="post", color=colour, lw=0, rasterized=many)
    if len(due) <= _MOST_BARS:
        axes.vlines(edges, 0, 1, "white", lw=1.2, transform=axes.get_xaxis_transform())
    width = 1.3 if len(due) <= _MOST_BARS else float(np.clip(200 / len(due), 0.1, 0.7))
    axes.plot(edges, [*due, due[-1]], drawstyle="steps-post", color=INK, lw=width, rasterized=many)
    style.count_axis(axes, max(flow.due.max(), (flow.served + flow.queue).max()))
    operation, left = ("arrivals", "departures")[side], queue[-1]
    axes.set_title(f"{style.short(flow.name, 20)} {operation}".strip())
    if left:
        style.remark(axes, f"{left:,} left at the end")


def curves(chart: Curves, clock: Clock) -> Drawing:
    flows = _worst_first(chart)
    shown = flows[:_MOST_CURVES]
    columns = 2 if len(shown) == 4 else min(3, len(shown))

    def draw(frame: Frame) -> None:
        panels = frame.grid(len(shown), columns, ("arrivals", "departures"))
        for axes, flow in zip(panels, shown, strict=True):
            _draw_curve(axes, chart, clock, flow)
        demand = style.key("demand with queue", ORANGE, "o", hollow=True)
        frame.legend(style.key("capacity", MUTED), demand, style.key("served", BLUE, "o"))

    note = "A dot for each period, larger where periods coincide."
    if any(len(flow.curves) > 1 for flow in shown):
        note += " Dashed curves are other weather."
    note += style.some_of(len(shown), len(flows), "airports with most delay")
    height = style.grid_height(len(shown), columns, 3.0 if len(shown) < 3 else 2.3)
    return Drawing(note, height, draw)


def _draw_curve(axes: Axes, chart: Curves, clock: Clock, flow: _Flow) -> None:
    curves = sorted(map(_outline, flow.curves), key=lambda outline: -outline.max(axis=0).sum())
    edge_of_view = _DEMAND_IN_VIEW * np.vstack(curves).max() + 5
    demand = np.minimum(flow.served + flow.queue, edge_of_view)
    for index, outline in enumerate(curves[:_MOST_SPELLS]):
        axes.fill_between(*outline.T, color=PAPER, lw=0)
        axes.plot(*outline.T, color=MUTED, lw=1.3, ls="--" if index else "-")
    held = flow.queue.any(axis=1)
    links = np.unique(np.stack([demand[held], flow.served[held]], axis=1), axis=0)
    if len(links) <= _MOST_LINKS:
        axes.add_collection(LineCollection(list(links), colors=FAINT, lw=0.9, zorder=2))
    few = len(demand) <= _MOST_LINKS
    for pairs, face, edge, size in ((demand, "none", ORANGE, 2.4), (flow.served, BLUE, "none", 1)):
        points, repeats = np.unique(pairs, axis=0, return_counts=True)
        sizes = (24 if few else 11) * size * np.minimum(repeats, 25) ** 0.5
        many = len(points) > style.MOST_SHAPES
        x, y = points.T
        axes.scatter(x, y, sizes, fc=face, ec=edge, zorder=3, clip_on=False, rasterized=many)
    arrivals, departures = np.vstack([demand, *curves]).max(axis=0)
    axes.set_xlim(0, max(1, arrivals) * 1.06)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    style.count_axis(axes, departures)
    axes.set_title(style.short(flow.name, 20))
    axes.grid(False)
    axes.spines["left"].set_visible(True)
    if (demand < flow.served + flow.queue).any():
        style.remark(axes, f"demand past {edge_of_view:,} is drawn there")
    if len(demand) <= _MOST_LABELS:
        begins = (chart.start + period * chart.length for period in range(len(demand)))
        labels = map(clock.show, begins if clock.epoch else range(len(demand)))
        style.label_apart(axes, list(zip(labels, *demand.T, strict=True)), rise=7)


def _outline(curve: Sequence[Point]) -> Pairs:
    """The edge of what is allowed. A straight line between two points could promise too much."""
    points = [(0, curve[0][1])]
    for arrivals, departures in curve:
        points += [(points[-1][0], departures), (arrivals, departures)]
    return np.array([*points, (curve[-1][0], 0)])
