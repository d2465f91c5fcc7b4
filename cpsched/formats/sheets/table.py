"""A table whose columns go by our names, and whose faults are located by row and column."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from typing import TypeVar

from cpsched.base.errors import InputError
from cpsched.base.fields import suggestion
from cpsched.base.notes import note, rows_named, warn
from cpsched.base.text import listed, quoted
from cpsched.formats.grids.cells import BLANKS, NO_VALUE, TOTAL, require_value, to_text
from cpsched.formats.grids.numerals import to_number, to_whole
from cpsched.formats.sheets.columns import TIMES, Vocabulary, plain, targeted_runway

T = TypeVar("T")

_REMARK = re.compile(
    r"#|```|(totals?|sum|source|notes?|generated|printed|exported|end of|page|\(?\d+ rows?)\b", re.I
)
_UNIT = re.compile(
    r"\(\D*\)|\[\D*\]|(?!\d).*\b(h?h:?mm(:?ss)?|yyyy|utc|zulu|local|lt|time|s|secs?|seconds|mins?"
    r"|minutes|h|hours?|nm|km|kg|kts?|ft|count|flights|aircraft|movements)\b.*",
    re.I,
)
_CLOCK_TIME = re.compile(r"(?:[\d./-]{8,10}[ T])?\d\d?:(\d\d)\b.{0,15}")
_TIME_UNIT = re.compile(r"[(\[]?(s|secs?|seconds|mins?|minutes)[)\]]?", re.I)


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
    set_aside: set[str] = field(default_factory=set)  # by the user
    operations: list[str] = field(default_factory=list)  # of the rows, once they are known
    _rivals: dict[str, list[int]] = field(default_factory=dict)
    _cells: dict[int, list[str]] = field(default_factory=dict)  # by column, once asked for
    _used: dict[str, None] = field(default_factory=dict)
    _made: dict[int, list[int]] = field(default_factory=dict)  # added columns, and their sources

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
        places = defaultdict(list)
        for index, name in enumerate(names):
            places[name].append(index)
        self.set_aside = picked.keys() - self.chosen
        for ours, spellings in known.items():
            found = [i for name in places.keys() & spellings for i in places[name]]
            found = sorted(i for i in found if i not in picked.values())
            found.sort(key=lambda i: (self._is_empty(i), spellings.index(names[i])))
            if found and ours not in picked:
                self.columns[ours], *self._rivals[ours] = found

    def spread(self, ours: str) -> list[str]:
        """A name for each column that may be `ours`, the most wanted first."""
        if ours not in self:
            return []
        names = {plain(self.title(ours)): ours}
        for index in self._rivals.get(ours, []):
            if (name := plain(self.header[index])) not in names and not self._is_empty(index):
                names[name] = f"{ours} {index}"
                self.columns[names[name]] = index
        return list(names.values())

    def prefer(self, ours: str, merit: Callable[[set[str]], float]) -> None:
        """Of the columns that may be `ours`, take the first whose values have the most merit."""
        if self._rivals.get(ours) and ours in self:
            found = [self.columns[ours], *self._rivals[ours]]
            found.sort(
                key=lambda i: (self._is_empty(i), -merit({r[i] for r in self.rows} - BLANKS))
            )
            self.columns[ours], *self._rivals[ours] = found

    def pass_over(self, ours: str, to: str | None = None) -> None:
        """The column is not `ours` after all, but `to` if there is none. The next best moves up."""
        index = self.columns.pop(ours)
        if to and to not in self and to not in self.set_aside:
            self.columns[to] = index
        if self._rivals.get(ours):
            self.columns[ours] = self._rivals[ours].pop(0)

    def add(self, ours: str, cells: Sequence[str], sources: Sequence[str]) -> None:
        """A column that is made from others, whose titles it takes."""
        index = len(self.header)
        self._made[index] = [self.columns[each] for each in sources]
        self.header.append("/".join(map(self.title, sources)) or ours)
        self.rows = [[*row, cell] for row, cell in zip(self.rows, cells, strict=True)]
        self.columns[ours], self._rivals[ours] = index, []

    def title(self, ours: str) -> str:
        return self.header[self.columns[ours]]

    def peek(self, ours: str) -> list[str]:
        """A column's cells, without counting it as used. A column that is absent is blank."""
        if (index := self.columns.get(ours)) is None:
            return [""] * len(self.rows)
        if index not in self._cells:
            self._cells[index] = list(map(itemgetter(index), self.rows))
        return self._cells[index]

    def values(self, ours: str) -> set[str]:
        """The cells that are not blank, each once."""
        return set(self.peek(ours)) - BLANKS if ours in self else set()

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
                require_value(cell)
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

    def take(self, indexes: Sequence[int]) -> None:
        """Keep these rows, in this order. One that is named twice is then there twice."""
        self._cells.clear()
        self.rows = [self.rows[index] for index in indexes]
        self.numbers = [self.numbers[index] for index in indexes]
        self.operations = self.operations and [self.operations[index] for index in indexes]

    def keep(self, wanted: Sequence[bool]) -> None:
        if not all(wanted):
            self.take([index for index, keep in enumerate(wanted) if keep])

    def leave_out(self, unwanted: Sequence[bool], why: str) -> None:
        if indexes := [index for index, drop in enumerate(unwanted) if drop]:
            warn(f"left out {why}: {self.rows_named(indexes)}")
            self.keep([not drop for drop in unwanted])

    def rows_named(self, indexes: Sequence[int]) -> str:
        """Such as "2 rows (3 and 8), with ZQ412 and ZQ422"."""
        rows = rows_named([self.numbers[index] for index in indexes])
        column = self.columns.get("id", self.columns.get("number"))
        names = [] if column is None else [self.rows[index][column][:40] for index in indexes]
        flights = listed(dict.fromkeys(filter(None, names)), most=40)
        return f"{rows}, with {flights}" if flights else rows

    def leave_out_remarks(self, timed: Iterable[str]) -> None:
        """Notes with nothing in the `timed` columns, a first row of units, a last of totals."""
        indexes = [self.columns[ours] for ours in timed if ours in self]
        if self.rows and _holds_units(self.rows[0]):
            for index, cell in enumerate(self.rows[0]):
                if unit := _TIME_UNIT.fullmatch(cell):
                    self.header[index] += f" ({unit[1]})"
            warn(f"left out as a row of units: row {self.numbers[0]}")
            self.take(range(1, len(self.rows)))
        firsts = [next(filter(None, row), "") for row in self.rows]
        remarks = [
            bool(_REMARK.match(first))
            and not NO_VALUE.fullmatch(first)
            and all(row[i] in ("", first) for i in indexes)
            for first, row in zip(firsts, self.rows, strict=True)
        ]
        if firsts and TOTAL.fullmatch(firsts[-1]):
            remarks[-1] = True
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
        used = {
            index: ours.split(" ")[0]
            for ours in self._used
            if ours in self
            for index in self._made.get(self.columns[ours], [self.columns[ours]])
        }
        pairs = [
            ours if self.header[index] == ours else f"{ours}={self.header[index]}"
            for index, ours in sorted(used.items())
        ]
        note(f"columns used: {listed(pairs, most=40)}")
        written = enumerate(self.header[: len(self.header) - len(self._made)])
        rest = {index: name for index, name in written if name and index not in used}
        if rest:
            note(f"columns not used: {listed(rest.values(), most=40)}")
        # A column of times under a name that we lack may well be the estimates.
        known = {*self.columns.values(), *chain(*self._rivals.values())}
        timed = [
            name for index, name in rest.items() if index not in known and self._is_timed(index)
        ]
        if timed and not (self.chosen | self.set_aside) & set(TIMES):
            warn(f"the times in {listed(timed)} are not used (--column time=NAME plans for them)")

    def _use(self, ours: str) -> None:
        if ours in self._used:
            return
        self._used[ours] = None
        title, rivals = self.title(ours), [self.header[i] for i in self._rivals.get(ours, [])]
        if title in rivals:
            raise InputError(f"two columns are called {quoted(title)}: rename one")
        if rivals:
            say = warn if plain(title) in map(plain, rivals) else note  # as in UTC and local time
            say(f"{ours}: took {title}, not {listed(rivals, 'or')} (--column {ours}=NAME)")

    def _index_of(self, theirs: str) -> int:
        for form in (str, str.casefold, plain):
            found = [i for i, name in enumerate(self.header) if form(name) == form(theirs)]
            if len(found) > 1:
                raise InputError(f"two columns are called {quoted(theirs)}: rename one")
            if found:
                return found[0]
        there = listed(map(quoted, self.header), most=40)
        raise InputError(f"--column: there is no column {quoted(theirs)} among {there}")

    def _is_timed(self, index: int) -> bool:
        """Whether a column starts with clock times. Whole hours alone merely group the rows."""
        cells = (row[index] for row in self.rows if row[index] not in BLANKS)
        times = [*map(_CLOCK_TIME.fullmatch, islice(cells, 20))]
        return all(times) and any(time and time[1] != "00" for time in times)

    def _is_empty(self, index: int) -> bool:
        return all(row[index] in BLANKS for row in self.rows)


def _holds_units(row: list[str]) -> bool:
    """It has a word such as UTC, and no other cell has a digit, as a time or a flight would."""
    others = [
        cell for cell in row if not _UNIT.fullmatch(cell[:100]) or re.search(r"\d:?\d\d", cell)
    ]
    if not re.search(r"\w", "".join(row)):  # only signs, such as $ or -
        return True
    return len(others) < len(row) and not re.search(r"\d", "".join(others))


def _our_name(given: str, known: Vocabulary) -> str:
    """Any spelling that we know will do: wake=... is class=..."""
    if given in known:
        return given
    for ours, spellings in known.items():
        if plain(given) in spellings:
            return ours
    hint = suggestion(given, known) or f"; there are {listed(known, most=60)}"
    raise InputError(f"--column: {quoted(given)} is not one of our columns{hint}")
