"""The cheapest way to fly one aircraft's day at the cells' prices: a shortest path over time.

It covers ground holding, air holding, speed ranges and turnarounds exactly. A label is a point
at a time, `labels[point - top, time - earliest]`. Nothing costs less than 0, so labels that
reach the ceiling are dropped, and a day without much delay takes only a few.
"""

from typing import NamedTuple

from cpsched.problems.network.grid import PROHIBITIVE
from cpsched.problems.network.limits import FOREVER, Integers
from cpsched.problems.network.problem import Plan, Table
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, inner_step


class Market(NamedTuple):
    """With a `penalty`, a cell costs more than its price when full and less when it has room.

    Each take-off time costs up to `noise` more, by a hash of `salt`.
    """

    flights: Table
    points: Table
    cells: Table
    labels: Table
    ceilings: Integers  # for each flight, on the cost of its day up to its landing
    window: int
    penalty: int
    noise: int
    salt: int
    flag: Flag  # once it is up, a path may not be the cheapest


@inner_step
def cheapest(market: Market, begin: int, end: int, plan: Plan) -> int:
    """The cost of the best times for flights `begin` up to `end`, which it writes to `plan`.

    If none stay under the flights' ceilings, it gives the last ceiling and writes nothing.
    """
    flights, labels, ceilings = market.flights, market.labels, market.ceilings
    top, low, high = flights[begin]["first"], 0, 0
    for index in range(begin, end):
        low, high = _take_off(market, index, top, low, high, ceilings[index])
        low, high = _land(market, index, top, low, high, ceilings[index])
        if low >= high:
            return int(ceilings[end - 1])
    row, at = flights[end - 1]["last"] - top, low
    for other in range(low, high):
        if labels[row, other]["best"] < labels[row, at]["best"]:
            at = other
    cost: int = labels[row, at]["best"]
    for index in range(end - 1, begin - 1, -1):
        at = _trace_back(market, index, top, at, ceilings[index], plan)
    return cost


@inner_step
def cap_by_plan(market: Market, begin: int, end: int, plan: Plan) -> int:
    """Set ceilings that let through a best day if it beats the planned one. Gives that one's cost.

    Where the plan lands in time for any next take-off, a day that is dearer up to there gains
    by starting as planned. So the planned cost so far is a ceiling, for the flights before too.
    """
    cost = 0
    for index in range(begin, end):
        cost += _cost_as_flown(market, index, plan)
        market.ceilings[index] = cost + (index < end - 1)
    for index in range(end - 1, begin, -1):
        flight = market.flights[index]
        ready = plan[flight["first"] - 1] + flight["turnaround"]
        if ready > market.points[flight["first"]]["earliest"]:
            market.ceilings[index - 1] = market.ceilings[index]
    return cost


