"""First come, first served: the order of priority, and the timelines that flights are booked on."""

import numpy as np

from cpsched.problems.network.heuristics.propagation import Timelines, book_in_order
from cpsched.problems.network.limits import FOREVER, Integers
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

_INTERPRETED_POINTS = 1500


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    order, spaced = priority_order(problem, run.options.order), run.options.even_spacing
    plan, stuck = schedule_in_order(problem, run.budget, order, even_spacing=spaced)
    if not stuck.size:
        problem.offer(run, plan, "fcfs")


def schedule_in_order(
    problem: Problem,
    budget: Budget,
    order: Integers,
    wanted: Plan | None = None,
    *,
    even_spacing: bool = False,
) -> tuple[Plan, Integers]:
    """Book each flight at its `wanted` times if they are free, else at its earliest arrival.

    Also gives the flights that found no room, or no time. With any, the plan is no schedule.
    """
    plan = (problem.points["nominal"] if wanted is None else wanted).copy()
    if problem.hopeless.size:
        return plan, problem.hopeless
    book = book_in_order if len(plan) > _INTERPRETED_POINTS else book_in_order.interpreted
    # Any schedule is better than none, so one that is begun too late is still finished.
    flag = np.zeros_like(budget.flag) if budget.over else budget.flag
    flights, points, lines = problem.flights, problem.points, _timelines(problem)
    booked = book(flights, points, lines, problem.window, even_spacing, order, plan, flag)
    return plan, np.flatnonzero(~booked)


def priority_order(problem: Problem, rule: str, standing: Integers | None = None) -> Integers:
    """By `standing`, the highest first, then pinned flights first, and then by `rule`."""
    flights, points = problem.flights, problem.points
    departure, arrival = points["nominal"][flights["first"]], points["nominal"][flights["last"]]
    in_file = np.array(problem.order, np.int64)
    key = {
        "departure": departure,
        "arrival": arrival,
        "duration": departure - arrival,
        "cost": -flights["ground"],
        "file": in_file,
    }[rule]
    if standing is None:
        standing = problem.firmness
    # A flight lends its standing to those that its aircraft must fly first.
    lent = standing.tolist()
    for flight in reversed(np.flatnonzero(flights["turnaround"] >= 0).tolist()):
        lent[flight - 1] = max(lent[flight - 1], lent[flight])
    keys = in_file, departure, key, -problem.firmness, -np.array(lent, np.int64)
    return in_rotation_order(problem, np.argsort(np.lexsort(keys)))


def in_rotation_order(problem: Problem, ranks: Integers) -> Integers:
    """Flights by rank, but each after the one that it follows."""
    turns = ranks.tolist()
    for flight in np.flatnonzero(problem.flights["turnaround"] >= 0).tolist():
        turns[flight] = max(turns[flight], turns[flight - 1])
    return np.argsort(turns, kind="stable")


def _timelines(problem: Problem) -> Timelines:
    """Each limit's steps, with space for the four that a booking can add."""
    used = problem.uses(problem.points["nominal"])[0]
    steps = np.array([len(limit.times) + 1 for limit in problem.limits], np.int64)
    sizes = steps + 4 * np.bincount(used, minlength=len(steps))
    begin = np.cumsum(sizes) - sizes
    times, room, value = (np.zeros(sizes.sum(), np.int64) for _ in range(3))
    for limit, start, end in zip(problem.limits, begin, begin + steps - 1, strict=True):
        times[start:end], times[end] = limit.times, FOREVER
        room[start:end] = value[start:end] = limit.values
    return Timelines(begin, begin + steps, times, room, value)
