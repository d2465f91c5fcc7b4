"""Reduced-cost fixing: the routes, delays and skips that prices leave open to a cheaper schedule.

A schedule costs at least the bound, plus what any one aircraft's day costs at those prices
above its cheapest day. So a day that is dearer by more than the gap is in no cheaper schedule.
"""

import math
from dataclasses import replace

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.days import cheapest_day
from cpsched.problems.network.exact.grid import Grid
from cpsched.problems.network.exact.master import Prices
from cpsched.problems.network.exact.paths import PricedGrid
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.kernel import halted, kernel


def narrowed(grid: Grid, prices: Prices, incumbent: Plan, budget: Budget) -> Problem:
    """The problem with choices that hold `incumbent` and every schedule that is cheaper."""
    problem, traffic = grid.problem, Traffic(grid, incumbent, prices.by_cell)
    gap = math.floor((problem.cost(incumbent) - problem.cost_step) * grid.fineness) - prices.bound
    if not traffic.sweep(budget) or gap > INFINITY:
        return problem
    ceilings = np.minimum(traffic.costs, grid.beyond) + gap + 1
    inside = np.flatnonzero(grid.beyond >= ceilings)  # the others may leave the grid
    flights, points = problem.flights.copy(), problem.points.copy()
    latest, skips = points["latest"].copy(), flights["skip"].copy()
    priced = traffic.priced(budget)._replace(points=grid.points.copy())
    cut_choices(priced, inside, ceilings, traffic.plan, latest, skips)
    points["latest"] = np.maximum(latest, incumbent)
    flights["skip"] = np.where(problem.taken(incumbent) < 0, flights["skip"], skips)
    return problem if budget.over else replace(problem, flights=flights, points=points).tightened()


@kernel
def cut_choices(
    grid: PricedGrid,
    members: Integers,
    ceilings: Integers,
    scratch: Plan,
    latest: Integers,
    skips: Integers,
) -> None:
    """Among the days under a rotation's ceiling, bisect for each route's last landing time, which
    is ABSENT if none takes the route, and rule out the skips that none makes.
    """
    for rotation in members:
        begin, end = grid.rotations[rotation], grid.rotations[rotation + 1]
        ceiling = ceilings[rotation]
        grid.ceilings[begin:end] = ceiling
        for index in range(begin, end):
            flight = grid.flights[index]
            if skips[index] >= 0 and cheapest_day(grid, begin, end, scratch, index, -1) >= ceiling:
                skips[index] = -1
            for number in range(flight["begin"], flight["end"]):
                last = grid.routes[number]["last"]
                landing = grid.points[last]
                earliest = landing["earliest"]
                low, high = earliest - 1, landing["latest"]
                while low < high and not halted(grid.flag):
                    landing["earliest"] = (low + high + 1) // 2
                    if cheapest_day(grid, begin, end, scratch, index, number) < ceiling:
                        low = scratch[last]
                    else:
                        high = landing["earliest"] - 1
                landing["earliest"], latest[last] = earliest, low if low >= earliest else ABSENT
