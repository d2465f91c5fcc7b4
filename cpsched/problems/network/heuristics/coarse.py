"""A rough copy of a problem in longer time units, as a guide where time is counted finely.

The copy proves nothing. Its plans are booked again in exact time, and its prices are only where
the search for the real problem's prices starts.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.grid import PROHIBITIVE, Grid
from cpsched.problems.network.heuristics.fcfs import repaired
from cpsched.problems.network.limits import Integers, Limit
from cpsched.problems.network.problem import ABSENT, Evidence, Plan, Problem, add_up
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
    flights, routes, fine = problem.flights.copy(), problem.routes.copy(), problem.points
    points, flying = fine.copy(), fine["sector"] != ABSENT
    rounded = (fine["nominal"] + tick // 2) // tick
    fine_stays = np.diff(fine["nominal"], append=0) * flying
    least = np.minimum(1, fine["shortest"])
    stays = np.maximum(least, np.diff(rounded, append=0)) * flying
    points["nominal"] = add_up(stays, routes, rounded[routes["first"]])
    points["shortest"] = np.maximum(least, stays - (fine_stays - fine["shortest"]) // tick)
    points["longest"] = stays + (fine["longest"] - fine_stays) // tick
    points["earliest"] = points["nominal"] - (fine["nominal"] - fine["earliest"]) // tick
    points["latest"] = INFINITY
    routes["planned"] //= tick
    routes["fee"] //= tick
    flights["cancel"] //= tick
    flights["turnaround"] //= tick  # -1 stays -1, here and below
    flights["skip"] //= tick
    limits = [_coarse_limit(limit, tick) for limit in problem.limits]
    tables: dict[str, Any] = {
        "flights": flights,
        "routes": routes,
        "points": points,
        "limits": limits,
    }
    window = problem.window // tick
    rough = replace(problem, **tables, window=window, evidence=Evidence()).tightened()
    # Rounding must not close a window, so each stays open at its earliest time at least.
    latest = points["nominal"] + (fine["latest"] - fine["nominal"]) // tick
    rough.points["latest"] = np.maximum(latest, rough.points["earliest"])
    return rough.tightened()


def _coarse_limit(limit: Limit, tick: int) -> Limit:
    times = np.unique((limit.times[1:] + tick // 2) // tick)
    values = np.append(limit.values[0], limit.at(times * tick + (tick - 1) // 2))
    return replace(limit, times=np.append(-INFINITY, times), values=values)


def refined_plan(problem: Problem, rough: Problem, plan: Plan, budget: Budget) -> Plan | None:
    """Book the flights in the rough plan's order, with its delays where those are free."""
    points, tick = problem.points, problem.window // rough.window
    wanted = points["nominal"] + tick * (plan - rough.points["nominal"])
    wanted = np.where(plan == ABSENT, ABSENT, np.clip(wanted, points["earliest"], points["latest"]))
    return repaired(problem, wanted, budget)


def refined_prices(grid: Grid, rough: Grid, prices: Integers) -> Integers:
    """Prices carried over from another grid, whose time units may be longer.

    A rough cell's price is for a whole tick: a sector's cells share it, a window's keeps it.
    """
    tick = grid.problem.window // rough.problem.window
    fine = np.zeros(len(grid.limit))
    for number, limit in enumerate(grid.problem.limits):
        own, theirs = grid.rows[number], rough.rows[number]
        times = np.arange(own.start, own.stop) - grid.origins[number]
        cells = rough.origins[number] + (times if limit.by_window else times // tick)
        inside = (cells >= theirs.start) & (cells < theirs.stop)
        fine[own][inside] = prices[cells[inside]] * float(tick if limit.by_window else 1)
    fine *= float(grid.fineness / rough.fineness)
    return np.minimum(fine, PROHIBITIVE - 1).astype(np.int64)
