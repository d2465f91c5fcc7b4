"""The instance as solvers want it: arrays of flights, their routes, and the points on those.

A route's points are its take-off and its exit from each sector. A plan has a time for each point
of the routes that are flown, and ABSENT for the others. A flight that flies no route is cancelled.
Flights are in order of rotation, times count from `zero`, and costs are whole numbers.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.base.limits import INFINITY
from cpsched.base.scale import Scale
from cpsched.problems.network.instance import NetworkFlight, NetworkInstance
from cpsched.problems.network.limits import Integers, Limit
from cpsched.search.run import Run

Plan = Integers
Records = NDArray[Any]
Mask = NDArray[np.bool_]

ABSENT = -INFINITY


def record_type(names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names.split()])


# A flight's routes run from `begin` up to `end`. Its `turnaround` is -1 if it opens a rotation,
# and `cancel` is the cost of cancelling it. An aircraft that does not fly it stays where it is
# until the flight `resume`, which is the next to leave from there or the end of the rotation.
# That is a skip. It cancels all flights on the way at the cost `skip`, or is ruled out by -1.
FLIGHT = record_type("begin end turnaround cancel resume skip")
# `first` and `last` are points, and `origin` and `destination` are limits. `fee` is the cost of
# taking the route, and only a route that is `open` can be taken.
ROUTE = record_type("flight open first last origin destination fee ground air change planned")
RATES = ("ground", "air", "change")
# `sector` is the capacity entered here, for a stay from `shortest` to `longest`, and `entry` is
# that sector's limit on entries. Both are ABSENT at a landing, and `entry` where there is none.
POINT = record_type("nominal earliest latest sector entry shortest longest")


class Uses(NamedTuple):
    """Uses of limits. Each begins at a point, and counts from its start up to its end."""

    limits: Integers
    points: Integers
    starts: Integers
    ends: Integers


class Price(NamedTuple):
    """The price, in the user's cost, of one place under a limit for a window or a time unit."""

    node: str
    limit: str
    time: int  # on the instance's clock
    price: Fraction


@dataclass
class Evidence:
    """What the search leaves behind of its best Lagrangian bound. Cells not listed have no price.

    The prices are put into the instance's terms only when asked for, as they change often.
    """

    prices: Callable[[], list[Price]] = list

    @property
    def is_priced(self) -> bool:
        return self.prices is not list


