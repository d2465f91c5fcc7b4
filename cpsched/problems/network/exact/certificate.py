"""Prices for a certificate: those that the search left, or else the master's."""

from collections.abc import Iterator

from cpsched.base.prices import Prices
from cpsched.problems.network.exact.grid import lay_grid
from cpsched.problems.network.exact.master import Master
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.run import Run

_STRETCHES = 1, 4, 16, 64


def kept(problem: Problem) -> Prices:
    cells = problem.evidence.prices()
    return Prices.of(((each.node, each.limit), each.time, each.price) for each in cells)


def seek(problem: Problem, run: Run[Plan]) -> Iterator[Prices]:
    """The grid is stretched while its end costs some of the bound."""
    for stretch in () if problem.hopeless.size else _STRETCHES:
        if run.budget.over or not (grid := lay_grid(problem, run.best, run.memory, stretch)):
            return
        master = Master(grid, run)
        master.solve(run.budget)
        yield kept(problem)
        if master.outgrowth <= 1:
            return
