"""The problem on a grid of cells: one for each sector and time unit, and airport and window."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.network.limits import FOREVER, Integers
from cpsched.problems.network.problem import RATES, Plan, Problem, Table, table_type

# `room` is the limit less the load. `weight` evens out cells that stand for different spans.
CELL = np.dtype([("room", np.int32), ("weight", np.int32), ("price", np.int64)])
# The work of a shortest path, for one point and one time.
LABEL = table_type("value came_from key best takeoff")

PROHIBITIVE = 2**38  # the highest price; a route of any length still adds up within 64 bits
_RATE_BITS = 20
_MOST_CELLS = 2**24
_MOST_LABELS = 2**21
_BYTES_PER_CELL = 64  # for each worker


@dataclass(frozen=True)
class Grid:
    """`flights` and `points` are the problem's, but name a limit by its cell at time 0, count
    `fineness` for each whole cost unit, and may end sooner. A schedule that runs past that end
    costs its rotation at least `beyond`.
    """

    problem: Problem
    flights: Table
    points: Table
    rotations: Integers  # the first flight of each, and then the number of flights
    beyond: Integers
    rows: list[slice]  # each limit's cells
    origins: Integers  # each limit's cell at time 0
    limit: Integers  # of each cell
    weight: Integers
    fineness: Fraction

    @cached_property
    def rate(self) -> float:
        """A typical cost of one time unit of delay."""
        rates = np.minimum(self.flights["ground"] + self.flights["change"], self.flights["air"])
        rates = rates if rates.any() else self.flights["ground"] + self.flights["air"]
        return float(np.exp(np.log(rates[rates > 0]).mean())) if rates.any() else 2.0**_RATE_BITS

    @property
    def grain(self) -> int:
        """Time units that make a delay worth noting."""
        return max(1, self.problem.typical_stay // 3)

    def covers(self, plan: Plan) -> bool:
        return bool((plan <= self.points["latest"]).all())

    def cells(self, plan: Plan, prices: Integers) -> Table:
        """Cells that hold `plan`. No bound pays for the price of a closed one."""
        cells = np.zeros(len(self.limit), CELL)
        cells["room"], cells["weight"] = self.limit - self.load(plan), self.weight
        cells["price"] = np.where(self.limit > 0, prices, PROHIBITIVE)
        return cells

    def spans(self, plan: Plan) -> tuple[Integers, Integers, Integers]:
        """Every use of a limit: the flight, its first cell, and the cell after its last."""
        used, points, starts, ends = self.problem.uses(plan)
        length, origin = _cell_lengths(self.problem)[used], self.origins[used]
        return self.problem.owner[points], origin + starts // length, origin + ends // length

    def load(self, plan: Plan, counted: NDArray[np.bool_] | None = None) -> Integers:
        """Flights in each cell: all, or those that are `counted`."""
        flights, starts, ends = self.spans(plan)
        if counted is not None:
            starts, ends = starts[counted[flights]], ends[counted[flights]]
        size = len(self.limit) + 1
        steps = np.bincount(starts, minlength=size) - np.bincount(ends, minlength=size)
        return np.cumsum(steps)[:-1]

    def labels(self) -> Table:
        return np.zeros(_label_shape(self.flights, self.points, self.rotations), LABEL)


def lay_grid(problem: Problem, incumbent: Plan | None, memory: int) -> Grid | None:
    """None if it would take over `memory` bytes for each worker."""
    flights, points = problem.flights.copy(), problem.points.copy()
    rotations = np.append(np.flatnonzero(flights["turnaround"] < 0), len(flights))
    weight = max(1, problem.window // 3)
    worst = 32 * weight if incumbent is None else int((incumbent - points["earliest"]).max())
    points["latest"] = np.minimum(points["latest"], points["earliest"] + 2 * worst + 24 * weight)

    lengths = _cell_lengths(problem)
    used, _, starts, _ = problem.uses(points["earliest"])
    first, end = np.full(len(lengths), FOREVER), np.full(len(lengths), -FOREVER)
    np.minimum.at(first, used, starts // lengths[used])
    np.maximum.at(end, used, problem.uses(points["latest"])[3] // lengths[used])
    sizes = np.maximum(0, end - first)
    if sizes.sum(dtype=float) > min(_MOST_CELLS, memory // _BYTES_PER_CELL):
        return None
    labels = math.prod(_label_shape(flights, points, rotations))
    if labels > min(_MOST_LABELS, memory // LABEL.itemsize // 2):
        return None

    origins = np.cumsum(sizes) - sizes - first
    values = [
        problem.limits[number].at(np.arange(first[number], end[number]) * lengths[number])
        for number in np.flatnonzero(sizes)
    ]
    limit = np.minimum(np.concatenate(values), 2 * len(flights))
    weights = np.repeat([1 if each.is_sector else weight for each in problem.limits], sizes)
    flights["origin"], flights["destination"] = (
        origins[flights[name]] for name in ("origin", "destination")
    )
    points["sector"] = origins[points["sector"]]
    fineness = _refine_rates(flights)
    beyond = _cost_beyond(problem, flights, points, rotations)
    rows = [slice(*ends) for ends in pairwise([0, *np.cumsum(sizes).tolist()])]
    return Grid(
        problem, flights, points, rotations, beyond, rows, origins, limit, weights, fineness
    )


def _cell_lengths(problem: Problem) -> Integers:
    return np.array([1 if each.is_sector else problem.window for each in problem.limits], np.int64)


def _label_shape(flights: Table, points: Table, rotations: Integers) -> tuple[int, int]:
    lengths = flights["last"][rotations[1:] - 1] - flights["first"][rotations[:-1]] + 1
    return int(lengths.max()), int((points["latest"] - points["earliest"]).max()) + 1


def _refine_rates(flights: Table) -> Fraction:
    """Prices are whole numbers, so rates must be large. Rounding down keeps a bound valid."""
    shift = _RATE_BITS - max(int(flights[name].max()) for name in RATES).bit_length()
    for name in RATES:
        flights[name] = flights[name] << shift if shift >= 0 else flights[name] >> -shift
    return Fraction(2) ** shift


def _cost_beyond(problem: Problem, flights: Table, points: Table, rotations: Integers) -> Integers:
    """A flight that is past the grid's end at any point is past it when it lands, as every
    point's `earliest` is a full-speed flight away from the landing's, or is pinned. Each unit
    of that delay is spent on the ground or in the air.
    """
    cut = np.logical_or.reduceat(points["latest"] < problem.points["latest"], flights["first"])
    landings = points[flights["last"]]
    delay = np.maximum(0, landings["latest"] + 1 - landings["nominal"])
    cost = np.where(cut, np.minimum(flights["ground"], flights["air"]) * delay, FOREVER)
    return np.minimum.reduceat(cost, rotations[:-1])
