"""One thread's plan on the grid, with the load and the prices that go with it."""

import numpy as np

from cpsched.problems.network.exact.paths import Market
from cpsched.problems.network.exact.sweeps import reroute
from cpsched.problems.network.grid import PROHIBITIVE, Grid
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Plan
from cpsched.search.budget import Budget


class Board:
    """The plan keeps every rule but the limits. Only the rotations in `members` move."""

    def __init__(self, grid: Grid, plan: Plan | None, prices: Integers) -> None:
        self.grid = grid
        usable = plan is not None and grid.covers(plan)
        self.plan: Plan = np.array(plan if usable else grid.points["earliest"])
        self.cells = grid.cells(self.plan, prices)
        self.members = np.arange(len(grid.beyond))
        self.costs = np.zeros(len(grid.beyond), np.int64)
        self._scratch = grid.labels(), np.zeros(len(grid.flights), np.int64)

    def hold_all_but(self, members: Integers) -> None:
        """Cells that the others fill are as good as closed."""
        grid, self.members = self.grid, members
        others = grid.load(self.plan, ~np.isin(grid.problem.rotation_of, members))
        self.cells["price"][others >= grid.limit] = PROHIBITIVE

    def market(self, budget: Budget, penalty: float = 0, noise: float = 0, salt: int = 0) -> Market:
        grid = self.grid
        terms = grid.problem.window, int(penalty), int(noise), salt
        return Market(grid.flights, grid.points, self.cells, *self._scratch, *terms, budget.flag)

    def sweep(self, budget: Budget, penalty: float = 0, noise: float = 0, salt: int = 0) -> bool:
        """Give each member its cheapest path. False if the budget ended first."""
        if budget.over:
            return False
        market = self.market(budget, penalty, noise, salt)
        return reroute(market, self.grid.rotations, self.members, self.plan, self.costs)
