"""Which rows of a table of flights count, what each is called, and whether it lands or leaves."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from cpsched.base.errors import InputError
from cpsched.base.notes import note, rows_named, warn
from cpsched.base.text import counted, listed, quoted
from cpsched.formats.grids.cells import BLANKS, to_text, to_truth
from cpsched.formats.sheets.columns import ACTUAL_ARRIVAL, ACTUAL_DEPARTURE, plain
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.wake import is_type

ARRIVAL, DEPARTURE = "arrival", "departure"
_OPERATIONS = {
    **dict.fromkeys(["a", "arr", "arrival", "arrivals", "arriving", "in", "inbound"], ARRIVAL),
    **dict.fromkeys(["land", "landing", "ldg"], ARRIVAL),
    **dict.fromkeys(["d", "dep", "departure", "departures", "departing", "out"], DEPARTURE),
    **dict.fromkeys(["outbound", "takeoff", "tkof"], DEPARTURE),
}
_ACTUAL = {*ACTUAL_ARRIVAL, *ACTUAL_DEPARTURE}
_ENDS = ("origin", "destination")
_FLIGHT_NUMBER = re.compile(r"\d{1,5}[A-Z]?", re.ASCII)


def settle_vague_columns(table: Table) -> None:
    """`Type` may hold operations and `Aircraft` types, and `Flight` may be the whole id."""

    def holds(ours: str) -> set[str]:
        return set() if ours in table.chosen else set(table.peek(ours)) - BLANKS

    def rename(ours: str, to: str) -> None:
        if to not in table:
            table.columns[to] = table.columns.pop(ours)

    for ours in ("type", "class"):
        words = holds(ours)
        is_telling = ours == "type" or any(len(word) > 1 for word in words)
        if words and is_telling and all(plain(word) in _OPERATIONS for word in words):
            rename(ours, "operation")
    if any(map(is_type, holds("aircraft"))):
        rename("aircraft", "type")
    if (
        "aircraft" in table
        and "number" not in table
        and plain(table.title("aircraft")) == "aircraft"
    ):
        rename("aircraft", "id")
    if "time" in table and "time" not in table.chosen:
        is_ours = plain(table.title("time")).startswith(("target", "ready"))
        rivals = [
            ours for ours in (ARRIVAL, DEPARTURE) if ours in table and not _is_actual(table, ours)
        ]
        if table.chosen & {ARRIVAL, DEPARTURE} or (rivals and not is_ours):
            del table.columns["time"]
    if "number" in table.chosen and "id" not in table.chosen:
        table.columns.pop("id", None)


def _is_actual(table: Table, ours: str) -> bool:
    return plain(table.title(ours)) in _ACTUAL


def keep_airport(table: Table, airport: str | None, *, needs_one: bool) -> str | None:
    """Keep the rows of one airport: the one asked for, or the only one that is in every row."""
    ends = ["airport"] if "airport" in table else [ours for ours in _ENDS if ours in table]
    is_told = ends == ["airport"] or len(ends) == 2 or _is_near_end(table, ends)
    if not table.rows or not ends or (airport is None and not (needs_one and is_told)):
        return airport
    columns = [[(name or "").upper() for name in table.texts(ours)] for ours in ends]
    rows = [set(names) - {""} for names in zip(*columns, strict=True)]
    is_board = ends != ["airport"] and needs_one and all(len(names) < 2 for names in rows)
    if is_board and ("operation" in table or (len(ends) == 2 and _names_operations(table))):
        return airport  # each row names only its far end
    counts: Counter[str] = Counter(name for names in rows for name in sorted(names))
    busiest = listed((f"{name[:40]} ({count:,})" for name, count in counts.most_common()), most=6)
    if airport is None:
        everywhere = [name for name, count in counts.items() if count == len(rows)]
        if len(everywhere) == 1:
            note(f"every row is at {everywhere[0]}, which is taken as the airport")
            return everywhere[0]
        if not counts or (len(ends) == 2 and _names_operations(table) and everywhere):
            return None
        raise InputError(f"the table has several airports: choose with --airport from {busiest}")
    wanted = airport.upper()
    if wanted not in counts:
        if not is_told and needs_one:
            return airport
        raise InputError(f"--airport: no row is at {quoted(airport)}; the table has {busiest}")
    for index, names in enumerate(rows):
        if wanted not in names and (blank := [column[index] for column in columns]).count(""):
            raise table.fault(index, ends[blank.index("")], "it is empty, and may be the airport")
    table.keep([wanted in names for names in rows])
    if others := len(rows) - len(table.rows):
        note(f"{wanted} has {counted(len(table.rows), 'row')}; {others:,} others are left out")
    return wanted


def _names_operations(table: Table) -> bool:
    return "operation" in table or (ARRIVAL in table) != (DEPARTURE in table)


def _is_near_end(table: Table, ends: list[str]) -> bool:
    """Origins with departure times are ours. With arrival times they are an arrivals board's."""
    timed = [ours for ours in (ARRIVAL, DEPARTURE) if ours in table]
    return (ends, timed) in ((["origin"], [DEPARTURE]), (["destination"], [ARRIVAL]))


