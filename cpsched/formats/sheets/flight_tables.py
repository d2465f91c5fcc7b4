"""A table of flights as the fields of an instance."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from cpsched.base.clock import DAY
from cpsched.base.documents import parse_json, parse_yaml
from cpsched.base.errors import InputError
from cpsched.base.notes import note, rows_named, warn
from cpsched.base.text import counted, listed, quoted
from cpsched.formats.grids.cells import BLANKS, to_text, to_truth
from cpsched.formats.sheets import movements, wake
from cpsched.formats.sheets.columns import counts_minutes, plain, targeted_runway
from cpsched.formats.sheets.movements import ARRIVAL, DEPARTURE
from cpsched.formats.sheets.schema import Schema
from cpsched.formats.sheets.supplements import Supplements, read_separation
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.timeline import Timeline, read_timeline
from cpsched.rules.separation import PRESET_CLASSES, known_classes

_DURATIONS = ("occupancy", "turnaround", "max_delay", "transit")


class Traffic(NamedTuple):
    """The rows that count: each one's operation and time, and the airport if there is just one."""

    airport: str | None
    operations: list[str]
    timeline: Timeline


def read_traffic(table: Table, schema: Schema, given: Supplements, unit: int) -> Traffic:
    movements.settle_vague_columns(table)
    only_departures = schema.form.departures_only
    if only_departures and "origin" not in table and "airport" in table:
        table.columns["origin"] = table.columns.pop("airport")
    airport = movements.keep_airport(table, given.airport, needs_one=not only_departures)
    movements.leave_out_cancelled(table)
    if only_departures and not schema.is_whole_flight and (airport or "operation" in table):
        operations = movements.read_operations(table, airport, DEPARTURE)
        table.leave_out([operation == ARRIVAL for operation in operations], "as arrivals")
    if only_departures:
        operations = [DEPARTURE] * len(table.rows)
    else:
        is_ready = "time" in table and plain(table.title("time")).startswith("ready")
        leave = is_ready or (DEPARTURE in table and ARRIVAL not in table)
        operations = movements.read_operations(table, airport, DEPARTURE if leave else ARRIVAL)
    targets = _name_runway_targets(table) if schema.is_by_runway else []
    main = _own_time_columns(table, schema, operations, targets)
    fields = schema.types
    others = [name for name, form in fields.items() if form == "time" and name != schema.own_time]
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
    table: Table, schema: Schema, given: Supplements, traffic: Traffic, unit: int
) -> dict[str, Any]:
    """The `flights`, and the other fields that follow from them."""
    forms, (epoch, times, others) = schema.types, traffic.timeline
    days = [time * unit // DAY if epoch else 0 for time in times]
    columns: dict[str, Any] = {
        "id": movements.read_ids(table, traffic.operations, days),
        schema.own_time: _with_runway_targets(table, times, others),
        "operation": traffic.operations,
        **others,
    }
    fields: dict[str, Any] = {}
    if "class" in forms:
        known: Collection[str] | None = PRESET_CLASSES["icao"]
        if "separation" in schema.settings:
            fields["separation"] = given.fields.get("separation")
            if fields["separation"] is None:
                fields["separation"] = _assumed_separation(table)
            known = known_classes(fields["separation"])
        columns["class"] = _classes(table, known, has_default="separation" not in schema.settings)
    for name, form in forms.items():
        if name not in columns and name in table and form != "time":
            is_text = form == "string"
            columns[name] = (
                table.texts(name) if is_text else table.parse(name, _reader(table, form))
            )
            if form in ("number", "integer") and None in columns[name]:
                blanks = [n for n, v in zip(table.numbers, columns[name], strict=True) if v is None]
                note(f"{name} is blank, and so has its default, in {rows_named(blanks)}")
    columns = {name: values for name, values in columns.items() if name in forms}
    fields["flights"] = [
        {name: value for name, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]
    return fields


def _own_time_columns(
    table: Table, schema: Schema, operations: list[str], targets: list[str]
) -> list[str]:
    """For each row, the first column that gives its time."""
    preferred = ["time"] if schema.own_time == DEPARTURE else [schema.own_time, "time"]
    preferred.sort(key=lambda ours: ours not in table.chosen)
    choices = {}
    for operation in dict.fromkeys(operations):
        usable = [ours for ours in (*preferred, operation, *targets) if ours in table]
        other = ARRIVAL if operation == DEPARTURE else DEPARTURE
        if not usable and "earliest" in table:
            usable = ["earliest"]
        if not usable and "operation" in table and other in table and "origin" not in table:
            warn(f"{table.title(other)} is read as the time of {operation}s too")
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
    note(f"assumed the {preset} separations (--separation gives others)")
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
        note(f"wake classes follow from the aircraft types in {table.title('type')}")
    if known is not None and classes and not any(classes):
        medium = "D" if "D" in names and "M" not in names else "M"
        if medium not in names:
            raise table.missing(f"the classes {listed(names)} of the separation", "class")
        warn(f"no column gives a wake class or type: assumed {medium} for all")
        return [None if has_default else medium] * len(classes)
    if has_default and (blank := classes.count(None)):
        warn(f"assumed class M for {counted(blank, 'row')} without one")
    return classes


def _reader(table: Table, form: str) -> Callable[[str], object]:
    if item := form.partition("array of ")[2]:
        return lambda cell: _items(to_text(cell), _reader(table, item))
    if form == "object":
        return lambda cell: parse_yaml(to_text(cell))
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
