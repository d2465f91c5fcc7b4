"""Best known costs: reading them, and finding those that belong to a file."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

from pydantic import ConfigDict, Field

from cpsched.base.decoding import decode
from cpsched.base.documents import read_bytes
from cpsched.base.errors import InputError, located
from cpsched.base.fields import Record, plain_errors
from cpsched.base.limits import MAX_RUNWAYS
from cpsched.base.result import Row
from cpsched.base.text import number, quoted
from cpsched.formats.grids.cells import BLANKS, to_text
from cpsched.formats.grids.delimited import find_delimiter, parse_rows
from cpsched.workflows.batch.files import real


class Known(Record):
    """One row of the table. Without `runways` it is for the instance as it stands."""

    model_config = ConfigDict(extra="ignore")

    file: Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]
    runways: int | None = Field(default=None, ge=1, le=MAX_RUNWAYS)
    best_cost: float | None = Field(default=None, ge=0)
    lower_bound: float | None = Field(default=None, ge=0)

    def gap_of(self, cost: float | None) -> float | None:
        """The share by which `cost` is above the best known. Over a best of 0 there is none."""
        if cost is None or self.best_cost is None:
            return None
        if _alike(cost, self.best_cost):
            return 0.0
        return (cost - self.best_cost) / self.best_cost if self.best_cost else None

    def contradiction(self, figures: Row) -> str | None:
        """How a result and this row cannot both be right, if so."""
        if _below(figures.get("objective"), self.lower_bound):
            return f"the cost is below the known lower bound of {number(self.lower_bound or 0)}"
        bound = math.inf if figures.get("status") == "infeasible" else figures.get("bound")
        if _below(self.best_cost, bound):
            return f"the bound is above the known cost of {number(self.best_cost or 0)}"
        return None


ByRunways = dict[int | None, Known]


def read_known(table: Path) -> dict[Path, ByRunways]:
    """The rows for each file, whose path counts from the table's folder."""
    known: dict[Path, ByRunways] = defaultdict(dict)
    with located(table):
        for line, cells in _rows(table):
            with located(f"row {line}"):
                with plain_errors(cells):
                    row = Known.model_validate(cells)
                rows = known[real(table.parent / row.file)]
                if rows.setdefault(row.runways, row) != row:
                    raise InputError(f"{quoted(row.file)} is listed again, with other costs")
    return dict(known)


def match_known(known: dict[Path, ByRunways], files: Sequence[Path]) -> dict[Path, ByRunways]:
    """Pair files with listed paths that end most like theirs, so that copies are found too.

    A pair stands only if neither has another match that is as good.
    """
    listed, given = _by_name(list(known)), _by_name([real(file) for file in files])
    matched = {}
    for file in files:
        path = real(file)
        entry = _closest(path, listed[path.name])
        if entry and _closest(entry, given[path.name]) == path:
            matched[file] = known[entry]
    return matched


def _rows(table: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """The number of each row that is not empty, and those of its cells that are not."""
    text = decode(read_bytes(table))
    delimiter = find_delimiter(text, len)
    header, *rows = parse_rows(text, delimiter) or [[]]
    names = [name.strip().lower() for name in header]
    if not {"file", "best_cost"} <= set(names):
        raise InputError("expected the columns file, runways, best_cost and lower_bound")
    for line, row in enumerate(rows, 2):
        if any(row[len(names) :]):
            raise InputError(f"row {line}: it has more cells than the header")
        cells = zip(names, map(str.strip, row), strict=False)
        if given := {name: to_text(cell) for name, cell in cells if cell not in BLANKS}:
            if delimiter == ";":  # a sign of decimal commas
                given |= {name: given[name].replace(",", ".") for name in given if name != "file"}
            yield line, given


def _by_name(paths: list[Path]) -> defaultdict[str, list[Path]]:
    groups = defaultdict(list)
    for path in paths:
        groups[path.name].append(path)
    return groups


def _closest(path: Path, others: list[Path]) -> Path | None:
    if path in others:
        return path
    for length in range(len(path.parts), 0, -1):
        if alike := [other for other in others if other.parts[-length:] == path.parts[-length:]]:
            return alike[0] if len(alike) == 1 else None
    return None


def _alike(first: float, second: float) -> bool:
    """Within the rounding of a published figure."""
    return math.isclose(first, second, rel_tol=1e-6, abs_tol=1e-4)


def _below(low: float | None, high: float | None) -> bool:
    return low is not None and high is not None and low < high and not _alike(low, high)
