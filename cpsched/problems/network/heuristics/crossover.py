"""Partition crossover: a schedule takes over those parts of another plan that do it good.

The flights in which two plans differ fall into groups. Two flights are in one group if they
change the load of a cell that some mix of the plans could overload, or if one may hold up the
other's aircraft. Each group can then follow either plan, whatever the others do.
"""

import numpy as np

from cpsched.problems.network.exact.days import free_room
from cpsched.problems.network.exact.differences import (
    compare,
    copy_times,
    new_difference,
    same_times,
)
from cpsched.problems.network.exact.paths import PricedGrid, own_cost, route_taken
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Plan
from cpsched.search.kernel import inner_step, kernel


@kernel
def cross(grid: PricedGrid, plan: Plan, other: Plan) -> int:
    """Take each group that keeps the limits and costs no more, and give the saving.

    `grid` holds the room that `plan` leaves, and `other` keeps every rule but the limits.
    """
    flights, cells = grid.flights, grid.cells
    group = np.arange(len(flights))
    differing, changes, difference = [0][:0], [(0, 0, 0)][:0], new_difference(len(cells))
    for index in range(len(flights)):
        if not same_times(plan, other, *_points_of(grid, index)):
            differing.append(index)
            routes = range(flights[index]["begin"], flights[index]["end"])
            for at in range(compare(grid, routes, plan, other, difference)):
                changed, by = np.int64(difference.cells[at]), np.int64(difference.amounts[at])
                changes.append((index, int(changed), int(by)))
        if flights[index]["turnaround"] >= 0 and not _starts_afresh(grid, index, plan, other):
            _join(group, index - 1, index)

    most, net = np.zeros(len(cells), np.int32), np.zeros(len(cells), np.int32)
    for _, cell, amount in changes:
        most[cell] += max(0, amount)
        net[cell] += amount
    holder = np.zeros(len(cells), np.int32)  # 1 more than a flight that changes the cell
    for index, cell, _ in changes:
        if most[cell] > cells[cell]["room"]:
            if holder[cell]:
                _join(group, holder[cell] - 1, index)
            holder[cell] = index + 1

    saving = np.zeros(len(flights))
    for index in differing:
        saving[_root(group, index)] += own_cost(grid, index, plan) - own_cost(grid, index, other)
    for index, cell, _ in changes:
        if net[cell] > cells[cell]["room"]:
            saving[_root(group, index)] = -np.inf
    saved = 0
    for index in differing:
        if saving[_root(group, index)] >= 0:
            saved += own_cost(grid, index, plan) - own_cost(grid, index, other)
            free_room(grid, index, index + 1, plan, 1)
            copy_times(other, plan, *_points_of(grid, index))
            free_room(grid, index, index + 1, plan, -1)
    return saved


@inner_step
def _points_of(grid: PricedGrid, index: int) -> tuple[int, int]:
    flight = grid.flights[index]
    return grid.routes[flight["begin"]]["first"], grid.routes[flight["end"] - 1]["last"] + 1


@inner_step
def _starts_afresh(grid: PricedGrid, index: int, plan: Plan, other: Plan) -> bool:
    """Whether both plans fly the flight before, and land it alike for the rest of the day."""
    ours, theirs = route_taken(grid, index - 1, plan), route_taken(grid, index - 1, other)
    if ours < 0 or theirs < 0:
        return False
    one, two = plan[grid.routes[ours]["last"]], other[grid.routes[theirs]["last"]]
    return bool(one == two or max(one, two) <= grid.in_time[index])


@inner_step
def _root(group: Integers, index: int) -> int:
    while group[index] != index:
        group[index] = group[group[index]]
        index = group[index]
    return index


@inner_step
def _join(group: Integers, one: int, other: int) -> None:
    group[_root(group, other)] = _root(group, one)
