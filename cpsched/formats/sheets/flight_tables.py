"""A table of flights as the fields of an instance."""

import logging
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any, NamedTuple, get_args

from cpsched.base.clock import DAY
from cpsched.base.documents import parse_json
from cpsched.base.errors import InputError
from cpsched.base.text import counted, listed, quoted
from cpsched.formats.grids.cells import BLANKS, to_text, to_truth
from cpsched.formats.sheets import movements, wake
from cpsched.formats.sheets.columns import counts_minutes, plain, targeted_runway
from cpsched.formats.sheets.movements import ARRIVAL, DEPARTURE
from cpsched.formats.sheets.supplements import Supplements, read_separation
from cpsched.formats.sheets.table import Table, rows_named
from cpsched.formats.sheets.timeline import Timeline, read_timeline
from cpsched.problems.kinds import kind_named
from cpsched.rules.separation import PRESET_CLASSES, known_classes

log = logging.getLogger("cpsched")

OWN_TIME = {"runway": "target", "departure": "ready", "slot": "earliest", "network": "departure"}
_DURATIONS = ("occupancy", "turnaround", "max_delay", "transit")


class Traffic(NamedTuple):
    """The rows that count: each one's operation and time, and the airport if there is just one."""

    airport: str | None
    operations: list[str]
    timeline: Timeline


@cache
def flight_fields(kind: str) -> dict[str, str]:
    """Each field of a kind's flights, with its JSON type: "time", "array of time" and so on."""

    def type_of(schema: Mapping[str, Any]) -> str:
        schema = (schema.get("anyOf") or schema.get("oneOf") or [schema])[0]
        if schema.get("type") == "array":
            return f"array of {type_of(schema['items'])}"
        return "time" if isinstance(schema.get("type"), list) else schema.get("type", "string")

    (flight,) = get_args(kind_named(kind).instance.model_fields["flights"].annotation)
    return {name: type_of(each) for name, each in flight.model_json_schema()["properties"].items()}


def read_traffic(table: Table, kind: str, given: Supplements, unit: int) -> Traffic:
    movements.settle_vague_columns(table)
    only_departures = kind in ("departure", "network")
    if kind == "departure" and "origin" not in table and "airport" in table:
        table.columns["origin"] = table.columns.pop("airport")
    airport = movements.keep_airport(table, given.airport, needs_one=not only_departures)
    movements.leave_out_cancelled(table)
    if kind == "departure" and (airport or "operation" in table):
        operations = movements.read_operations(table, airport, DEPARTURE)
        table.leave_out([operation == ARRIVAL for operation in operations], "as arrivals")
    if only_departures:
        operations = [DEPARTURE] * len(table.rows)
    else:
        is_ready = "time" in table and plain(table.title("time")).startswith("ready")
        leave = is_ready or (DEPARTURE in table and ARRIVAL not in table)
        operations = movements.read_operations(table, airport, DEPARTURE if leave else ARRIVAL)
    targets = _name_runway_targets(table) if kind == "runway" else []
    main = _own_time_columns(table, kind, operations, targets)
    fields = flight_fields(kind) if kind in OWN_TIME else {}
    others = [name for name, form in fields.items() if form == "time" and name != OWN_TIME[kind]]
    others = [ours for ours in others if ours in table and ours not in main] + targets
    is_leg = all(ours in table for ours in ("origin", "destination", DEPARTURE))
    timeline = read_timeline(
        table, main, others, unit=unit, style=given.times, from_departure=is_leg and ARRIVAL in main
    )
    timed = [*_DURATIONS, *({*main, *others} if timeline.epoch is None else [])]
    for ours in timed:
        if unit != 60 and ours in table and counts_minutes(table.title(ours)):
            raise InputError(f"{quoted(table.title(ours))} counts minutes: add --set time_unit=60")
    return Traffic(airport, operations, timeline)


