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
from cpsched.problems.charts import Chart
from cpsched.report.drawing.picture import svg_of
from cpsched.report.headline import key_figures, why_no_schedule
from cpsched.report.tables import Cells, tables_of
from cpsched.report.terminal import change_lines

# Browsers are slow to lay out a long table, and to open a very long one at all.
_ROWS_AT_FIRST = 500
_MOST_ROWS = 50_000


class _Table(NamedTuple):
    title: str
    columns: dict[str, bool]  # whether each holds numbers
    cells: list[tuple[str, ...]]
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
        charts=[(chart, _inline(chart, instance.clock)) for chart in charts],
        rows_at_first=_ROWS_AT_FIRST,
        tables=[_table(title, rows, Cells(result)) for title, rows in tables.items() if rows],
    )


def _inline(chart: Chart, clock: Clock) -> Markup:
    """matplotlib has escaped the text. Its ids for groups would repeat from chart to chart."""
    svg = svg_of(chart, clock)
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]))


def _table(title: str, rows: Sequence[Row], cells: Cells) -> _Table:
    shown = rows[:_MOST_ROWS]
    columns = cells.columns(shown)
    texts = zip(*(column.texts for column in columns.values()), strict=True)
    is_numeric = {name: column.is_numeric for name, column in columns.items()}
    return _Table(title, is_numeric, list(texts), len(rows))
