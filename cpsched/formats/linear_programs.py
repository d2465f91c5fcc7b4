"""A linear program as free MPS, or in CPLEX's LP format.

OR-Tools has writers for both, but they keep only six digits of a number.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.search.program.builder import Builder, LinearRow

_TOO_LARGE = 1e15  # Solvers refuse such a number, or take it for infinity.
_RISKY = 1e6  # times the usual tolerance on a whole variable, it makes a whole time unit
_SENSES = {"<=": "L", ">=": "G", "=": "E"}
_LINE = 200  # characters, which every reader of LP files takes


def mps_lines(program: Builder, comments: Sequence[str]) -> Iterator[str]:
    rows, names = _rows(program), program.names
    columns = defaultdict(list)
    for row in rows:
        for index, rate in row.terms.items():
            columns[index].append((row.name, rate))
    yield from (f"* {comment}" for comment in comments)
    yield from ("NAME          cpsched", "ROWS", " N  cost")
    yield from (f" {_SENSES[row.sense]}  {row.name}" for row in rows)
    yield "COLUMNS"
    for is_continuous, indices in groupby(names, program.continuous.__contains__):
        if not is_continuous:
            yield "    MARKER    'MARKER'                 'INTORG'"
        for index in indices:
            # A variable exists only by its entries here, so each has at least a cost.
            cost = float(program.rates.get(index, 0))
            entries = [("cost", cost)] if cost or not columns[index] else []
            for row_name, rate in entries + columns[index]:
                yield f"    {names[index]:8}  {row_name:8}  {_number(rate)}"
        if not is_continuous:
            yield "    MARKER    'MARKER'                 'INTEND'"
    yield "RHS"
    yield from (f"    RHS       {row.name:8}  {_number(row.limit)}" for row in rows if row.limit)
    yield "BOUNDS"
    for index, name in names.items():
        low, high = program.lows[index], program.highs[index]
        if low:
            yield f" {'FX' if low == high else 'LO'} BOUND     {name:8}  {low}"
        if low != high or not low:
            yield f" UP BOUND     {name:8}  {high}"
    yield "ENDATA"


def lp_lines(program: Builder, comments: Sequence[str]) -> Iterator[str]:
    rows, names = _rows(program), program.names

    def terms(rates: Mapping[int, float]) -> Iterator[str]:
        return (f"{'+-'[rate < 0]} {_number(abs(rate))} {names[k]}" for k, rate in rates.items())

    yield from (f"\\ {comment}" for comment in comments)
    yield "Minimize"
    # Some readers know a variable only from a row or the cost.
    used = {index for row in rows for index in row.terms} - {program.one.index}
    costs = {
        k: float(program.rates.get(k, 0)) for k in names if program.rates.get(k) or k not in used
    }
    yield from _wrapped(["cost:", *terms(costs)])
    yield "Subject To"
    for row in rows:
        limit = f"{row.sense} {_number(row.limit)}"
        yield from _wrapped([f"{row.name}:", *terms(row.terms), limit])
    yield "Bounds"
    yield from (f" {program.lows[k]} <= {name} <= {program.highs[k]}" for k, name in names.items())
    yield "Generals"
    yield from _wrapped(name for index, name in names.items() if index not in program.continuous)
    yield "End"


def _rows(program: Builder) -> list[LinearRow]:
    """The rows, once every number is known to fit. Some readers need at least one row."""
    sizes = {row.name: max(abs(row.limit), *map(abs, row.terms.values())) for row in program.rows}
    for index, name in program.names.items():
        sizes[name] = max(abs(float(program.rates.get(index, 0))), program.highs[index])
    if sizes[name := max(sizes, key=sizes.__getitem__)] >= _TOO_LARGE:
        raise InputError(f"{name} needs the number {sizes[name]:.3g}, too large for this format")
    for row in program.rows:
        if program.continuous.isdisjoint(row.terms) and max(map(abs, row.terms.values())) >= _RISKY:
            warn(
                f"rows such as {row.name} have coefficients of a million or more, so set the "
                "solver's tolerances to 1e-9, and check its solution"
            )
            break
    return program.rows or [LinearRow("constant", {program.one.index: 1}, "=", 1)]


def _number(value: float) -> str:
    """Every digit that a float has."""
    return str(int(value)) if value == int(value) else repr(value)


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _LINE:
            yield line
            line = ""
        line += f" {word}"
    yield line
