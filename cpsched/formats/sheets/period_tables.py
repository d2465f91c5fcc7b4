"""The periods of slot and capacity instances, from flights or from demand by period."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import groupby, pairwise
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_PERIODS
from cpsched.base.text import quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets import movements
from cpsched.formats.sheets.flight_tables import Traffic
from cpsched.formats.sheets.supplements import Supplements, inline_curve
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.timeline import read_timeline
from cpsched.rules.curve import Curve, Frontier, Lines
from cpsched.rules.periods import PeriodInstance

log = logging.getLogger("cpsched")

_SIDES = ("arrivals", "departures")
_UNNAMED = "airport"
_SPAN = re.compile(r"(\d\d?:\d\d) ?[-\u2013] ?\d\d?:\d\d")
_ARRIVAL_SECONDS, _DEPARTURE_SECONDS = 90, 60  # on one runway, as the presets' floors


def slot_fields(given: Supplements, traffic: Traffic, unit: int) -> dict[str, Any]:
    """Periods from the first flight until the last queue has cleared."""
    grid, due = _counted(given, traffic, unit)
    curve = given.curve_for(traffic.airport)
    if curve is None:
        curve = _one_runway(grid.period_minutes)
    frontier = Frontier(curve) if curve else None
    rates = [frontier.max_arrivals, frontier.max_departures] if frontier else []
    rate = min(filter(None, rates), default=1)
    periods, queue = 0, 0
    while periods < MAX_PERIODS and (queue or periods < len(due)):
        queue = max(0, queue + (due[periods].total() if periods < len(due) else 0) - rate)
        periods += 1
    _log_periods(grid, given.fields.get("periods", periods))
    return {"start": grid.start, "periods": periods, "curve": curve}


def demand_of_flights(given: Supplements, traffic: Traffic, unit: int) -> dict[str, Any]:
    grid, due = _counted(given, traffic, unit)
    _log_periods(grid, len(due))
    name = traffic.airport or _UNNAMED
    series = {side: [each[side[:-1]] for each in due] for side in _SIDES}
    return {"start": grid.start, "airports": [{"id": name, **_curve(given, name), **series}]}


def read_demand(table: Table, given: Supplements, unit: int) -> dict[str, Any]:
    """A row for each airport and period, with its arrivals and departures."""
    airport = movements.keep_airport(table, given.airport, needs_one=False)
    names = [airport or _UNNAMED] * len(table.rows)
    if "airport" in table:
        names = table.filled("airport", table.texts("airport"))
    rows_of = defaultdict(list)
    for index, name in enumerate(names):
        rows_of[name].append(index)
    fields, stamps = _stamps(table, given, unit)
    if stamps:
        fields |= _put_in_order(table, rows_of, stamps, unit, given)
    demand = {side: table.filled(side, table.parse(side, _count(table))) for side in _SIDES}
    curves = table.parse("curve", _curve_cell) if given.curve is None else []
    fields["airports"] = [
        {
            "id": name,
            **(_curves([curves[i] for i in rows]) if any(curves) else _curve(given, name)),
            **{side: [demand[side][i] for i in rows] for side in _SIDES},
        }
        for name, rows in rows_of.items()
    ]
    if "period_minutes" not in {**fields, **given.fields}:
        log.info("assumed periods of 15 minutes (--set period_minutes=N)")
    return fields


def _counted(
    given: Supplements, traffic: Traffic, unit: int
) -> tuple[PeriodInstance, list[Counter[str]]]:
    """The periods, and the operations that are due in each."""
    epoch, times, _ = traffic.timeline
    stated = {k: v for k, v in given.fields.items() if k in PeriodInstance.model_fields}
    grid = PeriodInstance(**{"kind": "periods", "time_unit": unit, "epoch": epoch, **stated})
    if "start" not in stated:
        first = min(times, default=0)
        grid = grid.model_copy(update={"start": first - first % grid.period_length})
    periods = [max(0, grid.period_at(time)) for time in times]
    if max(periods, default=0) >= MAX_PERIODS:
        raise InputError(f"the flights span more than the limit of {MAX_PERIODS:,} periods")
    due: list[Counter[str]] = [Counter() for _ in range(max(periods, default=-1) + 1)]
    for period, operation in zip(periods, traffic.operations, strict=True):
        due[period][operation] += 1
    return grid, due


def _log_periods(grid: PeriodInstance, periods: object) -> None:
    log.info(
        f"periods: {periods} of {grid.period_minutes} minutes from {grid.clock.show(grid.start)} "
        "(--set period_minutes=N)"
    )


def _one_runway(minutes: int) -> Curve:
    seconds = minutes * 60
    most = {"arrivals": seconds // _ARRIVAL_SECONDS, "departures": seconds // _DEPARTURE_SECONDS}
    log.warning(
        f"warning: no --curve is given: assumed one runway, with {most['arrivals']} arrivals or "
        f"{most['departures']} departures a period, or a mix in proportion"
    )
    line = {"arrivals": _ARRIVAL_SECONDS, "departures": _DEPARTURE_SECONDS, "limit": seconds}
    return Lines.model_validate({f"max_{side}": most[side] for side in most} | {"lines": [line]})


def _curve(given: Supplements, airport: str) -> dict[str, Curve]:
    curve = given.curve_for(None if airport == _UNNAMED else airport)
    if curve is None:
        raise InputError("a capacity table needs --curve, such as 0/8,4/6,7/4, or a curve column")
    return {"curve": curve}


def _curve_cell(cell: str) -> object:
    curve = inline_curve(to_text(cell))
    if curve is None:
        raise InputError(f"expected arrivals/departures such as 0/8 4/6 7/4, not {quoted(cell)}")
    return curve


def _curves(by_period: list[object]) -> dict[str, Any]:
    """The first curve is the airport's own and stands for blanks. Any other is weather."""
    usual: object = next(filter(None, by_period), [])
    weather, period = [], 0
    for curve, run in groupby(by_period):
        end = period + len(list(run))
        if curve and curve != usual:
            weather.append({"from": period, "to": end, "curve": curve})
        period = end
    return {"curve": usual, "weather": weather}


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
    table: Table, rows_of: dict[str, list[int]], stamps: list[int], unit: int, given: Supplements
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
                raise table.fault(index, ours, f"{name} {cause}")
    if ours == "period":
        if distinct[0]:
            log.info(f"the table's period {distinct[0]} is period 0 in the result")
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
