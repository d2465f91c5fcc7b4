"""A table of demand: a row for each airport and period, with its arrivals and departures."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.notes import note, warn
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets import movements
from cpsched.formats.sheets.supplements import Supplements, inline_curve
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.timeline import read_timeline
from cpsched.problems.sheet import Demand

_SIDES = ("arrivals", "departures")
_SPAN = re.compile(r"(\d\d?:\d\d) ?[-\u2013] ?\d\d?:\d\d")


def read_demand(table: Table, given: Supplements, unit: int) -> tuple[list[Demand], dict[str, Any]]:
    """Each airport's demand, and the fields that say when the periods are."""
    airport = movements.keep_airport(table, given.airport, needs_one=False)
    names = [airport] * len(table.rows)
    if "airport" in table:
        names = list(table.filled("airport", table.texts("airport")))
    rows_of = defaultdict(list)
    for index, name in enumerate(names):
        rows_of[name].append(index)
    fields, stamps = _stamps(table, given, unit)
    if stamps:
        fields |= _put_in_order(table, rows_of, stamps, unit, given)
    series: list[list[Any]] = [
        table.filled(side, table.parse(side, _count(table))) for side in _SIDES
    ]
    series.append(table.parse("curve", _curve_cell) if given.curve is None else [None] * len(names))
    if "period_minutes" not in {**fields, **given.fields}:
        warn("assumed periods of 15 minutes (--set period_minutes=N)")
    demand = [
        Demand(name, *([each[i] for i in rows] for each in series))
        for name, rows in rows_of.items()
    ]
    return demand, fields


def _curve_cell(cell: str) -> object:
    curve = inline_curve(to_text(cell))
    if curve is None:
        raise InputError(f"expected arrivals/departures such as 0/8 4/6 7/4, not {quoted(cell)}")
    return curve


def _count(table: Table) -> Callable[[str], int]:
    def read(cell: str) -> int:
        if (count := table.whole(cell)) < 0:
            raise InputError(f"demand cannot be negative, as {count} is")
        return count

    return read


def _stamps(table: Table, given: Supplements, unit: int) -> tuple[dict[str, Any], list[int]]:
    """Each row's time, or else its period's number, or else nothing."""
    if "time" not in table and "period" in table:
        cells = table.peek("period")
        if any(":" in cell or (len(cell) == 4 and cell[0] == "0") for cell in cells) or given.times:
            table.columns["time"] = table.columns.pop("period")
    if "time" not in table:
        numbers = table.parse("period", table.whole)
        return {}, table.filled("period", numbers) if "period" in table else []
    column = table.columns["time"]
    for row in table.rows:  # of 17:45-18:00, the start
        if span := _SPAN.fullmatch(row[column]):
            row[column] = span[1]
    epoch, times, _ = read_timeline(table, ["time"] * len(table.rows), unit=unit, style=given.times)
    return {"epoch": epoch, "start": min(times, default=0)}, times


def _put_in_order(
    table: Table,
    rows_of: dict[str | None, list[int]],
    stamps: list[int],
    unit: int,
    given: Supplements,
) -> dict[str, Any]:
    """Sort each airport's rows, and refuse a period that is missing or there twice."""
    ours = "time" if "time" in table else "period"
    distinct = sorted(set(stamps))
    steps = Counter(after - before for before, after in pairwise(distinct))
    step = min(steps, default=1) if ours == "time" else 1
    for name, rows in rows_of.items():
        rows.sort(key=stamps.__getitem__)
        for period, index in enumerate(rows):
            if stamps[index] != distinct[0] + period * step:
                is_repeat = period > 0 and stamps[index] == stamps[rows[period - 1]]
                cause = "has this period twice" if is_repeat else "lacks the period before this"
                raise table.fault(index, ours, f"{name or 'the table'} {cause}")
    if ours == "period":
        if distinct[0]:
            note(f"the table's period {distinct[0]} is period 0 in the result")
        return {}
    if not steps:
        return {}
    minutes, seconds = divmod(step * unit, 60)
    if seconds or given.fields.get("period_minutes", minutes) != minutes:
        raise InputError(
            f"the times in {quoted(table.title('time'))} are {step * unit} s apart, "
            "which is not a period's length in minutes"
        )
    return {"period_minutes": minutes}
