"""The instance as solvers want it: arrays of flights, and of the points that they pass.

A flight's points are its take-off and its exit from each sector. A plan is a time for each
point. Flights are in order of rotation, and times count from `zero`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpsched.base.scale import Scale
from cpsched.problems.network.instance import Flight, NetworkInstance
from cpsched.problems.network.limits import FOREVER, Integers, Limit
from cpsched.search.run import Run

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

    def offer(self, run: Run[Plan], plan: Plan, engine: str, *, steady: bool = False) -> bool:
        """A `steady` plan wins a tie, so that replanning moves nothing for nothing."""
        return run.offer(plan.copy(), self.scale.real(self.cost(plan)), engine, (not steady,))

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

    def uses_by_limit(self, plan: Plan) -> Iterator[tuple[Limit, Integers, Integers, Integers]]:
        """Each limit that is used, with the points, starts and ends of its uses."""
        used, points, starts, ends = self.uses(plan)
        by_limit = np.argsort(used, kind="stable")
        numbers, cuts = np.unique(used[by_limit], return_index=True)
        for number, own in zip(numbers, np.split(by_limit, cuts[1:]), strict=False):
            yield self.limits[number], points[own], starts[own], ends[own]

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


def add_up(stays: Integers, flights: Table, takeoffs: Integers) -> Plan:
    """The times of flights that take off and stay as given."""
    flown = np.cumsum(stays) - stays
    sizes = flights["last"] - flights["first"] + 1
    times: Plan = flown + np.repeat(takeoffs - flown[flights["first"]], sizes)
    return times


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
