"""What each flight of a table is called."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from cpsched.base.notes import note, warn
from cpsched.base.text import listed
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.columns import plain
from cpsched.formats.sheets.table import Table

_FLIGHT_NUMBER = re.compile(r"\d{1,5}[A-Z]?", re.ASCII)


def leave_out_repeats(table: Table) -> None:
    """One flight cannot move twice at once, so a row that is there twice counts once."""
    if table.columns.keys() & {"id", "number"} and not _is_ours(table):
        first: dict[tuple[str, ...], int] = {}
        rows = zip(table.operations, table.rows, strict=True)
        repeats = [first.setdefault((way, *row), i) != i for i, (way, row) in enumerate(rows)]
        table.leave_out(repeats, "as the same as an earlier row")


def read_ids(table: Table, times: Sequence[int], days: Sequence[int]) -> list[str]:
    """A flight number serves many legs and days, so what tells them apart is added to it."""
    if not table.columns.keys() & {"id", "number"}:
        note("no column gives an id: flights are numbered from 1 (--column id=NAME)")
        return [str(number) for number in range(1, len(table.rows) + 1)]
    ids = given = _written(table)
    markers: dict[str, Callable[[], Sequence[str | None]]] = {
        "origin": lambda: table.texts("origin"),
        "operation": lambda: [operation[:3].upper() for operation in table.operations],
        "day": lambda: [f"day{day + 1}" for day in days],
        "destination": lambda: table.texts("destination"),
    }
    wanted = ["operation"] if len(set(table.numbers)) < len(table.numbers) else []
    for marker in wanted + (["day"] if _is_ours(table) else list(markers)):
        if len(set(ids)) == len(ids) or None in (marks := markers[marker]()):
            continue
        variety = Counter(name for name, _ in set(zip(ids, marks, strict=True)))
        ids = [
            f"{name}-{mark}" if variety[name] > 1 else name
            for name, mark in zip(ids, marks, strict=True)
        ]
    if changed := [new for old, new in zip(given, ids, strict=True) if old != new]:
        note(f"{len(changed):,} flights share an id, and are told apart as in {changed[0]}")
    return ids if _is_ours(table) or len(set(ids)) == len(ids) else _numbered(ids, times)


def _is_ours(table: Table) -> bool:
    """A column that is called id must name each flight, and each once."""
    return "id" in table and plain(table.title("id")) == "id"


def _written(table: Table) -> list[str]:
    ids = table.texts("id")
    if _is_ours(table) or "id" in table.chosen:
        return table.filled("id", ids)
    if "number" in table and None in ids:
        ids = [own or number for own, number in zip(ids, _flight_numbers(table), strict=True)]
    if blank := [index for index, name in enumerate(ids) if name is None]:
        warn(f"flights without a number are called after their row: {table.rows_named(blank)}")
    return [name or f"row{number}" for name, number in zip(ids, table.numbers, strict=True)]


def _flight_numbers(table: Table) -> list[str | None]:
    """A bare number gets its airline, and its origin so that other rows cannot change its id."""
    numbers = table.parse("number", lambda cell: to_text(cell).removesuffix(".0"), frozenset({""}))
    if "airline" not in table or not all(map(_FLIGHT_NUMBER.fullmatch, filter(None, numbers))):
        return numbers
    parts = zip(table.texts("airline"), numbers, table.texts("origin"), strict=True)
    ids = [
        number and f"{airline or ''}{number}{f'-{origin}' if origin else ''}"
        for airline, number, origin in parts
    ]
    if ids:
        note(f"ids are made from the airline and the flight number, as in {ids[0]}")
    return ids


def _numbered(ids: list[str], times: Sequence[int]) -> list[str]:
    """The second ZQ55 of the day is ZQ55-2."""
    taken, uses, numbered = set(ids), Counter[str](), list(ids)
    for index in sorted(range(len(ids)), key=times.__getitem__):
        name = ids[index]
        uses[name] += 1
        if uses[name] > 1:
            while f"{name}-{uses[name]}" in taken:
                uses[name] += 1
            numbered[index] = f"{name}-{uses[name]}"
            taken.add(numbered[index])
    again = listed(new for old, new in zip(ids, numbered, strict=True) if old != new)
    warn(f"a flight number that is used again is read as another flight: {again}")
    return numbered
