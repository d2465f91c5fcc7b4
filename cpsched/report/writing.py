"""Plans as a picture or a page."""

from collections.abc import Sequence
from pathlib import Path

from cpsched.base.errors import InputError
from cpsched.base.text import listed, quoted
from cpsched.formats.writing import write_bytes
from cpsched.report import PAGE_ENDINGS
from cpsched.report.page import page
from cpsched.report.picture import picture
from cpsched.report.plan import Plan


def write_report(plans: Sequence[Plan], path: Path, only: Sequence[str] = ()) -> None:
    """Write a page or a picture, by the ending of `path`. `only` names the charts to show."""
    if len({(plan.instance.time_unit, plan.instance.epoch) for plan in plans}) > 1:
        raise InputError("the two results were read with other time units or first days")
    every = dict.fromkeys(name for plan in plans for name in plan.charts)
    for name in only:
        if name not in every:
            there_are = listed(every) or "none"
            raise InputError(f"--chart: no chart {quoted(name)}; this result has {there_are}")
    names, ending = [*dict.fromkeys(only or every)], path.suffix.lower()
    is_page = ending in PAGE_ENDINGS
    write_bytes(path, page(plans, names).encode() if is_page else picture(plans, names, ending))
