"""The departures' part in releasing frozen flights, and in mending."""

from collections.abc import Collection
from typing import Any

from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.kind import late
from cpsched.problems.recovery import Recovery, others, without_flights


def _part(instance: DepartureInstance, ids: Collection[str]) -> DepartureInstance:
    """The span's first flight, and the order after a broken past, depend on all flights."""
    if not (rest := others(instance, ids)):
        return instance
    changes: dict[str, Any] = {"objective": "makespan"} if instance.objective == "span" else {}
    changes |= {} if instance.flown_until is None else {"max_shift": None}
    return without_flights(instance, rest, **changes)


_REPLAN = "cpsched.problems.departure.replan"
RECOVERY = Recovery(late(_REPLAN, "frozen"), late(_REPLAN, "hold"), _part)
