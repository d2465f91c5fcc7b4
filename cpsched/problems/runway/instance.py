"""The runway instance."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from cpsched.base.clock import DAY, Time, When
from cpsched.base.errors import InputError, located
from cpsched.base.fields import (
    Cost,
    Count,
    Duration,
    Exponent,
    Fields,
    Name,
    Numeric,
    Operation,
    require_horizon,
    require_unique,
    suggestion,
)
from cpsched.base.instance import Instance
from cpsched.base.limits import MAX_FLIGHTS, MAX_RUNWAYS
from cpsched.base.text import listed, quoted
from cpsched.problems.runway.parts import Closure, Dependency, Precedence, Rate, RunwayFlight
from cpsched.problems.runway.routes import airport_of, offsets_along
from cpsched.rules.curve import Curve, Weather, require_curves
from cpsched.rules.graph import GraphField, Node
from cpsched.rules.past import flown_times, queue_after
from cpsched.rules.runways import UNKNOWN, count_or_names
from cpsched.rules.separation import Movement, Separation, require_covered


def _numbered(runways: object) -> object:
    runways = count_or_names(runways) if isinstance(runways, str) else runways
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
    precedences: list[Precedence] = Field(default=[])
    rates: list[Rate] = Field(default=[])
    period_minutes: Annotated[int, Field(ge=1, le=DAY // 60), Numeric] = 15
    curve: Curve | None = None
    weather: list[Weather] = Field(default=[])
    graph: GraphField | None = None
    freeze: Duration = 0
    now: Time | None = None
    flown_until: Time | None = Field(
        default=None,
        description="Flights pinned before this have flown, and need not keep apart.",
    )
    change_cost: Cost = 0
    flights: list[RunwayFlight] = Field(max_length=MAX_FLIGHTS)

    if TYPE_CHECKING:

        def __init__(
            self, *, format: int = ..., kind: str = ..., name: str = ..., source: str | None = ...,
            time_unit: int = ..., epoch: str | None = ..., warnings: Sequence[str] = ...,
            runways: int | Sequence[str] = ..., separation: int | str | Fields,
            early_exponent: float = ..., late_exponent: float = ..., max_shift: int | None = ...,
            closures: Sequence[Closure | Fields] = ...,
            dependencies: Sequence[Dependency | Fields] = ...,
            precedences: Sequence[Precedence | Fields] = ..., rates: Sequence[Rate | Fields] = ...,
            period_minutes: int = ..., curve: Sequence[Sequence[int]] | Fields | None = ...,
            weather: Sequence[Weather | Fields] = ..., graph: object | None = ...,
            freeze: int = ..., now: When | None = ..., flown_until: When | None = ...,
            change_cost: float = ...,
            flights: Sequence[RunwayFlight | Fields],
        ) -> None: ...  # fmt: skip

    @property
    def runway_change(self) -> int:
        """A change of runway costs as much as a move by this many time units: one minute."""
        return -(-60 // self.time_unit)

    @property
    def period_length(self) -> int:
        return self.period_minutes * 60 // self.time_unit

    @property
    def flown(self) -> dict[str, int]:
        """The times of the flights that have flown, by id."""
        return flown_times(self.flights, self.flown_until)

    @property
    def queue(self) -> list[RunwayFlight]:
        """The flights in the order that position shifts count from."""
        in_fcfs_order = sorted(self.flights, key=lambda flight: flight.first_target)
        return queue_after(in_fcfs_order, self.flown, self.max_shift)

    @property
    def spaced_fixes(self) -> list[Node]:
        return [node for node in self.graph.nodes if node.spacing] if self.graph else []

    @cached_property
    def offsets(self) -> dict[str, dict[str, int]]:
        """For each flight with a route: when it passes each point, counted from its own time."""
        known: dict[tuple[Operation, tuple[str, ...]], dict[str, int]] = {}
        offsets = {}
        for index, flight in enumerate(self.flights):
            if flight.route is None:
                continue
            if (key := (flight.operation, tuple(flight.route))) not in known:
                with located(_place(index, flight)):
                    if self.graph is None:
                        raise InputError("it has a route, but the instance has no graph")
                    known[key] = offsets_along(self.graph, flight.route, flight.operation)
            offsets[flight.id] = known[key]
        return offsets

    def revised(self, **changes: Any) -> Self:
        """A number of `runways` keeps the first of the named ones, and adds numbered ones.

        Names choose among the runways, or name the numbered ones in order. A runway that is left
        out takes its rules with it. One that makes way for a new name does not, as the user may
        mean the same runway, so validation reports any rule that still names it.
        """
        if "runways" not in changes:
            return super().revised(**changes)
        given = changes["runways"] = count_or_names(changes["runways"])
        names: Mapping[str, str | None] = {}
        if type(given) is int and 1 <= given <= MAX_RUNWAYS:
            if str(given) in self.runways and given > len(self.runways):
                doubt = f"{given} counts runways here: write '{given},' for the runway of that name"
                changes = {"warnings": [*self.warnings, doubt]} | changes
            numbers = (str(number) for number in range(1, given + 1))
            changes["runways"] = [*dict.fromkeys([*self.runways, *numbers])][:given]
            names = dict.fromkeys(self.runways[given:])
        elif isinstance(given, list) and set(given) <= set(self.runways):
            names = dict.fromkeys(set(self.runways) - set(given))
        elif isinstance(given, list) and self.runways == _numbered(len(self.runways)):
            names = dict(zip(self.runways, given, strict=False))
            names = names if set(given).isdisjoint(self.runways) else {}
        return super().revised(
            **changes | (_renamed(self.dump() | changes, names) if names else {})
        )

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
        for place, fault in self._rule_faults():
            if fault:
                raise ValueError(f"{place}: {fault}")
        self._require_sound_curves()
        self._require_one_airport_per_runway()
        times = [time for flight in self.flights for time in flight.times()]
        times += [time for closure in self.closures for time in (closure.start, closure.end)]
        times += [t for rate in self.rates for t in (rate.start, rate.end) if t is not None]
        require_horizon([*times, *([] if self.now is None else [self.now])])
        return self

    def _rule_faults(self) -> Iterator[tuple[str, str | None]]:
        """Each rule's place, and what is wrong with it, if anything is."""
        for index, closure in enumerate(self.closures):
            fault = self._unknown([closure.runway]) or _span_fault(closure.start, closure.end)
            yield f"closures[{index}]", fault
        for index, dependency in enumerate(self.dependencies):
            yield f"dependencies[{index}]", self._unknown(list(dependency.directions[0]))
        for index, rate in enumerate(self.rates):
            fault = self._unknown(rate.runways or []) or _span_fault(rate.start, rate.end)
            yield f"rates[{index}]", fault
        ids = {flight.id for flight in self.flights}
        for index, precedence in enumerate(self.precedences):
            for field, name in ("before", precedence.before), ("after", precedence.after):
                if name not in ids:
                    fault = f"unknown flight {quoted(name)}{suggestion(name, ids)}"
                    yield f"precedences[{index}].{field}", fault
            if precedence.before == precedence.after:
                yield f"precedences[{index}]", f"{quoted(precedence.after)} cannot follow itself"

    def _require_sound_curves(self) -> None:
        if self.curve is None and not self.weather:
            return
        if self.period_minutes * 60 % self.time_unit:
            raise ValueError(
                f"period_minutes: {self.period_minutes} is not a whole number "
                f"of time units of {self.time_unit} s"
            )
        with located("curve" if self.curve == [] else "weather"):
            require_curves([(0, 0)] if self.curve is None else self.curve, self.weather)

    def _require_one_airport_per_runway(self) -> None:
        """A graph may hold many airports, but flights that can share a runway are at one."""
        first_user: dict[str, tuple[str, str]] = {}
        for index, flight in enumerate(self.flights):
            if flight.id not in self.offsets:
                continue
            airport = airport_of(flight.route or (), flight.operation)
            for runway in filter(flight.may_use, self.runways):
                other, user = first_user.setdefault(runway, (airport, flight.id))
                if other != airport:
                    raise ValueError(
                        f"{_place(index, flight)}: its route misses the airport: it has runway "
                        f"{quoted(runway)} at {quoted(airport)}, but {quoted(user)} has it at "
                        f"{quoted(other)}"
                    )

    def _runway_fault(self, flight: RunwayFlight) -> str | None:
        targeted = list(flight.target) if isinstance(flight.target, dict) else []
        named = [*targeted, *(flight.runways or []), flight.pinned_runway, flight.planned_runway]
        if fault := self._unknown([runway for runway in named if runway is not None]):
            return fault
        if targeted and not any(map(flight.may_use, targeted)):
            return "it has no target on any runway that it may use"
        if flight.pinned_runway is not None and not flight.may_use(flight.pinned_runway):
            return f"it is pinned to runway {quoted(flight.pinned_runway)}, which it may not use"
        return None

    def _window_fault(self, flight: RunwayFlight) -> str | None:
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
                return f"{UNKNOWN} {quoted(runway)}; there are {listed(map(quoted, self.runways))}"
        return None


