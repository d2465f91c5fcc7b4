"""From the rows of a file to a Table: its sheet, its header and its decimal mark."""

import re
from collections.abc import Callable, Mapping

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_CELLS, MAX_FLIGHTS
from cpsched.base.notes import note, rows_named
from cpsched.base.text import listed, quoted
from cpsched.formats.grids import delimited, workbook
from cpsched.formats.grids.cells import INVISIBLE, to_text
from cpsched.formats.sheets.columns import Vocabulary, plain
from cpsched.formats.sheets.table import Table

_MOST_COLUMNS = 2**14  # as in a spreadsheet


def load_table(
    source: str | bytes,
    known: Vocabulary,
    chosen: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Table:
    """From text, or the bytes of a workbook. The header is the row with the most known names."""
    names = {name for spellings in known.values() for name in spellings}
    names |= {plain(theirs) for theirs in (chosen or {}).values()} - {""}

    def score(row: list[str]) -> int:
        return len(names.intersection(map(plain, filter(None, row[:500]))))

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
        note(f"the header is row {first}; left out as a title: {rows_named(titles)}")
    numbers = numbers[len(titles) + 1 :]
    if len(numbers) > MAX_FLIGHTS:
        raise InputError(f"the table is past the limit of {MAX_FLIGHTS:,} rows")
    table = Table(
        [to_text(name) for name in header], [rows[n - 1] for n in numbers], numbers, decimal_mark
    )
    table.leave_out([row == header for row in table.rows], "as a repeat of the header")
    _square(table, is_typed=isinstance(source, bytes))
    return table


def load_rows(
    source: str | bytes, score: Callable[[list[str]], int], sheet: str | None = None
) -> tuple[list[list[str]], str | None]:
    """Rows of trimmed cells, and the file's decimal mark where it has just one."""
    mark: str | None = "."
    if isinstance(source, bytes):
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
    best = max(filled, key=lambda title: max(map(score, sheets[title][: delimited.TITLE_ROWS])))
    if others := [quoted(title) for title in filled if title != best]:
        note(f"read the sheet {quoted(best)}, not {listed(others, 'or')}")
    return sheets[best]


def _square(table: Table, *, is_typed: bool) -> None:
    """In text, a cell beyond the header means that a delimiter has shifted the row."""
    delimited_width = len(table.header)
    while not table.header[-1]:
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
