"""A table of demand: a row for each airport and period, with its arrivals and departures."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.notes import note, warn
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import BLANKS, NO_VALUE, to_text
from cpsched.formats.sheets.airports import in_one_spelling, keep_airport
from cpsched.formats.sheets.columns import USUAL, plain, vocabulary
from cpsched.formats.sheets.movements import to_operation
from cpsched.formats.sheets.overnight import Source
from cpsched.formats.sheets.supplements import Supplements, inline_curve
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.time_columns import join_hour_and_minute
from cpsched.formats.sheets.timeline import read_timeline
from cpsched.problems.sheet import Demand

_SAMPLE = 200
_PERIOD_KEYS = ("airport", "period", "time", "hour", "minute", "date", "year", "month", "day")
_SIDES = ("arrivals", "departures")
_SPAN = re.compile(r"(\d\d?:\d\d|\d{4}|\d\d?)h? ?(?:[-\u2013~]|to) ?(\d\d?:\d\d|\d{4}|\d\d?)h?")
_COUNT = re.compile(r"-?(0|[1-9][\d,. ]*)(\.0+)?")
_HOUR = re.compile(r"(\d\d?)(?:\.0| ?h)?")
DEMAND_COLUMNS = {
    **vocabulary(["airport", "period", "curve", "date", "year", "month", "day", "time_unit"]),
    **vocabulary(["hour", "minute", "count", "operation"]),
    "time": (*USUAL["time"], "start", "starttime", "periodstart", "from", "timehour", "slot"),
    "arrivals": (*USUAL["arrivals"], "arr", "arrival", "inbound", "in"),
    "departures": (*USUAL["departures"], "dep", "departure", "outbound", "out"),
}


def holds_demand(table: Table, chosen: Mapping[str, str], *, is_expected: bool) -> bool:
    """Whether the rows are periods with counts, as no flight is named and no cell is a time."""
    names = {plain(name) for name in (*table.header, *filter(chosen.get, chosen))}
    if names & {*USUAL["id"], *USUAL["number"], "origin", "destination", "dest"}:
        return False
    if any(not names.isdisjoint(USUAL[ours]) for ours in (*_SIDES, "count")):
        counting = {name for ours in (*_SIDES, "count") for name in USUAL[ours]}
    elif is_expected or any(
        not names.isdisjoint(USUAL[ours]) for ours in ("time", "period", "hour")
    ):
        counting = {*DEMAND_COLUMNS["arrivals"], *DEMAND_COLUMNS["departures"]}
    else:
        return False
    counts = [i for i, name in enumerate(table.header) if plain(name) in counting]
    cells = [row[index] for row in table.rows[:_SAMPLE] for index in counts]
    cells = [cell for cell in cells if cell not in BLANKS and not NO_VALUE.fullmatch(cell)]
    are_counts = 2 * sum(bool(_COUNT.fullmatch(cell)) for cell in cells) >= len(cells)
    return not names.isdisjoint(counting) and are_counts


def read_demand(table: Table, given: Supplements, unit: int) -> tuple[list[Demand], dict[str, Any]]:
    """Each airport's demand, and the fields that say when the periods are."""
    airport = keep_airport(table, given.airport, needs_one=False)
    if "count" in table and table.columns.keys().isdisjoint(_SIDES):
        _count_by_operation(table)
    fields, stamps = _stamps(table, given, unit)
    names = [airport] * len(table.rows)
    if "airport" in table:
        written = table.filled("airport", table.texts("airport"))
        is_mixed = airport and len(set(written)) > 1
        names = names if is_mixed else list(in_one_spelling(written))
    rows_of = defaultdict(list)
    for index, name in enumerate(names):
        rows_of[name].append(index)
    if stamps:
        fields |= _put_in_order(table, rows_of, stamps, unit, given)
    series: list[list[Any]] = [_counts(table, side) for side in _SIDES]
    series.append(table.parse("curve", _curve_cell) if given.curve is None else [None] * len(names))
    if "period_minutes" not in given.fields:
        if "period_minutes" not in fields:
            warn("assumed periods of 15 minutes (--set period_minutes=N)")
        elif fields["period_minutes"] != 15 and given.curve is not None:
            warn(f"the curve counts aircraft in {fields['period_minutes']} minutes, as the rows do")
    demand = [
        Demand(name, *([each[i] for i in rows] for each in series))
        for name, rows in rows_of.items()
    ]
    return demand, fields


