"""Which airport a table is about, and which rows are there."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable

from cpsched.base.errors import InputError
from cpsched.base.notes import note, warn
from cpsched.base.text import counted, listed, quoted
from cpsched.formats.grids.cells import to_text
from cpsched.formats.sheets.columns import ARRIVAL, DEPARTURE
from cpsched.formats.sheets.table import Table

ENDS = ("origin", "destination")
_NAME_AND_CODE = re.compile(r".*\(([A-Za-z]{3,4})(?: ?/ ?[A-Za-z]{3,4})?\)")


def codes(table: Table, ours: str) -> list[str]:
    """A column's airports in capitals, "HAM" for "Hamburg (HAM)", and "" for a blank."""

    def code(cell: str) -> str:
        named = _NAME_AND_CODE.fullmatch(text := unicodedata.normalize("NFKC", to_text(cell)))
        return (named[1] if named else text).upper()

    return [name or "" for name in table.parse(ours, code)]


def spelt_as(known: Iterable[str], names: Iterable[str | None]) -> list[str | None]:
    """Each name as it is spelt among the `known`, where it differs from one only in case."""
    exact = dict.fromkeys(known)
    folded = {name.casefold(): name for name in reversed(exact)}
    return [n if n is None or n in exact else folded.get(n.casefold(), n) for n in names]


def in_one_spelling(names: list[str]) -> list[str]:
    """Each name as it is first written, in whatever case it comes again."""
    first: dict[str, str] = {}
    return [first.setdefault(name.casefold(), name) for name in names]


def keep_airport(table: Table, airport: str | None, *, needs_one: bool) -> str | None:
    """Keep the rows of one airport: the one asked for, or the only one that is in every row."""
    ends = ["airport"] if "airport" in table else [ours for ours in ENDS if ours in table]
    is_told = ends == ["airport"] or len(ends) == 2 or _is_near_end(table, ends)
    if not table.rows or not ends or (airport is None and not (needs_one and is_told)):
        return airport
    rows = list(zip(*(codes(table, ours) for ours in ends), strict=True))
    kinds = Counter(rows)
    is_board = ends != ["airport"] and needs_one and all("" in row or len(row) < 2 for row in kinds)
    if is_board and ("operation" in table or (len(ends) == 2 and _names_operations(table))):
        return airport  # each row names only its far end
    counts: Counter[str] = Counter()
    for row, count in kinds.items():
        counts.update(dict.fromkeys(sorted(filter(None, row)), count))
    busiest = listed((f"{name[:40]} ({count:,})" for name, count in counts.most_common()), most=6)
    if airport is None:
        everywhere = [name for name, count in counts.items() if count == len(rows)]
        if len(everywhere) == 1:
            note(f"every row is at {everywhere[0]}, which is taken as the airport")
            return everywhere[0]
        if not counts or (len(ends) == 2 and _names_operations(table) and everywhere):
            return None
        far = ", or give --column airport= if those are the flights' other ends" * (
            ends == ["airport"]
        )
        raise InputError(
            f"the table has several airports: choose with --airport from {busiest}{far}"
        )
    wanted = as_in_table(airport.upper(), counts)
    if wanted is None:
        if not is_told and needs_one:
            return airport
        raise InputError(f"--airport: no row is at {quoted(airport)}; the table has {busiest}")
    unsure = [wanted not in row and "" in row for row in rows]
    table.leave_out(unsure, f"with an airport blank, though it may be {wanted}")
    rows = [row for row, gone in zip(rows, unsure, strict=True) if not gone]
    table.keep([wanted in row for row in rows])
    if others := len(rows) - len(table.rows):
        warn(f"{wanted} has {counted(len(table.rows), 'row')}; {others:,} others are left out")
    return wanted


def as_in_table(code: str, names: Collection[str]) -> str | None:
    """The code itself, or the same airport's other code: EDDH for HAM, or HAM for EDDH."""
    if code in names:
        return code
    if len(code) not in (3, 4) or not any(len(name) == 7 - len(code) for name in names):
        return None
    import airportsdata

    airport = airportsdata.load("IATA" if len(code) == 3 else "ICAO").get(code)
    other = airport and airport["icao" if len(code) == 3 else "iata"]
    if not other or other not in names:
        return None
    note(f"{code} is {other} in the table")
    return other


def _names_operations(table: Table) -> bool:
    return "operation" in table or (ARRIVAL in table) != (DEPARTURE in table)


def _is_near_end(table: Table, ends: list[str]) -> bool:
    """Origins with departure times are ours. With arrival times they are an arrivals board's."""
    timed = [ours for ours in (ARRIVAL, DEPARTURE) if ours in table]
    return (ends, timed) in ((["origin"], [DEPARTURE]), (["destination"], [ARRIVAL]))
