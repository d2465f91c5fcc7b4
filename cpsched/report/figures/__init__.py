"""Each chart as a Vega specification, which the page and the pictures both draw.

Users' text enters a specification only as data, never as part of an expression or a field's name.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from cpsched.problems import charts
from cpsched.report.figures import curves, delays, loads, maps, search, timeline
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import Figure
from cpsched.report.plan import Plan

# A drawer gets a chart, the same chart of every plan, so as to share its scales, and the scene.
_DRAWERS: dict[type, Callable[[Any, Sequence[Any], Scene], Figure]] = {
    charts.Timeline: timeline.timeline,
    charts.Delays: delays.delays,
    charts.AirlineDelays: delays.airlines,
    charts.Loads: loads.loads,
    charts.Curves: curves.curves,
    charts.Map: maps.airspace,
    charts.Windows: search.windows,
    charts.Search: search.progress,
}


class Section(NamedTuple):
    """One chart, with a figure for each plan that has it."""

    name: str
    title: str
    figures: list[Figure | None]


def sections(plans: Sequence[Plan], names: Sequence[str], scene: Scene) -> Iterator[Section]:
    for name in names:
        each = [plan.charts.get(name) for plan in plans]
        peers = [chart for chart in each if chart]
        figures = [
            _DRAWERS[type(chart)](chart, peers, scene.of(plan)) if chart else None
            for plan, chart in zip(plans, each, strict=True)
        ]
        yield Section(name, peers[0].title, figures)
