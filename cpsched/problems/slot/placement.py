"""Flights as the solvers see them, and placing them in periods that have room."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cpsched.rules.curve import Frontier

Plan = list[int]  # each flight's period


class Demand(NamedTuple):
    """All that tells one flight from another, but for the minute at which it is ready."""

    side: int  # 0 for an arrival and 1 for a departure, as in a curve's points
    rate: float
    own: int  # the period that waiting is counted from
    first: int  # the first period that it may take
    fixed: bool  # whether that is also the last
    planned: int | None  # where leaving it costs something
    flight: int | None = None  # set only to keep alike flights in groups of their own


class Occupancy:
    """The arrivals and departures in each period. The overflow follows the last frontier."""

    def __init__(self, frontiers: list[Frontier]) -> None:
        self._frontiers = frontiers
        self.loads: defaultdict[int, list[int]] = defaultdict(lambda: [0, 0])
        self._after_full: list[dict[int, int]] = [{}, {}]

    def fits(self, period: int, arrivals: int = 0, departures: int = 0) -> bool:
        """Whether the period lies under its curve with so many more."""
        load = self.loads[period]
        overflow = period == len(self._frontiers)
        return overflow or self._frontiers[period].fits(load[0] + arrivals, load[1] + departures)

    def has_room(self, period: int, side: int) -> bool:
        return self.fits(period, 1 - side, side)

    def first_room(self, period: int, side: int) -> int:
        """Remembers the full periods that it passes, so loads must only grow between calls."""
        after_full, passed = self._after_full[side], []
        while period in after_full or not self.has_room(period, side):
            passed.append(period)
            period = after_full.get(period, period + 1)
        after_full.update(dict.fromkeys(passed, period))
        return period


def place(
    demands: Sequence[Demand],
    frontiers: list[Frontier],
    order: Iterable[int],
    preferred: Sequence[int | None] | None = None,
) -> Plan:
    """Fixed flights, then those whose preferred period has room, then the rest by first fit."""
    occupancy, plan, waiting = (
        fixed_occupancy(demands, frontiers),
        [each.first for each in demands],
        [],
    )
    for flight in order:
        side, _, _, first, fixed, _, _ = demands[flight]
        if fixed:
            continue
        choice = preferred[flight] if preferred else None
        if (
            choice is not None
            and first <= choice <= len(frontiers)
            and occupancy.has_room(choice, side)
        ):
            plan[flight] = choice
            occupancy.loads[choice][side] += 1
        else:
            waiting.append(flight)
    for flight in waiting:
        side = demands[flight].side
        plan[flight] = occupancy.first_room(demands[flight].first, side)
        occupancy.loads[plan[flight]][side] += 1
    return plan


def fixed_occupancy(demands: Iterable[Demand], frontiers: list[Frontier]) -> Occupancy:
    occupancy = Occupancy(frontiers)
    for demand in demands:
        if demand.fixed:
            occupancy.loads[demand.first][demand.side] += 1
    return occupancy
