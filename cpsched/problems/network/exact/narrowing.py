"""Reduced-cost fixing: the delays that prices leave open to a cheaper schedule.

A schedule costs at least the bound, plus what any one aircraft's day costs at those prices
above its cheapest day. So a day that is dearer by more than the gap is in no cheaper schedule.
"""

import math

import numpy as np

from cpsched.problems.network.board import Board
from cpsched.problems.network.exact.paths import Market, cheapest
from cpsched.problems.network.exact.prices import Prices
from cpsched.problems.network.grid import Grid
from cpsched.problems.network.limits import FOREVER, Integers
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.kernel import halted, kernel


def narrowed(grid: Grid, prices: Prices, incumbent: Plan, budget: Budget) -> Problem:
    """The problem with windows that hold `incumbent` and every schedule that is cheaper."""
    problem, board = grid.problem, Board(grid, incumbent, prices.by_cell)
    gap = math.floor((problem.cost(incumbent) - problem.cost_step) * grid.fineness) - prices.bound
    if not board.sweep(budget) or gap > FOREVER:
        return problem
    ceilings = np.minimum(board.costs, grid.beyond) + gap + 1
    inside = np.flatnonzero(grid.beyond >= ceilings)  # the others may leave the grid
    latest = problem.points["latest"].copy()
    market = board.market(budget)._replace(points=grid.points.copy())
    cut_landings(market, grid.rotations, inside, ceilings, board.plan, latest)
    return problem if budget.over else problem.ending_by(np.maximum(latest, incumbent))


@kernel
def cut_landings(
    market: Market,
    rotations: Integers,
    members: Integers,
    ceilings: Integers,
    scratch: Plan,
    latest: Integers,
) -> None:
    """Bisect for each flight's last landing time in any day under its rotation's ceiling."""
    for rotation in members:
        begin, end, ceiling = rotations[rotation], rotations[rotation + 1], ceilings[rotation]
        for index in range(begin, end):
            market.ceilings[index] = ceiling
        for index in range(begin, end):
            if halted(market.flag):
                return
            last = market.flights[index]["last"]
            landing = market.points[last]
            earliest = landing["earliest"]
            low, high = earliest, landing["latest"]
            while low < high:
                landing["earliest"] = (low + high + 1) // 2
                if cheapest(market, begin, end, scratch) < ceiling:
                    low = scratch[last]
                else:
                    high = landing["earliest"] - 1
            landing["earliest"], latest[last] = earliest, low
