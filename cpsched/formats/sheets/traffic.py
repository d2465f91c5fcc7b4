"""The movements in a table of flights: which rows count, what they do, and when."""

from typing import NamedTuple

from cpsched.base.errors import InputError
from cpsched.base.text import quoted
from cpsched.formats.sheets import movements
from cpsched.formats.sheets.airports import ENDS, keep_airport
from cpsched.formats.sheets.columns import ARRIVAL, DEPARTURE, counts_minutes, targeted_runway
from cpsched.formats.sheets.ids import leave_out_repeats
from cpsched.formats.sheets.schema import Schema
from cpsched.formats.sheets.statuses import leave_out_absent
from cpsched.formats.sheets.supplements import Supplements
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.time_columns import choose_times, join_hour_and_minute, taxi_times
from cpsched.formats.sheets.timeline import Timeline, read_timeline
from cpsched.rules.separation import Rules

_DURATIONS = ("occupancy", "turnaround", "max_delay", "transit", "gap")


class Traffic(NamedTuple):
    airport: str | None  # if there is just one
    timeline: Timeline


def read_traffic(table: Table, schema: Schema, given: Supplements, unit: int) -> Traffic:
    """Leaves the table with a row for each movement that counts."""
    movements.settle_vague_columns(table)
    join_hour_and_minute(table)
    are_visits = not schema.is_whole_flight and movements.holds_visits(table, given.airport)
    airport = _keep_movements(table, schema, given, are_visits=are_visits)
    movements.merge_sides(table)
    leave_out_absent(table)
    leave_out_repeats(table)
    targets = {
        name: index
        for index, name in enumerate(table.header)
        if schema.is_by_runway and targeted_runway(name)
    }
    table.columns |= targets
    sources = choose_times(table, schema.own_time, list(targets), are_visits=are_visits)
    main = {source.time for source in sources}
    timed = [name for name, form in schema.types.items() if form == "time" and name not in main]
    others = [
        ours for ours in (*timed, "ctot", *targets) if ours in table and ours != schema.own_time
    ]
    timeline = read_timeline(table, sources, others, unit=unit, style=given.times, day=given.day)
    for ours in (*_DURATIONS, *({*main, *others} if timeline.epoch is None else [])):
        is_read = ours not in ("gap", "turnaround") or ours in schema.types or "follows" in table
        if unit != 60 and ours in table and is_read and counts_minutes(table.title(ours)):
            raise InputError(f"{quoted(table.title(ours))} counts minutes: add --set time_unit=60")
    taxi = taxi_times(table, timeline.sources, unit)
    at_runway = [time + added for time, added in zip(timeline.main, taxi, strict=True)]
    return Traffic(airport, timeline._replace(main=at_runway))


def _keep_movements(
    table: Table, schema: Schema, given: Supplements, *, are_visits: bool
) -> str | None:
    only_departures = schema.form.departures_only
    if are_visits:  # its origin and destination are other airports than ours
        far_ends = {end: table.columns.pop(end) for end in ENDS if end in table}
        airport = keep_airport(table, given.airport, needs_one=not only_departures)
        table.columns |= {end: far_ends[end] for end in far_ends if end == "destination"}
        movements.split_visits(table)
    else:
        if only_departures and "origin" not in table and "airport" in table:
            table.pass_over("airport", to="origin")
        airport = keep_airport(table, given.airport, needs_one=not only_departures)
        may_land = (
            airport and "destination" in table and "origin" in table
        ) or "operation" in table
        if only_departures and (schema.is_whole_flight or not may_land):
            table.operations = [DEPARTURE] * len(table.rows)
        else:
            movements.read_operations(
                table, airport, matters=_tells_operations_apart(schema, given)
            )
    if only_departures:
        table.leave_out([operation == ARRIVAL for operation in table.operations], "as arrivals")
        if "origin" not in table and "airport" in table:
            table.pass_over("airport", to="origin")
        elif "origin" not in table and "route" not in table and airport:
            table.add("origin", [airport] * len(table.rows), sources=[])
    return airport


def _tells_operations_apart(schema: Schema, given: Supplements) -> bool:
    if schema.types and "operation" not in schema.types:
        return schema.form.departures_only
    if given.curve is not None or given.fields.keys() & {"graph", "rates", "dependencies"}:
        return True
    separation = given.fields.get("separation")
    if not isinstance(separation, Rules):
        return separation is None
    gaps = [value for name, value in separation if name.endswith((ARRIVAL, DEPARTURE))]
    return separation.preset is not None or any(each != gaps[0] for each in gaps)