def _counts(table: Table, side: str) -> list[int]:
    if side in table:
        return table.filled(side, table.parse(side, _count(table)))
    warn(f"no column gives the {side}: assumed none (--column {side}=NAME)")
    return [0] * len(table.rows)


def _count_by_operation(table: Table) -> None:
    """Join a period's row of arrivals and its row of departures."""
    title = table.title("count")
    if "operation" not in table:
        raise InputError(
            f"{quoted(title)} may count arrivals or departures: "
            f"give --column arrivals={title} or --column departures={title}"
        )
    operations = table.filled("operation", table.parse("operation", to_operation))
    counts = table.filled("count", table.parse("count", _count(table)))
    keys = zip(*(table.peek(ours) for ours in _PERIOD_KEYS), strict=True)
    periods: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for index, (key, operation) in enumerate(zip(keys, operations, strict=True)):
        if periods[key].setdefault(f"{operation}s", index) != index:
            raise table.fault(index, "operation", "this period has it twice")
    table.take([min(rows.values()) for rows in periods.values()])
    for side in _SIDES:
        cells = [str(counts[rows[side]]) if side in rows else "0" for rows in periods.values()]
        table.add(side, cells, sources=["count"])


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
    for ours in ("time", "hour", "period"):
        if any(
            _start_of(cell) != cell for cell in table.values(ours)
        ):  # of 17:45-18:00 or 06-07, the start
            table.add(ours, [_start_of(cell) for cell in table.peek(ours)], sources=[ours])
    if "time" not in table and "hour" not in table and "period" in table:
        cells = table.peek("period")
        if any(":" in cell or (len(cell) == 4 and cell[0] == "0") for cell in cells) or given.times:
            table.pass_over("period", to="time")
    if "time" in table and not given.times and "time_unit" not in {**table.columns, **given.fields}:
        is_named_hour = plain(table.title("time")) in ("hora", "heure", "ora")
        if all(map(_HOUR.fullmatch, table.peek("time"))) and (is_named_hour or _are_hours(table)):
            warn(f"{table.title('time')} is read as the hour of the day (--times numbers if not)")
            table.columns["hour"] = table.columns.pop("time")
    join_hour_and_minute(table)
    if "time" not in table and "date" in table and "period" not in table:  # a row for each day
        table.add("time", ["00:00"] * len(table.rows), sources=["date"])
    if "time" not in table:
        if given.date is not None:
            raise table.missing("the times that --date needs", "time")
        numbers = table.parse("period", table.whole)
        return {}, table.filled("period", numbers) if "period" in table else []
    sources = [Source("time")] * len(table.rows)
    epoch, times, *_ = read_timeline(table, sources, unit=unit, style=given.times, day=given.day)
    return {"epoch": epoch, "start": min(times, default=0)}, times


def _start_of(cell: str) -> str:
    if not (span := _SPAN.fullmatch(cell)):
        return cell
    return f"{span[1]}:00" if len(span[1]) < 3 else span[1]


def _are_hours(table: Table) -> bool:
    """Numbers up to 24 that go up by one, as no period lasts a second."""
    hours = sorted({int(cell) for cell in table.peek("time") if cell.isdecimal()})
    return len(hours) > 1 and hours[-1] <= 24 and hours[-1] - hours[0] < len(hours)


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
    if is_hourly := "hour" in table and table.title("time") == table.title("hour"):
        step = max(1, 3600 // unit)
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
    if not steps and not is_hourly:
        return {}
    minutes, seconds = divmod(step * unit, 60)
    if seconds or given.fields.get("period_minutes", minutes) != minutes:
        raise InputError(
            f"the times in {quoted(table.title('time'))} are {step * unit} s apart, "
            "which is not a period's length in minutes"
        )
    return {"period_minutes": minutes}