@dataclass(frozen=True)
class Problem:
    instance: NetworkInstance
    order: list[int]  # each flight's index in the instance
    flights: Records
    routes: Records
    points: Records
    limits: list[Limit]
    zero: int
    window: int
    scale: Scale
    evidence: Evidence = field(default_factory=Evidence)

    @cached_property
    def stated(self) -> list[NetworkFlight]:
        return [self.instance.flights[index] for index in self.order]

    @cached_property
    def route_of(self) -> Integers:
        """The route of each point."""
        return np.repeat(np.arange(len(self.routes)), sizes_of(self.routes))

    @cached_property
    def flight_of(self) -> Integers:
        """The flight of each point."""
        flights: Integers = self.routes["flight"][self.route_of]
        return flights

    @cached_property
    def rotation_of(self) -> Integers:
        """The rotation of each flight."""
        return np.cumsum(self.flights["turnaround"] < 0) - 1

    @cached_property
    def filed(self) -> Records:
        """Each flight's route as filed."""
        filed: Records = self.routes[self.flights["begin"]]
        return filed

    @cached_property
    def hopeless(self) -> Integers:
        """Flights that must fly, but could not keep their times even in an empty sky."""
        return np.flatnonzero(~cancellable(self.flights) & (_open_routes(self) == 0))

    @cached_property
    def firmness(self) -> Integers:
        """2 for a flight whose landing cannot move, and 1 more if its take-off cannot."""
        fixed, routes = self.points["earliest"] == self.points["latest"], self.routes
        firmness = np.zeros(len(self.flights), np.int64)
        by_route = (2 * fixed[routes["last"]] + fixed[routes["first"]]) * routes["open"]
        np.maximum.at(firmness, routes["flight"], by_route)
        return firmness * ~cancellable(self.flights)

    @cached_property
    def span(self) -> tuple[int, int]:
        return int(self.points["earliest"].min()), int(self.points["latest"].max())

    @cached_property
    def choices(self) -> float:
        """Times to choose from, past the first at each point."""
        return float((self.points["latest"] - self.points["earliest"]).sum(dtype=float))

    @cached_property
    def typical_stay(self) -> int:
        stays = np.diff(self.points["nominal"])[self.points["sector"][:-1] != ABSENT]
        return max(1, int(np.median(stays)))

    @cached_property
    def cost_step(self) -> int:
        """Every whole cost is a multiple of this."""
        costs = [self.flights["cancel"], *(self.routes[name] for name in ("fee", *RATES))]
        return int(np.gcd.reduce(np.concatenate(costs))) or 1

    @cached_property
    def unhindered(self) -> Plan:
        """Each flight on its route as filed, as soon as may be, whatever the limits."""
        is_filed = self.flights["begin"][self.flight_of] == self.route_of
        return np.where(is_filed, self.points["earliest"], ABSENT)

    def round_up(self, bound: Fraction) -> int:
        return math.ceil(bound / self.cost_step) * self.cost_step

    def everywhere(self, times: str) -> Plan:
        """All open routes at once, each at its `nominal`, `earliest` or `latest` times."""
        return np.where(self.routes["open"][self.route_of], self.points[times], ABSENT)

    def flown(self, plan: Plan) -> Mask:
        """Whether each route is flown."""
        flown: Mask = plan[self.routes["first"]] != ABSENT
        return flown

    def taken(self, plan: Plan) -> Integers:
        """The route that each flight takes, or -1 if it is cancelled."""
        taken, routes = np.full(len(self.flights), -1), np.flatnonzero(self.flown(plan))
        taken[self.routes["flight"][routes]] = routes
        return taken

    def delays(self, plan: Plan) -> tuple[Integers, Integers, Integers]:
        """By route: delay on the ground and in the air, and the move from the planned take-off."""
        routes, flown, late = self.routes, self.flown(plan), plan - self.points["nominal"]
        ground = late[routes["first"]]
        air = np.maximum(0, late[routes["last"]] - ground)
        return ground * flown, air * flown, abs(plan[routes["first"]] - routes["planned"]) * flown

    def cost(self, plan: Plan) -> int:
        cost = self.routes["fee"] @ self.flown(plan)
        cost += self.flights["cancel"] @ (self.taken(plan) < 0)
        for rate, amounts in zip(RATES, self.delays(plan), strict=True):
            cost += self.routes[rate] @ amounts
        return int(cost)

    def offer(self, run: Run[Plan], plan: Plan, engine: str, *, steady: bool = False) -> bool:
        """A `steady` plan wins a tie, so that replanning moves nothing for nothing."""
        return run.offer(plan.copy(), self.scale.real(self.cost(plan)), engine, (not steady,))

    def uses(self, plan: Plan) -> Uses:
        routes, points, present = self.routes[self.flown(plan)], self.points, plan != ABSENT
        stays, entries = (
            np.flatnonzero(present & (points[name] != ABSENT)) for name in ("sector", "entry")
        )
        counted = np.concatenate([routes["first"], routes["last"], entries])
        windows = plan[counted] // self.window * self.window
        rates = routes["origin"], routes["destination"], points["entry"][entries]
        return Uses(
            np.concatenate([*rates, points["sector"][stays]]),
            np.concatenate([counted, stays]),
            np.concatenate([windows, plan[stays]]),
            np.concatenate([windows + self.window, plan[stays + 1]]),
        )

    def uses_by_limit(self, plan: Plan) -> Iterator[tuple[Limit, Uses]]:
        """Each limit that can bind, with its uses if it has any."""
        uses = self.uses(plan)
        by_limit = np.argsort(uses.limits, kind="stable")
        numbers, cuts = np.unique(uses.limits[by_limit], return_index=True)
        for number, own in zip(numbers, np.split(by_limit, cuts[1:]), strict=False):
            if self.limits[number].binds:
                yield self.limits[number], Uses(*(column[own] for column in uses))

    def tightened(self) -> "Problem":
        """With windows that follow from each other, and the routes closed that have none left.

        `earliest` is carried forward and `latest` back at the highest speed, along each route,
        and on from one flight to the next where both must fly and have one route.
        """
        routes, points = self.routes.copy(), self.points.copy()
        certain = (_open_routes(self) == 1) & ~cancellable(self.flights)
        linked = certain & np.roll(certain, 1) & (self.flights["turnaround"] >= 0)
        live = routes[routes["open"] > 0]
        own = np.flatnonzero(routes["open"][self.route_of])
        ends = np.cumsum(sizes_of(live))
        gap = points["shortest"][own]
        gap[ends[:-1] - 1] = self.flights["turnaround"][live["flight"][1:]]
        ahead = np.cumsum(gap) - gap
        earliest, latest = points["earliest"][own] - ahead, points["latest"][own] - ahead
        starts = (ends - sizes_of(live))[~linked[live["flight"]]].tolist()
        for start, end in zip(starts, [*starts[1:], len(own)], strict=False):
            np.maximum.accumulate(earliest[start:end], out=earliest[start:end])
            np.minimum.accumulate(latest[start:end][::-1], out=latest[start:end][::-1])
        points["earliest"][own], points["latest"][own] = earliest + ahead, latest + ahead

        overstays = np.diff(points["earliest"], append=0) > points["longest"]
        broken = (points["earliest"] > points["latest"]) | overstays & (points["sector"] != ABSENT)
        routes["open"][self.route_of[broken]] = 0
        closed = routes["open"][self.route_of] == 0
        points["latest"][closed] = points["earliest"][closed]
        return replace(self, routes=routes, points=points)

    def within_cost_of(self, plan: Plan) -> "Problem":
        """Without the routes and delays that alone cost more than all of `plan`."""
        routes, points = self.routes.copy(), self.points.copy()
        left = self.cost(plan) - routes["fee"]
        routes["open"][left < 0] = 0
        cheaper = np.minimum(routes["ground"], routes["air"])
        for ends, rates in ((routes["first"], routes["ground"]), (routes["last"], cheaper)):
            dear = ends[rates > 0]
            latest = points["nominal"][dear] + left[rates > 0] // rates[rates > 0]
            points["latest"][dear] = np.minimum(points["latest"][dear], latest)
        return replace(self, routes=routes, points=points).tightened()


def sizes_of(routes: Records) -> Integers:
    sizes: Integers = routes["last"] - routes["first"] + 1
    return sizes


def cancellable(flights: Records) -> Mask:
    """Whether each flight lies within a skip that is allowed."""
    reached = np.maximum.accumulate(np.where(flights["skip"] >= 0, flights["resume"], 0))
    return reached > np.arange(len(flights))


def add_up(stays: Integers, routes: Records, takeoffs: Integers) -> Plan:
    """The times on routes that are begun and flown as given."""
    flown = np.cumsum(stays) - stays
    times: Plan = flown + np.repeat(takeoffs - flown[routes["first"]], sizes_of(routes))
    return times


def _open_routes(problem: Problem) -> Integers:
    routes = problem.routes
    return np.bincount(routes["flight"][routes["open"] > 0], minlength=len(problem.flights))
