"""What all charts share: the frame, the colours, and the way that times and names are shown."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from cpsched.base.clock import DAY, Clock
from cpsched.base.text import number, printable

# Blue and orange stay apart for the colour-blind.
INK, MUTED, FAINT, PAPER = "#1c2733", "#66727f", "#c5ccd4", "#f1f4f7"
BLUE, PALE_BLUE, ORANGE, RED, GREEN = "#2368b0", "#9dc0e6", "#ee8a2b", "#b3261e", "#2a9d8f"
HEAT = LinearSegmentedColormap.from_list("heat", [PALE_BLUE, "#fbe3a3", ORANGE, RED])
BACKING = {"fc": "white", "lw": 0, "pad": 0.6, "alpha": 0.8}  # keeps a label legible over lines
MOST_SHAPES = 1500  # more are drawn as pixels, which keeps SVG and PDF files small

# In inches.
WIDTH, EDGE, LEFT, RIGHT, HEADING, FOOT = 11.0, 0.3, 1.15, 0.4, 0.85, 0.62
PLOT_WIDTH = WIDTH - LEFT - RIGHT
_ROW_GAP, _PANEL_NAME = 0.62, 0.2

_CLOCK_STEPS = [15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)), DAY]


class Frame:
    """The room for one chart. Margins are fixed, so that stacked charts line up."""

    def __init__(self, figure: SubFigure, height: float) -> None:
        self._figure, self._height = figure, height

    def write(self, text: str, down: float, **style: Any) -> None:
        """A line at the left edge, so many inches from the top."""
        self._figure.text(EDGE / WIDTH, 1 - down / self._height, text, va="top", **style)

    def axes(self) -> Axes:
        return self._panels(1, 1, HEADING)[0]

    def grid(self, count: int, columns: int, titles: tuple[str, str]) -> list[Axes]:
        """Panels with room for a name above each. The outer ones get the `titles` of x and y."""
        panels = self._panels(count, columns, HEADING + _PANEL_NAME)
        for axes in panels[-columns:]:
            axes.set_xlabel(titles[0])
        for axes in panels[::columns]:
            axes.set_ylabel(titles[1])
        return panels

    def _panels(self, count: int, columns: int, top: float) -> list[Axes]:
        rows = math.ceil(count / columns)
        row_height = (self._height - top - FOOT - (rows - 1) * _ROW_GAP) / rows
        cells = self._figure.add_gridspec(
            rows,
            columns,
            left=LEFT / WIDTH,
            right=1 - RIGHT / WIDTH,
            top=1 - top / self._height,
            bottom=FOOT / self._height,
            hspace=_ROW_GAP / row_height,
            wspace=0.07 * columns,
        )
        return [self._figure.add_subplot(cells[divmod(index, columns)]) for index in range(count)]

    def legend(self, *keys: Artist) -> None:
        corner = (1 - RIGHT / WIDTH, 1 - 0.22 / self._height)
        self._figure.legend(handles=keys, loc="upper right", bbox_to_anchor=corner, ncols=len(keys))

    def heat_scale(self, highest: float, title: str) -> ScalarMappable:
        """Draws the key to HEAT, from 0 to `highest`, where a legend would be."""
        scale = ScalarMappable(Normalize(0, highest or 1), HEAT)
        left, bottom = 1 - (RIGHT + 1.8) / WIDTH, 1 - 0.32 / self._height
        bar = self._figure.add_axes((left, bottom, 1.8 / WIDTH, 0.09 / self._height))
        key = self._figure.colorbar(scale, bar, orientation="horizontal", ticks=MaxNLocator(4))
        key.outline.set_visible(False)
        bar.text(-0.05, 0.5, title, ha="right", va="center", transform=bar.transAxes)
        return scale


@dataclass(frozen=True)
class Drawing:
    """How one chart is drawn below its title."""

    note: str
    inner_height: float  # inches between the heading and the axis labels
    draw: Callable[[Frame], None]

    @property
    def height(self) -> float:
        return HEADING + self.inner_height + FOOT


def grid_height(count: int, columns: int, row_height: float) -> float:
    return _PANEL_NAME + math.ceil(count / columns) * (row_height + _ROW_GAP) - _ROW_GAP


def key(label: str, colour: str, marker: str = "", *, hollow: bool = False) -> Line2D:
    """An entry of a legend: a marker, or else a line."""
    face, line = "white" if hollow else colour, "" if marker else "-"
    return Line2D([], [], label=label, color=colour, marker=marker, mfc=face, ls=line, ms=6)


def short(text: object, most: int = 12) -> str:
    """Users' text as a label. Long names often differ only at the end, so that stays."""
    shown = printable(text)
    return shown if len(shown) <= most else f"{shown[: most - 4]}…{shown[-3:]}"


def rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else number(float(f"{value:.3g}"))


def some_of(shown: int, total: int, what: str) -> str:
    """A sentence that says what a chart leaves out, if anything."""
    return f" Shown: the {shown} {what}, of {total:,}." if shown < total else ""


def duration(clock: Clock, units: float) -> str:
    seconds = units * clock.unit
    return f"{seconds:,.0f} s" if seconds % 60 else f"{seconds / 60:,.0f} min"


def duration_unit(clock: Clock, durations: Sequence[float]) -> tuple[float, str]:
    """What to multiply time units by to show these durations, and the name of that unit."""
    longest = max(map(abs, durations), default=0) * clock.unit
    return (clock.unit / 60, "min") if longest >= 300 or clock.unit >= 60 else (clock.unit, "s")


def clock_step(clock: Clock, least: float) -> float:
    """A round stretch of time, of `least` time units or more."""
    if clock.epoch is None:
        power: float = 10 ** math.floor(math.log10(max(1, least)))
        return next(power * step for step in (1, 2, 5, 10) if power * step >= least)
    steps = [step for step in _CLOCK_STEPS if step % clock.unit == 0 and step >= least * clock.unit]
    return (steps[0] if steps else DAY * math.ceil(least * clock.unit / DAY)) / clock.unit


def time_axis(axes: Axes, clock: Clock, start: float, end: float, ticks: int = 14) -> None:
    axes.set_xlim(start, max(end, start + 1))
    if clock.epoch is None:
        digits = len(f"{max(abs(start), abs(end)):,.0f}")
        ticks = ticks * 8 // max(8, digits)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    else:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: clock.show(round(time))))
    axes.xaxis.set_major_locator(MultipleLocator(clock_step(clock, max(1, end - start) / ticks)))


def time_title(clock: Clock) -> str:
    if clock.epoch:
        return "time"
    return {1: "time (s)", 60: "time (min)"}.get(clock.unit, f"time (units of {clock.unit} s)")


def count_axis(axes: Axes, highest: float) -> None:
    axes.set_ylim(0, max(1, highest) * 1.1)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def remark(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="right", color=MUTED, size=8, weight="normal")


def padded(times: Sequence[float]) -> tuple[float, float]:
    first, last = min(times), max(times)
    margin = max(1, (last - first) * 0.025)
    return first - margin, last + margin


def label_apart(axes: Axes, labels: Sequence[tuple[str, float, float]], rise: float = 6) -> None:
    """Write each (text, x, y) above its point, unless an earlier label is in the way."""
    taken: list[tuple[float, float, float]] = []
    to_inches = axes.transData + axes.figure.dpi_scale_trans.inverted()
    for text, x, y in labels:
        (across, up), half = to_inches.transform((x, y)), 0.04 * len(text) + 0.05
        across = min(max(across, LEFT + half), WIDTH - RIGHT - half)
        if all(abs(across - a) > half + h or abs(up - u) > 0.24 for a, u, h in taken):
            taken.append((across, up, half))
            look: dict[str, Any] = {"ha": "center", "size": 8, "bbox": BACKING, "zorder": 9}
            point = tuple(to_inches.inverted().transform((across, up)))
            axes.annotate(text, point, (0, rise), textcoords="offset points", **look)
