"""The load of sectors and airports against their limits."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cpsched.base.clock import Clock
from cpsched.problems.charts import Load, Loads
from cpsched.report.drawing import style
from cpsched.report.drawing.style import INK, ORANGE, PALE_BLUE, Drawing, Frame

_MOST_LOADS = 6


def loads(chart: Loads, clock: Clock) -> Drawing:
    shown = sorted(chart.loads, key=_tightness, reverse=True)[:_MOST_LOADS]
    columns = min(2, len(shown))

    def draw(frame: Frame) -> None:
        titles = style.time_title(clock), "flights"
        for axes, each in zip(frame.grid(len(shown), columns, titles), shown, strict=True):
            style.time_axis(axes, clock, *style.padded(chart.span), ticks=8)
            _draw_load(axes, each, style.padded(chart.span))
        load, full = style.key("load", PALE_BLUE, "s"), style.key("full", ORANGE, "s")
        frame.legend(style.key("limit", INK), load, full)

    note = chart.note + style.some_of(len(shown), len(chart.loads), "tightest")
    return Drawing(note, style.grid_height(len(shown), columns, 1.15), draw)


def _full(load: Load) -> NDArray[np.int64]:
    """The flights at each step if they fill the limit, and else 0."""
    return np.where(np.array(load.flights) >= np.array(load.allowed, float), load.flights, 0)


def _tightness(load: Load) -> tuple[float, ...]:
    """The delay caused, and then the time at the limit, weighed so that no airstrip comes first."""
    full = _full(load)
    shares = np.nan_to_num(load.flights / np.maximum(np.array(load.allowed, float), 1))
    time_full = int(np.diff(load.times) @ full[:-1])
    return load.delay * bool(full.any()), time_full, shares.max(), max(load.flights)


def _draw_load(axes: Axes, load: Load, span: tuple[float, float]) -> None:
    many = len(load.times) > style.MOST_SHAPES // 4
    for flights, colour in ((load.flights, PALE_BLUE), (_full(load), ORANGE)):
        axes.fill_between(load.times, flights, step="post", color=colour, lw=0, rasterized=many)
    times = np.clip([*load.times, span[1]], *span)
    allowed = np.array([*load.allowed, load.allowed[-1]], float)
    axes.plot(times, allowed, drawstyle="steps-post", color=INK, lw=1.2, clip_on=False)
    peak = max(load.flights)
    style.count_axis(axes, np.nanmax([peak, *allowed]))
    axes.set_title(f"{style.short(load.node, 20)} {load.limit}")
    style.remark(axes, f"peak {peak:,}")
