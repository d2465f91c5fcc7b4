"""The instance as solvers want it: arrays of flights, and of the points that they pass.

A flight's points are its take-off and its exit from each sector. A plan is a time for each
point. Flights are in order of rotation, and times count from `zero`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.core.run import Run
from cpsched.core.scale import Scale, exact
from cpsched.network.instance import LIMITS, Flight, NetworkInstance
from cpsched.network.limits import FOREVER, Integers, Limit, limits_of

Plan = Integers
Table = NDArray[Any]


def table_type(names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names.split()])


# `first` and `last` are points, `origin` and `destination` are limits, and `turnaround` is -1
# for the first flight of an aircraft. `ground`, `air` and `change` are whole rates.
FLIGHT = table_type("first last origin destination turnaround ground air change planned")
RATES = ("ground", "air", "change")
# `sector` is the limit entered here, for a stay from `shortest` to `longest`; -1 at a landing.
POINT = table_type("nominal earliest latest sector shortest longest")


@dataclass(frozen=True)
class Problem:
    instance: NetworkInstance
    order: list[int]  # each flight's index in the instance
    flights: Table
    points: Table
    limits: list[Limit]
    zero: int
    window: int
    scale: Scale

    @cached_property
    def stated(self) -> list[Flight]:
        return [self.instance.flights[index] for index in self.order]

    @cached_property
    def owner(self) -> Integers:
        """The flight of each point."""
        sizes = self.flights["last"] - self.flights["first"] + 1
        return np.repeat(np.arange(len(sizes)), sizes)

    @cached_property
    def rotation_of(self) -> Integers:
        return np.cumsum(self.flights["turnaround"] < 0) - 1

    @cached_property
    def hopeless(self) -> Integers:
        """Flights that could not keep their times even in an empty sky.

        Where there are none, `earliest` is a plan that keeps every rule but the limits.
        """
        points = self.points
        overstays = np.diff(points["earliest"], append=0) > points["longest"]
        broken = (points["earliest"] > points["latest"]) | (overstays & (points["sector"] >= 0))
        return np.unique(self.owner[broken])

    @cached_property
    def firmness(self) -> Integers:
        """2 for a flight whose landing cannot move, and 1 more if its take-off cannot."""
        fixed = (self.points["earliest"] == self.points["latest"]).astype(np.int64)
        firmness: Integers = 2 * fixed[self.flights["last"]] + fixed[self.flights["first"]]
        return firmness

    @cached_property
    def span(self) -> tuple[int, int]:
        return int(self.points["earliest"].min()), int(self.points["latest"].max())

    @cached_property
    def choices(self) -> float:
        """Times to choose from, past the first at each point."""
        return float((self.points["latest"] - self.points["earliest"]).sum(dtype=float))

    @cached_property
    def typical_stay(self) -> int:
        return int(np.median(np.diff(self.points["nominal"])[self.points["sector"][:-1] >= 0]))

    @cached_property
    def cost_step(self) -> int:
        """Every whole cost is a multiple of this."""
        return int(np.gcd.reduce([self.flights[name] for name in RATES], axis=None)) or 1

    def round_up(self, bound: Fraction) -> int:
        return math.ceil(bound / self.cost_step) * self.cost_step

    def delays(self, plan: Plan) -> tuple[Integers, Integers]:
        """Each flight's delay on the ground and in the air."""
        late = plan - self.points["nominal"]
        ground = late[self.flights["first"]]
        return ground, np.maximum(0, late[self.flights["last"]] - ground)

    def moves(self, plan: Plan) -> Integers:
        moved: Integers = np.abs(plan[self.flights["first"]] - self.flights["planned"])
        return moved

    def cost(self, plan: Plan) -> int:
        flights, (ground, air) = self.flights, self.delays(plan)
        change = flights["change"] @ self.moves(plan)
        return int(flights["ground"] @ ground + flights["air"] @ air + change)

    def offer(self, run: Run[Plan], plan: Plan, engine: str) -> bool:
        return run.offer(plan.copy(), self.scale.real(self.cost(plan)), engine)

    def uses(self, plan: Plan) -> tuple[Integers, Integers, Integers, Integers]:
        """Every use of a limit: the limit, the point that starts the use, its start and its end."""
        flights, entries = self.flights, np.flatnonzero(self.points["sector"] >= 0)
        movements = np.concatenate([flights["first"], flights["last"]])
        windows = plan[movements] // self.window * self.window
        airports = np.concatenate([flights["origin"], flights["destination"]])
        return (
            np.concatenate([airports, self.points["sector"][entries]]),
            np.concatenate([movements, entries]),
            np.concatenate([windows, plan[entries]]),
            np.concatenate([windows + self.window, plan[entries + 1]]),
        )

    def users(self) -> Iterator[tuple[Limit, Integers]]:
        """Each limit that is used, with the points that start its uses."""
        used, points, _, _ = self.uses(self.points["nominal"])
        by_limit = np.argsort(used, kind="stable")
        numbers, cuts = np.unique(used[by_limit], return_index=True)
        for number, own in zip(numbers, np.split(by_limit, cuts[1:]), strict=False):
            yield self.limits[number], points[own]

    def ending_by(self, latest: Integers) -> "Problem":
        points = self.points.copy()
        points["latest"] = np.minimum(points["latest"], latest)
        tighten_windows(self.flights, points)
        return replace(self, points=points)

    def within_cost_of(self, plan: Plan) -> "Problem":
        """Without the delays that alone cost more than all of `plan`."""
        flights, nominal, cost = self.flights, self.points["nominal"], self.cost(plan)
        latest = np.full(len(plan), FOREVER)
        cheaper = np.minimum(flights["ground"], flights["air"])
        for points, rates in ((flights["first"], flights["ground"]), (flights["last"], cheaper)):
            latest[points[rates > 0]] = nominal[points[rates > 0]] + cost // rates[rates > 0]
        return self.ending_by(latest)

    def only(self, indices: list[int]) -> "Problem":
        """Some flights, by index in the instance. One whose flight before is gone follows none."""
        instance, chosen = self.instance, set(indices)
        follows = {
            index: instance.flights[before].id
            for rotation in instance.rotations
            for before, index in pairwise(rotation)
            if before in chosen
        }
        flights = [
            instance.flights[index].model_copy(
                update=instance.itineraries[index]._asdict()
                | {"aircraft": None, "follows": follows.get(index)}
            )
            for index in sorted(chosen)
        ]
        return prepare(instance.with_flights(flights))


