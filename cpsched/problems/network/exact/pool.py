"""The columns of the master program: a few days for each rotation, and the cells that they use."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.network.exact.days import free_room
from cpsched.problems.network.exact.differences import (
    compare,
    copy_times,
    new_difference,
    same_times,
)
from cpsched.problems.network.exact.grid import PROHIBITIVE, Grid
from cpsched.problems.network.exact.paths import PricedGrid, own_cost, visit
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Mask, Plan
from cpsched.search.kernel import inner_step, kernel, step

Reals = NDArray[np.float64]

SLOTS = 16


class Pool(NamedTuple):
    """Rotation r has a day in each of its first `counts[r]` slots. That in slot s is its part of
    the plan `days[s]`. It costs `costs[r, s]`, is flown to the share `shares[r, s]`, and has not
    been used for `idle[r, s]` rounds.
    """

    tops: Integers
    days: Integers
    costs: Reals
    shares: Reals
    idle: Integers
    counts: Integers

    @classmethod
    def empty(cls, grid: Grid) -> "Pool":
        shape, days = (len(grid.beyond), SLOTS), np.zeros((SLOTS, len(grid.points)), np.int64)
        idle, counts = np.zeros(shape, np.int64), np.zeros(shape[0], np.int64)
        return cls(grid.tops, days, np.zeros(shape), np.zeros(shape), idle, counts)

    def copy(self) -> "Pool":
        return Pool(*map(np.copy, self))  # type: ignore[arg-type]


class Columns(NamedTuple):
    """The days of the `rotations` that have a choice, as a sparse matrix with `cells` for rows.

    Slot s of rotation number n here has the entries from `starts[n, s]` up to the next start. They
    say how the day differs from the rotation's most flown one, which leaves only a few.
    """

    rotations: Integers
    cells: Integers
    starts: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    amounts: NDArray[np.float32]


@kernel
def admit(
    grid: PricedGrid, pool: Pool, members: Integers, plan: Plan, wholly: bool, patience: int
) -> None:
    """Add each member's day under `plan`, and drop those that have been idle for `patience` rounds.

    With `wholly`, that day gets all of the rotation's share. A full pool gives up its least used.
    """
    for rotation in members:
        top, end = pool.tops[rotation], pool.tops[rotation + 1]
        shares, idle = pool.shares[rotation], pool.idle[rotation]
        found, least, count = -1, 0, 0
        for slot in range(pool.counts[rotation]):
            is_same = same_times(pool.days[slot], plan, top, end)
            waited = 0 if is_same or shares[slot] > 0 else idle[slot] + 1
            if waited <= patience:
                if count < slot:
                    copy_times(pool.days[slot], pool.days[count], top, end)
                pool.costs[rotation, count] = pool.costs[rotation, slot]
                shares[count], idle[count] = shares[slot], waited
                found = count if is_same else found
                least = count if shares[count] - waited < shares[least] - idle[least] else least
                count += 1
        for slot in range(0 if wholly else count, SLOTS):
            shares[slot] = 0
        if found < 0:
            found, count = count if count < SLOTS else least, min(count + 1, SLOTS)
            copy_times(plan, pool.days[found], top, end)
            pool.costs[rotation, found], idle[found] = _cost_of_day(grid, rotation, plan), 0
        if wholly or count == 1:
            shares[found] = 1
        pool.counts[rotation] = count


@inner_step
def _cost_of_day(grid: PricedGrid, rotation: int, plan: Plan) -> float:
    """Closed cells are no rows of the master, so a day that uses one pays for it here."""
    cost = 0.0
    for index in range(grid.rotations[rotation], grid.rotations[rotation + 1]):
        cost += own_cost(grid, index, plan)
        for number in range(grid.flights[index]["begin"], grid.flights[index]["end"]):
            for use in range(visit(grid, number, plan)):
                cost += PROHIBITIVE * (grid.cells[grid.visited[use]]["price"] == PROHIBITIVE)
    return cost


@inner_step
def most_flown(pool: Pool, rotation: int) -> int:
    best = 0
    for slot in range(pool.counts[rotation]):
        if pool.shares[rotation, slot] > pool.shares[rotation, best]:
            best = slot
    return best


@kernel
def fly_most_flown(grid: PricedGrid, pool: Pool, members: Integers, plan: Plan) -> None:
    """Move each member to the day with its largest share."""
    for rotation in members:
        day = pool.days[most_flown(pool, rotation)]
        top, end = pool.tops[rotation], pool.tops[rotation + 1]
        if not same_times(day, plan, top, end):
            free_room(grid, grid.rotations[rotation], grid.rotations[rotation + 1], plan, 1)
            copy_times(day, plan, top, end)
            free_room(grid, grid.rotations[rotation], grid.rotations[rotation + 1], plan, -1)


@inner_step
def routes_of(grid: PricedGrid, rotation: int) -> range:
    begin, end = grid.rotations[rotation], grid.rotations[rotation + 1]
    return range(grid.flights[begin]["begin"], grid.flights[end - 1]["end"])


@kernel
def gather(grid: PricedGrid, pool: Pool, members: Integers, watched: Mask, always: Mask) -> Columns:
    """The members' days. The rows are the `watched` cells in which they differ, and `always`."""
    row_of, cells, rows_made = (
        np.full(len(watched), -1, np.int32),
        np.empty(len(watched), np.int64),
        0,
    )
    for cell in range(len(always)):
        if always[cell]:
            row_of[cell], cells[rows_made] = rows_made, cell
            rows_made += 1
    rotations, starts = np.empty_like(members), np.empty((len(members), SLOTS + 1), np.uint32)
    rows, amounts = np.empty(1024, np.uint32), np.empty(1024, np.float32)
    difference, chosen, size = new_difference(len(watched)), 0, 0
    for rotation in members:
        if pool.counts[rotation] < 2:
            continue
        base, routes = pool.days[most_flown(pool, rotation)], routes_of(grid, rotation)
        for slot in range(pool.counts[rotation]):
            starts[chosen, slot] = size
            count = compare(grid, routes, base, pool.days[slot], difference)
            if size + count > len(rows):
                rows, amounts = _longer(rows, count), _longer(amounts, count)
            for at in range(count):
                cell = difference.cells[at]
                if watched[cell]:
                    if row_of[cell] < 0:
                        row_of[cell], cells[rows_made] = rows_made, cell
                        rows_made += 1
                    rows[size], amounts[size] = row_of[cell], difference.amounts[at]
                    size += 1
        rotations[chosen], starts[chosen, pool.counts[rotation]] = rotation, size
        chosen += 1
    return Columns(rotations[:chosen], cells[:rows_made], starts, rows[:size], amounts[:size])


@step
def _longer(array: NDArray[Any], more: int) -> NDArray[Any]:
    longer = np.empty(2 * len(array) + more, array.dtype)
    for index in range(len(array)):
        longer[index] = array[index]
    return longer
