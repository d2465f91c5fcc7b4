"""A result as one HTML file that needs nothing else."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cpsched.base.clock import Clock
from cpsched.base.instance import Instance
from cpsched.base.result import Result, Row
from cpsched.base.text import printable
from cpsched.report.chart import Chart
from cpsched.report.headline import key_figures, why_no_schedule
from cpsched.report.picture import svg_of
from cpsched.report.terminal import cell_text, change_lines, tables_of

# Browsers are slow to lay out a long table, and to open a very long one at all.
_ROWS_AT_FIRST = 500
_MOST_ROWS = 50_000


class _Table(NamedTuple):
    title: str
    columns: dict[str, bool]  # whether each holds numbers
    cells: list[list[str]]
    total: int


def page(instance: Instance, result: Result, charts: Sequence[Chart]) -> str:
    environment = Environment(
        loader=PackageLoader("cpsched.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    tables = {**tables_of(result), "Schedule": result.schedule}
    return environment.get_template("page.html").render(
        instance=instance,
        result=result,
        figures=key_figures(result),
        why_no_schedule=why_no_schedule(result),
        changes=list(change_lines(result.changes, result.clock)) if result.changes else [],
        charts=[(chart, _inline(chart)) for chart in charts],
        rows_at_first=_ROWS_AT_FIRST,
        tables=[_table(title, rows, result.clock) for title, rows in tables.items() if rows],
    )


def _inline(chart: Chart) -> Markup:
    """matplotlib has escaped the text. Its ids for groups would repeat from chart to chart."""
    svg = svg_of(chart)
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]))


def _table(title: str, rows: Sequence[Row], clock: Clock) -> _Table:
    shown = rows[:_MOST_ROWS]
    names = dict.fromkeys(name for row in shown for name in row if row[name] is not None)
    if clock.epoch:
        names.pop("clock", None)  # times show as clock times then
    return _Table(
        title,
        {name: not any(isinstance(row.get(name), str | list) for row in shown) for name in names},
        [[cell_text(name, row.get(name), clock) for name in names] for row in shown],
        len(rows),
    )
