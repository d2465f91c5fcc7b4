"""Charts of the search itself: how cost and bound met, or why no schedule exists."""

import numpy as np
from matplotlib.ticker import FuncFormatter

from cpsched.base.clock import Clock
from cpsched.base.text import number
from cpsched.problems.charts import Search, Windows
from cpsched.report.drawing import style
from cpsched.report.drawing.style import BLUE, ORANGE, PALE_BLUE, PAPER, Drawing, Frame

_COSTS_IN_VIEW = 3  # times the last cost, so that a poor start does not flatten the rest
_MOST_WINDOWS = 30


def progress(chart: Search, _: Clock) -> Drawing:
    points = chart.steps
    times = [point.seconds for point in points] + [max(chart.seconds, points[-1].seconds, 1e-3)]
    costs = np.array([point.objective for point in [*points, points[-1]]], float)
    bounds = np.array([point.bound for point in [*points, points[-1]]])
    top = min(costs[0], _COSTS_IN_VIEW * costs[-1]) or costs[0] or 1

    def draw(frame: Frame) -> None:
        axes = frame.axes()
        axes.fill_between(times, bounds, costs, step="post", color=PAPER, lw=0)
        for values, colour in ((bounds, BLUE), (costs, ORANGE)):
            axes.plot(times, values, drawstyle="steps-post", color=colour, lw=1.8)
            axes.plot(times[-1], values[-1], "o", color=colour, ms=5)
        axes.set(xlim=(0, times[-1] * 1.02), ylim=(-0.02 * top, 1.08 * top))
        axes.set(xlabel="solving time (s)", ylabel="cost")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda cost, _: _compact(cost)))
        frame.legend(style.key("best schedule", ORANGE), style.key("lower bound", BLUE))

    course = "stayed at" if costs[0] == costs[-1] else f"went from {number(costs[0])} to"
    note = f"The cost {course} {number(costs[-1])}, and the bound reached {number(bounds[-1])}."
    return Drawing(note, 1.8, draw)


def _compact(cost: float) -> str:
    return f"{cost:.3g}" if cost >= 1e7 else style.rounded(cost)


def windows(chart: Windows, clock: Clock) -> Drawing:
    shown = sorted(chart.windows, key=lambda window: window[1])[:_MOST_WINDOWS]
    span = style.padded([time for _, *times in shown for time in times if time is not None])

    def draw(frame: Frame) -> None:
        axes = frame.axes()
        for row, (_, start, end) in enumerate(shown):
            axes.plot([start, span[1] if end is None else end], [row] * 2, color=PALE_BLUE, lw=8)
            ends = [start] if end is None else [start, end]
            axes.plot(ends, [row] * len(ends), "|", color=BLUE, ms=12, mew=2)
        axes.set_yticks(range(len(shown)), [style.short(name, 11) for name, *_ in shown])
        axes.set(ylim=(len(shown) - 0.4, -0.6), xlabel=style.time_title(clock))
        style.time_axis(axes, clock, *span)

    note = "Each must go within its window, and they cannot all do so."
    note += style.some_of(len(shown), len(chart.windows), "first")
    return Drawing(note, 0.3 * len(shown) + 0.1, draw)