def leave_out_cancelled(table: Table) -> None:
    """A record of a past day keeps them: like its actual times, they came after the plan."""
    if "cancelled" not in table:
        return
    is_status = "status" in plain(table.title("cancelled"))

    def is_cancelled(cell: str) -> bool:
        said = cell.lower().startswith(("cancel", "cnl", "cnx", "cxl"))
        return said or (not is_status and to_truth(cell))

    cancelled = [bool(value) for value in table.parse("cancelled", is_cancelled)]
    is_record = not _ACTUAL.isdisjoint(map(plain, table.header))
    timed = [ours for ours in ("time", ARRIVAL, DEPARTURE) if ours in table]
    by_plan = not any(_is_actual(table, ours) for ours in timed)
    if "cancelled" in table.chosen or not (is_record and by_plan):
        table.leave_out(cancelled, "as cancelled (--column cancelled= keeps them)")
    elif numbers := [n for n, gone in zip(table.numbers, cancelled, strict=True) if gone]:
        warn(
            f"kept as scheduled, though cancelled on the day: {rows_named(numbers)}; "
            f"--column cancelled={table.title('cancelled')} leaves them out"
        )


def read_operations(table: Table, airport: str | None, default: str) -> list[str]:
    """From a column, or the end that is at the airport, or the one time that is given."""
    stated = table.parse("operation", _operation)
    if "operation" in table and None not in stated:
        return table.filled("operation", stated)
    here = (airport or "").upper()
    leaves, lands = (
        [bool(here) and to_text(cell).upper() == here for cell in table.peek(end)]
        for end in ("origin", "destination")
    )
    has_departure, has_arrival = (
        [cell not in BLANKS for cell in table.peek(ours)] for ours in (DEPARTURE, ARRIVAL)
    )
    operations, assumed = [], 0
    for index, operation in enumerate(stated):
        if operation:
            operations.append(operation)
        elif leaves[index] != lands[index]:
            operations.append(DEPARTURE if leaves[index] else ARRIVAL)
        elif has_departure[index] != has_arrival[index]:
            operations.append(DEPARTURE if has_departure[index] else ARRIVAL)
        elif "operation" in table:
            raise table.fault(index, "operation", "it is empty")
        elif has_arrival[index]:
            raise table.fault(
                index,
                None,
                "it may be an arrival or a departure: give --airport or an operation column, "
                "or set one time aside with --column arrival= or --column departure=; "
                "for counts by period, give --kind capacity",
            )
        else:
            operations.append(default)
            assumed += 1
    if assumed:
        note(f"no column gives the operation: assumed {default} for {counted(assumed, 'row')}")
    return operations


def _operation(cell: str) -> str:
    if plain(cell) not in _OPERATIONS:
        raise InputError(f"expected arrival or departure, not {quoted(cell)}")
    return _OPERATIONS[plain(cell)]


def read_ids(table: Table, operations: Sequence[str], days: Sequence[int]) -> list[str]:
    """A flight number serves many legs and days, so what tells them apart is added to it."""
    if "id" in table:
        ids = table.filled("id", table.texts("id"))
        if plain(table.title("id")) == "id":
            return ids
    elif "number" in table:
        ids = _flight_numbers(table)
    else:
        note("no column gives an id: flights are numbered from 1 (--column id=NAME)")
        return [str(number) for number in range(1, len(table.rows) + 1)]
    given = ids
    markers: tuple[Callable[[], Sequence[str | None]], ...] = (
        lambda: table.texts("origin"),
        lambda: [operation[:3].upper() for operation in operations],
        lambda: [f"day{day + 1}" for day in days],
        lambda: table.texts("destination"),
    )
    for mark_of in markers:
        if len(set(ids)) == len(ids) or None in (marks := mark_of()):
            continue
        variety = Counter(name for name, _ in set(zip(ids, marks, strict=True)))
        ids = [
            f"{name}-{mark}" if variety[name] > 1 else name
            for name, mark in zip(ids, marks, strict=True)
        ]
    if changed := [new for old, new in zip(given, ids, strict=True) if old != new]:
        note(f"{len(changed):,} flights share an id, and are told apart as in {changed[0]}")
    return ids


def _flight_numbers(table: Table) -> list[str]:
    """A bare number gets its airline, and its origin so that other rows cannot change its id."""
    numbers = table.filled("number", table.parse("number", to_text, frozenset({""})))
    numbers = [number.removesuffix(".0") for number in numbers]
    if "airline" not in table or not all(map(_FLIGHT_NUMBER.fullmatch, numbers)):
        return numbers
    parts = zip(table.texts("airline"), numbers, table.texts("origin"), strict=True)
    ids = [
        f"{airline or ''}{number}{f'-{origin}' if origin else ''}"
        for airline, number, origin in parts
    ]
    if ids:
        note(f"ids are made from the airline and the flight number, as in {ids[0]}")
    return ids
