"""A rough copy of a problem in longer time units, as a guide where time is counted finely.

The copy proves nothing. Its plans are booked again in exact time, and its prices are only where
the search for the real problem's prices starts.
"""

from dataclasses import replace

import numpy as np

from cpsched.problems.network.grid import PROHIBITIVE, Grid
from cpsched.problems.network.heuristics.fcfs import in_rotation_order, schedule_in_order
from cpsched.problems.network.limits import FOREVER, Integers, Limit
from cpsched.problems.network.problem import Plan, Problem, add_up, tighten_windows
from cpsched.search.budget import Budget

_TICKS_PER_STAY = 12


def tick_for(problem: Problem) -> int:
    """Time units to take as one: a part of a window, and if it can be, of every time."""
    points, turnarounds = problem.points, np.maximum(0, problem.flights["turnaround"])
    common = int(np.gcd.reduce(np.concatenate([points["nominal"], turnarounds, [problem.window]])))
    wanted = min(problem.typical_stay // _TICKS_PER_STAY, problem.window, 10**6)
    if 2 * common > wanted:
        return common
    return next(tick for tick in range(wanted, 0, -1) if problem.window % tick == 0)


def coarsened(problem: Problem, tick: int) -> Problem:
    flights, points, fine = problem.flights.copy(), problem.points.copy(), problem.points
    flying = fine["sector"] >= 0
    rounded = (fine["nominal"] + tick // 2) // tick
    stays = np.maximum(1, np.diff(rounded, append=0)) * flying
    points["nominal"] = add_up(stays, flights, rounded[flights["first"]])
    fine_stays = np.diff(fine["nominal"], append=0) * flying
    points["shortest"] = np.maximum(flying, stays - (fine_stays - fine["shortest"]) // tick)
    points["longest"] = stays + (fine["longest"] - fine_stays) // tick
    points["earliest"] = points["nominal"] - (fine["nominal"] - fine["earliest"]) // tick
    points["latest"] = points["nominal"] + (fine["latest"] - fine["nominal"]) // tick
    flights["planned"] //= tick
    flights["turnaround"] = np.where(flights["turnaround"] < 0, -1, flights["turnaround"] // tick)
    tighten_windows(flights, points)
    points["latest"] = np.maximum(points["latest"], points["earliest"])
    limits = [_coarse_limit(limit, tick) for limit in problem.limits]
    window = problem.window // tick
    return replace(problem, flights=flights, points=points, limits=limits, window=window)


def _coarse_limit(limit: Limit, tick: int) -> Limit:
    times = np.unique((limit.times[1:] + tick // 2) // tick)
    values = np.append(limit.values[0], limit.at(times * tick + (tick - 1) // 2))
    return replace(limit, times=np.append(-FOREVER, times), values=values)


def refined_plan(problem: Problem, rough: Problem, plan: Plan, budget: Budget) -> Plan | None:
    """Book the flights in the rough plan's order, with its delays where those are free."""
    points, tick = problem.points, problem.window // rough.window
    wanted = points["nominal"] + tick * (plan - rough.points["nominal"])
    wanted = np.clip(wanted, points["earliest"], points["latest"])
    order = in_rotation_order(problem, wanted[problem.flights["first"]])
    booked, stuck = schedule_in_order(problem, budget, order, wanted)
    return None if stuck.size else booked


def refined_prices(grid: Grid, rough: Grid, prices: Integers) -> Integers:
    """A rough cell's price is for a whole tick: a sector's cells share it, a window's keeps it."""
    tick = grid.problem.window // rough.problem.window
    fine = np.zeros(len(grid.limit), np.int64)
    for number, limit in enumerate(grid.problem.limits):
        own, theirs = grid.rows[number], rough.rows[number]
        times = np.arange(own.start, own.stop) - grid.origins[number]
        cells = rough.origins[number] + (times // tick if limit.is_sector else times)
        found = prices[np.clip(cells, theirs.start, theirs.stop - 1)] % PROHIBITIVE
        fine[own] = np.minimum(found * (1 if limit.is_sector else tick), PROHIBITIVE - 1)
    return fine
