"""A runway instance as the solvers see it: numbered flights, runways and classes."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from cpsched.base.scale import Scale
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.rules import Curves, Link, RollingLimit, Rule
from cpsched.search.run import Run

NEVER = 2**60  # the latest time of a flight that has none
DEAREST = 2**53  # above any optimum in scaled cost, so that higher costs can be cut down to it


class Window(NamedTuple):
    earliest: int
    target: int
    latest: int


@dataclass(frozen=True, slots=True)
class Demand:
    """One flight. Rates are scaled. Under an exact scale they, and so all costs, are ints."""

    source: int  # its index in the instance
    wake: int  # flights of one wake class separate alike, and occupy the runway as long
    occupancy: int
    windows: dict[int, Window]  # by the runways that it may use
    early_rate: float
    late_rate: float
    planned_time: int | None = None
    planned_runway: int | None = None
    is_arrival: bool = True  # flights of one wake class agree in this
    fixes: tuple[tuple[int, int], ...] = ()  # each fix, and how long after the runway it is passed
    bands: tuple[tuple[int, float], ...] = ()  # from each lateness on, a rate; `late_rate` is 0
    urgent: bool = False

    @property
    def is_fixed(self) -> bool:
        return len(self.windows) == 1 and self.earliest == self.latest

    @property
    def earliest(self) -> int:
        return min(window.earliest for window in self.windows.values())

    @property
    def latest(self) -> int:
        return max(window.latest for window in self.windows.values())


class Plan(NamedTuple):
    """A runway and a time for each of a problem's flights."""

    runways: Sequence[int]
    times: Sequence[int]
    cost: float

    def order(self) -> list[int]:
        return sorted(range(len(self.times)), key=self.times.__getitem__)


