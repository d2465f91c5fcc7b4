"""A table, and what supplements it, as a validated instance."""

import re
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.notes import note
from cpsched.base.text import counted, listed, quoted
from cpsched.formats.sheets.columns import USUAL
from cpsched.formats.sheets.days import spread_dates
from cpsched.formats.sheets.demand_tables import DEMAND_COLUMNS, holds_demand, read_demand
from cpsched.formats.sheets.flight_tables import read_flights
from cpsched.formats.sheets.headers import load_table
from cpsched.formats.sheets.schema import Schema, schema_of
from cpsched.formats.sheets.ssim import ssim_table
from cpsched.formats.sheets.supplements import Supplements
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.traffic import read_traffic
from cpsched.formats.sources import Tabular
from cpsched.problems.kinds import KINDS, kind_named, load_instance
from cpsched.problems.sheet import Clues, Draft

_FLIGHT = re.compile(r"flights\[(\d+)\]((?: \(id (?:'.*?'|\".*?\"|.{57}\.\.\.)\))?)(?:\.(\w+))?")


def table_instance(source: Tabular, name: str, given: Supplements, sheet: str | None) -> Instance:
    table = _load(source, given, sheet)
    is_expected = given.kind is not None and schema_of(given.kind).form.from_demand is not None
    is_demand = holds_demand(table, given.columns, is_expected=is_expected)
    kind = given.kind or _likely_kind(given, is_demand)
    schema, stated = schema_of(kind), given.fields_for(kind)
    if "graph" in schema.required and "graph" not in stated:
        raise InputError(f"a {kind} table needs --graph")
    if given.geography and (is_demand or not schema.is_whole_flight):
        raise InputError(f"--sectors is for a table of whole flights, not for a {kind} problem")
    known = DEMAND_COLUMNS if is_demand else schema.columns
    table.name_columns(
        {**known, **(given.geography.columns if given.geography else {})}, given.columns
    )
    table.leave_out_remarks(["time", "arrival", "departure", "earliest", "period", "hour"])
    spread_dates(table, given.day)
    unit = _time_unit(table, given)
    if is_demand:
        fields = _from_demand(table, schema, given, unit)
    else:
        fields = _from_flights(table, kind, given, stated, unit)
    table.log_columns()
    try:
        instance = load_instance({"kind": kind, "name": name, "time_unit": unit} | fields | stated)
    except InputError as error:
        raise InputError(_FLIGHT.sub(lambda at: _row(table, at), str(error))) from None
    hint = "" if given.kind else " (--kind names another)"
    note(f"read {counted(len(table.rows), 'row')} as a {kind} problem{hint}")
    return instance


def _load(source: Tabular, given: Supplements, sheet: str | None) -> Table:
    if source.is_ssim:
        return ssim_table(str(source.content), given.airport, given.day)
    known = schema_of(given.kind).columns if given.kind else USUAL
    return load_table(source.content, known, given.columns, sheet)


def _likely_kind(given: Supplements, is_demand: bool) -> str:
    """A graph or a curve suggests one problem, but a field that it lacks points to another."""
    clues = Clues(is_demand, given.curve is not None, given.fields.get("graph"))
    suited = next(name for name in KINDS if kind_named(name).sheet.suits(clues))
    has_sectors = clues.graph and any(node.type == "sector" for node in clues.graph.nodes)
    if is_demand or has_sectors or not any(clues):
        return suited
    wanted = given.fields.keys() - {"separation", "graph"}
    fields = {name: kind_named(name).instance.model_fields for name in (suited, *KINDS)}
    return next((name for name in fields if wanted <= fields[name].keys()), suited)


def _time_unit(table: Table, given: Supplements) -> int:
    units = set(table.parse("time_unit", table.whole)) - {None}
    if len(units) > 1:
        raise InputError(f"{quoted(table.title('time_unit'))} must be the same in every row")
    unit = given.fields.get("time_unit", units.pop() if units else None)
    if unit is None:
        unit = given.geography.assume_time_unit() if given.geography else 1
    return Instance(kind="any", time_unit=unit).time_unit


def _from_demand(table: Table, schema: Schema, given: Supplements, unit: int) -> dict[str, Any]:
    if schema.form.from_demand is None:
        readers = listed((name for name in KINDS if kind_named(name).sheet.from_demand), "or")
        raise InputError(f"a table of demand by period is a {readers} problem, not {given.kind}")
    demand, fields = read_demand(table, given, unit)
    return fields | schema.form.from_demand(demand, given.curve_for)


def _from_flights(
    table: Table, kind: str, given: Supplements, stated: dict[str, Any], unit: int
) -> dict[str, Any]:
    schema = schema_of(kind)
    finest = given.geography.reading_unit(table, unit) if given.geography else unit
    traffic = read_traffic(table, schema, given, finest)
    fields: dict[str, Any] = {"time_unit": unit, "epoch": traffic.timeline.epoch}
    if schema.types:
        fields |= read_flights(table, schema, given, traffic.timeline, finest)
    if given.geography:
        from cpsched.formats.timetable.building import through_sectors

        bare = load_instance(
            stated | {"kind": kind, "time_unit": unit, "flights": [], "restrictions": []}
        )
        stated |= through_sectors(table, fields, finest, given, bare)
        fields |= {name: stated.pop(name) for name in ("epoch", "flights")}
    if given.curve is not None and "curve" in schema.settings:
        fields["curve"] = given.curve_for(traffic.airport)
    draft = Draft(
        fields=fields,
        given=stated,
        curve_for=given.curve_for,
        airport=traffic.airport,
        operations=table.operations,
        times=traffic.timeline.main,
        row_numbers=table.numbers,
        titles={ours: table.title(ours) for ours in table.columns},
        texts=table.texts,
        is_timetable=given.geography is not None,
    )
    schema.form.complete(draft)
    return fields


def _row(table: Table, place: re.Match[str]) -> str:
    """A place such as flights[3].latest, in the table's own terms."""
    index, flight, field = int(place[1]), place[2], place[3]
    if index >= len(table.rows):
        return place[0]
    column = f", column {quoted(table.title(field) if field in table else field)}" if field else ""
    return f"{table.place(index)}{flight}{column}"