@inner_step
def _cost_as_flown(market: Market, index: int, plan: Plan) -> int:
    flight = market.flights[index]
    first, last = flight["first"], flight["last"]
    nominal = market.points[last]["nominal"] - market.points[first]["nominal"]
    cost = _takeoff_cost(market, index, plan[first])
    cost += flight["air"] * max(0, plan[last] - plan[first] - nominal)
    cost += _price(market, flight["destination"] + plan[last] // market.window)
    for point in range(first, last):
        for time in range(plan[point], plan[point + 1]):
            cost += _price(market, market.points[point]["sector"] + time)
    return int(cost)


@inner_step
def _price(market: Market, at: int) -> int:
    cell = market.cells[at]
    price = cell["price"] + market.penalty * cell["weight"] * (1 - 2 * cell["room"])
    return int(min(max(0, price), PROHIBITIVE))


@inner_step
def _takeoff_cost(market: Market, index: int, time: int) -> int:
    flight = market.flights[index]
    mixed = (market.salt + index * 7919 + time) * 6364136223846793005
    mixed = (mixed ^ (mixed >> 31)) * 2862933555777941757
    return int(
        flight["ground"] * (time - market.points[flight["first"]]["nominal"])
        + flight["change"] * abs(time - flight["planned"])
        + _price(market, flight["origin"] + time // market.window)
        + (((mixed >> 40) & 1023) * market.noise >> 10)
    )


@inner_step
def _take_off(
    market: Market, index: int, top: int, landed: int, landed_end: int, ceiling: int
) -> tuple[int, int]:
    """Label each take-off, after the best of the landings before that leave time to turn."""
    flight, labels = market.flights[index], market.labels
    here, row = market.points[flight["first"]], flight["first"] - top
    before, came_from = ceiling if row else 0, 0
    turned = market.points[flight["first"] - 1]["earliest"] + flight["turnaround"]
    low, high = 0, 0
    for at in range(here["latest"] - here["earliest"] + 1):
        time = here["earliest"] + at
        while landed < landed_end and turned + landed <= time:
            if labels[row - 1, landed]["best"] < before:
                before, came_from = labels[row - 1, landed]["best"], landed
            landed += 1
        least = flight["ground"] * (time - here["nominal"])
        least += flight["change"] * max(0, time - flight["planned"])
        if least + (before if landed >= landed_end else 0) >= ceiling:
            break
        value = before + _takeoff_cost(market, index, time)
        labels[row, at]["value"], labels[row, at]["came_from"] = value, came_from
        if value < ceiling:
            low, high = low if high else at, at + 1
    return low, high


@inner_step
def _land(
    market: Market, index: int, top: int, low: int, high: int, ceiling: int
) -> tuple[int, int]:
    """Label each landing. Time that a speed-up wins pays for holding later in the same flight,
    so a flight that can speed up is flown from each take-off alone; any other from all at once.
    """
    flight, labels = market.flights[index], market.labels
    row, earliest = flight["last"] - top, market.points[flight["last"]]["earliest"]
    slack = _slack(market, index)
    stride = 1 if slack else max(1, high - low)
    best_low, best_high, filled = FOREVER, 0, 0
    for takeoff in range(low, high, stride):
        if halted(market.flag):
            break
        first, end = _fly(market, index, top, takeoff, takeoff + stride, slack, ceiling)
        while filled < end:
            labels[row, filled]["best"] = ceiling
            filled += 1
        for at in range(first, end):
            label = labels[row, at]
            window = (earliest + at) // market.window
            value = label["value"] + _price(market, flight["destination"] + window)
            if value < label["best"]:
                label["best"], label["takeoff"] = value, takeoff
                best_low, best_high = min(best_low, at), max(best_high, at + 1)
    return best_low, best_high


@inner_step
def _slack(market: Market, index: int) -> int:
    """The time that a flight wins at full speed."""
    first, last = market.flights[index]["first"], market.flights[index]["last"]
    slack: int = market.points[last]["nominal"] - market.points[first]["nominal"]
    for point in range(first, last):
        slack -= market.points[point]["shortest"]
    return slack


@inner_step
def _fly(
    market: Market, index: int, top: int, low: int, high: int, slack: int, ceiling: int
) -> tuple[int, int]:
    flight = market.flights[index]
    free_until = market.points[flight["first"]]["earliest"] + low + slack
    for point in range(flight["first"], flight["last"]):
        if low < high:
            free_until += market.points[point]["shortest"]
            low, high = _cross(market, point, top, low, high, flight["air"], free_until, ceiling)
    return low, high


@inner_step
def _cross(
    market: Market, point: int, top: int, low: int, high: int, air: int, free: int, ceiling: int
) -> tuple[int, int]:
    """Label the exits from a sector. Holding past the time `free` costs `air` for each unit.

    `held` sums what holding costs from the first exit on. An entry's `key` is its cost to its
    own first exit less `held` there, so the best entry for any exit has the least key in range.
    """
    here, there, labels = market.points[point], market.points[point + 1], market.labels
    row, shortest, cell = point - top, here["shortest"], here["sector"] + here["earliest"]
    extra, shift = here["longest"] - shortest, here["earliest"] + shortest - there["earliest"]
    passage = 0
    for at in range(low, low + shortest):
        passage += _price(market, cell + at)
    held, best, out_low, out_high = 0, low, 0, 0
    for at in range(low, min(there["latest"] - there["earliest"] - shift + 1, high + extra)):
        if at > low:
            price = _price(market, cell + at + shortest - 1)
            passage += price - _price(market, cell + at - 1)
            held += price + (air if here["earliest"] + at + shortest > free else 0)
        if at < high:
            labels[row, at]["key"] = labels[row, at]["value"] + passage - held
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
def _trace_back(market: Market, index: int, top: int, at: int, ceiling: int, plan: Plan) -> int:
    """Write a flight's times from its landing label, and give the landing label before."""
    flight, labels = market.flights[index], market.labels
    slack = _slack(market, index)
    if slack:  # later take-offs have written over the path
        takeoff = labels[flight["last"] - top, at]["takeoff"]
        _fly(market, index, top, takeoff, takeoff + 1, slack, ceiling)
    for point in range(flight["last"], flight["first"] - 1, -1):
        plan[point] = market.points[point]["earliest"] + at
        at = labels[point - top, at]["came_from"]
    return at
