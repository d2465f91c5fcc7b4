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


class Board:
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
    wishes: Sequence[int | None] | None = None,
) -> Plan:
    """Fixed flights, then each wish that fits, then the rest in their first period with room."""
    board, plan, waiting = fixed_board(demands, frontiers), [each.first for each in demands], []
    for flight in order:
        side, _, _, first, fixed, _ = demands[flight]
        if fixed:
            continue
        wish = wishes[flight] if wishes else None
        if wish is not None and first <= wish <= len(frontiers) and board.has_room(wish, side):
            plan[flight] = wish
            board.loads[wish][side] += 1
        else:
            waiting.append(flight)
    for flight in waiting:
        side = demands[flight].side
        plan[flight] = board.first_room(demands[flight].first, side)
        board.loads[plan[flight]][side] += 1
    return plan


def fixed_board(demands: Iterable[Demand], frontiers: list[Frontier]) -> Board:
    board = Board(frontiers)
    for demand in demands:
        if demand.fixed:
            board.loads[demand.first][demand.side] += 1
    return board
