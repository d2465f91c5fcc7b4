"""The problem on a grid of cells. A cell is one limit in one time unit, or in one window."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import (
    ABSENT,
    RATES,
    Mask,
    Plan,
    Price,
    Problem,
    Records,
    record_type,
)

# `room` is the limit less the load. `weight` evens out cells that stand for different spans.
CELL = np.dtype([("room", np.int32), ("weight", np.int32), ("price", np.int64)])
# The shortest paths' work: see paths.py.
LABEL = record_type("value came_from key best takeoff")
STATE = record_type("time value route at")

PROHIBITIVE = 2**42  # the highest price
_LONGEST_FLIGHT = 2**17  # time units, whose prices then add up within 64 bits
_RATE_BITS = 24
_FEE_BITS = 34
_MOST_CELLS = 2**24
_MOST_LABELS = 2**22
_BYTES_PER_CELL = 64  # for each worker


@dataclass(frozen=True)
class Grid:
    """`flights`, `routes` and `points` are the problem's, but name a limit by its cell at time 0,
    count `fineness` for each whole cost unit, and may end sooner. A day that runs past that end
    costs at least its rotation's `beyond`.
    """

    problem: Problem
    flights: Records
    routes: Records
    points: Records
    rotations: Integers  # the first flight of each, and then the number of flights
    beyond: Integers
    rows: list[slice]  # each limit's cells
    origins: Integers  # each limit's cell at time 0
    lengths: Integers  # the time units in each limit's cells
    limit: Integers  # of each cell
    weight: Integers
    fineness: Fraction
    is_interpreted: bool = False  # whether the master runs uncompiled, which suits a few flights

    @cached_property
    def rate(self) -> float:
        """A typical cost of one time unit of delay."""
        ground, air = self.routes["ground"] + self.routes["change"], self.routes["air"]
        rates = np.where(_can_hold(self.routes, self.points), np.minimum(ground, air), ground)
        rates = rates if rates.any() else ground + air
        return float(np.exp(np.log(rates[rates > 0]).mean())) if rates.any() else 2.0**_RATE_BITS

    @cached_property
    def in_time(self) -> Integers:
        """For each flight, a landing time that holds up neither it nor any later one."""
        routes, flights = self.routes, self.flights
        takeoffs = np.where(routes["open"], self.points["earliest"][routes["first"]], INFINITY)
        times = (np.minimum.reduceat(takeoffs, flights["begin"]) - flights["turnaround"]).tolist()
        for flight in reversed(np.flatnonzero(flights["turnaround"] >= 0).tolist()):
            times[flight - 1] = min(times[flight - 1], times[flight])
        return np.array(times, np.int64)

    @cached_property
    def tops(self) -> Integers:
        """The first point of each rotation, and then the number of points."""
        firsts = self.routes["first"][self.flights["begin"][self.rotations[:-1]]]
        return np.append(firsts, len(self.points))

    @property
    def grain(self) -> int:
        """Time units that make a delay worth noting."""
        return max(1, self.problem.typical_stay // 3)

    def covers(self, plan: Plan) -> bool:
        return bool((plan <= self.points["latest"]).all())

    def cells(self, plan: Plan, prices: Integers) -> Records:
        """Cells that hold `plan`. No bound pays for the price of a closed one."""
        cells = np.zeros(len(self.limit), CELL)
        cells["room"], cells["weight"] = self.limit - self.load(plan), self.weight
        cells["price"] = np.where(self.limit > 0, prices, PROHIBITIVE)
        return cells

    def load(self, plan: Plan) -> Integers:
        """The flights in each cell."""
        used, _, starts, ends = self.problem.uses(plan)
        length, origin, size = self.lengths[used], self.origins[used], len(self.limit) + 1
        steps = np.bincount(origin + starts // length, minlength=size)
        return np.cumsum(steps - np.bincount(origin + ends // length, minlength=size))[:-1]

    def stated_prices(self, prices: Integers) -> list[Price]:
        """The prices of open cells in the instance's own terms, exactly."""
        problem, cells = self.problem, np.flatnonzero((prices > 0) & (self.limit > 0))
        numbers = np.searchsorted([row.stop for row in self.rows], cells, "right")
        times = (cells - self.origins[numbers]) * self.lengths[numbers] + problem.zero
        unit, limits = self.fineness * problem.scale.factor, problem.limits
        return [
            Price(limits[number].node, limits[number].name, time, price / unit)
            for number, time, price in np.c_[numbers, times, prices[cells]].tolist()
        ]

    def scratch(self) -> tuple[Records, Records, Integers]:
        """Space for the labels and the states of any one rotation, and the cells of any route."""
        labels, states = _scratch_shapes(self.flights, self.routes, self.points, self.rotations)
        cells = np.zeros(_LONGEST_FLIGHT + len(self.points) + 2, np.int64)
        return np.zeros(labels, LABEL), np.zeros(states, STATE), cells


