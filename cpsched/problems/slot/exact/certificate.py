"""Prices for a certificate: the Lagrangian's, and then the best there are if the day is small."""

from collections.abc import Iterator

import numpy as np

from cpsched.base.prices import Prices
from cpsched.problems.slot.bound import OPERATIONS
from cpsched.problems.slot.exact.prices import Lagrangian
from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem
from cpsched.search.hulls import Hulls, Reals
from cpsched.search.run import Run

_PARTS = 2**32  # of a whole cost unit


def seek(problem: Problem, run: Run[Plan]) -> Iterator[Prices]:
    is_fixed = all(each.fixed for each in problem.groups)
    if is_fixed or not problem.overflow or Hulls.memory(problem.frontiers) > run.memory:
        return
    lagrangian = Lagrangian(problem)
    lagrangian.search(run, run.budget)
    yield _stated(lagrangian.prices)


def _stated(prices: Reals) -> Prices:
    amounts: dict[tuple[str, ...], dict[int, int]] = {
        (operation,): {int(period): round(own[period] * _PARTS) for period in np.flatnonzero(own)}
        for operation, own in zip(OPERATIONS, prices, strict=True)
    }
    return Prices(amounts, _PARTS)
