"""Results as plain text. Users' text is escaped, and never read as markup."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from cpsched.base.clock import Clock
from cpsched.base.result import Changes, Conflict, Result, Row, Verdict
from cpsched.base.text import counted, listed, number, printable

# The column that splits a kind's schedule into sequences.
_SEQUENCE_BY = {"runway": "runway", "departure": "airport", "capacity": "airport"}
_UNITS = {1: "seconds", 60: "minutes"}
_SCREEN_LINES = 40
_SHORT_NAMES = {"origin": "from", "destination": "to", "ground_delay": "ground", "air_delay": "air"}
_TIME_COLUMNS = {"time", "times", "target", "ready", "departure", "old_time", "old_times"}


def result_lines(result: Result, *, with_schedule: bool = True) -> Iterator[str]:
    summary = [printable(line) for line in _summary(result)]
    tables = {**(_sequences(result) if with_schedule else {}), **tables_of(result)}
    body = [line for title, rows in tables.items() for line in _section(title, rows, result.clock)]
    yield from summary
    if body and result.kind != "capacity":
        unit = "periods" if result.kind == "slot" else _UNITS.get(result.time_unit)
        yield f"Delays are in {unit or f'units of {result.time_unit} s'}."
    yield from body
    if len(body) > _SCREEN_LINES:  # the summary has scrolled away
        yield from ("", *summary[:2])


def tables_of(result: Result) -> dict[str, list[Row]]:
    """Every table but the schedule, by title."""
    moved = result.changes.moved if result.changes else []
    tables = {"diversions": result.diversions or [], **result.tables, "moved": moved}
    return {name.replace("_", " ").capitalize(): rows for name, rows in tables.items()}


def cell_text(column: str, value: object, clock: Clock) -> str:
    return _cell(value, clock if column in _TIME_COLUMNS else None)


def verdict_lines(verdict: Verdict) -> Iterator[str]:
    if verdict.ok:
        yield f"The schedule is valid, and costs {number(verdict.objective)}."
        return
    yield f"The schedule is not valid: {counted(len(verdict.violations), 'broken rule')}."
    for violation in verdict.violations:
        yield printable(f"  {violation.rule}: {violation.message}")


def table_lines(rows: Sequence[Row], clock: Clock | None = None) -> Iterator[str]:
    """Aligned columns, without those that are empty. Numbers align to the right."""
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        if all(value is None for value in values):
            continue
        times = clock if name in _TIME_COLUMNS else None
        cells = [name.replace("_", " "), *(_cell(value, times) for value in values)]
        widths = [len(cell) if cell.isascii() else cell_len(cell) for cell in cells]
        widest = max(widths)
        numeric = not any(isinstance(value, str | list) for value in values)
        if numeric and not (times and times.epoch):
            columns.append([" " * (widest - w) + c for c, w in zip(cells, widths, strict=True)])
        else:
            columns.append([c + " " * (widest - w) for c, w in zip(cells, widths, strict=True)])
    for line in zip(*columns, strict=True):
        yield "  ".join(line).rstrip()


def _summary(result: Result) -> Iterator[str]:
    cut_short = ", interrupted" if result.interrupted else ""
    yield f"{result.instance}: {result.status} ({result.method}, {result.seconds:.2f} s{cut_short})"
    if result.conflict:
        yield from _conflict(result.conflict)
    elif result.objective is None:
        advice = "more time." if result.method == "auto" else "--method auto."
        yield "No schedule was found, and none was ruled out. Try " + advice
    else:
        figures = [
            f"cost {number(result.objective)}",
            f"bound {number(result.bound or 0)}",
            f"gap {result.gap or 0:.2%}",
        ]
        if result.baseline_objective and result.method != result.baseline:
            gain = round(1 - result.objective / result.baseline_objective, 6) + 0.0
            baseline = "FCFS" if result.baseline == "fcfs" else result.baseline
            figures.append(
                f"gain over {baseline} {gain:.1%} (from {number(result.baseline_objective)})"
            )
        yield "   ".join(figures)
        yield f"Schedule by {result.found_by}, checked."
    for proof in result.proofs:
        yield f"{'Bound' if result.status == 'feasible' else 'Proof'}: {proof}."
    if result.changes:
        yield from change_lines(result.changes, result.clock)


def _conflict(conflict: Conflict) -> Iterator[str]:
    yield f"Conflict: {conflict.message}."
    if conflict.relaxation:
        yield f"To mend it: {conflict.relaxation}."
    if not conflict.minimal:
        yield "With more time a smaller conflict may be found."


def change_lines(changes: Changes, clock: Clock) -> Iterator[str]:
    yield (
        f"Replanned at {clock.show(changes.now)}, frozen until {clock.show(changes.frozen_until)}: "
        f"{len(changes.moved)} moved, which adds {number(changes.cost)} to the cost."
    )
    for label, names in (("New", changes.added), ("Gone", changes.cancelled)):
        if names:
            yield f"{label}: {listed(names)}."


def _sequences(result: Result) -> dict[str, list[Row]]:
    column = _SEQUENCE_BY.get(result.kind or "")
    hidden = {column, "clock" if result.epoch else None}  # times show as clock times then
    names: dict[str, str] = {}
    if is_network := result.kind == "network":  # narrowed, to fit in 80 columns
        hidden, names = hidden | {"delay", "limit"}, _SHORT_NAMES
    sequences = defaultdict(list)
    for row in sorted(result.schedule, key=_moment):
        title = f"{column.capitalize()} {row.get(column)}" if column else "Schedule"
        shown = {names.get(k, k): v for k, v in row.items() if k not in hidden}
        if is_network and row.get("held_by"):
            shown["held_by"] = f"{row['held_by']} {row.get('limit') or ''}".strip()
        sequences[title].append(shown)
    return dict(sorted(sequences.items(), key=lambda item: (len(item[0]), item[0])))


def _moment(row: Row) -> int:
    return int(row["times"][0] if "times" in row else row["period" if "period" in row else "time"])


def _section(title: str, rows: Sequence[Row], clock: Clock) -> Iterator[str]:
    if rows:
        yield ""
        yield printable(title)
        yield from (f"  {line}" for line in table_lines(rows, clock))


def _cell(value: object, clock: Clock | None) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return printable(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return clock.show(value) if clock else str(value)
    if isinstance(value, list):
        if clock and len(value) > 2:  # of a flight's times, the take-off and the landing
            return f"{_cell(value[0], clock)} .. {_cell(value[-1], clock)}"
        is_point = not clock and all(isinstance(each, int) for each in value)
        return ("/" if is_point else " ").join(_cell(each, clock) for each in value)
    return number(value) if isinstance(value, float) else printable(value)
