"""A table, and what supplements it, as a validated instance."""

import logging
import re
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.instance import Instance
from cpsched.base.text import counted, quoted
from cpsched.formats.sheets import period_tables
from cpsched.formats.sheets.columns import USUAL, Vocabulary, plain, vocabulary
from cpsched.formats.sheets.flight_tables import OWN_TIME, flight_fields, read_flights, read_traffic
from cpsched.formats.sheets.headers import load_table
from cpsched.formats.sheets.network_tables import settle_network
from cpsched.formats.sheets.supplements import Supplements
from cpsched.formats.sheets.table import Table
from cpsched.formats.sources import Tabular
from cpsched.problems.kinds import load_instance

log = logging.getLogger("cpsched")

_FLIGHT = re.compile(r"flights\[(\d+)\]((?: \(id (?:'.*?'|\".*?\"|.{57}\.\.\.)\))?)(?:\.(\w+))?")
_DEMAND_COLUMNS = {
    **vocabulary(["airport", "period", "curve", "date", "year", "month", "day", "time_unit"]),
    "time": (*USUAL["time"], "start", "periodstart", "from", "hour"),
    "arrivals": (*USUAL["arrivals"], "arr", "arrival"),
    "departures": (*USUAL["departures"], "dep", "departure"),
}


def table_instance(source: Tabular, name: str, given: Supplements, sheet: str | None) -> Instance:
    table = load_table(source.content, USUAL, given.columns, sheet)
    is_demand = _holds_demand(table, given)
    kind = given.kind or _likely_kind(given, is_demand)
    stated = _applicable(kind, given)
    table.name_columns(_DEMAND_COLUMNS if is_demand else _flight_columns(kind), given.columns)
    table.leave_out_remarks(["time", "arrival", "departure", "earliest", "period"])
    unit = _time_unit(table, given)
    if is_demand:
        fields = _from_demand(table, kind, given, unit)
    else:
        fields = _from_flights(table, kind, given, unit)
    table.log_columns()
    try:
        instance = load_instance({"kind": kind, "name": name, "time_unit": unit} | fields | stated)
    except InputError as error:
        raise InputError(_FLIGHT.sub(lambda at: _row(table, at), str(error))) from None
    hint = "" if given.kind else " (--kind names another)"
    log.info(f"read {counted(len(table.rows), 'row')} as a {kind} problem{hint}")
    return instance


def _holds_demand(table: Table, given: Supplements) -> bool:
    names = {plain(name) for name in (*table.header, *given.columns)}
    if names & {*USUAL["id"], *USUAL["number"]}:
        return False
    has_sides = all(names & set(_DEMAND_COLUMNS[side]) for side in ("arrivals", "departures"))
    has_ends = {"origin", "destination", "dest"} & names
    is_plural = given.kind == "capacity" or bool(names & {*USUAL["arrivals"], "period"})
    return has_sides and is_plural and not has_ends


def _likely_kind(given: Supplements, is_demand: bool) -> str:
    if is_demand:
        return "capacity"
    if graph := given.fields.get("graph"):
        has_sectors = any(node.type == "sector" for node in graph.nodes)
        return "network" if has_sectors else "departure"
    return "runway" if given.curve is None else "slot"


def _applicable(kind: str, given: Supplements) -> dict[str, Any]:
    if kind in ("departure", "network") and "graph" not in given.fields:
        raise InputError(f"a {kind} table needs --graph")
    return given.fields_for(kind)


def _flight_columns(kind: str) -> Vocabulary:
    fields = flight_fields(kind) if kind in OWN_TIME else {}
    spelt = {name for spellings in USUAL.values() for name in spellings}
    return {**USUAL, **vocabulary(name for name in fields if plain(name) not in spelt)}


def _time_unit(table: Table, given: Supplements) -> int:
    units = set(table.parse("time_unit", table.whole)) - {None}
    if len(units) > 1:
        raise InputError(f"{quoted(table.title('time_unit'))} must be the same in every row")
    unit = given.fields.get("time_unit", units.pop() if units else 1)
    return Instance(kind="any", time_unit=unit).time_unit


def _from_demand(table: Table, kind: str, given: Supplements, unit: int) -> dict[str, Any]:
    if kind != "capacity":
        raise InputError(f"a table of demand by period is a capacity problem, not {kind}")
    return period_tables.read_demand(table, given, unit)


def _from_flights(table: Table, kind: str, given: Supplements, unit: int) -> dict[str, Any]:
    traffic = read_traffic(table, kind, given, unit)
    fields = {"epoch": traffic.timeline.epoch}
    if kind == "capacity":
        return fields | period_tables.demand_of_flights(given, traffic, unit)
    if kind == "slot":
        fields |= period_tables.slot_fields(given, traffic, unit)
    fields |= read_flights(table, kind, given, traffic, unit)
    if kind == "network":
        settle_network(table, given, fields, unit)
    return fields


def _row(table: Table, place: re.Match[str]) -> str:
    """A place such as flights[3].latest, in the table's own terms."""
    index, flight, field = int(place[1]), place[2], place[3]
    if index >= len(table.rows):
        return place[0]
    column = f", column {quoted(table.title(field) if field in table else field)}" if field else ""
    return f"{table.place(index)}{flight}{column}"
