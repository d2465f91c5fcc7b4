"""The runway's part in releasing frozen flights, and in mending."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from cpsched.problems.recovery import Concession, Deadline, Recovery, others, without_flights
from cpsched.problems.runway.describe import describe
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.prepare import prepare
from cpsched.problems.runway.problem import Demand
from cpsched.problems.runway.replan import frozen, hold
from cpsched.search.run import Run


def _without(instance: RunwayInstance, ids: Collection[str], **changes: Any) -> RunwayInstance:
    kept = [
        each for each in instance.precedences if each.before not in ids and each.after not in ids
    ]
    return without_flights(instance, ids, precedences=kept, **changes)


def _part(instance: RunwayInstance, ids: Collection[str]) -> RunwayInstance:
    """The order that shifts count from after a broken past depends on all flights."""
    if not (rest := others(instance, ids)):
        return instance
    return _without(instance, rest, **({} if instance.flown_until is None else {"max_shift": None}))


def _least_overruns(
    instance: RunwayInstance, deadlines: Mapping[str, Deadline], run: Run[Any]
) -> Concession | None:
    """Each deadline becomes a target, past which a time unit costs 1. Nothing else costs."""
    from cpsched.problems.runway.solve import auto

    def name(flight: Demand) -> str:
        return instance.flights[flight.source].id

    def hurried(flight: Demand) -> Demand:
        if (deadline := deadlines.get(name(flight))) is None:
            return flight
        windows = {r: each._replace(target=deadline.time) for r, each in flight.windows.items()}
        return replace(flight, windows=windows, late_rate=1)

    free = prepare(instance).free_of_cost()
    problem = free.with_flights(map(hurried, free.flights))
    auto(problem, run)
    if run.best is None:
        return None
    overruns = {
        name(flight): time - deadline.time
        for flight, time in zip(free.flights, run.best.times, strict=True)
        if (deadline := deadlines.get(name(flight))) and time > deadline.time
    }
    return Concession(overruns, run.closed, describe(problem, run.best))


RECOVERY = Recovery(frozen, hold, _part, _without, least_overruns=_least_overruns)
