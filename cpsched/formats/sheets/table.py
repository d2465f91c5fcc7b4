"""A table whose columns go by our names, and whose faults are located by row and column."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import TypeVar

from cpsched.base.errors import InputError
from cpsched.base.fields import suggestion
from cpsched.base.notes import note, rows_named, warn
from cpsched.base.text import listed, quoted
from cpsched.formats.grids.cells import BLANKS, TOTAL, to_text
from cpsched.formats.grids.numerals import to_number, to_whole
from cpsched.formats.sheets.columns import Vocabulary, plain, targeted_runway

T = TypeVar("T")

_REMARK = re.compile(
    r"#|```|(totals?|sum|source|notes?|generated|printed|exported|end of|page|\(?\d+ rows?)\b", re.I
)
_UNIT = re.compile(r"(?!.*min)(\(\D*\)|\[\D*\])|h?h:?mm(:ss)?|utc|local|s|sec|seconds|-", re.I)


@dataclass
class Table:
    """Rows of trimmed text. Columns go by our names once `name_columns` has found them."""

    header: list[str]
    rows: list[list[str]]
    numbers: list[int]  # of the rows, as a spreadsheet shows them
    decimal_mark: str | None = "."
    short: set[int] = field(default_factory=set)  # numbers of the rows that had too few cells
    columns: dict[str, int] = field(default_factory=dict)
    chosen: set[str] = field(default_factory=set)  # named by the user
    _rivals: dict[str, list[int]] = field(default_factory=dict)
    _used: dict[str, None] = field(default_factory=dict)

    def __contains__(self, ours: str) -> bool:
        return ours in self.columns

    def name_columns(self, known: Vocabulary, chosen: Mapping[str, str] | None = None) -> None:
        """`chosen` maps our names to theirs, or to "" for a column that is not to be used."""
        picked = {
            _our_name(ours, known): self._index_of(theirs) if theirs else None
            for ours, theirs in (chosen or {}).items()
        }
        names = [None if targeted_runway(name) else plain(name) for name in self.header]
        self.columns = {ours: index for ours, index in picked.items() if index is not None}
        self.chosen = set(self.columns)
        for ours, spellings in known.items():
            found = [i for i, name in enumerate(names) if name in spellings]
            found = [i for i in found if i not in picked.values()]
            found.sort(key=lambda i: (self._is_empty(i), spellings.index(names[i])))
            if found and ours not in picked:
                self.columns[ours], *self._rivals[ours] = found

    def title(self, ours: str) -> str:
        return self.header[self.columns[ours]]

    def peek(self, ours: str) -> list[str]:
        """A column's cells, without counting it as used. A column that is absent is blank."""
        index = self.columns.get(ours)
        return [""] * len(self.rows) if index is None else list(map(itemgetter(index), self.rows))

    def parse(
        self, ours: str, convert: Callable[[str], T], blanks: frozenset[str] = BLANKS
    ) -> list[T | None]:
        """A column's values, with None for blanks. Each distinct cell is converted once."""
        if ours not in self:
            return [None] * len(self.rows)
        self._use(ours)
        cells = self.peek(ours)
        values: dict[str, T | None] = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = None if cell in blanks else convert(cell)
            except InputError as error:
                raise self.fault(cells.index(cell), ours, error) from None
        return list(map(values.__getitem__, cells))

    def texts(self, ours: str) -> list[str | None]:
        """NA can be an id or an airline, so there only an empty cell is blank."""
        return self.parse(ours, to_text, frozenset({""}) if ours in ("id", "airline") else BLANKS)

    def filled(self, ours: str, values: Sequence[T | None]) -> list[T]:
        if None in values:
            raise self.fault(values.index(None), ours, "it is empty")
        return [value for value in values if value is not None]

    def number(self, cell: str) -> float:
        return to_number(to_text(cell), self.decimal_mark)

    def whole(self, cell: str) -> int:
        if cell.isdecimal() and len(cell) < 30:
            return int(cell)
        return to_whole(to_text(cell), self.decimal_mark)

    def keep(self, wanted: Sequence[bool]) -> None:
        self.rows = [row for row, keep in zip(self.rows, wanted, strict=True) if keep]
        self.numbers = [number for number, keep in zip(self.numbers, wanted, strict=True) if keep]

    def leave_out(self, unwanted: Sequence[bool], why: str) -> None:
        if numbers := [n for n, drop in zip(self.numbers, unwanted, strict=True) if drop]:
            warn(f"left out {why}: {rows_named(numbers)}")
            self.keep([not drop for drop in unwanted])

    def leave_out_remarks(self, timed: Iterable[str]) -> None:
        """Notes with nothing in the `timed` columns, a first row of units, a last of totals."""
        indexes = [self.columns[ours] for ours in timed if ours in self]
        firsts = [next(filter(None, row)) for row in self.rows]
        remarks = [
            bool(_REMARK.match(first)) and all(row[i] in ("", first) for i in indexes)
            for first, row in zip(firsts, self.rows, strict=True)
        ]
        if firsts and TOTAL.fullmatch(firsts[-1]):
            remarks[-1] = True
        if firsts and all(_UNIT.fullmatch(cell) for cell in self.rows[0] if cell):
            remarks[0] = True
        self.leave_out(remarks, "as a total or a note")
        if short := [number for number in self.numbers if number in self.short]:
            warn(f"fewer cells than the header, read as empty: {rows_named(short)}")

    def place(self, index: int, ours: str | None = None) -> str:
        column = f", column {quoted(self.title(ours))}" if ours and ours in self else ""
        return f"row {self.numbers[index]}{column}"

    def fault(self, index: int, ours: str | None, cause: object) -> InputError:
        return InputError(f"{self.place(index, ours)}: {cause}")

    def missing(self, what: str, ours: str) -> InputError:
        return InputError(
            f"no column gives {what} among {listed(map(quoted, filter(None, self.header)))}: "
            f"name it with --column {ours}=NAME"
        )

    def log_columns(self) -> None:
        used = {self.columns[ours]: ours for ours in self._used if ours in self}
        pairs = [
            ours if self.header[index] == ours else f"{ours}={self.header[index]}"
            for index, ours in sorted(used.items())
        ]
        note(f"columns used: {listed(pairs, most=40)}")
        if rest := [name for index, name in enumerate(self.header) if name and index not in used]:
            note(f"columns not used: {listed(rest, most=40)}")

    def _use(self, ours: str) -> None:
        if ours in self._used:
            return
        self._used[ours] = None
        title, rivals = self.title(ours), [self.header[i] for i in self._rivals.get(ours, [])]
        if title in rivals:
            raise InputError(f"two columns are called {quoted(title)}: rename one")
        if rivals:
            note(f"{ours}: took {title}, not {listed(rivals, 'or')} (--column {ours}=NAME)")

    def _index_of(self, theirs: str) -> int:
        for form in (str, str.casefold, plain):
            found = [i for i, name in enumerate(self.header) if form(name) == form(theirs)]
            if len(found) > 1:
                raise InputError(f"two columns are called {quoted(theirs)}: rename one")
            if found:
                return found[0]
        there = listed(map(quoted, self.header), most=40)
        raise InputError(f"--column: there is no column {quoted(theirs)} among {there}")

    def _is_empty(self, index: int) -> bool:
        return all(row[index] in BLANKS for row in self.rows)


def _our_name(given: str, known: Vocabulary) -> str:
    """Any spelling that we know will do: wake=... is class=..."""
    for ours, spellings in known.items():
        if plain(given) in spellings:
            return ours
    hint = suggestion(given, known) or f"; there are {listed(known, most=60)}"
    raise InputError(f"--column: {quoted(given)} is not one of our columns{hint}")
