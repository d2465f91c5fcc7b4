"""Replanning, as far as it is the same for every problem: the options, and what moved."""

import math
import re
from collections.abc import Callable
from statistics import median
from typing import Any

from cpsched.base.clock import DAY, MIDNIGHT, Clock
from cpsched.base.errors import InputError, located
from cpsched.base.fields import require_horizon
from cpsched.base.instance import Instance
from cpsched.base.result import Changes, Result, Row, Solution, flags_of
from cpsched.base.rows import put_off
from cpsched.base.text import listed
from cpsched.problems.kind import Kind, Replanning
from cpsched.problems.kinds import kind_named
from cpsched.rules.periods import PeriodInstance
from cpsched.search.run import Run


def replanning_from(
    instance: Instance, earlier: Solution | None, run: Run[Any], warn: Callable[[str], None]
) -> Replanning | None:
    """`warn` takes what the kind has to say about the freeze."""
    options = run.options
    if options.now is None:
        return None
    if earlier is None:
        raise InputError("--now: replanning needs an earlier result as the warm start")
    planned = [time for row in earlier.schedule if (time := _first_time(row)) is not None]
    with located("--now"):
        now = _now(instance.clock, options.now, planned)
        require_horizon([now, *planned])
    if planned and now > max(planned) + DAY // 24 // instance.time_unit:
        show = instance.clock.show
        run.warn(f"--now is {show(now)}, long after the plan's last time of {show(max(planned))}")
    frozen = math.ceil(round(options.freeze * 60 / instance.time_unit, 6))
    return Replanning(earlier, now, now + frozen, options.change_cost, warn, options.strict_freeze)


def warn_of_missing_flags(instance: Instance, earlier: Result, run: Run[Any]) -> None:
    given = flags_of(instance.read_options)
    if missing := [flag for flag in earlier.read_flags if flag not in given]:
        run.warn(
            f"the earlier plan was made with {listed(missing)}, and this one is not: "
            "give the same again, unless the instance states it or it no longer holds"
        )


def clashing(instance: Any, some_rows: Solution) -> set[str]:
    """The flights that break a rule in these rows. Positions mean nothing without all rows."""
    violations = kind_named(instance.kind).check(instance, some_rows).violations
    return {
        name
        for each in violations
        if each.rule not in ("missing", "unknown", "shift", "first", "rotation")
        for name in each.flights
    }


def overlaid(solution: Solution, some_rows: Solution) -> Solution:
    rows = {row["id"]: row for row in (*solution.schedule, *some_rows.schedule)}
    return Solution(schedule=list(rows.values()))


def on_same_day(kind: Kind[Any, Any, Any], instance: Instance, earlier: Solution) -> Solution:
    """Clock times without dates lose a day when the flights before midnight have gone."""
    if instance.epoch != MIDNIGHT or kind.due is None:
        return earlier
    planned = {row.get("id"): _first_time(row) for row in earlier.schedule}
    leads = [
        kind.due(flight) - time
        for flight in getattr(instance, "flights", ())
        if (time := planned.get(flight.id)) is not None
    ]
    return put_off(earlier, instance.clock.whole_days(median(leads)) if leads else 0)


def _first_time(row: Row) -> int | None:
    times = row.get("times")
    time = times[0] if isinstance(times, list) and times else row.get("time")
    return time if isinstance(time, int) else None


def _now(clock: Clock, given: object, planned: list[int]) -> int:
    """A time of day is taken on the day nearest the plan, and rounded up to a time unit."""
    text = str(given).strip()
    if ":" not in text:
        reads_as_clock = isinstance(given, str) and re.fullmatch(r"[012]\d[0-5]\d", text)
        if reads_as_clock and clock.epoch and int(text) < min(planned, default=0) // 2:
            raise InputError(
                f"{text} is unclear: write {text[:2]}:{text[2:]}, or +{text} for units"
            )
        return clock.parse(given)
    now = -(-Clock(1, clock.epoch).parse(text) // clock.unit)
    if clock.epoch and planned and re.fullmatch(r"([01]?\d|2[0-3])(:\d\d){1,2}", text):
        first, last = min(planned), max(planned)
        if not first <= now <= last and last * clock.unit >= DAY:
            now += clock.whole_days((first + last) / 2 - now)
    return now


def list_changes(
    kind: Kind[Any, Any, Any],
    stated: Instance,
    replanning: Replanning,
    solution: Solution,
    cost: float,
) -> Changes:
    def by_name(rows: list[Row]) -> dict[str, Row]:
        return {" ".join(str(row.get(key)) for key in kind.keys): row for row in rows}

    earlier = replanning.earlier.schedule
    if isinstance(stated, PeriodInstance):
        earlier = stated.renumbered(earlier)
    before, after = by_name(earlier), by_name(solution.schedule)
    moved = []
    for name, row in after.items():
        old = before.get(name)
        if old and any(str(old.get(column)) != str(row.get(column)) for column in kind.decisions):
            change = {key: row[key] for key in kind.keys}
            for column in kind.decisions:
                change |= {f"old_{column}": old.get(column), column: row.get(column)}
            moved.append(change)
    return Changes(
        now=replanning.now,
        frozen_until=replanning.frozen_until,
        cost=round(cost, 9) or 0.0,
        moved=moved,
        added=[name for name in after if name not in before],
        cancelled=[name for name in before if name not in after],
    )
