"""How two plans differ, in their times and in the cells that they load."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.network.exact.paths import PricedGrid, visit
from cpsched.problems.network.problem import Plan
from cpsched.search.kernel import inner_step, step

_LISTED = 2**30


class Difference(NamedTuple):
    """Cells with the amounts by which their load changes. `tally` is scratch space, by cell."""

    cells: NDArray[np.int32]
    amounts: NDArray[np.int32]
    tally: NDArray[np.int32]


@step
def new_difference(size: int) -> Difference:
    return Difference(np.empty(size, np.int32), np.empty(size, np.int32), np.zeros(size, np.int32))


@inner_step
def compare(grid: PricedGrid, routes: range, old: Plan, new: Plan, difference: Difference) -> int:
    """List the cells whose load changes as some routes go from one plan to another.

    Gives their number.
    """
    cells, amounts, tally = difference
    listed = 0
    for number in routes:
        if not same_times(old, new, grid.routes[number]["first"], grid.routes[number]["last"] + 1):
            for sign in range(-1, 2, 2):
                for use in range(visit(grid, number, new if sign > 0 else old)):
                    cell = grid.visited[use]
                    if not tally[cell]:
                        cells[listed], tally[cell] = cell, _LISTED
                        listed += 1
                    tally[cell] += sign
    count = 0
    for at in range(listed):
        cell = cells[at]
        cells[count], amounts[count], tally[cell] = cell, tally[cell] - _LISTED, 0
        count += amounts[count] != 0
    return count


@inner_step
def same_times(one: Plan, other: Plan, top: int, end: int) -> bool:
    while top < end and one[top] == other[top]:
        top += 1
    return top == end


@inner_step
def copy_times(source: Plan, target: Plan, top: int, end: int) -> None:
    for point in range(top, end):
        target[point] = source[point]
