"""Starting from an earlier schedule: as a hint, or as a plan to hold to."""

import numpy as np

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.problems.departure.check import TakeOff
from cpsched.problems.departure.heuristics.dispatch import order_near, plan_in_order
from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.departure.problem import Plan, Problem
from cpsched.problems.kind import Replanning
from cpsched.search.run import Run


def replan(instance: DepartureInstance, replanning: Replanning) -> DepartureInstance:
    """Pin what is past or frozen, and put a cost on moving the rest."""
    earlier, show = _times_by_id(instance, replanning.earlier), instance.clock.show
    now = replanning.now if instance.now is None else max(instance.now, replanning.now)
    flights = []
    for flight in instance.flights:
        time, pin = earlier.get(flight.id), flight.pinned_time
        if time is not None and time < replanning.frozen_until:
            earliest = flight.ready if instance.now is None else max(flight.ready, instance.now)
            if pin not in (None, time):
                replanning.warn(f"{flight.id} is released from {show(time)}: it has a new pin")
            elif pin is None and time < earliest:
                replanning.warn(
                    f"{flight.id} is released from {show(time)}: "
                    f"it cannot leave before {show(earliest)}"
                )
            elif flight.latest is not None and time > flight.latest:
                replanning.warn(
                    f"{flight.id} is released from {show(time)}: "
                    f"it cannot leave after {show(flight.latest)}"
                )
            else:
                pin = time
        flights.append(flight.model_copy(update={"pinned_time": pin, "planned_time": time}))
    return instance.revised(flights=flights, now=now, change_cost=replanning.change_cost)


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
