"""The rules and the cost of a capacity schedule, in plain code."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeVar

from pydantic import Field

from cpsched.base.fields import Count, Name
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import Decision, read_rows
from cpsched.base.scale import exact
from cpsched.base.text import counted
from cpsched.problems.capacity.instance import Airport, CapacityInstance
from cpsched.rules.curve import allows, curves_by_period

T = TypeVar("T")


class Service(Decision):
    airport: Name
    period: int
    arrivals: Count
    departures: Count


class Diverted(Decision):
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    period: int
    count: Count


def check(instance: CapacityInstance, solution: Solution) -> Verdict:
    audit = _Audit(instance, solution)
    violations = [*audit.match_rows(), *audit.diversions()]
    for airport in instance.airports:
        violations += audit.service(airport)
    return Verdict(objective=audit.cost, violations=violations)


class _Audit:
    """Walks through a schedule, yields the rules that it breaks, and adds up its cost."""

    def __init__(self, instance: CapacityInstance, solution: Solution) -> None:
        self.instance = instance
        self.rows = read_rows(Service, solution.schedule, instance.clock)
        self.moves = read_rows(Diverted, solution.diversions or [], instance.clock, "diversions")
        self.served: dict[tuple[str, int], tuple[int, int]] = {}
        self.sent: Counter[tuple[str, int]] = Counter()
        self.taken: Counter[tuple[str, int]] = Counter()
        self.cost = 0.0

    def match_rows(self) -> Iterator[Violation]:
        known = {airport.id for airport in self.instance.airports}
        for row in self.rows:
            place = row.airport, row.period
            if row.airport not in known or not 0 <= row.period < self.instance.periods:
                yield self._broken("unknown", *place, "the instance has no such airport or period")
            elif place in self.served:
                yield self._broken("repeated", *place, "it is scheduled more than once")
            else:
                self.served[place] = row.arrivals, row.departures

    def diversions(self) -> Iterator[Violation]:
        instance = self.instance
        counts = {
            (pair.source, pair.target): [0] * instance.periods for pair in instance.diversions
        }
        for move in self.moves:
            if (move.source, move.target) in counts and 0 <= move.period < instance.periods:
                counts[move.source, move.target][move.period] += move.count
            elif move.count:
                fault = f"no diversion to {move.target} is allowed"
                yield self._broken("diversion", move.source, move.period, fault)
        for pair in instance.diversions:
            for period, count in enumerate(counts[pair.source, pair.target]):
                self.sent[pair.source, period] += count
                self.taken[pair.target, period] += count
                planned = _entry(pair.planned, period)
                self.cost += pair.cost * count
                self.cost += 0 if planned is None else instance.change_cost * abs(count - planned)
                if pair.limit is not None and count > pair.limit:
                    fault = f"it diverts {count} to {pair.target}, but the limit is {pair.limit}"
                    yield self._broken("limit", pair.source, period, fault)
                if period < instance.frozen_periods and count != (planned or 0):
                    fault = f"it diverts {count} to {pair.target}, but is frozen at {planned or 0}"
                    yield self._broken("frozen", pair.source, period, fault)

    def service(self, airport: Airport) -> Iterator[Violation]:
        instance = self.instance
        queues = {"arrival": airport.arrival_queue, "departure": airport.departure_queue}
        curves = curves_by_period(airport.curve, airport.weather, instance.periods)
        for period, curve in enumerate(curves):
            place = airport.id, period
            if place not in self.served:
                yield self._broken("missing", *place, "it is not in the schedule")
            served = self.served.get(place, (0, 0))
            serves = (
                f"it serves {counted(served[0], 'arrival')} and {counted(served[1], 'departure')}"
            )
            if not allows(curve, *served):
                yield self._broken("curve", *place, f"{serves}, which is above the curve")
            sent, due = self.sent[place], airport.arrivals[period]
            if sent > due:
                yield self._broken("diversion", *place, f"it diverts {sent}, but {due} are due")
            queues["arrival"] += max(0, due - sent) + self.taken[place]
            queues["departure"] += airport.departures[period]
            for (side, waiting), count in zip(list(queues.items()), served, strict=True):
                if count > waiting:
                    fault = f"it serves {counted(count, side)}, but {waiting} wait"
                    yield self._broken("demand", *place, fault)
                queues[side] = max(0, waiting - count)
            self.cost += 2 * instance.alpha * queues["arrival"]
            self.cost += 2 * float(1 - exact(instance.alpha)) * queues["departure"]
            if (planned := _entry(airport.planned, period)) is not None:
                moved = abs(served[0] - planned[0]) + abs(served[1] - planned[1])
                self.cost += instance.change_cost * moved
                if moved and period < instance.frozen_periods:
                    fault = f"{serves}, but is frozen at {planned[0]} and {planned[1]}"
                    yield self._broken("frozen", *place, fault)

    def _broken(self, rule: str, airport: str, period: int, fault: str) -> Violation:
        return Violation(
            rule=rule, message=f"{airport}, {self.instance.period_name(period)}: {fault}"
        )


def _entry(series: Sequence[T | None], period: int) -> T | None:
    return series[period] if period < len(series) else None
