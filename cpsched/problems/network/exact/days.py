"""An aircraft's cheapest day at the cells' prices, by dynamic programming over its flights.

A day says, for each flight of a rotation, which route it takes and when, or that it is cancelled.
At stage k the aircraft stands at the origin of its flight k. A state of that stage is the time of
its last landing and the cost so far. From there it flies one of the flight's routes to stage k + 1,
or skips to the next stage at the same airport. Only states that no other beats in both time and
cost are kept, in order of time.
"""

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.paths import (
    PricedGrid,
    land,
    priced_cost,
    route_taken,
    take_off,
    trace_back,
    visit,
)
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Plan
from cpsched.search.kernel import halted, inner_step, kernel


@kernel
def find_days(grid: PricedGrid, members: Integers, plan: Plan, costs: Integers) -> bool:
    """Give each member in turn its cheapest day, and note what that costs. False if halted.

    The cost is INFINITY for a rotation that has no day on the grid.
    """
    for rotation in members:
        begin, end = grid.rotations[rotation], grid.rotations[rotation + 1]
        free_room(grid, begin, end, plan, 1)
        cost = _cap_by_plan(grid, begin, end, plan)
        costs[rotation] = cheapest_day(grid, begin, end, plan, -1, -1) if cost else 0
        free_room(grid, begin, end, plan, -1)
        if halted(grid.flag):
            return False
    return True


@inner_step
def cheapest_day(
    grid: PricedGrid, begin: int, end: int, plan: Plan, fixed: int, fixed_route: int
) -> int:
    """The cost of the best day for flights `begin` up to `end`, which it writes to `plan`.

    The flight `fixed` must take `fixed_route`, or begin a skip if that is -1. If no day stays
    under the flights' ceilings, this gives the last ceiling and writes nothing.
    """
    flights, routes, states, counts = grid.flights, grid.routes, grid.states, grid.state_counts
    top = routes[flights[begin]["begin"]]["first"]
    for stage in range(end - begin + 1):
        counts[stage] = 0
    _add_state(grid, begin, end, begin, -INFINITY, 0, -1, 0)
    for index in range(begin, end):
        flight, stage, ceiling = flights[index], index - begin, grid.ceilings[index]
        for number in range(flight["begin"], flight["end"]):
            if (
                counts[stage]
                and routes[number]["open"]
                and (index != fixed or number == fixed_route)
            ):
                low, high = take_off(grid, number, top, stage, ceiling)
                low, high = land(grid, number, top, low, high, ceiling)
                last, least = routes[number]["last"], ceiling
                for at in range(low, high):
                    if grid.labels[last - top, at]["best"] < least:
                        least = grid.labels[last - top, at]["best"]
                        time = grid.points[last]["earliest"] + at
                        _add_state(grid, begin, end, index + 1, time, least, number, at)
        resume = flight["resume"]
        passes_fixed = index < fixed < resume or (index == fixed and fixed_route >= 0)
        if flight["skip"] >= 0 and not passes_fixed:
            for old in range(counts[stage]):
                state = states[stage, old]
                value = state["value"] + flight["skip"]
                if value < grid.ceilings[resume - 1]:
                    time, number, at = state["time"], state["route"], state["at"]
                    _add_state(grid, begin, end, resume, time, value, number, at)
    if not counts[end - begin]:
        return int(grid.ceilings[end - 1])
    for point in range(top, routes[flights[end - 1]["end"] - 1]["last"] + 1):
        plan[point] = ABSENT
    number, at = states[end - begin, 0]["route"], states[end - begin, 0]["at"]
    while number >= 0:
        index = routes[number]["flight"]
        state = states[index - begin, trace_back(grid, number, top, at, grid.ceilings[index], plan)]
        number, at = state["route"], state["at"]
    return int(states[end - begin, 0]["value"])


@inner_step
def _add_state(
    grid: PricedGrid, begin: int, end: int, index: int, time: int, value: int, route: int, at: int
) -> None:
    """A state before the flight `index`, reached by the landing label `at` of `route`."""
    stage, states = index - begin, grid.states
    time = max(time, grid.in_time[index]) if index < end else 0
    count, place = grid.state_counts[stage], 0
    for old in range(count):
        if states[stage, old]["time"] <= time and states[stage, old]["value"] <= value:
            return
    for old in range(count):
        if states[stage, old]["time"] < time or states[stage, old]["value"] < value:
            states[stage, place] = states[stage, old]
            place += 1
    grid.state_counts[stage] = place + 1
    while place and states[stage, place - 1]["time"] > time:
        states[stage, place] = states[stage, place - 1]
        place -= 1
    state = states[stage, place]
    state["time"], state["value"], state["route"], state["at"] = time, value, route, at


@inner_step
def _cap_by_plan(grid: PricedGrid, begin: int, end: int, plan: Plan) -> int:
    """Set ceilings that let through a best day if it beats the planned one. Gives that one's cost.

    Where the plan reaches a stage in time for all later flights, a day that is dearer up to
    there gains by starting as planned. So the planned cost is a ceiling at that stage. A stage
    never needs a higher ceiling than the stages that it leads to.
    """
    flights, ceilings = grid.flights, grid.ceilings
    for index in range(begin, end):
        ceilings[index] = INFINITY
    index, cost, landed = begin, 0, -INFINITY
    while index < end:
        flight, taken = flights[index], route_taken(grid, index, plan)
        if taken >= 0:
            index, landed = index + 1, plan[grid.routes[taken]["last"]]
            cost = min(cost + priced_cost(grid, taken, plan), INFINITY)
        else:
            index, cost = flight["resume"], cost + flight["skip"]
            if flight["skip"] < 0:
                return INFINITY
        if index == end or landed <= grid.in_time[index]:
            ceilings[index - 1] = cost + (index < end)
    for index in range(end - 1, begin, -1):
        onward, flight = ceilings[index], flights[index]
        if flight["skip"] >= 0:
            onward = max(onward, ceilings[flight["resume"] - 1] - flight["skip"])
        ceilings[index - 1] = min(ceilings[index - 1], onward)
    return cost


@inner_step
def free_room(grid: PricedGrid, begin: int, end: int, plan: Plan, amount: int) -> None:
    """Add `amount` to the room of each cell that the flights `begin` up to `end` use."""
    for number in range(grid.flights[begin]["begin"], grid.flights[end - 1]["end"]):
        for use in range(visit(grid, number, plan)):
            grid.cells[grid.visited[use]]["room"] += amount
