"""The runway instance."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from cpsched.base.clock import Time
from cpsched.base.fields import (
    Cost,
    Count,
    Duration,
    Exponent,
    Name,
    Operation,
    Record,
    require_horizon,
    require_unique,
)
from cpsched.base.instance import Instance
from cpsched.base.limits import MAX_FLIGHTS, MAX_RUNWAYS
from cpsched.base.text import listed, quoted
from cpsched.rules.separation import Movement, Separation, require_covered

Target = Annotated[
    Annotated[Time, Tag("<time>")]
    | Annotated[dict[Name, Time], Field(min_length=1), Tag("<by runway>")],
    Discriminator(lambda value: "<by runway>" if isinstance(value, Mapping) else "<time>"),
]


class Flight(Record):
    id: Name
    wake: Name | None = Field(default=None, alias="class")
    operation: Operation = "arrival"
    airline: Name | None = None
    priority: Annotated[Cost, Field(gt=0)] = 1
    appears: Time | None = None
    earliest: Time | None = None
    target: Target
    latest: Time | None = None
    early_cost: Cost = 1
    late_cost: Cost = 1
    occupancy: Duration = 0
    runways: list[Name] | None = Field(default=None, min_length=1)
    pinned_time: Time | None = None
    pinned_runway: Name | None = None
    planned_time: Time | None = None
    planned_runway: Name | None = None

    @property
    def movement(self) -> Movement:
        return self.operation, self.wake

    @property
    def first_target(self) -> int:
        """What puts flights in FCFS order."""
        return min(self.target.values()) if isinstance(self.target, dict) else self.target

    def target_on(self, runway: str) -> int:
        return self.target[runway] if isinstance(self.target, dict) else self.target

    def earliest_on(self, runway: str) -> int:
        return self.target_on(runway) if self.earliest is None else self.earliest

    def may_use(self, runway: str) -> bool:
        has_target = not isinstance(self.target, dict) or runway in self.target
        return has_target and (self.runways is None or runway in self.runways)

    def times(self) -> Iterator[int]:
        yield from self.target.values() if isinstance(self.target, dict) else [self.target]
        given = (self.earliest, self.latest, self.pinned_time, self.planned_time)
        yield from (time for time in given if time is not None)


class Closure(Record):
    """No flight is on `runway` from `from` up to `to`."""

    runway: Name
    start: Time = Field(alias="from")
    end: Time = Field(alias="to")


class Dependency(Record):
    """Flights on one of two runways keep `separation` from those on the other."""

    runways: tuple[Name, Name]
    separation: Duration


def _numbered(runways: object) -> object:
    if type(runways) is not int:
        return runways
    if not 1 <= runways <= MAX_RUNWAYS:
        raise ValueError(f"expected 1 to {MAX_RUNWAYS} runways, not {runways}")
    return [str(number) for number in range(1, runways + 1)]


class RunwayInstance(Instance):
    """Flights that share one or more runways. See docs/runway.md."""

    kind: Literal["runway"] = "runway"
    runways: Annotated[
        list[Name],
        Field(min_length=1, max_length=MAX_RUNWAYS),
        BeforeValidator(_numbered, json_schema_input_type=list[Name] | int),
    ] = Field(default=["1"])
    separation: Separation
    early_exponent: Exponent = 1
    late_exponent: Exponent = 1
    max_shift: Count | None = None
    closures: list[Closure] = Field(default=[])
    dependencies: list[Dependency] = Field(default=[])
    freeze: Duration = 0
    now: Time | None = None
    change_cost: Cost = 0
    flights: list[Flight] = Field(max_length=MAX_FLIGHTS)

    @property
    def runway_change(self) -> int:
        """A change of runway costs as much as a move by this many time units: one minute."""
        return -(-60 // self.time_unit)

    def revised(self, **changes: Any) -> Self:
        """A number of `runways` keeps the first of the named ones, and adds numbered ones."""
        count = changes.get("runways")
        if type(count) is not int or not 1 <= count <= MAX_RUNWAYS:
            return super().revised(**changes)
        spare = [str(number) for number in range(1, count + 1) if str(number) not in self.runways]
        kept = (self.runways + spare)[:count]
        data = {**self.dump(), **changes}
        return super().revised(**changes | _on_runways(data, kept))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        require_unique(self.runways, "runways")
        require_unique((flight.id for flight in self.flights), "flights")
        first_flight: dict[Movement, str] = {}
        for index, flight in enumerate(self.flights):
            if fault := self._runway_fault(flight) or self._window_fault(flight):
                raise ValueError(f"{_place(index, flight)}: {fault}")
            if flight.movement not in first_flight:
                first_flight[flight.movement] = _place(index, flight)
        require_covered(self.separation, first_flight, self.time_unit)
        self._require_sound_limits()
        times = [time for flight in self.flights for time in flight.times()]
        times += [time for closure in self.closures for time in (closure.start, closure.end)]
        require_horizon([*times, *([] if self.now is None else [self.now])])
        return self

    def _require_sound_limits(self) -> None:
        for index, closure in enumerate(self.closures):
            if fault := self._unknown([closure.runway]):
                raise ValueError(f"closures[{index}]: {fault}")
            if closure.end < closure.start:
                raise ValueError(
                    f"closures[{index}]: it ends before it starts (00:05+1 is the next day)"
                )
        for index, dependency in enumerate(self.dependencies):
            if fault := self._unknown(list(dependency.runways)):
                raise ValueError(f"dependencies[{index}]: {fault}")
            if dependency.runways[0] == dependency.runways[1]:
                raise ValueError(f"dependencies[{index}]: name two different runways")

    def _runway_fault(self, flight: Flight) -> str | None:
        targeted = list(flight.target) if isinstance(flight.target, dict) else []
        named = [*targeted, *(flight.runways or []), flight.pinned_runway, flight.planned_runway]
        if fault := self._unknown([runway for runway in named if runway is not None]):
            return fault
        if targeted and not any(map(flight.may_use, targeted)):
            return "it has no target on any runway that it may use"
        if flight.pinned_runway is not None and not flight.may_use(flight.pinned_runway):
            return f"it is pinned to runway {quoted(flight.pinned_runway)}, which it may not use"
        return None

    def _window_fault(self, flight: Flight) -> str | None:
        if flight.latest is None and flight.pinned_time is None:
            return None
        usable = [flight.pinned_runway] if flight.pinned_runway else self.runways
        start = min(flight.earliest_on(runway) for runway in usable if flight.may_use(runway))
        end, pin = flight.latest, flight.pinned_time
        if end is not None and end < start:
            show = self.clock.show
            return f"its window ends at {show(end)}, before it starts at {show(start)}"
        if pin is not None and (pin < start or (end is not None and pin > end)):
            return f"it is pinned to {self.clock.show(pin)}, outside its window"
        return None

    def _unknown(self, runways: list[str]) -> str | None:
        for runway in runways:
            if runway not in self.runways:
                return f"unknown runway {quoted(runway)}; there are {listed(self.runways)}"
        return None


def _place(index: int, flight: Flight) -> str:
    return f"flights[{index}] (id {quoted(flight.id)})"


def _on_runways(data: dict[str, Any], kept: list[str]) -> dict[str, Any]:
    """The fields that name runways, without those that are gone.

    A flight that would be left with none keeps its own, so that validation names it.
    """
    flights = []
    for given in data["flights"]:
        flight = dict(given)
        if isinstance(target := flight["target"], dict):
            flight["target"] = {name: target[name] for name in target if name in kept} or target
        if allowed := flight.get("runways"):
            flight["runways"] = [name for name in allowed if name in kept] or allowed
        flights.append(flight)
    return {
        "runways": kept,
        "flights": flights,
        "closures": [each for each in data.get("closures", []) if each["runway"] in kept],
        "dependencies": [
            each for each in data.get("dependencies", []) if set(each["runways"]) <= set(kept)
        ],
    }
