"""CSV and its relatives: text to rows of cells, and back."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_CELLS, MAX_FLIGHTS
from cpsched.formats.grids.cells import guarded, to_cell

TITLE_ROWS = 100  # how far down a header is looked for
_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[\r\n]', re.IGNORECASE)  # Excel's first line


def find_delimiter(text: str, score: Callable[[list[str]], int]) -> str:
    """The delimiter that gives the best header, and among equals the most cells."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = list(islice(filter(str.strip, text[: 2**16].splitlines()), TITLE_ROWS))

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [line.split(delimiter) for line in lines]
        return max(map(score, rows), default=0), sum(map(len, rows))

    return max(_DELIMITERS, key=merit)


def parse_rows(text: str, delimiter: str) -> list[list[str]]:
    """Every row, empty ones too, so that they count as in a spreadsheet."""
    if text.count(delimiter) > MAX_CELLS:
        raise InputError(f"the table is past the limit of {MAX_CELLS:,} cells")
    try:
        return list(_rows(text, delimiter))
    except InputError:  # perhaps only a space after a closing quote
        tidy = re.sub(rf'"[ \xa0]+(?={re.escape(delimiter)}|[\r\n]|\Z)', '"', text)
        return list(_rows(tidy, delimiter))


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    # Strict, or a quote that is never closed would swallow the rows after it.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if number > 2 * MAX_FLIGHTS:
                raise InputError(f"the table is past the limit of {MAX_FLIGHTS:,} rows")
            yield row
    except csv.Error as error:
        raise InputError(f"row {number + 1}: a stray quote, or too long a cell ({error})") from None


def to_bytes(header: Sequence[str], rows: Sequence[Sequence[object]], delimiter: str) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is more than ASCII."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    # A spreadsheet may split on another delimiter than ours, and so lay a formula bare.
    quoting = csv.writer(
        buffer, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
    )
    hides_a_formula = re.compile(r"[,;\t]\s*[=+@-]").search
    are_ids = [name == "id" for name in header]
    for row in (header, *rows):
        cells = [
            guarded(cell, is_id=is_id) if isinstance(cell, str) else cell
            for cell, is_id in zip(map(to_cell, row), are_ids, strict=True)
        ]
        risky = any(hides_a_formula(cell) for cell in cells if isinstance(cell, str))
        (quoting if risky else writer).writerow(cells)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
