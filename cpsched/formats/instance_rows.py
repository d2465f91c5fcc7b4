"""An instance as the rows of a table, and what a table cannot hold."""

import json
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from cpsched.base.clock import DAY, MIDNIGHT, Clock
from cpsched.base.instance import Instance
from cpsched.base.result import Row
from cpsched.formats.sheets.days import start_before_midnight
from cpsched.formats.sheets.flight_tables import OWN_TIME, flight_fields

_HELD = {"format", "kind", "name", "source", "epoch", "time_unit", "flights", "airports"}
_HELD_BY_DEMAND = {"id", "curve", "weather", "arrivals", "departures", "start", "period_minutes"}


def instance_rows(instance: Instance) -> tuple[list[Row], list[str]]:
    """The rows, and the names of the fields that they leave out."""
    data = instance.dump()
    held, show = _HELD, _time_writer(instance)
    if instance.kind == "capacity":
        rows = _demand_rows(instance, data, show)
        names = [*data, *(name for airport in data["airports"] for name in airport)]
        held = held | _HELD_BY_DEMAND
    else:
        rows, names = _flight_rows(instance, data["flights"], show), list(data)
    if instance.epoch is None or instance.time_unit != 1:  # also says that 517 is no clock time
        rows = [
            row | {"time_unit": instance.time_unit} if any(row.values()) else row for row in rows
        ]
    return rows, [name for name in dict.fromkeys(names) if name not in held]


def _time_writer(instance: Instance) -> Callable[[int], object]:
    if instance.epoch is None:
        return int
    if instance.epoch == MIDNIGHT:
        return instance.clock.show
    zero = datetime.fromisoformat(instance.epoch)
    return lambda time: (zero + timedelta(seconds=time * instance.time_unit)).isoformat()


def _flight_rows(
    instance: Instance, flights: list[Row], show: Callable[[int], object]
) -> list[Row]:
    forms, own = flight_fields(instance.kind), OWN_TIME[instance.kind]
    # What a table would otherwise assume differently, or say that it assumes.
    defaults: Row = {"operation": "arrival"} if "operation" in forms else {}
    defaults |= {"class": "M"} if instance.kind == "slot" else {}
    rows = []
    for flight in flights:
        row: Row = {}
        for name, value in ({"id": flight["id"]} | defaults | flight).items():
            if isinstance(value, dict):
                row |= {f"{name}[{runway}]": show(time) for runway, time in value.items()}
            elif forms[name] == "array of time":
                row[name] = " ".join(str(show(time)) for time in value)
            else:
                row[name] = show(value) if forms[name] == "time" else value
        rows.append(row)
    _name_days(instance, rows, [name for name, form in forms.items() if form == "time"], own)
    return rows or [dict.fromkeys(("id", own))]


def _demand_rows(instance: Any, data: Row, show: Callable[[int], object]) -> list[Row]:
    rows = []
    for airport in data["airports"]:
        curves = {0: airport["curve"]} | {
            period: spell["curve"]
            for spell in airport.get("weather", [])
            for period in range(spell["from"], min(spell["to"], instance.periods))
        }
        for period in range(instance.periods):
            rows.append(
                {
                    "airport": airport["id"],
                    "period": period,
                    "time": show(instance.period_columns(period)["time"]),
                    "arrivals": airport["arrivals"][period],
                    "departures": airport["departures"][period],
                    "curve": _curve_text(curves.get(period, airport["curve"])),
                }
            )
    _name_days(instance, rows, ["time"], "time")
    return rows or [dict.fromkeys(("airport", "period", "arrivals", "departures"))]


def _curve_text(curve: Any) -> str:
    return json.dumps(curve) if isinstance(curve, dict) else " ".join(f"{a}/{d}" for a, d in curve)


def _name_days(instance: Instance, rows: list[Row], timed: list[str], own: str) -> None:
    """Write 08:05+0 wherever the reader might otherwise take a time to be on another day."""
    if instance.epoch != MIDNIGHT:
        return
    seconds, firsts = Clock().parse, []
    for row in rows:
        names = [name for name in row if name.partition("[")[0] in timed]
        times = [seconds(row[name]) for name in names]
        firsts.append(seconds(row[own]) if own in row else min(times))
        if max(times) - min(times) > DAY // 2 or max(times) >= DAY or min(times) < 0:
            row |= {name: _with_day(row[name]) for name in names}
    if start_before_midnight(firsts) is not None:
        rows[0] |= {
            name: _with_day(rows[0][name]) for name in rows[0] if name.partition("[")[0] == own
        }


def _with_day(time: str) -> str:
    return time if time[-2] in "+-" else f"{time}+0"
