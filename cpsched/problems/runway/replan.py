"""Taking up an earlier runway schedule: as a warm start, or as a plan to hold to."""

from collections.abc import Mapping

from cpsched.base.result import Row, Solution
from cpsched.base.rows import read_rows
from cpsched.problems.kind import Replanning
from cpsched.problems.recovery import with_fields
from cpsched.problems.runway.check import RunwayRow
from cpsched.problems.runway.heuristics.fcfs import best_times, if_valid, line_up
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import RunwayFlight
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.run import Run


def replan(instance: RunwayInstance, replanning: Replanning) -> RunwayInstance:
    planned = {
        name: {
            "planned_time": row.time,
            "planned_runway": row.runway if row.runway in instance.runways else None,
        }
        for name, row in _by_id(instance, replanning.earlier).items()
    }
    return with_fields(instance, planned, now=replanning.now, change_cost=replanning.change_cost)


def frozen(instance: RunwayInstance, replanning: Replanning) -> dict[str, Row]:
    earlier, rows = _by_id(instance, replanning.earlier), {}
    for flight in instance.flights:
        row = earlier.get(flight.id)
        if not row or row.time >= replanning.frozen_until:
            continue
        if (flight.pinned_runway, flight.pinned_time) == (row.runway, row.time):
            continue
        if row.time >= replanning.now and _may_keep(instance, flight, row.runway, row.time):
            rows[flight.id] = row.model_dump()
        else:
            replanning.warn(
                f"{flight.id} was frozen on runway {row.runway} at "
                f"{instance.clock.show(row.time)}, which its own data now rules out, "
                "so it is planned anew"
            )
    return rows


def hold(instance: RunwayInstance, rows: Mapping[str, Row]) -> RunwayInstance:
    pins = {
        k: {"pinned_time": row["time"], "pinned_runway": row["runway"]} for k, row in rows.items()
    }
    return with_fields(instance, pins)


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


def _may_keep(instance: RunwayInstance, flight: RunwayFlight, runway: str, time: int) -> bool:
    return (
        runway in instance.runways
        and flight.may_use(runway)
        and flight.pinned_runway in (None, runway)
        and flight.pinned_time in (None, time)
        and time >= flight.earliest_on(runway)
        and (flight.latest is None or time <= flight.latest)
    )
