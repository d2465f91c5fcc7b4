"""Whether each row of a table lands, takes off or does both.

A row is either a leg, from its origin to its destination, or a visit: one aircraft's arrival at
the airport and its next departure. A visit is two movements, and so is a leg that ends where it
began.
"""

from contextlib import suppress
from itertools import islice

from cpsched.base.clock import DAY
from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.base.text import counted, quoted
from cpsched.formats.grids.cells import BLANKS
from cpsched.formats.sheets.airports import ENDS, codes
from cpsched.formats.sheets.columns import (
    ARRIVAL,
    DEPARTURE,
    OPERATIONS,
    SIDED,
    folded_words,
    plain,
    stage_of,
)
from cpsched.formats.sheets.knowledge import knowledge
from cpsched.formats.sheets.moments import to_moment
from cpsched.formats.sheets.table import Table
from cpsched.formats.sheets.wake import share_of_types

_OPERATION_OF = {
    word: operation
    for operation, words in knowledge("words")["operations"].items()
    for word in folded_words(words)
}
_SAMPLE = 200  # rows or cells that tell what a column holds


def settle_vague_columns(table: Table) -> None:
    """`Type` may hold operations, `Aircraft` types and `Arrival` an airport: the cells tell."""

    def holds(ours: str) -> list[str]:
        return [] if ours in table.chosen else sorted(table.values(ours))[:_SAMPLE]

    words = holds("operation")
    is_vague = words and plain(table.title("operation")) != "operation"
    if is_vague and not any(plain(word) in _OPERATION_OF for word in words):
        table.pass_over("operation")
    for ours in ("type", "class"):
        words = holds(ours)
        is_telling = ours == "type" or any(len(word) > 1 for word in words)
        if words and is_telling and all(plain(word) in _OPERATION_OF for word in words):
            table.pass_over(ours, to="operation")
    if share_of_types(holds("aircraft")) >= 0.5 and "type" not in table.chosen:
        if "type" in table and not share_of_types(holds("type")):
            table.pass_over("type")
        if "type" not in table:
            table.pass_over("aircraft", to="type")
    is_named = any(ours.endswith(("id", "number")) for ours in table.columns)
    if "aircraft" in table and plain(table.title("aircraft")) == "aircraft" and not is_named:
        table.pass_over("aircraft", to="id")
    for ours, end in ((DEPARTURE, "origin"), (ARRIVAL, "destination")):
        words = holds(ours)
        is_vague = words and plain(table.title(ours)) in (ours, ours[:3])
        if is_vague and not any(char.isdigit() for word in words for char in word):
            table.pass_over(ours, to=end)
    if "date" not in table and (days := holds("day")) and all(len(day) > 9 for day in days):
        table.pass_over("day", to="date")
    if "number" in table.chosen and "id" not in table.chosen:
        table.columns.pop("id", None)


