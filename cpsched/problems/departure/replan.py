"""Starting from an earlier schedule: as a hint, or as a plan to hold to."""

from collections.abc import Mapping

import numpy as np

from cpsched.base.result import Row, Solution
from cpsched.base.rows import read_rows
from cpsched.problems.departure.check import TakeOff
from cpsched.problems.departure.heuristics.dispatch import order_near, plan_in_order
from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.departure.problem import Plan, Problem
from cpsched.problems.kind import Replanning
from cpsched.problems.recovery import with_fields
from cpsched.search.run import Run


def replan(instance: DepartureInstance, replanning: Replanning) -> DepartureInstance:
    planned = {
        k: {"planned_time": t} for k, t in _times_by_id(instance, replanning.earlier).items()
    }
    now = replanning.now if instance.now is None else max(instance.now, replanning.now)
    return with_fields(instance, planned, now=now, change_cost=replanning.change_cost)


def frozen(instance: DepartureInstance, replanning: Replanning) -> dict[str, Row]:
    earlier, show = _times_by_id(instance, replanning.earlier), instance.clock.show
    rows: dict[str, Row] = {}
    for flight in instance.flights:
        time = earlier.get(flight.id)
        if time is None or time >= replanning.frozen_until or time == flight.pinned_time:
            continue
        earliest = flight.ready if instance.now is None else max(flight.ready, instance.now)
        if flight.pinned_time is not None:
            cause = "it has a new pin"
        elif time < earliest:
            cause = f"it cannot leave before {show(earliest)}"
        elif flight.latest is not None and time > flight.latest:
            cause = f"it cannot leave after {show(flight.latest)}"
        else:
            rows[flight.id] = {"id": flight.id, "time": time}
            continue
        replanning.warn(f"{flight.id} is released from {show(time)}: {cause}")
    return rows


def hold(instance: DepartureInstance, rows: Mapping[str, Row]) -> DepartureInstance:
    return with_fields(instance, {name: {"pinned_time": row["time"]} for name, row in rows.items()})


def adopt(problem: Problem, earlier: Solution, run: Run[Plan]) -> None:
    """Keep the earlier times where they are still safe, and fit new flights in when ready."""
    traffic, known = problem.traffic, _times_by_id(problem.instance, earlier)
    times = [known.get(flight.id, flight.ready) - problem.zero for flight in problem.flights]
    wish = np.array(times, np.int64).clip(
        traffic.release, traffic.deadline.clip(max=problem.horizon)
    )
    order = order_near(wish, traffic.max_shift)
    for soonest in wish, traffic.release:
        problem.offer(run, plan_in_order(problem, order, soonest), "warm start")


def _times_by_id(instance: DepartureInstance, solution: Solution) -> dict[str, int]:
    return {row.id: row.time for row in read_rows(TakeOff, solution.schedule, instance.clock)}