def prepare(instance: NetworkInstance) -> Problem:
    order = list(chain.from_iterable(instance.rotations))
    stated = [instance.flights[index] for index in order]
    window = instance.window_length
    zero = min((flight.departure for flight in stated), default=0) // window * window
    limits = limits_of(instance, zero)
    flights, points = _routes(instance, order, limits, zero)
    _open_windows(instance, stated, flights, points, zero)
    np.minimum(points["latest"], _horizon(flights, points, limits, window), out=points["latest"])
    tighten_windows(flights, points)
    scale = _scale_rates(instance, stated, flights, points)
    return Problem(instance, order, flights, points, limits, zero, window, scale)


def _routes(
    instance: NetworkInstance, order: list[int], limits: list[Limit], zero: int
) -> tuple[Table, Table]:
    stated = [instance.flights[index] for index in order]
    routes = [instance.itineraries[index].route for index in order]
    number = {
        name: {each.node: n for n, each in enumerate(limits) if each.name == name}
        for name in LIMITS
    }
    sizes = np.array([len(route) - 1 for route in routes], np.int64)
    departures = np.array([flight.departure - zero for flight in stated], np.int64)

    flights = np.zeros(len(order), FLIGHT)
    flights["first"], flights["last"] = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
    flights["origin"] = [number["departures"][route[0]] for route in routes]
    flights["destination"] = [number["arrivals"][route[-1]] for route in routes]
    flights["turnaround"] = [instance.setting(flight, "turnaround") for flight in stated]
    flights["turnaround"][np.cumsum([0, *map(len, instance.rotations)])[:-1]] = -1
    flights["planned"] = [
        (flight.departure if flight.planned_time is None else flight.planned_time) - zero
        for flight in stated
    ]

    points = np.zeros(sizes.sum(), POINT)
    points["sector"] = [number["capacity"].get(node, -1) for route in routes for node in route[1:]]
    stays = np.zeros(len(points), np.int64)
    stays[points["sector"] >= 0] = [
        s for index in order for s in instance.itineraries[index].transit
    ]
    points["nominal"] = add_up(stays, flights, departures)
    speeds = [
        (instance.setting(each, "speed_up"), instance.setting(each, "slow_down")) for each in stated
    ]
    points["shortest"], points["longest"] = _stay_ranges(stays, speeds, sizes)
    return flights, points


