"""Kernels that pass over the rotations, giving each its cheapest path, and over the cells."""

from cpsched.problems.network.exact.paths import Market, cap_by_plan, cheapest
from cpsched.problems.network.grid import PROHIBITIVE
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import Plan, Table
from cpsched.search.kernel import halted, inner_step, kernel


@kernel
def reroute(
    market: Market, rotations: Integers, members: Integers, plan: Plan, costs: Integers
) -> bool:
    """Move each member in turn to its cheapest path, and note what that costs. False if halted."""
    for rotation in members:
        begin, end = rotations[rotation], rotations[rotation + 1]
        _free_room(market, begin, end, plan, 1)
        cost = cap_by_plan(market, begin, end, plan)
        costs[rotation] = cheapest(market, begin, end, plan) if cost else 0
        _free_room(market, begin, end, plan, -1)
        if halted(market.flag):
            return False
    return True


@kernel
def reprice(cells: Table, step: int) -> int:
    """Raise the price of overloaded cells and lower that of idle ones. Returns the overload."""
    overload = 0
    for cell in cells:
        overload += max(0, -cell["room"])
        if (cell["price"] > 0 or cell["room"] < 0) and cell["price"] < PROHIBITIVE:
            price = cell["price"] - step * cell["weight"] * cell["room"]
            cell["price"] = min(max(0, price), PROHIBITIVE - 1)
    return overload


@inner_step
def _free_room(market: Market, begin: int, end: int, plan: Plan, amount: int) -> None:
    cells = market.cells
    for index in range(begin, end):
        flight = market.flights[index]
        cells[flight["origin"] + plan[flight["first"]] // market.window]["room"] += amount
        cells[flight["destination"] + plan[flight["last"]] // market.window]["room"] += amount
        for point in range(flight["first"], flight["last"]):
            for time in range(plan[point], plan[point + 1]):
                cells[market.points[point]["sector"] + time]["room"] += amount
