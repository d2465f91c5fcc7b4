"""A capacity instance from a sheet of demand or of flights, and back."""

import json
from itertools import groupby
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.result import Row
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.sheet import CurveFor, Demand, Draft, SheetForm
from cpsched.problems.sheet_periods import count_by_period

_UNNAMED = "airport"
_HELD = {"id", "curve", "weather", "arrivals", "departures", "airports", "start", "period_minutes"}


def _from_flights(draft: Draft) -> None:
    grid, due = count_by_period(draft)
    arrivals, departures = ([each[side] for each in due] for side in ("arrival", "departure"))
    demand = Demand(draft.airport, arrivals, departures, [])
    draft.fields.update(_from_demand([demand], draft.curve_for), start=grid.start)


def _from_demand(airports: list[Demand], curve_for: CurveFor) -> dict[str, Any]:
    return {
        "airports": [
            {
                "id": each.airport or _UNNAMED,
                **_curves(each, curve_for),
                "arrivals": each.arrivals,
                "departures": each.departures,
            }
            for each in airports
        ]
    }


def _curves(demand: Demand, curve_for: CurveFor) -> dict[str, Any]:
    """A column's first curve is the airport's own, and stands for blanks. Others are weather."""
    if (given := curve_for(demand.airport)) is not None:
        return {"curve": given}
    if not any(demand.curves):
        raise InputError("a capacity table needs --curve, such as 0/8,4/6,7/4, or a curve column")
    usual = next(filter(None, demand.curves))
    weather, period = [], 0
    for curve, run in groupby(demand.curves):
        end = period + len(list(run))
        if curve and curve != usual:
            weather.append({"from": period, "to": end, "curve": curve})
        period = end
    return {"curve": usual, "weather": weather}


def _set_curves(data: dict[str, Any], curve_for: CurveFor) -> None:
    for airport in data["airports"] if isinstance(data.get("airports"), list) else []:
        if isinstance(airport, dict):
            airport["curve"] = curve_for(str(airport.get("id")))


def _to_demand(instance: CapacityInstance) -> tuple[list[Row], list[str]]:
    data, rows = instance.dump(), []
    for airport in data["airports"]:
        curves = {
            period: spell["curve"]
            for spell in airport.get("weather", [])
            for period in range(spell["from"], min(spell["to"], instance.periods))
        }
        for period in range(instance.periods):
            rows.append(
                {
                    "airport": airport["id"],
                    "period": period,
                    "time": instance.period_columns(period)["time"],
                    "arrivals": airport["arrivals"][period],
                    "departures": airport["departures"][period],
                    "curve": _curve_text(curves.get(period, airport["curve"])),
                }
            )
    names = [*data, *(name for airport in data["airports"] for name in airport)]
    return rows, [name for name in names if name not in _HELD]


def _curve_text(curve: Any) -> str:
    return json.dumps(curve) if isinstance(curve, dict) else " ".join(f"{a}/{d}" for a, d in curve)


SHEET = SheetForm(
    suits=lambda clues: clues.is_demand,
    complete=_from_flights,
    from_demand=_from_demand,
    to_demand=_to_demand,
    set_curves=_set_curves,
)