def add_up(stays: Integers, flights: Table, takeoffs: Integers) -> Plan:
    """The times of flights that take off and stay as given."""
    flown = np.cumsum(stays) - stays
    sizes = flights["last"] - flights["first"] + 1
    times: Plan = flown + np.repeat(takeoffs - flown[flights["first"]], sizes)
    return times


def _stay_ranges(
    stays: Integers, speeds: list[tuple[float, float | None]], sizes: Integers
) -> Integers:
    """Exact fractions are slow, so each pair of a stay and a flight's speeds is worked out once."""
    known = list(dict.fromkeys(speeds))
    number = {each: index for index, each in enumerate(known)}
    kinds = np.repeat(np.array([number[each] for each in speeds], np.int64), sizes)
    pairs, inverse = np.unique(stays * len(known) + kinds, return_inverse=True)
    ranges = [_stay_range(pair // len(known), *known[pair % len(known)]) for pair in pairs.tolist()]
    return np.array(ranges, np.int64).reshape(-1, 2)[inverse].T


def _stay_range(nominal: int, speed_up: float, slow_down: float | None) -> tuple[int, int]:
    longest = FOREVER if slow_down is None else math.floor(nominal * (1 + exact(slow_down)))
    return math.ceil(nominal * (1 - exact(speed_up))), longest


def _open_windows(
    instance: NetworkInstance, stated: list[Flight], flights: Table, points: Table, zero: int
) -> None:
    """What each flight's own data says of its times."""
    earliest, latest, nominal = points["earliest"], points["latest"], points["nominal"]
    earliest[:] = 0 if instance.now is None else instance.now - zero
    latest[:] = FOREVER
    for flight, (first, last) in zip(stated, flights[["first", "last"]].tolist(), strict=True):
        for point, pin in enumerate(flight.pinned_times or (), first):
            earliest[point] = latest[point] = pin - zero
        earliest[first] = max(earliest[first], nominal[first])
        if (max_delay := instance.setting(flight, "max_delay")) is not None:
            latest[last] = min(latest[last], nominal[last] + max_delay)


def _horizon(flights: Table, points: Table, limits: list[Limit], window: int) -> int:
    """A time by which some optimal schedule has ended, if there is any schedule.

    Once nothing more is due and no limit changes, take a window in which no point is passed,
    and each flight is either waiting past its turnaround or past its nominal time in a sector.
    Cutting that window out keeps every rule and adds no cost. So an optimum exists without
    such windows, and a stay or a turnaround of length d touches under d / window + 2 others.
    """
    due = points["nominal"], points["earliest"], flights["planned"]
    settled = max(int(times.max(initial=0)) for times in (*due, *(each.times for each in limits)))
    flying = points["nominal"][flights["last"]] - points["nominal"][flights["first"]]
    busy = int(flying.sum() + np.maximum(0, flights["turnaround"]).sum())
    return min(settled + busy + 2 * window * (len(points) + 1), FOREVER // 2)


def tighten_windows(flights: Table, points: Table) -> None:
    """Carry `earliest` forward and `latest` back along each rotation, at the highest speed."""
    gap = points["shortest"].copy()
    gap[flights["last"][:-1]] = flights["turnaround"][1:]
    ahead = np.cumsum(gap) - gap
    earliest, latest = points["earliest"] - ahead, points["latest"] - ahead
    starts = flights["first"][flights["turnaround"] < 0].tolist()
    for start, end in zip(starts, [*starts[1:], len(points)], strict=False):
        np.maximum.accumulate(earliest[start:end], out=earliest[start:end])
        np.minimum.accumulate(latest[start:end][::-1], out=latest[start:end][::-1])
    points["earliest"], points["latest"] = earliest + ahead, latest + ahead


def _scale_rates(
    instance: NetworkInstance, stated: list[Flight], flights: Table, points: Table
) -> Scale:
    rates = {
        "ground": [instance.setting(flight, "ground_cost") for flight in stated],
        "air": [instance.setting(flight, "air_cost") for flight in stated],
        "change": [instance.change_cost * (flight.planned_time is not None) for flight in stated],
    }
    moments = points["nominal"][flights["first"]], points["latest"][flights["last"]]
    spans = np.ptp([*moments, flights["planned"]], axis=0).astype(float)
    largest = float(np.sum(list(rates.values()), axis=0) @ spans)
    scale = Scale.for_rates(chain(*rates.values()), largest)
    whole = cache(scale.whole)
    for name, values in rates.items():
        flights[name] = [whole(rate) for rate in values]
    return scale
