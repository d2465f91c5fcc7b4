"""The runway problem as a disjunctive program: a time per flight, and an order per pair."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product
from typing import TYPE_CHECKING

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.base.scale import exact
from cpsched.problems.program import Sequenced
from cpsched.problems.runway.check import RunwayRow
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import Rate, RunwayFlight
from cpsched.rules.curve import Frontier
from cpsched.rules.separation import Movement, required_gap
from cpsched.search.cpsat.model import Variable, total
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.builder import Expression, Flag, Form
from cpsched.search.program.limits import keep_under, limit_overlap
from cpsched.search.program.powers import charge_power

if TYPE_CHECKING:
    from cpsched.problems.runway.problem import Plan, Problem

_FURTHER_PERIODS = 8  # past the last flight's first, that an endless program limits at once


@dataclass(frozen=True)
class RunwayVariables:
    """One flight's CP-SAT variables in a runway instance, as a hook gets them.

    `time` is in the instance's time units, and `delay` is that less the target. `runways` has a
    Boolean for each runway of the instance, which is 1 for the one that the flight uses.
    """

    time: Expression
    delay: Expression
    runways: Mapping[str, Flag]


class RunwayProgram(Sequenced):
    def __init__(self, instance: RunwayInstance, form: Form) -> None:
        self.instance = instance
        self.flights = flights = instance.queue
        first_time = min((flight.first_target for flight in flights), default=0)
        super().__init__(instance, form, first_time)
        self._gap, self._weights = cache(self._table_gap), _weights(instance)
        self._on: list[dict[str, Variable]] = []
        self._open: list[list[str]] = []  # the runways that each flight can use
        horizon = self._horizon()
        for flight in flights:
            usable = list(filter(flight.may_use, instance.runways))
            self._open.append([name for name in usable if flight.pinned_runway in (None, name)])
            first, last = min(map(flight.earliest_on, usable)), flight.pinned_time
            if last is None:
                first = first if instance.now is None else max(first, instance.now)
                last = self.last_time(flight.latest, horizon, *self._last_rate(flight))
            self.add_time(first if flight.pinned_time is None else last, last)
            self._on.append({name: self.boolean(("runway", flight.id, name)) for name in usable})

    def _state(self) -> None:
        instance, place = self.instance, {name: i for i, name in enumerate(self.ids)}
        for i, flight in enumerate(self.flights):
            self._keep_window(i, flight)
            self._charge_flight(i, flight)
        self._separate()
        self.limit_shifts()
        for rule in instance.precedences:
            before, after = self.times[place[rule.before]], self.times[place[rule.after]]
            self.require(("precedence", rule.before, rule.after), after >= before + rule.gap)
        for number, rate in enumerate(instance.rates):
            spans = [self.span(i, 0, rate.window, self._counts(i, rate)) for i in place.values()]
            limit_overlap(self, ("rate", number), spans, rate.most)
        for fix in instance.spaced_fixes:
            passing = ((place[name], offsets) for name, offsets in instance.offsets.items())
            offsets = {i: each[fix.id] for i, each in passing if fix.id in each}
            self.space_at(fix.id, fix.spacing or 0, offsets)
        if self.flights and (instance.curve is not None or instance.weather):
            self._keep_under_curves()

    def variables(self) -> dict[str, RunwayVariables]:
        unusable = dict.fromkeys(self.instance.runways, self.zero)
        return {
            name: RunwayVariables(time + self.origin, self._delay(i), {**unusable, **self._on[i]})
            for i, (name, time) in enumerate(zip(self.ids, self.times, strict=True))
        }

    def solution(self, values: Values) -> Solution:
        rows = [
            {"id": name, "runway": runway, "time": values[time.index] + self.origin}
            for name, time, on in zip(self.ids, self.times, self._on, strict=True)
            for runway, used in on.items()
            if values[used.index]
        ]
        return Solution(schedule=rows)

    def assignment(self, solution: Solution) -> Iterator[tuple[Variable, int]]:
        rows = {row.id: row for row in read_rows(RunwayRow, solution.schedule, self.instance.clock)}
        for name, time, on in zip(self.ids, self.times, self._on, strict=True):
            yield time, rows[name].time - self.origin
            yield from ((used, int(runway == rows[name].runway)) for runway, used in on.items())

    def plan(self, problem: "Problem", values: Values) -> "Plan":
        by_id = {row["id"]: row for row in self.solution(values).schedule}
        rows = [by_id[self.instance.flights[each.source].id] for each in problem.flights]
        runways = [self.instance.runways.index(row["runway"]) for row in rows]
        return problem.plan(runways, [row["time"] for row in rows])

    def _horizon(self) -> int:
        """A time by which some optimum is over.

        After the last time that the instance names, waiting lowers no cost and no limit changes.
        Flights further apart than `reach` are bound only by precedences and by their order. So a
        longer pause can be cut, by whole periods, and each flight adds at most one pause.
        """
        instance, flights = self.instance, self.flights
        period = instance.period_length if instance.curve is not None or instance.weather else 0
        named = [instance.now, *(spell.end * period for spell in instance.weather)]
        named += [time for rate in instance.rates for time in (rate.start, rate.end)]
        named += [closure.end for closure in instance.closures]
        for flight in flights:
            named += flight.model_copy(update={"latest": None}).times()
        pairs = list(product({flight.movement for flight in flights}, repeat=2))
        offsets = [0, *(each for route in instance.offsets.values() for each in route.values())]
        reach = max(
            period,
            1,
            *(self._gap("", a, "", b) for a, b in pairs),
            *(rule.between(a, b) for rule in instance.dependencies for a, b in pairs),
            *(flight.occupancy for flight in flights),
            *(rate.window for rate in instance.rates),
            *((fix.spacing or 0) + max(offsets) - min(offsets) for fix in instance.spaced_fixes),
        )
        waits = len(flights) * (reach + period) + sum(rule.gap for rule in instance.precedences)
        return max((time for time in named if time is not None), default=0) + waits

    def _last_rate(self, flight: RunwayFlight) -> tuple[int, float, float]:
        """From when a flight's cost rises without end, at which rate, and with which exponent."""
        start, rate = flight.late_bands[-1] if flight.late_bands else (0, flight.late_cost)
        exponent = 1 if flight.late_bands else self.instance.late_exponent
        target = max(map(flight.target_on, filter(flight.may_use, self.instance.runways)))
        return target + start, rate * float(self._weights[flight.id]), exponent

    def _uses(self, i: int, runway: str) -> Flag:
        if runway not in self._open[i]:
            return self.zero
        return self.one if len(self._open[i]) == 1 else self._on[i][runway]

    def _goes_before(self, i: int, time: int) -> Flag:
        return self.at_most(("sooner", self.ids[i], time), self.times[i], time - 1 - self.origin)

    def _delay(self, i: int) -> Expression:
        targets = {name: self.flights[i].target_on(name) for name in self._open[i]}
        first = min(targets.values())
        later = [(at - first) * self._on[i][name] for name, at in targets.items() if at > first]
        return self.times[i] + (self.origin - first) - total(later)

    def _keep_window(self, i: int, flight: RunwayFlight) -> None:
        time, on = self.times[i] + self.origin, self._on[i]
        self.require(("one", "runway", flight.id), total(list(on.values())) == 1)
        if flight.pinned_runway is not None:
            self.require(("pin", flight.id), on[flight.pinned_runway] == 1)
        if flight.latest is not None:
            self.require(("latest", flight.id), time <= flight.latest)
        for name in self._open[i]:
            self.require(
                ("window", flight.id), time >= flight.earliest_on(name), self._uses(i, name)
            )
        for closure in self.instance.closures:
            if closure.start < closure.end and closure.runway in self._open[i]:
                is_ahead = self._goes_before(i, closure.start - max(1, flight.occupancy) + 1)
                when = ~is_ahead, self._uses(i, closure.runway)
                self.require(("closure", flight.id), time >= closure.end, *when)

    def _table_gap(self, runway: str, leader: Movement, other: str, follower: Movement) -> int:
        instance = self.instance
        if runway == other:
            return required_gap(instance.separation, leader, follower, instance.time_unit) or 0
        rules = (rule for rule in instance.dependencies if (runway, other) in rule.directions)
        return max((rule.between(leader, follower) for rule in rules), default=0)

    def _separate(self) -> None:
        instance, flights, gap = self.instance, self.flights, self._gap
        tied = {ends for rule in instance.dependencies for ends in rule.directions}
        across = sorted(tied | {ends[::-1] for ends in tied})
        movements = [flight.movement for flight in flights]
        held = {a: min(gap("", a, "", b) for b in set(movements)) for a in set(movements)}
        lengths = [max(held[flight.movement], flight.occupancy) for flight in flights]
        self._occupy_runways(lengths)
        listed = (gap(r, a, s, b) for r, s in [("", ""), *across] for a in held for b in held)
        longest = max([0, *lengths, *listed])
        windows = [self.bounds(time) for time in self.times]
        for (i, a), (j, b) in combinations(enumerate(movements), 2):
            if windows[i][1] + longest <= windows[j][0]:
                continue
            ahead, behind = gap("", a, "", b), gap("", b, "", a)
            gaps = max(ahead, flights[i].occupancy), max(behind, flights[j].occupancy)
            if not (self.have_intervals(i, j) and all(gaps) and gaps == (lengths[i], lengths[j])):
                for name in self._open[i]:
                    both = self._uses(i, name), self._uses(j, name)
                    self.keep_apart(("separation", name), i, j, gaps, *both)
            for r, s in across:
                gaps = gap(r, a, s, b), gap(s, b, r, a)
                self.keep_apart(
                    ("dependency", r, s), i, j, gaps, self._uses(i, r), self._uses(j, s)
                )

    def _occupy_runways(self, lengths: list[int]) -> None:
        """For CP-SAT, a flight holds its runway for the shortest separation that can follow it."""
        runways = self.instance.runways
        for name in runways:
            spans = {i: self.span(i, 0, n, self._uses(i, name)) for i, n in enumerate(lengths)}
            self.occupy(("separation", name), spans)
        if len(runways) > 1:
            spans = {i: self.span(i, 0, n, self.one) for i, n in enumerate(lengths)}
            self.occupy(("runways",), spans, len(runways))

    def _counts(self, i: int, rate: Rate) -> Flag:
        runways = [name for name in self._open[i] if name in (rate.runways or self._open[i])]
        if rate.operation not in (None, self.flights[i].operation) or not runways:
            return self.zero
        label = "counted", self.ids[i]
        when = [] if rate.end is None else [self._goes_before(i, rate.end)]
        when += [] if rate.start is None else [~self._goes_before(i, rate.start)]
        if runways != self._open[i]:
            when.append(self.at_most(label, 1, total([self._on[i][name] for name in runways])))
        return self.all_of(label, *when)

    def _keep_under_curves(self) -> None:
        """An endless program limits further periods only once a solution has crowded them."""
        instance, length = self.instance, self.instance.period_length
        spells = [(each.first, each.end, Frontier(each.curve)) for each in instance.weather]
        usual = None if instance.curve is None else Frontier(instance.curve)
        stated: set[int] = set()

        def frontier_of(period: int) -> Frontier | None:
            return next((each for first, end, each in spells if first <= period < end), usual)

        def state(first: int, last: int) -> None:
            self.grow(("curve",), last - first)
            for period in range(first, last + 1):
                if period not in stated and (frontier := frontier_of(period)):
                    stated.add(period)
                    keep_under(self, ("curve", period), frontier, *self._load(period))

        def state_if_crowded(values: Values) -> bool:
            loads: dict[int, list[int]] = defaultdict(lambda: [0, 0])
            for flight, time in zip(self.flights, self.times, strict=True):
                period = (values[time.index] + self.origin) // length
                loads[period][flight.operation == "departure"] += 1
            limits = {period: frontier_of(period) for period in loads}
            crowded = [at for at, limit in limits.items() if limit and not limit.fits(*loads[at])]
            for period in crowded:
                state(period - sum(loads[period]), period + sum(loads[period]))
            return bool(crowded)

        first = min(self.lows[time.index] for time in self.times) + self.origin
        last = max(self.highs[time.index] for time in self.times) + self.origin
        if self.form.endless:
            last = max(self.lows[time.index] for time in self.times) + self.origin
            last += _FURTHER_PERIODS * length
            self.deferred_rules.append(state_if_crowded)
        state(first // length, last // length)

    def _load(self, period: int) -> tuple[Expression, Expression]:
        """The arrivals and the departures of a period."""
        start, end = (each * self.instance.period_length for each in (period, period + 1))
        sides: tuple[list[Expression], list[Expression]] = [], []
        for i, flight in enumerate(self.flights):
            inside = self._goes_before(i, end) - self._goes_before(i, start)
            sides[flight.operation == "departure"].append(inside)
        return total(sides[0]), total(sides[1])

    def _charge_flight(self, i: int, flight: RunwayFlight) -> None:
        instance, weight, delay = self.instance, self._weights[flight.id], self._delay(i)
        late = self.excess(("late", flight.id), delay)
        sides = [("soon", flight.early_cost, -delay, instance.early_exponent)]
        if flight.late_bands:
            self._charge_bands(flight, late)
        else:
            sides.append(("late", flight.late_cost, late, instance.late_exponent))
        for side, rate, amount, exponent in sides:
            units = self.excess((side, flight.id), amount)
            charge_power(self, ("power", side, flight.id), weight * exact(rate), units, exponent)
        if flight.urgent:
            self.urgent_delays.append(delay)
        if flight.planned_time is not None:
            moved = self.times[i] + (self.origin - flight.planned_time)
            self.charge_distance(("moved", flight.id), instance.change_cost, moved)
        if flight.planned_runway is not None:
            changes = ~self._uses(i, flight.planned_runway)
            self.charge(instance.change_cost, instance.runway_change * changes)

    def _charge_bands(self, flight: RunwayFlight, late: Expression) -> None:
        """Lateness is split among the bands. One that is cheaper opens once all before are full."""
        most = self.bounds(late)[1]
        bands = [band for band in [(0, 0.0), *(flight.late_bands or ())] if band[0] < most]
        parts: list[Variable] = []
        for (start, rate), (end, _) in pairwise([*bands, (most, 0)]):
            part = self.integer(("band", flight.id, len(parts)), 0, end - start)
            self.charge(self._weights[flight.id] * exact(rate), part)
            if any(rate < dearer for _, dearer in bands[: len(parts)]):
                full = self.at_most(("reaches", flight.id, start), start, total(parts))
                self.require(("bands", flight.id), part <= 0, ~full)
            parts.append(part)
        self.require(("bands", flight.id), total(parts) == late)


def _weights(instance: RunwayInstance) -> dict[str, Fraction]:
    """Each flight's priority over the mean of its airline."""
    fleets = defaultdict(list)
    for flight in instance.flights:
        fleets[flight.airline].append(exact(flight.priority))
    means = {airline: sum(fleet, Fraction()) / len(fleet) for airline, fleet in fleets.items()}
    return {each.id: exact(each.priority) / means[each.airline] for each in instance.flights}
