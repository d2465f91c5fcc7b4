"""Costs to go: the shortest paths run backwards, from the end of each aircraft's day."""

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.paths import PricedGrid, speed_slack
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT
from cpsched.search.kernel import halted, inner_step, kernel


@kernel
def fill_costs_to_go(grid: PricedGrid, to_go: Integers, from_takeoff: Integers) -> None:
    """Lower bounds on the priced cost from each point at each time to the end of the day.

    `from_takeoff` adds the cost of taking off then. A stay that can vary is let last any longer,
    and a flight that can speed up holds for free. If halted, they are not bounds.
    """
    cells, window = grid.cells, grid.window
    to_go[:], from_takeoff[:] = INFINITY, INFINITY
    for rotation in range(len(grid.rotations) - 1):
        begin, end = grid.rotations[rotation], grid.rotations[rotation + 1]
        for number in range(grid.flights[end - 1]["end"] - 1, grid.flights[begin]["begin"] - 1, -1):
            route = grid.routes[number]
            if not route["open"] or halted(grid.flag):
                continue
            first, last = route["first"], route["last"]
            here, air = grid.points[last], 0 if speed_slack(grid, number) else route["air"]
            for at in range(here["latest"] - here["earliest"] + 1):
                time = here["earliest"] + at
                after = cost_from_stage(grid, from_takeoff, route["flight"] + 1, end, time)
                to_go[last, at] = after + cells[route["destination"] + time // window]["price"]
            for point in range(last - 1, first - 1, -1):
                _step_back(grid, point, air, to_go)
            here = grid.points[first]
            for at in range(here["latest"] - here["earliest"] + 1):
                time = here["earliest"] + at
                cost = route["fee"] + route["ground"] * (time - here["nominal"])
                cost += route["change"] * abs(time - route["planned"]) + to_go[first, at]
                from_takeoff[number, at] = cost + cells[route["origin"] + time // window]["price"]


@inner_step
def _step_back(grid: PricedGrid, point: int, air: int, to_go: Integers) -> None:
    here, there, cells = grid.points[point], grid.points[point + 1], grid.cells
    onward = INFINITY  # from the first time at which the flight may leave
    for leaving in range(there["latest"], here["earliest"] + here["shortest"] - 1, -1):
        if here["longest"] == here["shortest"]:
            onward = INFINITY
        elif leaving < there["latest"]:
            onward = min(INFINITY, onward + air + cells[here["sector"] + leaving]["price"])
        if leaving >= there["earliest"]:
            onward = min(onward, to_go[point + 1, leaving - there["earliest"]])
        time, cost = leaving - here["shortest"], onward
        if time <= here["latest"]:
            for moment in range(time, leaving):
                cost += cells[here["sector"] + moment]["price"]
            if here["entry"] != ABSENT:
                cost += cells[here["entry"] + time // grid.window]["price"]
            to_go[point, time - here["earliest"]] = min(cost, INFINITY)


@inner_step
def cost_from_stage(
    grid: PricedGrid, from_takeoff: Integers, index: int, end: int, landed: int
) -> int:
    """The least cost of the rest of the day for an aircraft that stands ready for a flight."""
    least, skipped = INFINITY, 0
    while index < end:
        flight = grid.flights[index]
        for number in range(flight["begin"], flight["end"]):
            here = grid.points[grid.routes[number]["first"]]
            ready = max(0, landed + flight["turnaround"] - here["earliest"])
            for at in range(ready, here["latest"] - here["earliest"] + 1):
                least = min(least, skipped + from_takeoff[number, at])
        if flight["skip"] < 0:
            return least
        index, skipped = flight["resume"], skipped + flight["skip"]
    return min(least, skipped)
