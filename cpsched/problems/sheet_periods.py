"""The flights of a sheet, counted by period."""

from collections import Counter

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_PERIODS
from cpsched.base.notes import note, warn
from cpsched.problems.sheet import Draft
from cpsched.rules.periods import PeriodInstance


def count_by_period(draft: Draft) -> tuple[PeriodInstance, list[Counter[str]]]:
    """The periods, which start with the first flight's, and the operations due in each."""
    fields = {**draft.fields, **draft.given, "kind": "periods"}
    stated = {name: fields[name] for name in fields.keys() & PeriodInstance.model_fields.keys()}
    grid = PeriodInstance(**stated)
    if "start" not in stated:
        first = min(draft.times, default=0)
        grid = grid.model_copy(update={"start": first - first % grid.period_length})
    periods = [max(0, grid.period_at(time)) for time in draft.times]
    if max(periods, default=0) >= MAX_PERIODS:
        raise InputError(f"the flights span more than the limit of {MAX_PERIODS:,} periods")
    due: list[Counter[str]] = [Counter() for _ in range(max(periods, default=-1) + 1)]
    for period, operation in zip(periods, draft.operations, strict=True):
        due[period][operation] += 1
    note(f"period 0 begins at {grid.clock.show(grid.start)}")
    if "period_minutes" not in stated:
        warn(f"assumed periods of {grid.period_minutes} minutes (--set period_minutes=N)")
    return grid, due
