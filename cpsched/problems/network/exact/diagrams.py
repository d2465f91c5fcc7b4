"""All the days of an aircraft that can be part of a cheap schedule, as a decision diagram.

A node is a stage of days.py, with the time of the last landing. An arc flies one flight in one
way, or skips. Two arguments keep the diagrams small.

Reduced-cost fixing: a schedule costs at least the bound, plus what any one day costs at the
bound's prices above its aircraft's cheapest day. So a day that is dearer by more than the distance
from the bound to a target cost is in no schedule that meets the target.

Dominance: suppose that only the `watched` cells have limits. Then an arc is needless beside one
from the same node that lands no later, costs no more, and uses no other watched cells.
"""

from collections import namedtuple
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.exact.grid import Grid
from cpsched.problems.network.exact.paths import PricedGrid
from cpsched.problems.network.exact.to_go import cost_from_stage, fill_costs_to_go
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Mask, Records
from cpsched.search.budget import Budget

Node = tuple[int, int]  # the flight that is next, and the last landing
Paths = dict[tuple[int, tuple[int, ...]], tuple[int, tuple[int, ...]]]

_MOST_ARCS = 60_000
_MOST_STEPS = 1_500_000


class Way(NamedTuple):
    """One way to fly a flight, or a skip. `cost` is in the problem's units, the rest the grid's."""

    cost: int
    landing: int
    cells: tuple[int, ...]  # those that are watched
    priced: int
    to_go: int  # at least this from the take-off to the end of the day
    route: int
    times: tuple[int, ...]


class Arc(NamedTuple):
    tail: Node
    head: Node
    way: Way


class TooWideError(Exception):
    """The diagrams would be too large."""


