"""A lane for each runway or fix: its flights one by one, or counted where they are too many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from cpsched.base.clock import Clock
from cpsched.base.text import counted
from cpsched.problems.charts import Lane, Passage, Timeline
from cpsched.report.drawing import style
from cpsched.report.drawing.delays import colour_of, punctuality_keys
from cpsched.report.drawing.style import FAINT, INK, MUTED, PAPER, Drawing, Frame

_MOST_LANES = 12
_MOST_LABELS_IN_A_LANE = 70
_MOST_FLIGHTS_IN_A_LANE = 260
_MOST_BARS = 150
# In inches, which are also the units of the vertical axis.
_FAN, _MARGIN, _LETTER, _LINE, _BARS = 0.36, 0.13, 0.068, 0.125, 0.7


def timeline(chart: Timeline, clock: Clock) -> Drawing:
    """Some lane must have a flight."""
    lanes, due = chart.lanes, chart.due
    busiest = {id(lane) for lane in sorted(lanes, key=lambda x: -len(x.passages))[:_MOST_LANES]}
    shown = [lane for lane in lanes if id(lane) in busiest]
    fullest = max(len(lane.passages) for lane in shown)
    view = _Counts(shown, clock) if fullest > _MOST_FLIGHTS_IN_A_LANE else _Fans(shown, due)

    def draw(frame: Frame) -> None:
        axes = frame.axes()
        axes.set(ylim=(len(shown) * view.lane_height, 0), yticks=[], xlabel=style.time_title(clock))
        axes.grid(False)
        axes.grid(axis="x", color=PAPER, lw=1)
        style.time_axis(axes, clock, *view.span)
        for index, lane in enumerate(shown):
            _mark_lane(axes, lane, index * view.lane_height, view.lane_height)
        view.draw(frame, axes)

    note = view.note + style.some_of(len(shown), len(lanes), "busiest")
    return Drawing(note, len(shown) * view.lane_height, draw)


def _mark_lane(axes: Axes, lane: Lane, top: float, height: float) -> None:
    place: dict[str, Any] = {"ha": "right", "transform": axes.get_yaxis_transform()}
    middle = top + min(height / 2, _MARGIN + _FAN - 0.03)
    axes.text(-0.008, middle, style.short(lane.name, 9), weight="bold", va="bottom", **place)
    flights = counted(len(lane.passages), "flight")
    axes.text(-0.008, middle + 0.03, flights, size=8, color=MUTED, va="top", **place)
    for start, end in lane.closures:
        shape = (start, top + 0.04), end - start, height - 0.08
        axes.add_patch(Rectangle(*shape, fc=PAPER, ec=FAINT, hatch="////", lw=0))


def _closure_keys(lanes: Sequence[Lane]) -> list[Rectangle]:
    closed = Rectangle((0, 0), 1, 1, fc=PAPER, ec=FAINT, hatch="////", lw=0, label="closed")
    return [closed] if any(lane.closures for lane in lanes) else []


class _Fans:
    """A line from when each flight was due to when it goes: the more slant, the more delay."""

    def __init__(self, lanes: Sequence[Lane], due: str) -> None:
        self._lanes, self._due = lanes, due
        self._all = [passage for lane in lanes for passage in lane.passages]
        self.span = style.padded([time for each in self._all for time in (each.due, each.time)])
        self.note = f"Each line runs from a flight's {due} time down to its scheduled time."
        fullest = max(len(lane.passages) for lane in lanes)
        longest = max(len(style.short(each.id)) for each in self._all) * _LETTER
        self._labelled = fullest <= _MOST_LABELS_IN_A_LANE
        self._upright = fullest * (longest + _LETTER) < style.PLOT_WIDTH / 2
        self._label_width = longest + _LETTER if self._upright else _LINE
        labels = 0.13 + (_LINE if self._upright else longest) if self._labelled else 0
        self.lane_height = 2 * _MARGIN + _FAN + labels

    def draw(self, frame: Frame, axes: Axes) -> None:
        size = 36 if self._upright else 22 if self._labelled else 8
        for index, lane in enumerate(self._lanes):
            top = index * self.lane_height + _MARGIN
            passages = sorted(lane.passages, key=lambda each: each.time)
            dues, times = [each.due for each in passages], [each.time for each in passages]
            colours = [*map(colour_of, passages)]
            axes.axhline(top + _FAN, color=FAINT, lw=2.4, zorder=1)
            lines = [[(each.due, top), (each.time, top + _FAN)] for each in passages]
            axes.add_collection(LineCollection(lines, colors=colours, lw=size**0.5 / 4.5))
            axes.scatter(dues, [top] * len(dues), size / 2, "white", ec=MUTED, lw=0.7, zorder=3)
            axes.scatter(times, [top + _FAN] * len(times), size, colours, lw=0, zorder=3)
            if self._labelled and passages:
                self._label(axes, passages, top + _FAN)
        due = style.key(self._due, MUTED, "o", hollow=True)
        frame.legend(due, *punctuality_keys(self._all), *_closure_keys(self._lanes))

    def _label(self, axes: Axes, passages: Sequence[Passage], line: float) -> None:
        gap = self._label_width * (self.span[1] - self.span[0]) / style.PLOT_WIDTH
        places = spread([each.time for each in passages], gap, *self.span)
        leaders = []
        for each, place in zip(passages, places.tolist(), strict=True):
            turn = 0 if self._upright else 90
            text = style.short(each.id)
            axes.text(place, line + 0.15, text, ha="center", va="top", size=7.5, rotation=turn)
            leaders.append([(each.time, line), (place, line + 0.13)])
        axes.add_collection(LineCollection(leaders, colors=FAINT, lw=0.6))


def spread(wanted: Sequence[float], gap: float, low: float, high: float) -> NDArray[np.float64]:
    """Places near the rising `wanted`, `gap` apart and between `low` and `high`.

    With the gaps taken out, the places need only rise. Pushing right and pushing left both
    see to that, and so does the mean of the two.
    """
    gaps = gap * np.arange(len(wanted))
    packed = np.array(wanted, float) - gaps
    rising = (np.maximum.accumulate(packed) + np.minimum.accumulate(packed[::-1])[::-1]) / 2
    places: NDArray[np.float64] = np.clip(rising, low + gap / 2, high - gap / 2 - gaps[-1]) + gaps
    return places


class _Counts:
    """A bar for each stretch of time: its height is flights, and its colour their mean delay."""

    lane_height = _BARS + _MARGIN

    def __init__(self, lanes: Sequence[Lane], clock: Clock) -> None:
        self._lanes, self._clock = lanes, clock
        times = [each.time for lane in lanes for each in lane.passages]
        self.span = style.padded(times)
        step = style.clock_step(clock, (max(times) - min(times)) / _MOST_BARS)
        self._edges = np.arange(min(times) // step, max(times) // step + 2) * step
        self.note = f"A bar counts the flights in {style.duration(clock, step)}."

    def draw(self, frame: Frame, axes: Axes) -> None:
        counts, delays = np.array([self._tally(lane) for lane in self._lanes]).swapaxes(0, 1)
        factor, unit = style.duration_unit(self._clock, [delays.max()])
        scale = frame.heat_scale(delays.max() * factor, f"mean delay ({unit})")
        mark = MaxNLocator(4, integer=True).tick_values(0, counts.max())[-2]
        for index, (count, delay) in enumerate(zip(counts, delays, strict=True)):
            base, heights = (index + 1) * self.lane_height, -count * _BARS / counts.max()
            widths, colours = np.diff(self._edges) * 0.86, scale.to_rgba(delay * factor)
            axes.bar(self._edges[:-1], heights, widths, base, align="edge", color=colours)
            level = base - mark * _BARS / counts.max()
            axes.axhline(base, color=MUTED, lw=0.6)
            axes.axhline(level, color=INK, lw=0.5, ls=":", alpha=0.5)
            place: dict[str, Any] = {"va": "center", "transform": axes.get_yaxis_transform()}
            axes.text(1.003, level, f"{mark:.0f}", size=8, color=MUTED, **place)

    def _tally(self, lane: Lane) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        times = [each.time for each in lane.passages]
        late = [max(0, each.delay) for each in lane.passages]
        counts = np.histogram(times, self._edges)[0].astype(float)
        return counts, np.histogram(times, self._edges, weights=late)[0] / np.maximum(counts, 1)