def holds_visits(table: Table, airport: str | None) -> bool:
    """Whether each side has a flight number, or the arrivals come before the departures."""
    if (
        "operation" in table
        or "time" in table.chosen
        or not all(map(table.__contains__, OPERATIONS))
    ):
        return False
    if all(f"{side}_id" in table or f"{side}_number" in table for side in OPERATIONS):
        return True
    if all(end in table for end in ENDS):
        legs = set(zip(*(codes(table, end) for end in ENDS), strict=True))
        near = {airport.upper()} if airport else set(next(iter(legs), ()))
        if any((any if airport else all)(name in leg for leg in legs) for name in near):
            return False
    both = zip(table.peek(ARRIVAL), table.peek(DEPARTURE), strict=True)
    stays = []
    for cells in islice((pair for pair in both if BLANKS.isdisjoint(pair)), _SAMPLE):
        with suppress(InputError):
            lands, leaves = map(to_moment, cells)
            stays.append(0 < (leaves.seconds - lands.seconds) % DAY < DAY // 2)
    if sum(stays) * 3 <= len(stays) * 2:
        return False
    warn(
        f"each row is read as a visit, which lands at {table.title(ARRIVAL)} and leaves at "
        f"{table.title(DEPARTURE)} (--column arrival= or --column departure= sets one aside)"
    )
    return True


def split_visits(table: Table) -> None:
    """A visit has a side wherever it has that side's time or flight number."""
    has = {
        side: _any_filled(table, [*table.spread(side), f"{side}_id", f"{side}_number"])
        for side in OPERATIONS
    }
    _split(
        table, [[side for side in has if has[side][i]] or [ARRIVAL] for i in range(len(table.rows))]
    )


def read_operations(table: Table, airport: str | None, *, matters: bool) -> None:
    """From a column, or the end that is at the airport, or the one time that is given.

    `matters` says whether the problem treats arrivals and departures differently.
    """
    stated = table.parse("operation", to_operation)
    if "operation" in table.chosen or ("operation" in table and None not in stated):
        table.operations = table.filled("operation", stated)
        return
    here = (airport or "").upper()
    origins, destinations = (codes(table, end) for end in ENDS)
    has_arrival, has_departure = (_any_filled(table, table.spread(side)) for side in OPERATIONS)
    is_timed = _is_named(table, "time")
    default = _usual_operation(table)
    operations, assumed = [], 0
    for index, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
        if operation := stated[index]:
            operations.append([operation])
        elif here and (origin == here) != (destination == here):
            operations.append([DEPARTURE if origin == here else ARRIVAL])
        elif has_departure[index] != has_arrival[index]:
            operations.append([DEPARTURE if has_departure[index] else ARRIVAL])
        elif "operation" in table:
            raise table.fault(index, "operation", "it is empty")
        elif here and origin == here and has_arrival[index] and not is_timed:
            operations.append([DEPARTURE, ARRIVAL])
        elif has_arrival[index] and (matters or not is_timed):
            raise table.fault(
                index,
                None,
                "it may be an arrival or a departure: give --airport or an operation column, "
                "or set one time aside with --column arrival= or --column departure=; "
                "for counts by period, give --kind capacity",
            )
        elif bool(origin) != bool(destination) and all(end in table for end in ENDS):
            operations.append([ARRIVAL if origin else DEPARTURE])  # a board names the far end
        else:
            operations.append([default])
            assumed += 1
    if assumed and matters:
        warn(f"no column gives the operation: assumed {default} for {counted(assumed, 'row')}")
    _split(table, operations)


def merge_sides(table: Table) -> None:
    """Of `Arr Flight` and `Dep Flight`, each movement takes its own, and so of dates and others."""
    for ours in SIDED:
        sides = [f"{side}_{ours}" for side in OPERATIONS if f"{side}_{ours}" in table]
        if not sides or (ours in table.chosen and table.chosen.isdisjoint(sides)):
            continue
        if ours == "date" and len(sides) == 1:  # the row's other time lies around it
            if "date" not in table or sides[0] in table.chosen:
                table.columns["date"] = table.columns[sides[0]]
            continue
        cells = {side: table.peek(f"{side}_{ours}") for side in OPERATIONS}
        shared = table.peek(ours)
        merged = [cells[side][i] or shared[i] for i, side in enumerate(table.operations)]
        table.add(ours, merged, sources=sides)


def _is_named(table: Table, ours: str) -> bool:
    return ours in table and (ours in table.chosen or stage_of(table.title(ours)) == "own")


def _usual_operation(table: Table) -> str:
    """A board lists where arrivals come from, and where departures go."""
    if "time" in table and plain(table.title("time")).startswith("ready"):
        return DEPARTURE
    if (DEPARTURE in table) != (ARRIVAL in table):
        return DEPARTURE if DEPARTURE in table else ARRIVAL
    goes_somewhere = "destination" in table and "origin" not in table
    is_board = goes_somewhere and len(table.values("destination")) > 1
    return DEPARTURE if is_board or "ctot" in table or "departure_number" in table else ARRIVAL


def _any_filled(table: Table, columns: list[str]) -> list[bool]:
    cells = [table.peek(ours) for ours in columns or [""]]
    return [not BLANKS.issuperset(row) for row in zip(*cells, strict=True)]


def _split(table: Table, operations: list[list[str]]) -> None:
    if any(len(each) > 1 for each in operations):
        table.take([index for index, each in enumerate(operations) for _ in each])
    table.operations = [operation for each in operations for operation in each]


def to_operation(cell: str) -> str:
    if plain(cell) not in _OPERATION_OF:
        raise InputError(f"expected arrival or departure, not {quoted(cell)}")
    return str(_OPERATION_OF[plain(cell)])
