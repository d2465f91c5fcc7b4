"""From the rows of a file to a Table: its sheet, its header and its decimal mark."""

import re
from collections import Counter
from collections.abc import Callable, Mapping

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_CELLS, MAX_FLIGHTS
from cpsched.base.notes import note, rows_named, warn
from cpsched.base.text import listed, quoted
from cpsched.formats.grids import delimited, workbook
from cpsched.formats.grids.cells import INVISIBLE, filled_forward, to_text
from cpsched.formats.sheets.columns import (
    ARRIVAL,
    DEPARTURE,
    OPERATIONS,
    SIDED,
    USUAL,
    Vocabulary,
    plain,
)
from cpsched.formats.sheets.table import Table
from cpsched.formats.sources import Content

_CLOCK_TIME = re.compile(r"\d\d?:\d\d")
_MOST_COLUMNS = 2**14  # as in a spreadsheet


def load_table(
    source: Content,
    known: Vocabulary,
    chosen: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Table:
    """From text, a workbook or rows. The header is the row with the most known names."""
    names = {name for spellings in known.values() for name in spellings}
    names |= {plain(theirs) for theirs in (chosen or {}).values()} - {""}

    def score(row: list[str]) -> int:
        """Cells such as "Arrival" and "Scheduled" make no header of a row that has a time."""
        found = [name for name in map(plain, filter(None, row[:500])) if name in names]
        is_data = any(map(_CLOCK_TIME.fullmatch, row[:500]))
        return 0 if is_data else len(found) + len(set(found))

    rows, decimal_mark = load_rows(source, score, sheet)
    numbers = [number for number, row in enumerate(rows, 1) if any(row)]
    if not numbers:
        raise InputError("the table is empty")
    first = max(numbers[: delimited.TITLE_ROWS], key=lambda number: score(rows[number - 1]))
    header = rows[first - 1]
    if not score(header):
        raise InputError(
            f"row {first}: no header, or no column that is known among "
            f"{listed(map(quoted, header), most=8)}: name them with --column OURS=THEIRS"
        )
    if titles := numbers[: numbers.index(first)]:
        warn(f"the header is row {first}; left out as a title: {rows_named(titles)}")
    numbers = numbers[len(titles) + 1 :]
    if len(numbers) > MAX_FLIGHTS:
        raise InputError(f"the table is past the limit of {MAX_FLIGHTS:,} rows")
    titled = _with_sides([to_text(name) for name in header], rows[first - 2] if first > 1 else [])
    table = Table(titled, [rows[n - 1] for n in numbers], numbers, decimal_mark)
    table.leave_out([row == header for row in table.rows], "as a repeat of the header")
    _square(table, is_typed=not isinstance(source, str))
    return table


def _with_sides(header: list[str], above: list[str]) -> list[str]:
    """A table of visits has some names twice: once for the arrival, and once for the departure.

    A row above may say which is which. Or else they come in the order of the two times.
    """
    names = [re.sub(r"\.1\Z|_duplicated_0\Z", "", name) for name in header]  # as frames have them
    uses = Counter(filter(None, names))
    twice = [index for index, name in enumerate(names) if uses[name] == 2]
    sides = filled_forward(map(_side_of, above))
    if twice and set(sides) >= set(OPERATIONS):
        sides += sides[-1:] * len(header)
        return [f"{sides[i]} {names[i]}" if i in twice else name for i, name in enumerate(header)]
    order = [side for name in names for side in OPERATIONS if plain(name) in USUAL[side]]
    order = list(dict.fromkeys(order))
    sided = {name for ours in SIDED for name in USUAL[ours]}
    return [
        f"{order[name in names[:index]]} {name}"
        if len(order) == 2 and uses[name] == 2 and plain(name) in sided
        else header[index]
        for index, name in enumerate(names)
    ]


def _side_of(cell: str) -> str:
    return {"arr": ARRIVAL, "inb": ARRIVAL, "dep": DEPARTURE, "out": DEPARTURE}.get(
        cell[:3].lower(), ""
    )


def load_rows(
    source: Content, score: Callable[[list[str]], int], sheet: str | None = None
) -> tuple[list[list[str]], str | None]:
    """Rows of trimmed cells, and the file's decimal mark where it has just one."""
    mark: str | None = "."
    if isinstance(source, list):
        rows, has_invisible = source, True
    elif isinstance(source, bytes):
        rows = _best_sheet(workbook.parse_sheets(source), score, sheet)
        has_invisible = True
    else:
        delimiter = delimited.find_delimiter(source, score)
        rows = delimited.parse_rows(source, delimiter)
        has_invisible = any(char in source for char in INVISIBLE)
        if delimiter != ",":
            mark = _decimal_mark(source, delimiter)
    if has_invisible:
        rows = [[cell.strip().strip(INVISIBLE) for cell in row] for row in rows]
    return [list(map(str.strip, row)) for row in rows], mark


def _decimal_mark(text: str, delimiter: str) -> str | None:
    """From numbers that cannot be thousands. Semicolons go with decimal commas."""
    sure = r"(?<![\d.,:])(?:\d+([.,])(?:\d\d?|\d{4,})|0([.,])\d{3})(?![\d.,])"
    marks = {"".join(found) for found in re.findall(sure, text[: 2**20])}
    if not marks:
        return "," if delimiter == ";" else "."
    return marks.pop() if len(marks) == 1 else None


def _best_sheet(
    sheets: Mapping[str, list[list[str]]], score: Callable[[list[str]], int], wanted: str | None
) -> list[list[str]]:
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"no sheet {quoted(wanted)} among {listed(map(quoted, sheets))}")
        return sheets[wanted]
    filled = [title for title, rows in sheets.items() if any(map(any, rows))]
    if not filled:
        return []
    scores = {title: max(map(score, sheets[title][: delimited.TITLE_ROWS])) for title in filled}
    best = max(filled, key=scores.__getitem__)
    if others := [title for title in filled if title != best]:
        say = warn if any(scores[title] > 2 for title in others) else note
        say(f"read the sheet {quoted(best)}, not {listed(map(quoted, others), 'or')} (--sheet)")
    return sheets[best]


def _square(table: Table, *, is_typed: bool) -> None:
    """In text, a cell beyond the header means that a delimiter has shifted the row."""
    delimited_width = len(table.header)
    while len(table.header) > 1 and not table.header[-1]:
        table.header.pop()
    width = len(table.header)
    if width > _MOST_COLUMNS or width * len(table.rows) > MAX_CELLS:
        limit = f"{_MOST_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        raise InputError(f"the table is past the limit of {limit}")
    for index, row in enumerate(table.rows):
        if len(row) < width:
            row += [""] * (width - len(row))
            if not is_typed:
                table.short.add(table.numbers[index])
        elif not is_typed and len(row) > delimited_width and any(row[width:]) and row[0][:1] != "#":
            cause = f"{len(row)} cells, but the header has {width}: quote a cell with a delimiter"
            raise table.fault(index, None, cause)
        else:
            del row[width:]
