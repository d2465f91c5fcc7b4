"""A result as a picture or a page."""

from collections.abc import Sequence
from pathlib import Path

from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.result import Result
from cpsched.base.text import listed, quoted
from cpsched.formats.writing import write_bytes
from cpsched.report import PAGE_ENDINGS
from cpsched.report.charts import charts_of
from cpsched.report.drawing.picture import picture
from cpsched.report.page import page


def write_report(instance: Instance, result: Result, path: Path, only: Sequence[str] = ()) -> None:
    """Write a page or a picture, by the ending of `path`. `only` names the charts to show.

    The instance and the result are as `charts_of` needs them.
    """
    charts = {chart.name: chart for chart in charts_of(instance, result)}
    for name in only:
        if name not in charts:
            there_are = listed(charts) or "none"
            raise InputError(f"--chart: no chart {quoted(name)}; this result has {there_are}")
    shown, ending = [charts[name] for name in dict.fromkeys(only or charts)], path.suffix.lower()
    if ending in PAGE_ENDINGS:
        write_bytes(path, page(instance, result, shown).encode())
    else:
        write_bytes(path, picture(instance, result, shown, ending))