def read_flights(
    table: Table, kind: str, given: Supplements, traffic: Traffic, unit: int
) -> dict[str, Any]:
    """The `flights`, and the other fields that follow from them."""
    forms, (epoch, times, others) = flight_fields(kind), traffic.timeline
    if kind == "departure" and "fix" in table:
        table.columns["destination"] = table.columns.pop("fix")
    elif kind == "departure" and "destination" in table and "route" not in table:
        log.info(
            f"{table.title('destination')} is read as the route's last fix (--column fix=NAME)"
        )
    days = [time * unit // DAY if epoch else 0 for time in times]
    columns: dict[str, Any] = {
        "id": movements.read_ids(table, traffic.operations, days),
        OWN_TIME[kind]: _with_runway_targets(table, times, others),
        "operation": traffic.operations,
        **others,
    }
    fields: dict[str, Any] = {}
    if "class" in forms:
        known: Collection[str] | None = PRESET_CLASSES["icao"]
        if kind != "slot":
            fields["separation"] = given.fields.get("separation")
            if fields["separation"] is None:
                fields["separation"] = _assumed_separation(table)
            known = known_classes(fields["separation"])
        columns["class"] = _classes(table, known, has_default=kind == "slot")
    for name, form in forms.items():
        if name not in columns and name in table and form != "time":
            is_text = form == "string"
            columns[name] = (
                table.texts(name) if is_text else table.parse(name, _reader(table, form))
            )
            if form in ("number", "integer") and None in columns[name]:
                blanks = [n for n, v in zip(table.numbers, columns[name], strict=True) if v is None]
                log.info(f"{name} is blank, and so has its default, in {rows_named(blanks)}")
    if kind == "runway" and "runways" not in given.fields:
        fields |= _runways_named(columns)
    columns = {name: values for name, values in columns.items() if name in forms}
    fields["flights"] = [
        {name: value for name, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]
    return fields


def _own_time_columns(
    table: Table, kind: str, operations: list[str], targets: list[str]
) -> list[str]:
    """For each row, the first column that gives its time."""
    preferred = ["earliest", "time"] if kind == "slot" else ["time"]
    preferred.sort(key=lambda ours: ours not in table.chosen)
    choices = {}
    for operation in dict.fromkeys(operations):
        usable = [ours for ours in (*preferred, operation, *targets) if ours in table]
        other = ARRIVAL if operation == DEPARTURE else DEPARTURE
        if not usable and "earliest" in table:
            usable = ["earliest"]
        if not usable and "operation" in table and other in table and "origin" not in table:
            log.warning(f"warning: {table.title(other)} is read as the time of {operation}s too")
            usable = [other]
        if not usable:
            raise table.missing(f"the time of {operation}s", "time")
        choices[operation] = usable
    if all(len(usable) == 1 for usable in choices.values()):
        return [choices[operation][0] for operation in operations]
    return [
        next((ours for ours in usable if row[table.columns[ours]] not in BLANKS), usable[0])
        for row, usable in zip(table.rows, map(choices.__getitem__, operations), strict=True)
    ]


def _name_runway_targets(table: Table) -> list[str]:
    targets = {name: index for index, name in enumerate(table.header) if targeted_runway(name)}
    table.columns |= targets
    return list(targets)


def _with_runway_targets(
    table: Table, times: list[int], others: Mapping[str, list[int | None]]
) -> list[Any]:
    columns = {runway: each for ours, each in others.items() if (runway := targeted_runway(ours))}
    if not columns:
        return times
    return [
        {runway: column[index] for runway, column in columns.items() if column[index] is not None}
        or time
        for index, time in enumerate(times)
    ]


def _assumed_separation(table: Table) -> Any:
    classes = {wake.class_named(cell, "ABCDEF") for cell in set(table.peek("class")) - BLANKS}
    is_recat = (
        classes and classes <= set("ABCDEF") and not any(map(wake.is_type, table.peek("class")))
    )
    preset = "recat-eu" if is_recat else "icao"
    log.info(f"assumed the {preset} separations (--separation gives others)")
    return read_separation(preset)


def _classes(table: Table, known: Collection[str] | None, *, has_default: bool) -> list[str | None]:
    """From a class where there is one, else from the type. `known` is None if any will do."""
    names = list(known or ())
    classes = table.parse("class", lambda cell: wake.class_named(to_text(cell), names))
    if known is None and any(classes):
        return classes
    if "type" in table and None in classes:
        types = table.texts("type")
        for index, name in enumerate(types):
            if classes[index] is None and name:
                try:
                    classes[index] = wake.class_of_type(name, names)
                except InputError as error:
                    if known is not None:
                        raise table.fault(index, "type", error) from None
        log.info(f"wake classes follow from the aircraft types in {table.title('type')}")
    if known is not None and classes and not any(classes):
        medium = "D" if "D" in names and "M" not in names else "M"
        if medium not in names:
            raise table.missing(f"the classes {listed(names)} of the separation", "class")
        log.warning(f"warning: no column gives a wake class or type: assumed {medium} for all")
        return [None if has_default else medium] * len(classes)
    if has_default and (blank := classes.count(None)):
        log.warning(f"warning: assumed class M for {counted(blank, 'row')} without one")
    return classes


def _reader(table: Table, form: str) -> Callable[[str], object]:
    if item := form.partition("array of ")[2]:
        return lambda cell: _items(to_text(cell), _reader(table, item))
    readers: dict[str, Callable[[str], object]] = {
        "integer": table.whole,
        "number": table.number,
        "boolean": to_truth,
    }
    return readers.get(form, str)


def _items(text: str, read: Callable[[str], object]) -> object:
    if text.startswith("["):
        return parse_json(text)
    return [read(item) for item in re.split(r"[\s,;/|>]+", text) if item.strip("-")]


def _runways_named(columns: Mapping[str, list[Any]]) -> dict[str, list[str]]:
    names = set(filter(None, map(targeted_runway, columns)))
    for field in ("runways", "pinned_runway", "planned_runway"):
        for value in filter(None, columns.get(field, [])):
            names.update(map(str, value) if isinstance(value, list) else [value])
    if not names:
        return {}
    log.info(f"the runways are those that the table names: {listed(sorted(names))}")
    return {"runways": sorted(names)}
