"""A runway instance as the solvers see it: numbered flights, runways and classes."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from cpsched.base.scale import Scale
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.rules import (
    CLASSIC,
    TERMINAL,
    Curves,
    LatenessLimit,
    Link,
    RollingLimit,
    Rule,
)
from cpsched.search.run import Run

NEVER = 2**60  # the latest time of a flight that has none
DEAREST = 2**53  # above any optimum in scaled cost, so that higher costs can be cut down to it
_HORIZON_HONOURS = CLASSIC | TERMINAL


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

    def band_cost(self, late: int) -> float:
        cost: float = 0
        end = late
        for start, rate in reversed(self.bands):
            if start < end:
                cost, end = cost + rate * (end - start), start
        return cost

    def lateness(self, runway: int, time: int) -> int:
        return max(0, time - self.windows[runway].target)

    @property
    def least_lateness(self) -> int:
        return min((self.lateness(r, w.earliest) for r, w in self.windows.items()), default=0)

    @property
    def most_lateness(self) -> int:
        return max((self.lateness(r, w.latest) for r, w in self.windows.items()), default=0)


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
    lateness_limits: Sequence[LatenessLimit] = ()  # see urgent.py
    holds_plans: bool = False  # whether a flight may be held to its planned time at any cost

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
            Rule.URGENT: self.is_ranked or any(map(self._may_exceed, self.lateness_limits)),
        }
        return Rule(sum(rule.value for rule in Rule if uses[rule]))

    def uses_only(self, honoured: Rule) -> bool:
        """Whether an engine that honours these rules may work on the problem."""
        return self.rules in honoured

    @cached_property
    def place_of(self) -> dict[int, int]:
        """The place in line of each flight, by its index in the instance."""
        return {flight.source: place for place, flight in enumerate(self.flights)}

    @cached_property
    def links(self) -> list[Link]:
        """The precedences among these flights, by their places in line."""
        place = self.place_of
        return [
            Link(place[before], place[after], gap)
            for before, after, gap in self.precedences
            if before in place and after in place
        ]

    @cached_property
    def linked(self) -> set[int]:
        """The indices in the instance of the flights that have a precedence."""
        return {self.flights[place].source for link in self.links for place in link[:2]}

    @cached_property
    def urgent(self) -> list[int]:
        """The places in line of the urgent flights."""
        return [place for place, flight in enumerate(self.flights) if flight.urgent]

    @property
    def is_ranked(self) -> bool:
        """Whether urgent lateness is to be made least before the cost, and is not just limited."""
        return bool(self.urgent) and not self.lateness_limits

    def under_limit(self, limit: LatenessLimit) -> list[int]:
        """The places in line of the flights that `limit` covers."""
        return [place for place in self.urgent if self.flights[place].source in limit.flights]

    def _may_exceed(self, limit: LatenessLimit) -> bool:
        return sum(self.flights[k].most_lateness for k in self.under_limit(limit)) > limit.most

    @cached_property
    def wakes(self) -> list[int]:
        return sorted({flight.wake for flight in self.flights})

    @cached_property
    def longest_gap(self) -> int:
        """The longest separation, on one runway or between two."""
        tables, wakes = [self.gap, *self.one_way.values()], self.wakes
        gaps = (table[a][b] for table in tables for a in wakes for b in wakes)
        return max([*gaps, *map(max, self.coupling)])

    @cached_property
    def reach(self) -> int:
        """Flights at least this far apart in time are bound by no rule but precedences and shifts.

        The limit on the lateness of urgent flights also holds at any distance.
        """
        offsets = defaultdict(set)
        for fix, offset in {crossing for flight in self.flights for crossing in flight.fixes}:
            offsets[fix].add(offset)
        at_fixes = (self.spacings[fix] + max(each) - min(each) for fix, each in offsets.items())
        period = self.curves.length if self.curves else 0
        return max([self.longest_gap, period, *at_fixes, *(rate.window for rate in self.rates)])

    @cached_property
    def dependent_runways(self) -> list[list[int]]:
        """For each runway, those whose flights may need a separation from its own, itself too."""
        pairs = {*self.one_way, *(pair[::-1] for pair in self.one_way)}
        return [
            [b for b in self.runways if a == b or self.coupling[a][b] or (a, b) in pairs]
            for a in self.runways
        ]

    def separation(self, leader: int, runway: int, follower: int, next_runway: int) -> int:
        """The least time from one wake class on `runway` to another on `next_runway`."""
        if runway == next_runway:
            return self.gap[leader][follower]
        table = self.one_way.get((runway, next_runway))
        return max(self.coupling[runway][next_runway], table[leader][follower] if table else 0)

    @cached_property
    def is_coupled(self) -> bool:
        return any(map(any, self.coupling))

    @cached_property
    def least_cost(self) -> float:
        """What the flights would cost if none were in another's way."""
        return sum(map(self.least_cost_of, self.flights))

    def cost(self, flight: Demand, runway: int, time: int) -> float:
        late = time - flight.windows[runway].target
        if late > 0:
            cost: float = flight.late_rate * late**self.late_exponent
            if flight.bands:
                cost = flight.band_cost(late)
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
        """The first time in its window at which a flight costs least.

        Without bands the cost is convex, and bisection finds that time. With them it is linear
        between the starts of the bands, so one of those is best, or one end of the range.
        """
        earliest, target, latest = flight.windows[runway]
        if flight.planned_time is None or not self.change_rate:
            return min(max(earliest, target), latest) if flight.early_rate else earliest
        first, last = (min(max(earliest, t), latest) for t in sorted((target, flight.planned_time)))
        if flight.bands and last > target:
            starts = (target + start for start, _ in flight.bands)
            times = [first, *(time for time in starts if first < time < last), last]
            return min(times, key=lambda time: self.cost(flight, runway, time))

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

    def lateness(self, plan: Plan, places: Iterable[int]) -> int:
        return sum(self.flights[k].lateness(plan.runways[k], plan.times[k]) for k in places)

    def rank(self, plan: Plan) -> int:
        """What is made least before the cost."""
        return self.lateness(plan, self.urgent) if self.is_ranked else 0

    def offer(self, run: Run[Plan], plan: Plan | None, engine: str) -> None:
        if plan is not None:
            run.offer(plan, self.scale.real(plan.cost), engine, rank=self.rank(plan))

    def with_flights(self, flights: Iterable[Demand]) -> "Problem":
        """Some of the flights, in their order, under the same limits. That is a relaxation.

        It is for the limit on shifts too, which holds just if no flight overtakes more than that
        many others, or is overtaken by more. For if k + 1 overtake a flight, they overtake the
        first flight in line that follows them, which overtakes none, and so shifts by k + 1.
        """
        return replace(self, flights=list(flights))

    def free_of_cost(self) -> "Problem":
        """The same limits, under which every schedule costs nothing and none is urgent."""
        unplanned: dict[str, Any] = {"planned_time": None, "planned_runway": None}
        flights = [
            replace(flight, early_rate=0, late_rate=0, bands=(), urgent=False, **unplanned)
            for flight in self.flights
        ]
        linear = replace(self, flights=flights, early_exponent=1, late_exponent=1)
        return replace(linear, scale=Scale(Fraction(1), 0), ceiling=math.inf)

    def least_cost_of(self, flight: Demand) -> float:
        costs = (self.cost(flight, r, self.best_time(flight, r)) for r in flight.windows)
        return min(costs, default=0)

    def narrowed(self, most: float) -> "Problem":
        """With finite windows that keep an optimum, if one costs at most `most`.

        No flight can cost more than `most` less the least that all others cost.
        """
        most = min(most, self.ceiling)
        spare = (most if isinstance(most, int) else most * (1 + 1e-12)) - self.least_cost
        horizon = self.horizon
        return replace(self, flights=[self._cut(flight, spare, horizon) for flight in self.flights])

    def _cut(self, flight: Demand, spare: float, horizon: int) -> Demand:
        allowance = spare + self.least_cost_of(flight)
        early = _affordable(allowance, flight.early_rate, self.early_exponent)
        late = _affordable(allowance, flight.late_rate, self.late_exponent)
        for start, rate in flight.bands:
            if start <= late:
                late = start + _affordable(allowance - flight.band_cost(start), rate, 1)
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

    @cached_property
    def horizon(self) -> int:
        """A time by which some optimum ends, if there is a schedule at all.

        From some time on no flight gains by waiting, and the limits stay as they are. If the
        runways idle after that for longer than `reach` and the gaps of the precedences across the
        pause, all later flights can move up: by whole periods, where there is a curve. That keeps
        every rule, and raises no cost or lateness. So each flight adds at most one such pause.
        """
        assert self.uses_only(_HORIZON_HONOURS)
        period = self.curves.length if self.curves else 0
        room = len(self) * (self.reach + period + 1) + sum(link.gap for link in self.links)
        wishes = (self.last_wish(flight, r) for flight in self.flights for r in flight.windows)
        last = max(wishes, default=0)
        occupancy = max((flight.occupancy for flight in self.flights), default=0)
        # A restriction that begins after all flights can have gone changes nothing.
        restrictions = [span for spans in self.closures for span in spans]
        restrictions += [(rate.start, rate.end) for rate in self.rates]
        for spell in self.curves.spells if self.curves else ():
            usual = self.curves and self.curves.usual
            is_worse = not usual or all(usual.fits(*point) for point in spell.frontier.points)
            restrictions.append((spell.first * period if is_worse else -NEVER, spell.end * period))
        for start, end in sorted(restrictions):
            if start <= last + room + occupancy:
                last = max(last, start if end == NEVER else end)
        return last + room

    def last_wish(self, flight: Demand, runway: int) -> int:
        """A time in its window from which on a flight's cost never falls."""
        best = self.best_time(flight, runway)
        if (flight.bands or self.holds_plans) and flight.planned_time is not None:
            return max(best, min(flight.planned_time, flight.windows[runway].latest))
        return best


def _affordable(allowance: float, rate: float, exponent: float) -> int:
    """The most time units off target that cost no more than `allowance`."""
    if not rate or allowance >= rate * NEVER:
        return NEVER
    if exponent == 1 and isinstance(allowance, int):
        return int(allowance // rate)
    return int((max(0, allowance) / rate) ** (1 / exponent) * (1 + 1e-9) + 1e-6)