def lay_grid(
    problem: Problem, incumbent: Plan | None, memory: int, stretch: float = 1
) -> Grid | None:
    """A grid that reaches well past the incumbent's delays, times `stretch`.

    None if it would take over `memory` bytes for each worker.
    """
    flights, routes, points = problem.flights.copy(), problem.routes.copy(), problem.points.copy()
    rotations = np.append(np.flatnonzero(flights["turnaround"] < 0), len(flights))
    weight = max(1, problem.window // 3)
    worst = 32 * weight if incumbent is None else (incumbent - points["earliest"]).max(initial=0)
    day = int(np.ptp(points["earliest"]))
    cheap_reach = max(min(1024, 2**14 // len(problem.limits)), min(day, 512))
    reach = int(stretch * max(2 * int(worst) + 24 * weight, cheap_reach))
    points["latest"] = np.minimum(points["latest"], points["earliest"] + reach)

    lengths = np.array([problem.window if each.by_window else 1 for each in problem.limits])
    earliest = problem.everywhere("earliest")
    used, _, starts, _ = problem.uses(earliest)
    ends = problem.uses(np.where(earliest == ABSENT, ABSENT, points["latest"])).ends
    first, end = np.full(len(lengths), INFINITY), np.full(len(lengths), -INFINITY)
    np.minimum.at(first, used, starts // lengths[used])
    np.maximum.at(end, used, ends // lengths[used])
    sizes = np.maximum(0, end - first)
    labels = sum(
        rows * width for rows, width in _scratch_shapes(flights, routes, points, rotations)
    )
    flying = points["latest"][routes["last"]] - points["earliest"][routes["first"]]
    if (
        not 0 < sizes.sum(dtype=float) <= min(_MOST_CELLS, memory // _BYTES_PER_CELL)
        or labels > min(_MOST_LABELS, memory // LABEL.itemsize // 2)
        or flying.max() > _LONGEST_FLIGHT
    ):
        return None

    origins = np.cumsum(sizes) - sizes - first
    values = [
        problem.limits[number].at(np.arange(first[number], end[number]) * lengths[number])
        for number in np.flatnonzero(sizes)
    ]
    limit = np.minimum(np.concatenate(values), len(points))
    weights = np.repeat([weight if each.by_window else 1 for each in problem.limits], sizes)
    for numbers in routes["origin"], routes["destination"], points["sector"], points["entry"]:
        numbers[numbers != ABSENT] = origins[numbers[numbers != ABSENT]]
    fineness = _refine_costs(flights, routes)
    beyond = _cost_beyond(problem, routes, points, flights["begin"][rotations[:-1]])
    rows = [slice(*ends) for ends in pairwise([0, *np.cumsum(sizes).tolist()])]
    tables = problem, flights, routes, points, rotations
    return Grid(*tables, beyond, rows, origins, lengths, limit, weights, fineness)


def _scratch_shapes(
    flights: Records, routes: Records, points: Records, rotations: Integers
) -> tuple[tuple[int, int], tuple[int, int]]:
    """A flight can have a state for each landing of each flight that can directly precede it."""
    begins, ends = flights["begin"][rotations[:-1]], flights["end"][rotations[1:] - 1]
    most_points = int((routes["last"][ends - 1] - routes["first"][begins]).max()) + 1
    width = int((points["latest"] - points["earliest"]).max()) + 1
    preceding = ends - begins if (flights["skip"] >= 0).any() else flights["end"] - flights["begin"]
    states = int(np.diff(rotations).max()) + 1, int(preceding.max()) * width + 1
    return (most_points, width), states


def _refine_costs(flights: Records, routes: Records) -> Fraction:
    """Prices are whole numbers, so costs must be large. Rounding down keeps a bound valid."""
    rates, fees = (
        [routes[name] for name in RATES],
        [routes["fee"], flights["skip"], flights["cancel"]],
    )
    shift = min(
        bits - max(int(costs.max()) for costs in group).bit_length()
        for bits, group in ((_RATE_BITS, rates), (_FEE_BITS, fees))
    )
    for costs in *rates, *fees:
        costs[costs > 0] = costs[costs > 0] << shift if shift >= 0 else costs[costs > 0] >> -shift
    return Fraction(2) ** shift


def _can_hold(routes: Records, points: Records) -> Mask:
    slower = points["longest"] > np.diff(points["nominal"], append=0)
    return np.logical_or.reduceat(slower & (points["sector"] != ABSENT), routes["first"])


def _cost_beyond(problem: Problem, routes: Records, points: Records, begins: Integers) -> Integers:
    """A flight that is past the grid's end at any point is past it when it lands, as every
    point's `earliest` is a full-speed flight away from the landing's, or is pinned. Each unit
    of that delay is spent on the ground or, if it can hold there, in the air.
    """
    cut = np.logical_or.reduceat(points["latest"] < problem.points["latest"], routes["first"])
    landings = points[routes["last"]]
    delay = np.maximum(0, landings["latest"] + 1 - landings["nominal"])
    air = np.where(_can_hold(routes, points), routes["air"], INFINITY)
    cost = np.where(cut, routes["fee"] + np.minimum(routes["ground"], air) * delay, INFINITY)
    return np.minimum.reduceat(cost, begins)
