"""The cheapest way to fly one route at the cells' prices: a shortest path over points and times.

It covers ground holding, air holding and speed ranges exactly. A label is the least cost of the
aircraft's day up to a point at a time, and is kept in `labels[point - top, time - earliest]`, where
`top` is the rotation's first point. Nothing costs less than 0, so labels that reach a ceiling are
dropped, and a flight without much delay takes only a few.
"""

from typing import NamedTuple

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.grid import PROHIBITIVE
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Plan, Records
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step


class PricedGrid(NamedTuple):
    """With a `penalty`, a cell costs more than its price when full and less when it has room.

    Each take-off time costs up to `noise` more, by a hash of `salt`.
    """

    flights: Records
    routes: Records
    points: Records
    rotations: Integers
    in_time: Integers
    cells: Records
    labels: Records
    states: Records
    visited: Integers
    state_counts: Integers
    ceilings: Integers  # for each flight, on the cost of its day up to its end
    window: int
    penalty: int
    noise: int
    salt: int
    flag: Flag  # once it is up, a path may not be the cheapest


@inner_step
def visit(grid: PricedGrid, number: int, plan: Plan) -> int:
    """List the cells that a route uses under a plan in `grid.visited`, and give their number."""
    route, visited, window = grid.routes[number], grid.visited, grid.window
    first, last = route["first"], route["last"]
    if plan[first] == ABSENT:
        return 0
    visited[0] = route["origin"] + plan[first] // window
    visited[1] = route["destination"] + plan[last] // window
    count = 2
    for point in range(first, last):
        here = grid.points[point]
        if here["entry"] != ABSENT:
            visited[count] = here["entry"] + plan[point] // window
            count += 1
        for time in range(plan[point], plan[point + 1]):
            visited[count] = here["sector"] + time
            count += 1
    return count


@inner_step
def route_taken(grid: PricedGrid, index: int, plan: Plan) -> int:
    """The route that a flight takes under a plan, or -1 if it is cancelled."""
    for number in range(grid.flights[index]["begin"], grid.flights[index]["end"]):
        if plan[grid.routes[number]["first"]] != ABSENT:
            return number
    return -1


@inner_step
def own_cost(grid: PricedGrid, index: int, plan: Plan) -> int:
    """What a flight costs under a plan, without any prices."""
    number = route_taken(grid, index, plan)
    if number < 0:
        return int(grid.flights[index]["cancel"])
    route = grid.routes[number]
    first, last = route["first"], route["last"]
    ground = plan[first] - grid.points[first]["nominal"]
    air = max(0, plan[last] - grid.points[last]["nominal"] - ground)
    moved = abs(plan[first] - route["planned"])
    return int(
        route["fee"] + route["ground"] * ground + route["air"] * air + route["change"] * moved
    )


@inner_step
def priced_cost(grid: PricedGrid, number: int, plan: Plan) -> int:
    route = grid.routes[number]
    cost = own_cost(grid, route["flight"], plan) + _noise(grid, number, plan[route["first"]])
    for use in range(visit(grid, number, plan)):
        cost += _price(grid, grid.visited[use])
    return cost


@inner_step
def _price(grid: PricedGrid, at: int) -> int:
    cell = grid.cells[at]
    price = cell["price"] + grid.penalty * cell["weight"] * (1 - 2 * cell["room"])
    return int(min(max(0, price), PROHIBITIVE))


@inner_step
def _noise(grid: PricedGrid, number: int, time: int) -> int:
    if not grid.noise:
        return 0
    mixed = (grid.salt + number * 7919 + time) * 6364136223846793005
    mixed = (mixed ^ (mixed >> 31)) * 2862933555777941757
    return ((mixed >> 40) & 1023) * grid.noise >> 10


