"""One thread's plan on the grid, with the load and the prices that go with it."""

from collections.abc import Callable

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.days import find_days
from cpsched.problems.network.exact.grid import Grid
from cpsched.problems.network.exact.paths import PricedGrid
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Plan
from cpsched.search.budget import Budget
from cpsched.search.kernel import A, R, kernel


class Traffic:
    """After a sweep, the plan keeps every rule but the limits. Only `members` rotations move."""

    def __init__(self, grid: Grid, plan: Plan | None, prices: Integers) -> None:
        self.grid = grid
        usable = plan is not None and grid.covers(plan)
        self.plan: Plan = np.array(plan) if usable else np.full(len(grid.points), ABSENT)
        self.cells = grid.cells(self.plan, prices)
        self.members = np.arange(len(grid.beyond))
        self.costs = np.zeros(len(grid.beyond), np.int64)
        counts, ceilings = np.zeros((2, len(grid.flights) + 1), np.int64)
        self._scratch = *grid.scratch(), counts, ceilings

    @property
    def is_whole(self) -> bool:
        """Whether the last sweep found every rotation a day."""
        return bool(self.costs.max() < INFINITY)

    def form_of(self, loop: kernel[A, R]) -> Callable[A, R]:
        return loop.interpreted if self.grid.is_interpreted else loop

    def priced(
        self, budget: Budget, penalty: float = 0, noise: float = 0, salt: int = 0
    ) -> PricedGrid:
        grid = self.grid
        tables = grid.flights, grid.routes, grid.points, grid.rotations, grid.in_time, self.cells
        terms = grid.problem.window, int(penalty), int(noise), salt
        return PricedGrid(*tables, *self._scratch, *terms, budget.flag)

    def sweep(self, budget: Budget, penalty: float = 0, noise: float = 0, salt: int = 0) -> bool:
        """Give each member its cheapest day. False if the budget ended first."""
        if budget.over:
            return False
        priced = self.priced(budget, penalty, noise, salt)
        return self.form_of(find_days)(priced, self.members, self.plan, self.costs)
