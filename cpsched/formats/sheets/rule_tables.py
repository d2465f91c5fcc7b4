"""Separations and capacity curves that are kept as tables."""

from collections.abc import Iterator, Mapping

from cpsched.base.errors import InputError, located
from cpsched.base.notes import note
from cpsched.base.text import listed, quoted
from cpsched.formats.grids.cells import TOTAL, to_text
from cpsched.formats.grids.numerals import to_whole
from cpsched.formats.sheets.airports import in_one_spelling
from cpsched.formats.sheets.columns import USUAL
from cpsched.formats.sheets.headers import load_rows, load_table
from cpsched.formats.sources import Tabular

_CURVE_COLUMNS = {
    "airport": USUAL["airport"],
    "arrivals": (*USUAL["arrivals"], "arrival", "arr", "a"),
    "departures": (*USUAL["departures"], "departure", "dep", "d"),
}


def gap_table(source: Tabular) -> dict[str, dict[str, int]]:
    """A matrix, or leader, follower and gap in each row."""
    grid, mark = load_rows(source.content, lambda row: 0)
    rows = {number: row for number, row in enumerate(grid, 1) if any(row[1:])}
    is_list = [name.lower() for name in next(iter(rows.values()), [])[:2]] == ["leader", "follower"]
    gaps: dict[str, dict[str, int]] = {}
    for number, leader, follower, cell in _listed_gaps(rows) if is_list else _matrix_gaps(rows):
        with located(f"row {number}, {quoted(follower)} behind {quoted(leader)}"):
            behind = gaps.setdefault(to_text(leader), {})
            if to_text(follower) in behind:
                raise InputError("it is given twice")
            behind[to_text(follower)] = to_whole(cell, mark)
    return gaps


def _listed_gaps(rows: Mapping[int, list[str]]) -> Iterator[tuple[int, str, str, str]]:
    for number, row in list(rows.items())[1:]:
        leader, follower, gap, *_ = [*row, ""]
        yield number, leader, follower, gap


def _matrix_gaps(rows: Mapping[int, list[str]]) -> Iterator[tuple[int, str, str, str]]:
    """The header is the first row that names, across, classes that lead the rows below."""
    leaders = {row[0].casefold(): row[0] for row in rows.values() if row[0]}
    first = next(
        (n for n, row in rows.items() if leaders.keys() & map(str.casefold, row[1:])), None
    )
    if first is None:
        raise InputError(
            "expected followers across the first row, and leaders down the first column"
        )
    exact = {row[0] for row in rows.values() if row[0]}
    followers = [
        name if name in exact else leaders.get(name.casefold()) for name in rows[first][1:]
    ]
    note(f"separation: leaders are read down, and {listed(filter(None, followers))} across")
    for number, (leader, *cells) in rows.items():
        if number > first and not TOTAL.fullmatch(leader):
            if any(cells[len(followers) :]):
                raise InputError(f"row {number}: it has more cells than the header")
            pairs = zip(followers, cells, strict=False)
            yield from ((number, leader, name, cell) for name, cell in pairs if name and cell)


def curve_table(source: Tabular) -> object:
    table = load_table(source.content, _CURVE_COLUMNS)
    table.name_columns(_CURVE_COLUMNS)
    table.leave_out_remarks(["arrivals", "departures"])
    sides = []
    for ours in ("arrivals", "departures"):
        if ours not in table:
            raise InputError(f"a curve's table needs a column called {ours}")
        sides.append(table.filled(ours, table.parse(ours, table.whole)))
    points = list(zip(*sides, strict=True))
    if "airport" not in table:
        return points
    curves: dict[str, list[tuple[int, ...]]] = {}
    written = table.filled("airport", table.texts("airport"))
    for airport, point in zip(in_one_spelling(written), points, strict=True):
        curves.setdefault(airport, []).append(point)
    return curves
