"""A result's rows in the terms of an instance."""

from cpsched.base.clock import Clock
from cpsched.base.errors import InputError
from cpsched.base.instance import Instance, require_instance
from cpsched.base.result import Result, Row, Solution
from cpsched.base.rows import put_off
from cpsched.formats.solver_solutions import as_schedule
from cpsched.problems.kinds import kind_named


def on_clock_of(instance: Instance, result: Result) -> Solution:
    """The result's rows, with times counted from the instance's first day."""
    require_same_kind(instance, result)
    result = as_schedule(instance, result)
    if "time_unit" in result.model_fields_set and result.time_unit != instance.time_unit:
        raise InputError(
            f"the result counts in units of {result.time_unit} s, "
            f"the instance in units of {instance.time_unit} s"
        )
    moved = put_off(result, instance.clock.offset_of(result.clock))
    rows = kind_named(instance.kind).layout.complete(instance, moved.schedule)
    return moved.model_copy(update={"schedule": [_in_units(instance.clock, row) for row in rows]})


def _in_units(clock: Clock, row: Row) -> Row:
    """A typed schedule may have clock times. The checker names any that cannot be read."""
    time, times = row.get("time"), row.get("times")
    times = times.split() if isinstance(times, str) else times
    try:
        if isinstance(time, str):
            row = row | {"time": clock.parse(time)}
        if isinstance(times, list) and str in map(type, times):
            row = row | {"times": list(map(clock.parse, times))}
    except ValueError:
        pass
    return row


def require_same_kind(instance: Instance, result: Result) -> None:
    require_instance(instance)
    if not isinstance(result, Result):
        given = type(result).__name__
        raise InputError(f"expected a Result, not {given}: `read_result` reads a file or a frame")
    if result.kind not in (None, instance.kind):
        raise InputError(f"the result is of kind {result.kind!r}, the instance {instance.kind!r}")
