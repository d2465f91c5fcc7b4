"""An instance as the rows of a table, and what a table cannot hold."""

from collections.abc import Callable
from datetime import datetime, timedelta

from cpsched.base.clock import DAY, MIDNIGHT, Clock
from cpsched.base.instance import Instance
from cpsched.base.result import Row
from cpsched.formats.sheets.days import start_before_midnight
from cpsched.formats.sheets.schema import schema_of

_HELD = {"format", "kind", "name", "source", "epoch", "time_unit", "flights", "warnings"}


def instance_rows(instance: Instance) -> tuple[list[Row], list[str]]:
    """The rows, and the names of the fields that they leave out."""
    show = _time_writer(instance)
    if to_demand := schema_of(instance.kind).form.to_demand:
        rows, names = to_demand(instance)
        rows = [row | {"time": show(row["time"])} for row in rows]
        _name_days(instance, rows, ["time"], "time")
        rows = rows or [dict.fromkeys(("airport", "period", "arrivals", "departures"))]
    else:
        data = instance.dump()
        rows, names = _flight_rows(instance, data["flights"], show), list(data)
    if instance.epoch is None or instance.time_unit != 1:  # also says that 517 is no clock time
        rows = [
            row | {"time_unit": instance.time_unit} if any(row.values()) else row for row in rows
        ]
    return rows, [name for name in dict.fromkeys(names) if name not in _HELD]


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
    schema = schema_of(instance.kind)
    forms, own = schema.types, schema.own_time
    # A blank cell is warned of, so a column that is written has every flight's value.
    written = {"operation", "class"}.union(*flights)
    defaults = {name: value for name, value in schema.defaults.items() if name in written}
    rows = []
    for flight in flights:
        row: Row = {}
        for name, value in ({"id": flight["id"]} | defaults | flight).items():
            if isinstance(value, dict) and name == own:
                row |= {f"{name}[{runway}]": show(time) for runway, time in value.items()}
            elif forms[name] == "array of time":
                row[name] = " ".join(str(show(time)) for time in value)
            else:
                row[name] = show(value) if forms[name] == "time" else value
        rows.append(row)
    _name_days(instance, rows, [name for name, form in forms.items() if form == "time"], own)
    return rows or [dict.fromkeys(("id", own))]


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
