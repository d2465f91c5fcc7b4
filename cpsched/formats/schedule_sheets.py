"""A schedule from a sheet that cpsched wrote and someone may have edited, or that was typed.

Only what decides the schedule is read: costs and delays may be stale after an edit.
"""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, get_args

from cpsched.base.columns import clock_column, holds_times
from cpsched.base.documents import parse_json, parse_yaml
from cpsched.base.errors import InputError, located
from cpsched.base.fields import plain_errors
from cpsched.base.notes import gathering_warnings
from cpsched.base.result import Override, Result, Row
from cpsched.formats.grids.cells import split_pairs, to_text, to_truth
from cpsched.formats.schedule_edits import TimeColumns
from cpsched.formats.sheets.columns import USUAL, Vocabulary, plain, vocabulary
from cpsched.formats.sheets.headers import load_table
from cpsched.formats.sheets.table import Table
from cpsched.formats.sources import Tabular
from cpsched.problems.kind import Kind
from cpsched.problems.kinds import KINDS, kind_named

Kinds = list[Kind[Any, Any, Any]]


def table_result(source: Tabular) -> Result:
    with gathering_warnings() as warnings:
        kinds = [kind_named(name) for name in KINDS]
        table = load_table(source.content, _vocabulary(kinds))
        table.name_columns(_vocabulary(kinds))
        solved = [pairs or {} for pairs in table.parse("as_solved", _pairs)]
        with located("column 'as_solved'"):
            lists = [parse_json(each.pop("mended")) for each in solved if "mended" in each]
            mends = [
                mend for each in lists for mend in (each if isinstance(each, list) else [each])
            ]
            result = _context(max(solved, key=len, default={}), mends)
            kinds = [kind_named(result.kind)] if result.kind else kinds
        rows = _rows(table, kinds, result)
        diversions = _diversions(table, rows) if "diverted_to" in table else None
    return result.model_copy(
        update={"schedule": rows, "diversions": diversions, "warnings": warnings}
    )


def _editable(kinds: Kinds) -> list[str]:
    """A sheet that does not name its kind may have the columns of any."""
    return list(dict.fromkeys(name for kind in kinds for name in kind.editable))


def _vocabulary(kinds: Kinds) -> Vocabulary:
    names = [*_editable(kinds), "diverted_to", "as_solved"]
    times = ["time", "times", *filter(holds_times, names)]
    exact = [*times, *map(clock_column, times), *(n for kind in kinds for n in kind.layout.truths)]
    return {
        **vocabulary(names),
        **{name: (plain(name),) for name in exact},
        "id": (*USUAL["id"], "flight"),
        "runway": ("runway", "rwy"),
    }


def _rows(table: Table, kinds: Kinds, result: Result) -> list[Row]:
    table.name_columns(known := _vocabulary(kinds))
    editable = [name for name in _editable(kinds) if name in table]
    keys = next((kind.keys for kind in kinds if kind.keys[0] in table), None)
    if keys is None:
        names = " or ".join(dict.fromkeys(kind.keys[0] for kind in kinds))
        raise InputError(f"a schedule needs a column called {names}")
    cells = zip(*map(table.peek, known), strict=True)
    table.leave_out([not any(row) for row in cells], "as a total or a note")
    table.leave_out_remarks(["period", "time", "times", "clock", *filter(holds_times, editable)])
    columns = {
        name: table.texts(name) if name in keys[:1] else table.parse(name, read)
        for name in editable
        if (read := _cell_reader(table, kinds, name))
    }
    rows = [
        {name: cells[index] for name, cells in columns.items() if cells[index] is not None}
        for index in range(len(table.rows))
    ]
    solved = [pairs or {} for pairs in table.parse("as_solved", _pairs)]
    for times in TimeColumns.of(table, result.clock, _editable(kinds), keys):
        times.settle(rows, solved, [name for kind in kinds for name in kind.layout.retimes])
    optional = {name for kind in kinds for name in (*kind.layout.truths, *kind.layout.retimes)}
    own = (name for kind in kinds if kind.keys == keys for name in kind.editable)
    for name in dict.fromkeys(own):
        if name in columns and name not in {*optional, "period"}:
            table.filled(name, columns[name])
    return rows


def _cell_reader(table: Table, kinds: Kinds, name: str) -> Callable[[str], object] | None:
    """None for a column of times, which is read together with its clock times."""
    layouts = [kind.layout for kind in kinds]
    if holds_times(name):
        return None
    if name == "period" or any(name in layout.counts for layout in layouts):
        return table.whole
    if any(name in layout.truths for layout in layouts):
        return to_truth
    return partial(_name, is_text=any(name in layout.texts for layout in layouts))


def _name(cell: str, *, is_text: bool) -> str | int:
    text = to_text(re.sub(r"^(\d+)\.0$", r"\1", cell))  # pandas writes the runway 1 as 1.0
    return int(text) if not is_text and re.fullmatch(r"0|-?[1-9]\d{0,17}", text) else text


def _pairs(cell: str) -> dict[str, str]:
    return split_pairs(to_text(cell))


def _context(solved: Mapping[str, str], mends: list[Any]) -> Result:
    fields: dict[str, Any] = {
        name: solved[name] for name in ("kind", "time_unit", "epoch") if name in solved
    }
    fields["overrides"] = {
        name: parse_yaml(solved[name]) for name in get_args(Override) if name in solved
    }
    fields["read_flags"] = solved.get("read_flags", "").split()
    fields["read_options"] = parse_json(solved.get("read_options", "{}"))
    fields["mended"] = mends
    if now := solved.get("now"):
        unlisted: Row = {"moved": [], "added": [], "cancelled": []}
        fields["changes"] = {"now": now, "frozen_until": now, "cost": 0, **unlisted}
    with plain_errors(fields):
        result = Result(status="feasible-mended" if fields["mended"] else "feasible", **fields)
    _ = result.clock
    return result


def _diversions(table: Table, rows: list[Row]) -> list[Row]:
    def read(cell: str) -> dict[str, int]:
        return {target: table.whole(count) for target, count in _pairs(cell).items()}

    return [
        {"from": row.get("airport"), "to": target, "period": row.get("period"), "count": count}
        for row, counts in zip(rows, table.parse("diverted_to", read), strict=True)
        for target, count in (counts or {}).items()
    ]
