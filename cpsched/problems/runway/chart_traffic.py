"""A runway schedule as the charts need it: by runway, fix and period, and what held each flight."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import product

from cpsched.base.result import Solution
from cpsched.base.rows import match_flights, read_rows
from cpsched.problems.chart_causes import causes_of, close_behind
from cpsched.problems.charts import Lane, Passage, Place
from cpsched.problems.runway.check import RunwayRow
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import Dependency, Rate
from cpsched.rules.curve import Frontier
from cpsched.rules.separation import required_gap

Causes = Iterator[tuple[str, str]]  # a flight's id, and a rule that binds it


class Traffic:
    """`uses` holds each scheduled flight's time on its runway, which need not exist."""

    def __init__(self, instance: RunwayInstance, solution: Solution) -> None:
        self.instance = instance
        self.flights = {flight.id: flight for flight in instance.flights}
        rows = read_rows(RunwayRow, solution.schedule, instance.clock)
        matched, _ = match_flights(self.flights, rows)
        self.runway_of = {name: row.runway for name, row in matched.items()}
        names = dict.fromkeys([*instance.runways, *self.runway_of.values()])
        self.runways = {name: Lane(Place("runway", name)) for name in names}
        self.fixes = {node.id: Lane(Place("fix", node.id)) for node in instance.spaced_fixes}
        self.uses: dict[str, Passage] = {}
        self.served: dict[int, list[int]] = {}  # arrivals and departures, by period
        for name, row in matched.items():
            self._add(name, row.runway, row.time)
        for closure in instance.closures:
            self.runways[closure.runway].closures.append((closure.start, closure.end))
        movements = {flight.movement for flight in instance.flights}
        self.gaps = {
            pair: required_gap(instance.separation, *pair, instance.time_unit) or 0
            for pair in product(movements, movements)
        }
        self._usual = None if instance.curve is None else Frontier(instance.curve)
        self._spells = [(spell, Frontier(spell.curve)) for spell in instance.weather]

    def _add(self, name: str, runway: str, time: int) -> None:
        flight = self.flights[name]
        due = flight.target_on(runway) if flight.may_use(runway) else flight.first_target
        self.uses[name] = Passage(name, due, time)
        self.runways[runway].passages.append(self.uses[name])
        period = time // max(1, self.instance.period_length)
        self.served.setdefault(period, [0, 0])[flight.operation == "departure"] += 1
        for point, offset in self.instance.offsets.get(name, {}).items():
            if point in self.fixes:
                self.fixes[point].passages.append(Passage(name, due + offset, time + offset))

    def frontier(self, period: int) -> Frontier | None:
        spells = (each for spell, each in self._spells if spell.first <= period < spell.end)
        return next(spells, self._usual)

    def under(self, rate: Rate) -> list[Passage]:
        """The flights that a rate counts while it is in force."""
        return [
            use
            for name, use in self.uses.items()
            if rate.operation in (None, self.flights[name].operation)
            and (rate.runways is None or self.runway_of[name] in rate.runways)
        ]

    @staticmethod
    def in_force(rate: Rate, time: int) -> bool:
        return (rate.start is None or time >= rate.start) and (rate.end is None or time < rate.end)

    def causes(self) -> dict[str, str]:
        instance, times = self.instance, {name: use.time for name, use in self.uses.items()}
        binding = [*self._alone(), *self._leaders(), *self._rates()]
        return causes_of(instance.flights, times, binding, instance.now, instance.max_shift)

    def _alone(self) -> Causes:
        instance, show = self.instance, self.instance.clock.show
        for name, due, time in self.uses.values():
            flight, runway = self.flights[name], self.runway_of[name]
            if time > due and time == flight.earliest:
                yield name, "its earliest time"
            if time < due and time == flight.latest:
                yield name, "its latest time"
            for start, end in self.runways[runway].closures:
                if time == (end if time > due else start - max(1, flight.occupancy)):
                    yield name, f"the closure of runway {runway} from {show(start)} to {show(end)}"
            period, past = divmod(time, max(1, instance.period_length))
            if time > due and not past and (frontier := self.frontier(period - 1)):
                arrivals, departures = self.served.get(period - 1, (0, 0))
                arrives = flight.operation == "arrival"
                if not frontier.fits(arrivals + arrives, departures + (not arrives)):
                    yield name, f"the curve: the period up to {show(time)} is full"

    def _leaders(self) -> Causes:
        instance, clock, flights = self.instance, self.instance.clock, self.flights

        def separation(leader: str, follower: str) -> int:
            ahead, behind = flights[leader], flights[follower]
            return max(self.gaps[ahead.movement, behind.movement], ahead.occupancy)

        def across(rule: Dependency, leader: str, follower: str) -> int:
            applies = (self.runway_of[leader], self.runway_of[follower]) in rule.directions
            return applies * rule.between(flights[leader].movement, flights[follower].movement)

        reach = max([0, *self.gaps.values(), *(flight.occupancy for flight in flights.values())])
        for lane in self.runways.values():
            yield from close_behind(lane.passages, separation, reach, "separation", clock)
        for rule in instance.dependencies:
            ends = rule.directions[0]
            uses = [use for runway in ends for use in self.runways[runway].passages]
            reach = max((rule.between(*pair) for pair in self.gaps), default=0)
            words = f"dependency of runways {' and '.join(ends)}"
            yield from close_behind(uses, partial(across, rule), reach, words, clock)
        for node in instance.spaced_fixes:
            passages, words = self.fixes[node.id].passages, f"spacing at {node.id}"
            yield from close_behind(passages, None, node.spacing or 0, words, clock)
        for link in instance.precedences:
            before, after = self.uses.get(link.before), self.uses.get(link.after)
            if before and after and after.time - before.time == link.gap and after.time > after.due:
                yield after.id, f"{before.id}, {clock.delay(link.gap)} ahead (precedence)"

    def _rates(self) -> Causes:
        """A rate holds a flight if the span that ends just before it is full."""
        for rate in self.instance.rates:
            uses = self.under(rate)
            times = sorted(use.time for use in uses if self.in_force(rate, use.time))
            words = f"the rate of {rate.most} in {self.instance.clock.delay(rate.window)}"
            for name, due, time in uses:
                ahead = bisect_left(times, time) - bisect_left(times, time - rate.window)
                if time > due and self.in_force(rate, time - 1) and ahead >= rate.most:
                    yield name, words
