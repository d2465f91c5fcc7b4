"""Many results in one table, a row each."""

from collections.abc import Iterator, Sequence

from cpsched.base.result import Row
from cpsched.report.tables import table_lines

_FORMATS = {"gap": "{:.2%}", "gap_to_known": "{:+.2%}", "seconds": "{:.2f}"}


def summary_lines(rows: Sequence[Row]) -> Iterator[str]:
    """With gaps as percentages, and the objective under the name of cost."""
    columns = {"cost" if name == "objective" else name: name for row in rows for name in row}
    shown = {title: _column(rows, name) for title, name in columns.items()}
    return table_lines(
        [dict(zip(shown, row, strict=True)) for row in zip(*shown.values(), strict=True)]
    )


def _column(rows: Sequence[Row], name: str) -> list[object]:
    values = [row.get(name) for row in rows]
    if name not in _FORMATS:
        return values
    cells = [None if value is None else _FORMATS[name].format(value) for value in values]
    width = max(len(name), *(len(cell or "") for cell in cells))
    return [cell and cell.rjust(width) for cell in cells]
