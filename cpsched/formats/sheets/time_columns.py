"""Which of a row's times is the one to plan for.

The latest word on a flight counts: its estimate, or else its scheduled time, and what really
happened only where there is nothing else. A-CDM sheets give the time at the stand, to which the
taxi time is added, and a take-off slot (CTOT).
"""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_low

from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.base.text import counted, quoted
from cpsched.formats.grids.cells import BLANKS, to_text
from cpsched.formats.sheets.columns import (
    ARRIVAL,
    DEPARTURE,
    OPERATIONS,
    STAGES,
    counts_seconds,
    plain,
    stage_of,
)
from cpsched.formats.sheets.overnight import Source
from cpsched.formats.sheets.statuses import estimates_in_status, time_blanks
from cpsched.formats.sheets.table import Table

_IN_STATUS = "estimate in the status"
_AT_THE_RUNWAY = re.compile(r"tot\Z|ldt\Z|takeoff|landing|runway|wheels|seen|edct")
_AT_THE_STAND = re.compile(r"[oi]bt\Z|tsat|block")
_TAXI = {DEPARTURE: ("exot", 1), ARRIVAL: ("exit", -1)}
_DURATION = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_LONGEST_TAXI = 3 * 3600


def join_hour_and_minute(table: Table) -> None:
    """Where no other column has the time, `Hour` has: as 7 or 07:15, or beside `Minute`."""
    if "hour" not in table or table.columns.keys() & {"time", *OPERATIONS}:
        return
    cells = [re.sub(r"\A(\d\d?)(\.0| ?h)\Z", r"\1", cell) for cell in table.peek("hour")]
    if not all(cell.isdecimal() and len(cell) < 3 for cell in set(cells) - BLANKS):
        table.pass_over("hour", to="time")
        return
    minutes = table.parse("minute", table.whole)
    if "minute" in table:
        table.filled("minute", minutes)
    times = [
        "" if hour in BLANKS else f"{hour}:{minute or 0:02}"
        for hour, minute in zip(cells, minutes, strict=True)
    ]
    table.add("time", times, sources=[ours for ours in ("hour", "minute") if ours in table])


def choose_times(table: Table, own: str, targets: list[str], *, are_visits: bool) -> list[Source]:
    """For each movement, the columns that say when it is. `own` is the problem's name for it."""
    status = "status" if "status" in table else "remarks"  # Boards use either word.
    if status in table and any(estimates := estimates_in_status(table, status)):
        table.add(_IN_STATUS, estimates, sources=[status])
    operations = table.operations
    choices = {
        each: _choices(table, each, own, targets, are_visits) for each in dict.fromkeys(operations)
    }
    earlier = {
        DEPARTURE: table.spread(ARRIVAL) if are_visits else [],
        ARRIVAL: [] if are_visits or "time" in table.chosen else table.spread(DEPARTURE),
    }
    columns = list(
        dict.fromkeys(c for each in (*choices.values(), *earlier.values()) for c in each)
    )
    is_return = Counter(table.numbers)
    cases = list(
        zip(
            operations,
            (is_return[number] > 1 for number in table.numbers),
            *(_has_time(table, ours) for ours in columns),
            strict=True,
        )
    )
    sources: dict[tuple[object, ...], Source] = {}
    for case in dict.fromkeys(cases):
        operation, returns, *filled = case
        usable = {ours for ours, has in zip(columns, filled, strict=True) if has}
        given = [ours for ours in choices[operation] if ours in usable] or choices[operation][:1]
        before = [ours for ours in earlier[operation] if ours in usable]
        sources[case] = Source(
            given[0], _as_planned(table, given), _as_planned(table, before), returns
        )
    chosen = [sources[case] for case in cases]
    _warn_of_choices(table, chosen, choices, targets)
    return chosen


def _choices(
    table: Table, operation: str, own: str, targets: list[str], are_visits: bool
) -> list[str]:
    """The columns that may hold an operation's time, the most wanted first."""
    direct = [ours for ours in (own, "time") if ours in table and ours not in OPERATIONS]
    if named := [ours for ours in (*direct, operation) if ours in table.chosen]:
        return [named[0], *targets]
    exact = [ours for ours in direct if ours != "time" or _stage(table, ours) == "own"]
    if are_visits or table.chosen.intersection(OPERATIONS):
        exact, general = [], []
    else:
        general = [ours for ours in (*table.spread("time"), _IN_STATUS) if ours in table]
    found = [*table.spread(operation), *(ours for ours in general if ours not in exact)]
    has_taxi = _TAXI[operation][0] in table
    # With a taxi time, TOBT is the demand, and TTOT only what some other sequencer made of it.
    found.sort(
        key=lambda c: (STAGES.index(_stage(table, c)), has_taxi and plain(table.title(c)) != "tobt")
    )
    if usable := [*exact, *found, *targets]:
        return usable
    other = ARRIVAL if operation == DEPARTURE else DEPARTURE
    if usable := [ours for ours in ("earliest", "planned_time", "ctot") if ours in table][:1]:
        return usable
    if (
        "operation" in table
        and other in table
        and not {"origin", "destination"} <= table.columns.keys()
    ):
        warn(f"{table.title(other)} is read as the time of {operation}s too")
        return table.spread(other)
    raise table.missing(f"the time of {operation}s", "time")


