"""Results as plain text. Users' text is escaped, and never read as markup."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from cpsched.base.clock import Clock
from cpsched.base.columns import holds_delays
from cpsched.base.result import Changes, Conflict, Result, Row, Verdict
from cpsched.base.text import counted, listed, number, printable
from cpsched.problems.kinds import kind_named
from cpsched.problems.layout import Layout
from cpsched.report.tables import Cells, table_lines, tables_of

_UNITS = {1: "seconds", 60: "minutes"}
_SCREEN_LINES = 40
# In brief, a table with more rows than the first number shows only as many as the second.
_MOST_ROWS, _ROWS_IN_BRIEF = 100, 15
_FOR_ALL = "--all or a pipe prints them all"


def result_lines(result: Result, *, brief: bool = False) -> Iterator[str]:
    """With `brief`, a long schedule is summed up, and only its worst rows are shown."""
    summary = [printable(line) for line in _summary(result)]
    layout = kind_named(result.kind).layout if result.kind else Layout()
    cells, tables = Cells(result), tables_of(result)
    brief = brief and len(result.schedule) > _MOST_ROWS
    if brief:
        summary += _delays(result.schedule, cells)
        tables = dict(map(_first_rows, tables.items()))
    parts = (_worst if brief else _sequences)(result.schedule, layout)
    body = [*_sections(parts, cells, layout.titles), *_sections(tables, cells, {})]
    yield from summary
    columns = {name for rows in (result.schedule, *tables.values()) for name in chain(*rows[:1])}
    if result.epoch is None and result.delay_unit and any(map(holds_delays, columns)):
        unit = _UNITS.get(result.time_unit, f"units of {result.time_unit} s")
        yield f"Delays are in {unit if result.delay_unit == result.time_unit else 'periods'}."
    yield from body
    if brief:
        yield from ("", f"The schedule has {len(result.schedule):,} rows: {_FOR_ALL}.")
    if len(body) > _SCREEN_LINES:  # the summary has scrolled away
        yield from ("", *summary[:2])


def verdict_lines(verdict: Verdict, *, brief: bool = False) -> Iterator[str]:
    for note in verdict.notes:
        yield printable(f"Note: {note}.")
    if verdict.covers:
        yield printable(f"Certificate: {verdict.covers}.")
    if verdict.ok:
        yield f"The schedule is valid, and costs {number(verdict.objective)}."
        return
    violations = verdict.violations
    yield f"The schedule is not valid: {counted(len(violations), 'broken rule')}."
    shown = violations[:_ROWS_IN_BRIEF] if brief and len(violations) > _MOST_ROWS else violations
    for violation in shown:
        yield printable(f"  {violation.rule}: {violation.message}")
    if len(shown) < len(violations):
        yield f"There are {len(violations) - len(shown):,} more: {_FOR_ALL}."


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
        yield f"{'Bound' if result.status.startswith('feasible') else 'Proof'}: {proof}."
    if result.certificate:
        yield f"Certificate: {result.certificate.get('covers')}."
    if result.mended:
        yield "This is for the mended instance only, in which:"
        yield from (f"  {mend.message}" for mend in result.mended)
    if result.changes:
        yield from change_lines(result.changes, result.clock)


def _conflict(conflict: Conflict) -> Iterator[str]:
    yield f"Conflict: {conflict.message}."
    if conflict.relaxation:
        yield f"To mend it: {conflict.relaxation}."
    if not conflict.minimal:
        yield "With more time a smaller conflict may be found."
    if conflict.advice:
        yield f"{conflict.advice}."


def change_lines(changes: Changes, clock: Clock) -> Iterator[str]:
    yield (
        f"Replanned at {clock.show(changes.now)}, frozen until {clock.show(changes.frozen_until)}: "
        f"{len(changes.moved)} moved, which adds {number(changes.cost)} to the cost."
    )
    for label, names in (("New", changes.added), ("Gone", changes.cancelled)):
        if names:
            yield f"{label}: {listed(names)}."


def _delays(rows: Sequence[Row], cells: Cells) -> Iterator[str]:
    if late := [row["delay"] for row in rows if (row.get("delay") or 0) > 0]:
        mean, most = (
            cells.text("delay", each) for each in (round(sum(late) / len(late), 2), max(late))
        )
        yield f"Late: {len(late):,} of {len(rows):,}, by {mean} on average and {most} at most."
    if cancelled := sum(bool(row.get("cancelled")) for row in rows):
        yield f"Cancelled: {cancelled:,}."


def _worst(rows: Sequence[Row], layout: Layout) -> dict[str, list[Row]]:
    ranked = sorted(rows, key=lambda row: [-(row.get(name) or 0) for name in layout.worst_by])
    return {f"The worst {_ROWS_IN_BRIEF} rows": ranked[:_ROWS_IN_BRIEF]}


def _first_rows(table: tuple[str, list[Row]]) -> tuple[str, list[Row]]:
    title, rows = table
    if len(rows) <= _ROWS_IN_BRIEF:
        return table
    return f"{title} (the first {_ROWS_IN_BRIEF} of {len(rows):,})", rows[:_ROWS_IN_BRIEF]


def _sequences(rows: Sequence[Row], layout: Layout) -> dict[str, list[Row]]:
    column, sequences = layout.sequence_by, defaultdict(list)
    for row in sorted(rows, key=_moment):
        title = f"{column.capitalize()} {row.get(column)}" if column else "Schedule"
        sequences[title].append(row | {column: None} if column else row)
    return dict(sorted(sequences.items(), key=lambda item: (len(item[0]), item[0])))


def _moment(row: Row) -> float:
    """Rows without a time, such as those of cancelled flights, come last."""
    time = row["time"] if "time" in row else (row.get("times") or [None])[0]
    return time if isinstance(time, int) else float("inf")


def _sections(
    tables: Mapping[str, list[Row]], cells: Cells, titles: Mapping[str, str | None]
) -> Iterator[str]:
    for title, rows in tables.items():
        if rows:
            yield from ("", printable(title))
            yield from (f"  {line}" for line in table_lines(rows, cells, titles))
