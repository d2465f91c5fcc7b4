"""The slot problem as an assignment program: a 0-1 variable for each flight and period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cpsched.base.result import Solution
from cpsched.base.rows import read_rows
from cpsched.base.scale import exact
from cpsched.problems.program import Program
from cpsched.problems.slot.check import Slot
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.rules.curve import frontiers_by_period
from cpsched.search.cpsat.model import Variable, total, weighted_sum
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.builder import Expression, Flag, Form
from cpsched.search.program.limits import keep_under


@dataclass(frozen=True)
class SlotVariables:
    """One flight's CP-SAT variables in a slot instance, as a hook gets them.

    `delay` is the periods that the flight waits until its `period`. `periods` has a Boolean for
    each period, the overflow too, which is 1 for the one that it takes.
    """

    period: Expression
    delay: Expression
    periods: Mapping[int, Flag]


class SlotProgram(Program):
    def __init__(self, instance: SlotInstance, form: Form) -> None:
        super().__init__(form)
        self.instance = instance
        self._periods = {
            flight.id: self.integer(("period", flight.id), *self._window(flight))
            for flight in instance.flights
        }
        self._takes: dict[str, dict[int, Variable]] = {}

    def _state(self) -> None:
        instance = self.instance
        loads: dict[tuple[int, str], list[Variable]] = defaultdict(list)
        for flight in instance.flights:
            (first, last), own = self._window(flight), instance.own_period(flight)
            takes = {at: self.boolean(("slot", flight.id, at)) for at in range(first, last + 1)}
            self._takes[flight.id], flags = takes, list(takes.values())
            self.require(("one", "slot", flight.id), total(flags) == 1)
            period = weighted_sum(flags, list(takes))
            self.require(("define", "period", flight.id), self._periods[flight.id] == period)
            for at, taken in takes.items():
                loads[at, flight.operation].append(taken)
                cost = exact(flight.rate) * exact((at - own) ** instance.exponent)
                if flight.planned_period is not None:
                    cost += exact(instance.change_cost) * abs(at - flight.planned_period)
                self.charge(cost, taken)
        frontiers = frontiers_by_period(instance.curve, instance.weather, instance.periods)
        for at, frontier in enumerate(frontiers):
            sides = total(loads[at, "arrival"]), total(loads[at, "departure"])
            keep_under(self, ("curve", at), frontier, *sides)

    def variables(self) -> dict[str, SlotVariables]:
        closed = dict.fromkeys(range(self.instance.periods + 1), self.zero)
        return {
            flight.id: SlotVariables(
                period,
                period - self.instance.own_period(flight),
                {**closed, **self._takes[flight.id]},
            )
            for flight, period in zip(self.instance.flights, self._periods.values(), strict=True)
        }

    def solution(self, values: Values) -> Solution:
        periods = self._periods.items()
        return Solution(schedule=[{"id": name, "period": values[at.index]} for name, at in periods])

    def assignment(self, solution: Solution) -> Iterator[tuple[Variable, int]]:
        for row in read_rows(Slot, solution.schedule, self.instance.clock):
            yield self._periods[row.id], row.period

    def plan(self, problem: object, values: Values) -> list[int]:
        return [values[period.index] for period in self._periods.values()]

    def _window(self, flight: SlotFlight) -> tuple[int, int]:
        """The first and the last period that a flight may take."""
        instance, first = self.instance, max(0, self.instance.own_period(flight))
        if flight.pinned_period is not None:
            return flight.pinned_period, flight.pinned_period
        if flight.exempt:
            return first, first
        if instance.now is not None:
            first = min(max(first, instance.first_period_from(instance.now)), instance.periods)
        return first, instance.periods