@dataclass(frozen=True)
class Problem:
    """Flights stand roughly in order of time, and exactly in FCFS order under `max_shift`."""

    instance: RunwayInstance
    flights: Sequence[Demand]
    gap: Sequence[Sequence[int]]  # by the wake classes of leader and follower
    coupling: Sequence[Sequence[int]]  # the separation between two runways
    closures: Sequence[Sequence[tuple[int, int]]]  # by runway, in order
    max_shift: int | None
    early_exponent: float  # the int 1 where linear, which keeps costs whole
    late_exponent: float
    change_rate: float
    scale: Scale
    ceiling: float  # the optimum costs no more than this
    # By the runways, and then the wake classes, of leader and follower.
    one_way: Mapping[tuple[int, int], Sequence[Sequence[int]]] = field(default_factory=dict)
    precedences: Sequence[Link] = ()  # between indices in the instance; see `links`
    rates: Sequence[RollingLimit] = ()
    curves: Curves | None = None
    spacings: Sequence[int] = ()  # by fix
    most_lateness: int | None = None  # summed over the urgent flights

    def __len__(self) -> int:
        return len(self.flights)

    @property
    def runways(self) -> range:
        return range(len(self.closures))

    @cached_property
    def rules(self) -> Rule:
        """The optional rules that bear on these flights."""
        flights, wakes = self.flights, set(self.wakes)
        is_planned = (f.planned_time is not None or f.planned_runway is not None for f in flights)
        uses = {
            Rule.CLOSURES: any(self.closures),
            Rule.DEPENDENCIES: self.is_coupled,
            Rule.SHIFTS: self.max_shift is not None,
            Rule.EXPONENTS: (self.early_exponent, self.late_exponent) != (1, 1),
            Rule.CHANGES: self.change_rate and any(is_planned),
            Rule.ONE_WAY_DEPENDENCIES: self.one_way,
            Rule.PRECEDENCES: self.links,
            Rule.RATES: any(rate.wakes & wakes for rate in self.rates),
            Rule.CURVE: self.curves,
            Rule.FIXES: any(self.spacings[fix] for f in flights for fix, _ in f.fixes),
            Rule.BANDS: any(flight.bands for flight in flights),
            Rule.URGENT: any(flight.urgent for flight in flights),
        }
        return Rule(sum(rule.value for rule in Rule if uses[rule]))

    def uses_only(self, honoured: Rule) -> bool:
        """Whether an engine that honours these rules may work on the problem."""
        return self.rules in honoured

    @cached_property
    def links(self) -> list[Link]:
        """The precedences among these flights, by their places in line."""
        place = {f.source: k for k, f in enumerate(self.flights)} if self.precedences else {}
        return [
            Link(place[before], place[after], gap)
            for before, after, gap in self.precedences
            if before in place and after in place
        ]

    @cached_property
    def wakes(self) -> list[int]:
        return sorted({flight.wake for flight in self.flights})

    @cached_property
    def longest_gap(self) -> int:
        gaps = (self.gap[leader][follower] for leader in self.wakes for follower in self.wakes)
        return max([*gaps, *map(max, self.coupling)])

    @cached_property
    def is_coupled(self) -> bool:
        return any(map(any, self.coupling))

    @cached_property
    def least_cost(self) -> float:
        """What the flights would cost if none were in another's way."""
        return sum(map(self._least_cost_of, self.flights))

    def cost(self, flight: Demand, runway: int, time: int) -> float:
        late = time - flight.windows[runway].target
        if late > 0:
            cost: float = flight.late_rate * late**self.late_exponent
        else:
            cost = flight.early_rate * (-late) ** self.early_exponent
        if flight.planned_time is not None:
            cost += self.change_rate * abs(time - flight.planned_time)
        cost += self.runway_cost(flight, runway)
        return cost

    def runway_cost(self, flight: Demand, runway: int) -> float:
        if flight.planned_runway is None or flight.planned_runway == runway:
            return 0
        return self.change_rate * self.instance.runway_change

    def best_time(self, flight: Demand, runway: int) -> int:
        """The first time in its window at which a flight costs least. Costs are convex."""
        earliest, target, latest = flight.windows[runway]
        if flight.planned_time is None or not self.change_rate:
            return min(max(earliest, target), latest) if flight.early_rate else earliest
        first, last = (min(max(earliest, t), latest) for t in sorted((target, flight.planned_time)))

        def stops_falling(time: int) -> bool:
            return self.cost(flight, runway, time + 1) >= self.cost(flight, runway, time)

        if first == last or stops_falling(first):
            return first
        return first + bisect_left(range(first, last), True, key=stops_falling)

    def closed_spans(self, flight: Demand, runway: int) -> list[tuple[int, int]]:
        """The times, from and up to, at which a flight would be on a closed runway."""
        lead = max(1, flight.occupancy) - 1
        return [(start - lead, end) for start, end in self.closures[runway]]

    def plan(self, runways: Sequence[int], times: Sequence[int]) -> Plan:
        return Plan(runways, times, sum(map(self.cost, self.flights, runways, times)))

    def offer(self, run: Run[Plan], plan: Plan | None, engine: str) -> None:
        if plan is not None:
            run.offer(plan, self.scale.real(plan.cost), engine)

    def with_flights(self, flights: Iterable[Demand]) -> "Problem":
        """Some of the flights, in their order, under the same limits. That is a relaxation.

        It is for the limit on shifts too, which holds just if no flight overtakes more than that
        many others, or is overtaken by more. For if k + 1 overtake a flight, they overtake the
        first flight in line that follows them, which overtakes none, and so shifts by k + 1.
        """
        return replace(self, flights=list(flights))

    def narrowed(self, most: float) -> "Problem":
        """With finite windows that keep an optimum, if one costs at most `most`.

        No flight can cost more than `most` less the least that all others cost. And after the
        last time that any flight wants or waits for, idling longer than the longest separation
        only adds cost, so some optimum ends within that much for each flight.
        """
        most = min(most, self.ceiling)
        spare = (most if isinstance(most, int) else most * (1 + 1e-12)) - self.least_cost
        horizon = self._last_wish() + len(self) * (self.longest_gap + 1)
        return replace(self, flights=[self._cut(flight, spare, horizon) for flight in self.flights])

    def _cut(self, flight: Demand, spare: float, horizon: int) -> Demand:
        allowance = spare + self._least_cost_of(flight)
        early = _affordable(allowance, flight.early_rate, self.early_exponent)
        late = _affordable(allowance, flight.late_rate, self.late_exponent)
        first, last = -NEVER, horizon
        if flight.planned_time is not None:
            move = _affordable(allowance, self.change_rate, 1)
            first, last = flight.planned_time - move, min(last, flight.planned_time + move)
        windows = {}
        for runway, (earliest, target, latest) in flight.windows.items():
            start, end = max(earliest, target - early, first), min(latest, target + late, last)
            if start <= end and self.runway_cost(flight, runway) <= allowance:
                windows[runway] = Window(start, target, end)
        return replace(flight, windows=windows)

    def _least_cost_of(self, flight: Demand) -> float:
        costs = (self.cost(flight, r, self.best_time(flight, r)) for r in flight.windows)
        return min(costs, default=0)

    def _last_wish(self) -> int:
        """The last time at which a flight costs least, put off by the closures that follow."""
        wishes = (self.best_time(flight, r) for flight in self.flights for r in flight.windows)
        last, room = max(wishes, default=0), len(self) * (self.longest_gap + 1)
        occupancy = max((flight.occupancy for flight in self.flights), default=0)
        for start, end in sorted(span for spans in self.closures for span in spans):
            if start <= last + room + occupancy:
                last = max(last, end)
        return last


def _affordable(allowance: float, rate: float, exponent: float) -> int:
    """The most time units off target that cost no more than `allowance`."""
    if not rate or allowance >= rate * NEVER:
        return NEVER
    if exponent == 1 and isinstance(allowance, int):
        return int(allowance // rate)
    return int((max(0, allowance) / rate) ** (1 / exponent) * (1 + 1e-9) + 1e-6)