def _place(index: int, flight: RunwayFlight) -> str:
    return f"flights[{index}] (id {quoted(flight.id)})"


def _span_fault(start: int | None, end: int | None) -> str | None:
    is_reversed = start is not None and end is not None and end < start
    return "it ends before it starts (00:05+1 is the next day)" if is_reversed else None


def _renamed(data: dict[str, Any], names: Mapping[str, str | None]) -> dict[str, Any]:
    """The fields that name runways, with new names, and without the runways whose name is None.

    A flight that would be left with none keeps its own, so that validation names it.
    """

    def renamed(part: Any) -> Any:
        new = dict(part)
        for field in new.keys() & {
            "runway",
            "leader",
            "follower",
            "pinned_runway",
            "planned_runway",
        }:
            new[field] = names.get(new[field], new[field])
        if new.get("runways"):
            new["runways"] = [name for old in new["runways"] if (name := names.get(old, old))]
        if isinstance(target := new.get("target"), dict):
            new["target"] = {name: target[old] for old in target if (name := names.get(old, old))}
        return new

    def whole(rule: Any) -> bool:
        ends = [*(rule.get("runways") or ()), *map(rule.get, ("runway", "leader", "follower"))]
        return all(names.get(end, True) for end in ends)

    def rules(field: str) -> list[dict[str, Any]]:
        return [dict(part) for part in data.get(field, [])]

    return {
        "flights": [
            flight | {field: new for field, new in renamed(flight).items() if new}
            for flight in rules("flights")
        ],
        "closures": [*map(renamed, filter(whole, rules("closures")))],
        "dependencies": [*map(renamed, filter(whole, rules("dependencies")))],
        "rates": [rate for rate in map(renamed, rules("rates")) if rate.get("runways") != []],
    }