def _stage(table: Table, ours: str) -> str:
    return "estimated" if ours == _IN_STATUS else stage_of(table.title(ours))


def _has_time(table: Table, ours: str) -> list[bool]:
    blanks = time_blanks(table, ours)
    return [cell not in blanks for cell in table.peek(ours)]


def _as_planned(table: Table, columns: list[str]) -> str | None:
    """The time that the row's date goes with, as an estimate may have slipped past midnight."""
    if not columns or _stage(table, columns[0]) != "estimated":
        return next(iter(columns), None)
    planned = (ours for ours in columns if _stage(table, ours) == "scheduled")
    plainly = (ours for ours in columns if plain(table.title(ours)) in ("time", "eobt"))
    return next(planned, next(plainly, columns[0]))


def _warn_of_choices(
    table: Table, chosen: list[Source], choices: dict[str, list[str]], targets: list[str]
) -> None:
    for operation, columns in choices.items():
        columns = [ours for ours in columns if ours not in targets]
        uses = Counter(
            source.time
            for source, each in zip(chosen, table.operations, strict=True)
            if each == operation and source.time in columns
        )
        planned = [ours for ours in columns if _stage(table, ours) not in ("actual", "unspecified")]
        if len(uses) > 1 or (len(planned) > 1 and _stage(table, columns[0]) != "own"):
            used = [f"{table.title(c)} in {counted(uses[c], 'row')}" for c in columns if uses[c]]
            flag = operation if operation in table else "time"
            warn(f"{operation}s are timed by {', or else '.join(used)} (--column {flag}=NAME)")


def taxi_times(table: Table, sources: Sequence[Source], unit: int) -> list[int]:
    """What to add to each movement's time to bring it from the stand to the runway."""
    added = [0] * len(sources)
    for operation, (ours, sign) in _TAXI.items():
        if ours not in table:
            continue
        taxied = {source.time for source in sources if _needs_taxi(table, source.time, ours)}
        rows = [
            index
            for index, (source, each) in enumerate(zip(sources, table.operations, strict=True))
            if each == operation and source.time in taxied
        ]
        if not rows:
            continue
        in_seconds = counts_seconds(table.title(ours))
        seconds = table.parse(ours, lambda cell: _taxi_seconds(table, cell, in_seconds))  # noqa: B023
        usual = median_low([each for each in seconds if each is not None] or [0])
        if blank := [index for index in rows if seconds[index] is None]:
            warn(f"{table.title(ours)} is blank: assumed {usual} s in {table.rows_named(blank)}")
        for index in rows:
            taxi = seconds[index]
            added[index] = sign * -(-(usual if taxi is None else taxi) // unit)
        way = "added to" if sign > 0 else "taken from"
        warn(f"{table.title(ours)} is {way} the time at the stand (--column {ours}= sets it aside)")
    return added


def _needs_taxi(table: Table, time: str, taxi: str) -> bool:
    """On-time tables have a `TaxiOut` too, which is how long it took on the day and no plan."""
    name = plain(table.title(time))
    if _AT_THE_RUNWAY.search(name):
        return False
    is_planned = taxi in table.chosen or not re.match("taxi(out|in)|exit", plain(table.title(taxi)))
    return bool(_AT_THE_STAND.search(name)) or (is_planned and _stage(table, time) != "own")


def _taxi_seconds(table: Table, cell: str, in_seconds: bool) -> int:
    """Minutes, or 00:12, or 12:30, which can only be minutes and seconds."""
    if match := _DURATION.fullmatch(to_text(cell)):
        first, second, third = (int(part or 0) for part in match.groups())
        is_hours = match[3] or first < 2
        seconds = first * 3600 + second * 60 + third if is_hours else first * 60 + second
    else:
        number = table.number(re.sub(r" ?(mins?|minutes|')\Z", "", cell))
        seconds = round(min(max(number, -1), 10**6) * (1 if in_seconds else 60))
    if not 0 <= seconds <= _LONGEST_TAXI:
        raise InputError(f"{quoted(cell)} is no taxi time: give minutes, or (s) in the header")
    return seconds