@inner_step
def take_off(grid: PricedGrid, number: int, top: int, stage: int, ceiling: int) -> tuple[int, int]:
    """Label each take-off, after the best of the stage's states that leave time to turn around.

    Like the steps below, it gives the range of the labels that are under the ceiling.
    """
    route, labels, states = grid.routes[number], grid.labels, grid.states
    here, row, count = grid.points[route["first"]], route["first"] - top, grid.state_counts[stage]
    turnaround, cheapest = grid.flights[route["flight"]]["turnaround"], states[stage, count - 1]
    turned, low, high = 0, 0, 0
    for at in range(here["latest"] - here["earliest"] + 1):
        time = here["earliest"] + at
        while turned < count and states[stage, turned]["time"] + turnaround <= time:
            turned += 1
        least = route["fee"] + route["ground"] * (time - here["nominal"])
        if cheapest["value"] + least + route["change"] * max(0, time - route["planned"]) >= ceiling:
            break
        if turned:
            value = states[stage, turned - 1]["value"] + least + _noise(grid, number, time)
            value += route["change"] * abs(time - route["planned"])
            value += _price(grid, route["origin"] + time // grid.window)
            labels[row, at]["value"], labels[row, at]["came_from"] = value, turned - 1
            if value < ceiling:
                low, high = low if high else at, at + 1
    return low, high


@inner_step
def land(
    grid: PricedGrid, number: int, top: int, low: int, high: int, ceiling: int
) -> tuple[int, int]:
    """Label each landing. Time that a speed-up wins pays for holding later in the same flight,
    so a flight that can speed up is flown from each take-off alone; any other from all at once.
    """
    route, labels = grid.routes[number], grid.labels
    row, earliest = route["last"] - top, grid.points[route["last"]]["earliest"]
    slack = speed_slack(grid, number)
    stride = 1 if slack else max(1, high - low)
    best_low, best_high, filled = INFINITY, 0, 0
    for takeoff in range(low, high, stride):
        if halted(grid.flag):
            break
        first, end = _fly(grid, number, top, takeoff, takeoff + stride, slack, ceiling)
        while filled < end:
            labels[row, filled]["best"] = ceiling
            filled += 1
        for at in range(first, end):
            label = labels[row, at]
            window = (earliest + at) // grid.window
            value = label["value"] + _price(grid, route["destination"] + window)
            if value < label["best"]:
                label["best"], label["takeoff"] = value, takeoff
                best_low, best_high = min(best_low, at), max(best_high, at + 1)
    return best_low, best_high


@inner_step
def speed_slack(grid: PricedGrid, number: int) -> int:
    """The time that a flight wins at full speed."""
    first, last = grid.routes[number]["first"], grid.routes[number]["last"]
    slack: int = grid.points[last]["nominal"] - grid.points[first]["nominal"]
    for point in range(first, last):
        slack -= grid.points[point]["shortest"]
    return slack


@inner_step
def _fly(
    grid: PricedGrid, number: int, top: int, low: int, high: int, slack: int, ceiling: int
) -> tuple[int, int]:
    route = grid.routes[number]
    free_until = grid.points[route["first"]]["earliest"] + low + slack
    for point in range(route["first"], route["last"]):
        if low < high:
            free_until += grid.points[point]["shortest"]
            low, high = _cross(grid, point, top, low, high, route["air"], free_until, ceiling)
    return low, high


@inner_step
def _cross(
    grid: PricedGrid, point: int, top: int, low: int, high: int, air: int, free: int, ceiling: int
) -> tuple[int, int]:
    """Label the exits from a sector. Holding past the time `free` costs `air` for each unit.

    `held` sums what holding costs from the first exit on. An entry's `key` is its cost to its
    own first exit less `held` there, so the best entry for any exit has the least key in range.
    """
    here, there, labels = grid.points[point], grid.points[point + 1], grid.labels
    row, shortest, cell = point - top, here["shortest"], here["sector"] + here["earliest"]
    extra, shift = here["longest"] - shortest, here["earliest"] + shortest - there["earliest"]
    passage = 0
    for at in range(low, low + shortest):
        passage += _price(grid, cell + at)
    held, best, out_low, out_high = 0, low, 0, 0
    for at in range(low, min(there["latest"] - there["earliest"] - shift + 1, high + extra)):
        if at > low:
            price = _price(grid, cell + at + shortest - 1)
            passage += price - _price(grid, cell + at - 1)
            held += price + (air if here["earliest"] + at + shortest > free else 0)
        if at < high:
            labels[row, at]["key"] = labels[row, at]["value"] + passage - held
            if here["entry"] != ABSENT:
                window = (here["earliest"] + at) // grid.window
                labels[row, at]["key"] += _price(grid, here["entry"] + window)
            if labels[row, at]["key"] <= labels[row, best]["key"]:
                best = at
        if at - best > extra:
            best += 1
            for other in range(best + 1, min(at + 1, high)):
                if labels[row, other]["key"] <= labels[row, best]["key"]:
                    best = other
        value = labels[row, best]["key"] + held
        if value >= ceiling and at >= high - 1:
            break
        if at + shift >= 0:
            label = labels[row + 1, at + shift]
            label["value"], label["came_from"] = value, best
            if value < ceiling:
                out_low, out_high = out_low if out_high else at + shift, at + shift + 1
    return out_low, out_high


@inner_step
def trace_back(grid: PricedGrid, number: int, top: int, at: int, ceiling: int, plan: Plan) -> int:
    """Write a route's times from its landing label, and give the state that it took off from."""
    route, labels = grid.routes[number], grid.labels
    slack = speed_slack(grid, number)
    if slack:  # later take-offs have written over the path
        takeoff = labels[route["last"] - top, at]["takeoff"]
        _fly(grid, number, top, takeoff, takeoff + 1, slack, ceiling)
    for point in range(route["last"], route["first"] - 1, -1):
        plan[point] = grid.points[point]["earliest"] + at
        at = labels[point - top, at]["came_from"]
    return at
