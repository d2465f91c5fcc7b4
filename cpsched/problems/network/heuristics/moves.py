"""The days in the pool, cut into moves that a schedule can make one by one.

A move gives some successive flights of a rotation their times from another day. It begins and ends
where that day and the schedule leave the aircraft alike, so any moves that share no flight can be
made together, as far as the rotations go.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.network.exact.differences import compare, new_difference, same_times
from cpsched.problems.network.exact.paths import PricedGrid, own_cost
from cpsched.problems.network.exact.pool import Pool
from cpsched.problems.network.heuristics.crossover import points_of, starts_afresh
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Plan
from cpsched.search.kernel import kernel


class Moves(NamedTuple):
    """Move m takes the flights from `begins[m]` up to `ends[m]` from the pool's `slots[m]`, and
    adds `costs[m]`. Entry e says that the move `owners[e]` adds `amounts[e]` to `cells[e]`.
    """

    begins: Integers
    ends: Integers
    slots: Integers
    costs: Integers
    owners: Integers
    cells: Integers
    amounts: Integers


@kernel
def list_moves(grid: PricedGrid, pool: Pool, members: Integers, plan: Plan) -> Moves:
    """The different moves that the members' days offer to `plan`."""
    begins, ends, slots, costs = [0][:0], [0][:0], [0][:0], [0][:0]
    owners, cells, amounts = [0][:0], [0][:0], [0][:0]
    difference = new_difference(len(grid.cells))
    for rotation in members:
        listed, last = len(begins), grid.rotations[rotation + 1]
        for slot in range(pool.counts[rotation]):
            day, begin = pool.days[slot], grid.rotations[rotation]
            for end in range(begin + 1, last + 1):
                if end < last and not starts_afresh(grid, end, plan, day):
                    continue
                top, bottom = points_of(grid, begin)[0], points_of(grid, end - 1)[1]
                is_new = not same_times(plan, day, top, bottom)
                for move in range(listed, len(begins)):
                    if is_new and begins[move] == begin and ends[move] == end:
                        is_new = not same_times(pool.days[slots[move]], day, top, bottom)
                if is_new:
                    routes = range(grid.flights[begin]["begin"], grid.flights[end - 1]["end"])
                    for at in range(compare(grid, routes, plan, day, difference)):
                        owners.append(len(begins))
                        cells.append(int(np.int64(difference.cells[at])))
                        amounts.append(int(np.int64(difference.amounts[at])))
                    cost = 0
                    for index in range(begin, end):
                        cost += own_cost(grid, index, day) - own_cost(grid, index, plan)
                    begins.append(begin)
                    ends.append(end)
                    slots.append(slot)
                    costs.append(cost)
                begin = end
    return Moves(
        np.array(begins),
        np.array(ends),
        np.array(slots),
        np.array(costs),
        np.array(owners),
        np.array(cells),
        np.array(amounts),
    )
