"""A problem as arrays over time, for the kernels. They know costs only as tables."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.runway.exact.symmetry import alike_runways
from cpsched.problems.runway.problem import DEAREST, Demand, Problem
from cpsched.search.sequencing.labels import Integers

_PRECISION = 1024
_SHRINK = 1 - 2**-49  # a few units in the last place of a float


class Grid(NamedTuple):
    """A *tick* is a time, counted from the problem's earliest. A *family* is a group of runways
    that differ only in name. A tick that a flight cannot have costs INFINITY."""

    ticks: int
    precision: int  # costs are multiplied by this, to leave room for fine prices
    wake: Integers  # by flight, numbered from 0
    gap: Integers  # by leader and follower
    first: Integers  # each flight's first and last tick
    last: Integers
    row: Integers  # flight j on family f at tick t costs cost[f, row[j] + t]
    cost: Integers
    rises_from: Integers  # by family and flight: from this tick on the cost never falls
    family: Integers  # by runway
    coupling: Integers


def size_of(problem: Problem) -> tuple[int, int]:
    """The ticks of a narrowed problem, and the entries of its cost tables."""
    spans = [(flight.earliest, flight.latest + 1) for flight in problem.flights]
    ticks = max(end for _, end in spans) - min(start for start, _ in spans)
    return ticks, sum(end - start for start, end in spans) * len(alike_runways(problem))


def build_grid(problem: Problem, origin: int) -> Grid:
    """`problem` is narrowed, and `origin` is its earliest time."""
    flights, families = problem.flights, alike_runways(problem)
    first = np.array([flight.earliest - origin for flight in flights], np.int64)
    last = np.array([flight.latest - origin for flight in flights], np.int64)
    row, cells = _rows(first, last)
    cost = np.full((len(families), cells), INFINITY, np.int64)
    rises_from = np.zeros((len(families), len(flights)), np.int64)
    family = np.zeros(len(problem.runways), np.int64)
    for number, runways in enumerate(families):
        family[runways] = number
        for index, flight in enumerate(flights):
            if window := flight.windows.get(runways[0]):
                start = row[index] + window.earliest - origin
                costs = _costs(problem, flight, runways[0])
                cost[number, start : start + len(costs)] = costs
                rises_from[number, index] = _rises_from(problem, flight, runways[0]) - origin
    is_open = cost < INFINITY
    precision = (
        _PRECISION
        if int(cost.max(where=is_open, initial=0)) * len(flights) * _PRECISION < DEAREST
        else 1
    )
    np.multiply(cost, precision, out=cost, where=is_open)
    wakes = problem.wakes
    return Grid(
        ticks=int(last.max()) + 1,
        precision=precision,
        wake=np.searchsorted(wakes, [flight.wake for flight in flights]).astype(np.int64),
        gap=np.array([[problem.gap[a][b] for b in wakes] for a in wakes], np.int64),
        first=first,
        last=last,
        row=row,
        cost=cost,
        rises_from=rises_from,
        family=family,
        coupling=np.array(problem.coupling, np.int64),
    )


def coarsened(grid: Grid, stride: float) -> Grid:
    """A rough copy with `stride` times fewer ticks. It serves to find prices, never a bound."""
    anchor = grid.rises_from.max(axis=0)  # stays on a tick, so that a flight can still cost nothing
    middle = np.rint(anchor / stride).astype(np.int64)
    first = np.maximum(0, middle - np.rint((anchor - grid.first) / stride).astype(np.int64))
    last = middle + np.rint((grid.last - anchor) / stride).astype(np.int64)
    row, cells = _rows(first, last)
    flight = np.repeat(np.arange(len(first)), last - first + 1)
    off_anchor = np.rint((np.arange(cells) - row[flight] - middle[flight]) * stride)
    fine = (anchor[flight] + off_anchor.astype(np.int64)).clip(
        grid.first[flight], grid.last[flight]
    )
    return grid._replace(
        ticks=int(last.max()) + 1,
        gap=np.maximum(1, np.rint(grid.gap / stride)).astype(np.int64),
        first=first,
        last=last,
        row=row,
        cost=np.ascontiguousarray(grid.cost[:, grid.row[flight] + fine]),
    )


def _rows(first: Integers, last: Integers) -> tuple[Integers, int]:
    ends = np.cumsum(last - first + 1)
    return ends - last - 1, int(ends[-1])


def _rises_from(problem: Problem, flight: Demand, runway: int) -> int:
    """A flight's last wish, or the end of a closure over it, where the cost falls once more."""
    time = problem.last_wish(flight, runway)
    for start, end in problem.closed_spans(flight, runway):
        if start <= time < end:
            time = end
    return min(time, flight.windows[runway].latest)


def _costs(problem: Problem, flight: Demand, runway: int) -> Integers:
    earliest, target, latest = flight.windows[runway]
    late = np.arange(earliest - target, latest - target + 1)
    terms = [
        (flight.late_rate, np.maximum(late, 0) ** problem.late_exponent),
        (flight.early_rate, np.maximum(-late, 0) ** problem.early_exponent),
    ]
    for (start, rate), (end, _) in pairwise([*flight.bands, (INFINITY, 0)]):
        terms.append((rate, np.clip(late - start, 0, end - start)))
    if flight.planned_time is not None:
        terms.append((problem.change_rate, np.abs(late + target - flight.planned_time)))
    # Floats hold whole numbers up to DEAREST exactly, and no plan that matters costs more.
    total = sum(float(min(rate, DEAREST)) * units for rate, units in terms)
    total = np.minimum(total + min(problem.runway_cost(flight, runway), DEAREST), DEAREST)
    if problem.scale.tolerance:  # a power or a product may have been rounded up
        total = np.where(total < DEAREST, total * _SHRINK, total)
    costs: Integers = np.where(total < DEAREST, total.astype(np.int64), INFINITY)
    for start, end in problem.closed_spans(flight, runway):
        costs[max(0, start - earliest) : max(0, end - earliest)] = INFINITY
    return costs
