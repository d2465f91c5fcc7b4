"""A table of flights as the fields of an instance."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from cpsched.base.clock import DAY
from cpsched.base.documents import parse_json, parse_yaml
from cpsched.base.notes import warn
from cpsched.base.text import listed
from cpsched.formats.grids.cells import to_text, to_truth
from cpsched.formats.sheets import wake
from cpsched.formats.sheets.airports import ENDS, spelt_as
from cpsched.formats.sheets.columns import DEPARTURE, targeted_runway
from cpsched.formats.sheets.ids import read_ids
from cpsched.formats.sheets.schema import Schema
from cpsched.formats.sheets.supplements import Supplements, read_separation
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.timeline import Timeline

_SLOT_OPENS, _SLOT_CLOSES = 300, 600  # seconds before and after a CTOT


def read_flights(
    table: Table, schema: Schema, given: Supplements, timeline: Timeline, unit: int
) -> dict[str, Any]:
    """The `flights`, and the separation if they need one."""
    times, others = timeline.main, timeline.others
    days = [time * unit // DAY if timeline.epoch else 0 for time in times]
    columns: dict[str, Any] = {
        "id": read_ids(table, times, days),
        schema.own_time: _with_runway_targets(times, others),
        "operation": table.operations,
        **others,
    }
    fields: dict[str, Any] = {}
    if "separation" in schema.settings and "class" in schema.types:
        fields["separation"] = given.fields.get("separation")
        if fields["separation"] is None:
            fields["separation"] = read_separation(wake.assumed_preset(table))
    if fields or schema.form.has_wake_classes:
        columns["class"] = wake.read_classes(table, columns["id"], fields.get("separation"))
    for name, form in schema.types.items():
        if name not in columns and name in table and form != "time":
            is_text = form == "string"
            columns[name] = (
                table.texts(name) if is_text else table.parse(name, _reader(table, form))
            )
        has_default = form in ("number", "integer") and name in schema.defaults
        if name in table and (has_default or name in table.chosen):
            _warn_of_blanks(table, name, columns.get(name, []))
    if graph := given.fields.get("graph"):
        columns |= {end: spelt_as(graph.node, columns[end]) for end in ENDS if end in columns}
    columns = {name: values for name, values in columns.items() if name in schema.types}
    fields["flights"] = [
        {name: value for name, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]
    if "ctot" in others:
        _keep_slots(table, schema, fields["flights"], timeline, unit)
    return fields


def _warn_of_blanks(table: Table, name: str, values: Sequence[object]) -> None:
    if blank := [index for index, value in enumerate(values) if value is None]:
        warn(
            f"{table.title(name)} is blank, so {name} has its default, in {table.rows_named(blank)}"
        )


def _with_runway_targets(times: list[int], others: Mapping[str, list[int | None]]) -> list[Any]:
    columns = {runway: each for ours, each in others.items() if (runway := targeted_runway(ours))}
    if not columns:
        return times
    return [
        {runway: column[index] for runway, column in columns.items() if column[index] is not None}
        or time
        for index, time in enumerate(times)
    ]


def _keep_slots(
    table: Table, schema: Schema, flights: list[dict[str, Any]], timeline: Timeline, unit: int
) -> None:
    """A flight with a CTOT takes off from 5 minutes before it until 10 minutes after."""
    start = "earliest" if "earliest" in schema.types else schema.own_time
    missed, unbounded = [], []
    rows = zip(flights, timeline.main, timeline.others["ctot"], table.operations, strict=True)
    for flight, ready, ctot, operation in rows:
        if ctot is None or operation != DEPARTURE:
            continue
        opens, closes = ctot - _SLOT_OPENS // unit, ctot + _SLOT_CLOSES // unit
        if opens > flight.get(start, ready):
            flight[start] = opens
        if flight.get(start, ready) > closes:
            missed.append(flight["id"])
        elif "latest" in schema.types:
            flight["latest"] = min(closes, flight.get("latest", closes))
        else:
            unbounded.append(flight["id"])
    title = table.title("ctot")
    if missed:
        warn(f"ready too late for their {title}, and so planned without it: {listed(missed)}")
    if unbounded:
        warn(f"this problem has no deadlines, so these may miss their {title}: {listed(unbounded)}")


def _reader(table: Table, form: str) -> Callable[[str], object]:
    if item := form.partition("array of ")[2]:
        return lambda cell: _items(to_text(cell), _reader(table, item))
    readers: dict[str, Callable[[str], object]] = {
        "integer": table.whole,
        "number": table.number,
        "boolean": to_truth,
        "object": lambda cell: parse_yaml(to_text(cell)),
    }
    return readers.get(form, str)


def _items(text: str, read: Callable[[str], object]) -> object:
    if text.startswith("["):
        return parse_json(text)
    return [read(item) for item in re.split(r"[\s,;/|>]+", text) if item.strip("-")]