class Diagrams:
    """At the prices of `priced`."""

    def __init__(self, grid: Grid, priced: PricedGrid) -> None:
        self._grid, self._priced, problem = grid, priced, grid.problem
        self._prices: list[int] = priced.cells["price"].tolist()
        self._in_time: list[int] = grid.in_time.tolist()
        tables = grid.flights, grid.routes, grid.points, problem.routes
        self._flights, self._routes, self._points, self._whole_routes = map(_as_rows, tables)
        self._to_go = np.empty((len(grid.points), priced.labels.shape[1]), np.int64)
        self._from_takeoff = np.empty((len(grid.routes), priced.labels.shape[1]), np.int64)
        fill_costs_to_go(priced, self._to_go, self._from_takeoff)

    def arcs(self, ceilings: Integers, watched: Mask, budget: Budget) -> list[list[Arc]]:
        """For each rotation, the arcs of the days whose priced cost is at most its ceiling.

        Every cell with a price must be watched. Raises TooWideError or TimeoutError.
        """
        self._watched, self._steps_left, self._budget = watched.tolist(), _MOST_STEPS, budget
        self._spend(0)  # Costs to go that were cut short are no bounds.
        diagrams, size, ends = [], 0, self._grid.rotations.tolist()
        for begin, end, ceiling in zip(ends, ends[1:], ceilings.tolist(), strict=False):
            diagrams.append(list(self._arcs_of(begin, end, ceiling)))
            if (size := size + len(diagrams[-1])) > _MOST_ARCS + len(self._flights):
                raise TooWideError
        return diagrams

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise TooWideError
        if self._budget.over:
            raise TimeoutError

    def _arcs_of(self, begin: int, end: int, ceiling: int) -> Iterator[Arc]:
        # The least priced cost of reaching each node, by stage and time.
        least: dict[int, dict[int, int]] = {stage: {} for stage in range(begin, end + 1)}
        least[begin][-INFINITY] = 0
        for index in range(begin, end):
            ways = sorted(self._ways(index, least[index], ceiling)) if least[index] else []
            for time, so_far in least[index].items():
                for stage, way in self._moves(index, end, time, ways, ceiling - so_far):
                    reached = least[stage].get(way.landing, INFINITY)
                    least[stage][way.landing] = min(reached, so_far + way.priced)
                    yield Arc((index, time), (stage, way.landing), way)

    def _moves(
        self, index: int, end: int, landed: int, ways: list[Way], left: int
    ) -> Iterator[tuple[int, Way]]:
        """The ways on from a node that cost at most `left` to the day's end, with their stages."""

        def clipped(stage: int, time: int) -> int:
            return max(time, self._in_time[stage]) if stage < end else 0

        flight, kept = self._flights[index], list[Way]()
        for way in ways:
            if way.times[0] >= landed + flight.turnaround and way.to_go <= left:
                self._spend(len(kept) // 4)
                landing = clipped(index + 1, way.landing)
                if not any(o.landing <= landing and _is_within(o.cells, way.cells) for o in kept):
                    kept.append(way._replace(landing=landing))  # `ways` are in order of cost
                    yield index + 1, kept[-1]
        if 0 <= flight.skip <= left:
            after = cost_from_stage(self._priced, self._from_takeoff, flight.resume, end, landed)
            if flight.skip + after <= left:
                cost = int(self._grid.problem.flights["skip"][index])
                landing = clipped(flight.resume, landed)
                yield flight.resume, Way(cost, landing, (), flight.skip, after, -1, ())

    def _ways(self, index: int, nodes: dict[int, int], ceiling: int) -> Iterator[Way]:
        """Each way that is worth flying from some node."""
        flight = self._flights[index]
        for number in range(flight.begin, flight.end):
            earliest = self._points[self._routes[number].first].earliest
            to_go = self._from_takeoff[number]
            for at in (to_go <= ceiling - min(nodes.values())).nonzero()[0].tolist():
                self._spend(1)
                turned = earliest + at - flight.turnaround
                so_far = min((c for time, c in nodes.items() if time <= turned), default=INFINITY)
                if so_far + to_go[at] <= ceiling:
                    yield from self._fly(number, earliest + at, ceiling - so_far)

    def _fly(self, number: int, takeoff: int, left: int) -> Iterator[Way]:
        """A path is known by its last time and its watched cells, and has a cost and all times."""
        route, whole, window = self._routes[number], self._whole_routes[number], self._priced.window
        points = self._points[route.first : route.last + 1]
        late, moved = takeoff - points[0].nominal, abs(takeoff - route.planned)
        nominal = points[-1].nominal - points[0].nominal
        can_speed_up = sum(point.shortest for point in points) < nominal
        cell = route.origin + takeoff // window
        paid = route.fee + route.ground * late + route.change * moved + self._prices[cell]
        paths: Paths = {(takeoff, (cell,) * self._watched[cell]): (paid, (takeoff,))}
        for point in range(route.first, route.last):
            paths = self._cross(paths, point, late, 0 if can_speed_up else route.air, left)
        for (time, cells), (paid, times) in paths.items():
            held, cell = max(0, time - takeoff - nominal), route.destination + time // window
            cost = whole.fee + whole.ground * late + whole.air * held + whole.change * moved
            paid += route.air * held
            to_go = paid + int(self._to_go[route.last, time - points[-1].earliest])
            cells += (cell,) * self._watched[cell]
            yield Way(cost, time, cells, paid + self._prices[cell], to_go, number, times)

    def _cross(self, paths: Paths, point: int, late: int, air: int, left: int) -> Paths:
        here, there, to_go = self._points[point], self._points[point + 1], self._to_go[point + 1]
        onward: Paths = {}
        for (time, cells), (paid, times) in paths.items():
            used = list(range(here.sector + time, here.sector + time + here.shortest))
            if here.entry != ABSENT:
                used.append(here.entry + time // self._priced.window)
            for leaving in range(time + here.shortest, min(time + here.longest, there.latest) + 1):
                for cell in used:
                    paid += self._prices[cell]
                    cells += (cell,) * self._watched[cell]
                self._spend(len(used))
                spare = left - paid - air * (leaving - there.nominal - late)
                if spare < 0:
                    break
                if leaving >= there.earliest and to_go[leaving - there.earliest] <= spare:
                    onward[leaving, cells] = paid, (*times, leaving)
                used = [here.sector + leaving]
        return onward


def _is_within(some: tuple[int, ...], others: tuple[int, ...]) -> bool:
    return all(some.count(cell) <= others.count(cell) for cell in some)


def _as_rows(records: Records) -> list[Any]:
    """Plain Python reads these far faster than numpy's records."""
    row = namedtuple("row", records.dtype.names or ())  # type: ignore[misc]
    return list(map(row._make, records.tolist()))
