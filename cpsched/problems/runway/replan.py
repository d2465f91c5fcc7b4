"""Taking up an earlier runway schedule: as a warm start, or as a plan to hold to."""

from typing import Any

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.problems.kind import Replanning
from cpsched.problems.runway.check import RunwayRow
from cpsched.problems.runway.heuristics.fcfs import best_times, if_valid, line_up
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import RunwayFlight
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.run import Run


def replan(instance: RunwayInstance, replanning: Replanning) -> RunwayInstance:
    earlier = _by_id(instance, replanning.earlier)
    flights = instance.dump()["flights"]
    for flight, fields in zip(instance.flights, flights, strict=True):
        if row := earlier.get(flight.id):
            fields |= _held(instance, flight, row, replanning)
    return instance.revised(flights=flights, now=replanning.now, change_cost=replanning.change_cost)


def adopt(problem: Problem, earlier: Solution, run: Run[Plan]) -> None:
    """Keep what still fits, push back what does not, and line new flights up by their targets."""
    if not all(flight.windows for flight in problem.flights):
        return
    instance, fresh = problem.instance, best_times(problem)
    rows = _by_id(instance, earlier)
    wishes = []
    for index, flight in enumerate(problem.flights):
        row = rows.get(instance.flights[flight.source].id)
        runway = (
            instance.runways.index(row.runway) if row and row.runway in instance.runways else -1
        )
        window = flight.windows.get(runway)
        still_fits = row and window and window.earliest <= row.time <= window.latest
        wishes.append({runway: row.time} if row and still_fits else fresh(index))
    runways = [min(wish, key=wish.__getitem__) for wish in wishes]
    wished = problem.plan(runways, [min(wish.values()) for wish in wishes])
    if is_valid(problem, wished):
        problem.offer(run, wished, "warm start")
        return
    pushed = line_up(problem, wished.order(), wishes.__getitem__)
    for plan in (pushed, retime_quickly(problem, pushed.order(), pushed.runways)):
        problem.offer(run, if_valid(problem, plan), "warm start")


def _by_id(instance: RunwayInstance, solution: Solution) -> dict[str, RunwayRow]:
    return {row.id: row for row in read_rows(RunwayRow, solution.schedule, instance.clock)}


def _held(
    instance: RunwayInstance, flight: RunwayFlight, row: RunwayRow, replanning: Replanning
) -> dict[str, Any]:
    """The fields that pin a flight to its old slot, or that make leaving it cost."""
    runway = row.runway if row.runway in instance.runways else None
    if row.time < replanning.frozen_until:
        if runway is not None and _may_keep(flight, runway, row.time):
            return {"pinned_time": row.time, "pinned_runway": runway}
        replanning.warn(
            f"{flight.id} was frozen on runway {row.runway} at {instance.clock.show(row.time)}, "
            "which its own data now rules out, so it is planned anew"
        )
    return {"planned_time": row.time, "planned_runway": runway}


def _may_keep(flight: RunwayFlight, runway: str, time: int) -> bool:
    return (
        flight.may_use(runway)
        and flight.pinned_runway in (None, runway)
        and flight.pinned_time in (None, time)
        and time >= flight.earliest_on(runway)
        and (flight.latest is None or time <= flight.latest)
    )
