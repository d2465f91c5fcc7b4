"""First come, first served: the order of priority, and the timelines that flights are booked on."""

import numpy as np

from cpsched.core.budget import Budget
from cpsched.core.run import Run
from cpsched.network.intervals import Timelines, book_in_order
from cpsched.network.limits import FOREVER, Integers
from cpsched.network.problem import Plan, Problem

_INTERPRETED_POINTS = 1500
_GRACE_SECONDS = 0.6


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    order = priority_order(problem, run.options.order)
    plan = schedule_in_order(problem, run, order, even_spacing=run.options.even_spacing)
    if plan is not None:
        problem.offer(run, plan, "fcfs")


def schedule_in_order(
    problem: Problem,
    run: Run[Plan],
    order: Integers,
    wanted: Plan | None = None,
    *,
    even_spacing: bool = False,
) -> Plan | None:
    """Book each flight at its `wanted` times if they are free, else at its earliest arrival.

    A flight that finds no room within its `max_delay` ends the attempt.
    """
    if problem.has_empty_window:
        return None
    plan = (problem.points["nominal"] if wanted is None else wanted).copy()
    book = book_in_order if len(plan) > _INTERPRETED_POINTS else book_in_order.interpreted
    # Any schedule is better than none, so a quick one is finished even past the limit.
    budget = Budget(_GRACE_SECONDS) if run.budget.over else run.budget
    flights, points, lines = problem.flights, problem.points, _timelines(problem)
    booked = book(flights, points, lines, problem.window, even_spacing, order, plan, budget.flag)
    return plan if booked else None


def priority_order(problem: Problem, rule: str, ahead: Integers | None = None) -> Integers:
    """Pinned flights, then those marked `ahead`, then the rest. Within each, by `rule`."""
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
    fixed = points["earliest"] == points["latest"]
    standing = 4 * fixed[flights["last"]] + 2 * fixed[flights["first"]]
    standing += 0 if ahead is None else ahead
    ranks = np.argsort(np.lexsort((in_file, departure, key, -standing))).tolist()
    # A flight waits for the one that it follows, whatever its own rank.
    for flight in np.flatnonzero(flights["turnaround"] >= 0).tolist():
        ranks[flight] = max(ranks[flight], ranks[flight - 1])
    return np.argsort(ranks, kind="stable")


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
