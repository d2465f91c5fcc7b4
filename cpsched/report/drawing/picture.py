"""Charts, one below the other, as PNG, SVG or PDF."""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names

from cpsched.base.clock import Clock
from cpsched.base.instance import Instance
from cpsched.base.notes import warn
from cpsched.base.result import Result
from cpsched.base.text import counted, printable
from cpsched.problems import charts as data
from cpsched.problems.charts import Chart
from cpsched.report.drawing import delays, loads, maps, periods, search, timeline
from cpsched.report.drawing.style import FAINT, INK, MUTED, WIDTH, Drawing, Frame, short
from cpsched.report.headline import key_figures, why_no_schedule

_DOTS_PER_INCH = 150
_LETTERS_IN_A_LINE = 120
_LINE_INCHES = 0.22
_MOST_WARNINGS = 5
# For scripts that matplotlib's own font lacks, where they are installed.
_WIDER_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Arial Unicode MS", "Malgun Gothic")
_STYLE = {
    "text.parse_math": False,  # an id such as $x^2$ stays as it is
    "text.color": INK,
    "font.size": 9,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "grid.color": "#e6eaee",
    "xtick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "xtick.labelsize": 8.5,
    "ytick.labelcolor": MUTED,
    "ytick.labelsize": 8.5,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.handlelength": 1.3,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.2,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "cpsched",
    "pdf.fonttype": 42,
}
_NO_DATES: dict[str, dict[str, Any]] = {
    ".svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    ".pdf": {"CreationDate": None},
}
_DRAWERS: dict[type, Callable[[Any, Clock], Drawing]] = {
    data.Timeline: timeline.timeline,
    data.Delays: delays.over_time,
    data.AirlineDelays: delays.by_airline,
    data.Queues: periods.queues,
    data.Curves: periods.curves,
    data.Loads: loads.loads,
    data.Map: maps.airspace,
    data.Windows: search.windows,
    data.Search: search.progress,
}


def picture(instance: Instance, result: Result, charts: Sequence[Chart], ending: str) -> bytes:
    """The charts below the result's name, status and figures."""
    figures = [f"{name} {value}" for name, value in key_figures(result).items()]
    texts = ["  ·  ".join([result.status, *figures]), *why_no_schedule(result)]
    texts += [f"Warning: {warning}." for warning in result.warnings[:_MOST_WARNINGS]]
    if more := result.warnings[_MOST_WARNINGS:]:
        texts.append(f"The result has {counted(len(more), 'more warning')}.")
    wrap = textwrap.TextWrapper(_LETTERS_IN_A_LINE, max_lines=6).wrap
    lines = [line for text in texts for line in wrap(printable(text))]

    def draw(frame: Frame) -> None:
        frame.write(short(instance.name, 64), 0.22, size=16, weight="bold")
        for index, line in enumerate(lines):
            frame.write(line, 0.56 + index * _LINE_INCHES, size=10)

    parts = [(0.62 + len(lines) * _LINE_INCHES, draw)]
    return _render(parts + [_part(chart, instance.clock) for chart in charts], ending)


def svg_of(chart: Chart, clock: Clock) -> str:
    return _render([_part(chart, clock)], ".svg").decode()


_Part = tuple[float, Callable[[Frame], None]]


def _part(chart: Chart, clock: Clock) -> _Part:
    drawing = _DRAWERS[type(chart)](chart, clock)

    def draw(frame: Frame) -> None:
        frame.write(chart.title, 0.2, size=12, weight="bold")
        frame.write(drawing.note, 0.48, color=MUTED)
        drawing.draw(frame)

    return drawing.height, draw


def _render(parts: Sequence[_Part], ending: str) -> bytes:
    heights, content = [height for height, _ in parts], io.BytesIO()
    fonts = ["DejaVu Sans", *sorted({*_WIDER_FONTS} & {*get_font_names()}), "sans-serif"]
    # From the defaults, as a user's own settings could send ids through TeX.
    with (
        matplotlib.style.context(["default", _STYLE, {"font.family": fonts}]),
        warnings.catch_warnings(record=True) as complaints,
    ):
        figure = Figure((WIDTH, sum(heights)), _DOTS_PER_INCH)
        rooms = figure.subfigures(len(parts), squeeze=False, hspace=0, height_ratios=heights)
        for (height, draw), room in zip(parts, rooms.flat, strict=True):
            draw(Frame(room, height))
        figure.savefig(content, format=ending[1:], metadata=_NO_DATES.get(ending))
    if ending != ".svg" and any("missing from" in str(each.message) for each in complaints):
        warn("no font here has all the letters; an SVG file keeps them")
    return content.getvalue()
