"""First come, first served: flights are booked one by one, in an order of priority."""

import numpy as np

from cpsched.problems.network.heuristics.propagation import BUNCHED, EVENLY, Booking, book_in_order
from cpsched.problems.network.heuristics.timelines import empty_timelines
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Mask, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

_INTERPRETED_POINTS = 1500


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    order = priority_order(problem, run.options.order)
    spread = EVENLY if run.options.even_spacing else BUNCHED
    plan, stuck = schedule_in_order(problem, run.budget, order, spread=spread)
    if not stuck.size:
        problem.offer(run, plan, "fcfs")


def schedule_in_order(
    problem: Problem,
    budget: Budget,
    order: Integers,
    wanted: Plan | None = None,
    kept: Mask | None = None,
    *,
    spread: int = BUNCHED,
) -> tuple[Plan, Integers]:
    """Book each flight as `wanted`, if it is `kept` and there is room, else to land the soonest.

    Also gives the flights that found no room, or no time. With any, the plan is no schedule.
    """
    plan = np.full(len(problem.points), ABSENT)
    if problem.hopeless.size:
        return plan, problem.hopeless
    if kept is None:
        kept = np.full(len(order), wanted is not None)
    tables = problem.flights, problem.routes, problem.points, empty_timelines(problem)
    booking = Booking(*tables, problem.window, spread, plan if wanted is None else wanted, kept)
    book = book_in_order if len(plan) > _INTERPRETED_POINTS else book_in_order.interpreted
    # Any schedule is better than none, so one that is begun too late is still finished.
    flag = np.zeros_like(budget.flag) if budget.over else budget.flag
    return plan, np.flatnonzero(~book(booking, order, plan, flag))


def repaired(problem: Problem, wanted: Plan, budget: Budget) -> Plan | None:
    """A schedule near to a plan that breaks limits, booked in that plan's order of take-off."""
    takeoffs = np.maximum.reduceat(wanted[problem.routes["first"]], problem.flights["begin"])
    plan, stuck = schedule_in_order(problem, budget, _in_rotation_order(problem, takeoffs), wanted)
    return None if stuck.size else plan


def priority_order(
    problem: Problem, rule: str | Integers, standing: Integers | None = None
) -> Integers:
    """By `standing`, the highest first, then pinned flights first, and then by `rule`.

    That is the name of an order, or a number for each flight.
    """
    flights, filed, nominal = problem.flights, problem.filed, problem.points["nominal"]
    departure, arrival = nominal[filed["first"]], nominal[filed["last"]]
    in_file = np.array(problem.order, np.int64)
    named = {
        "departure": departure,
        "arrival": arrival,
        "duration": departure - arrival,
        "cost": -filed["ground"],
        "file": in_file,
    }
    key = named[rule] if isinstance(rule, str) else rule
    if standing is None:
        standing = problem.firmness
    # A flight lends its standing to those that its aircraft must fly first.
    lent = standing.tolist()
    for flight in reversed(np.flatnonzero(flights["turnaround"] >= 0).tolist()):
        lent[flight - 1] = max(lent[flight - 1], lent[flight])
    keys = in_file, departure, key, -problem.firmness, -np.array(lent, np.int64)
    return _in_rotation_order(problem, np.argsort(np.lexsort(keys)))


def _in_rotation_order(problem: Problem, ranks: Integers) -> Integers:
    """Flights by rank, but each after the one that it follows."""
    turns = ranks.tolist()
    for flight in np.flatnonzero(problem.flights["turnaround"] >= 0).tolist():
        turns[flight] = max(turns[flight], turns[flight - 1])
    return np.argsort(turns, kind="stable")
