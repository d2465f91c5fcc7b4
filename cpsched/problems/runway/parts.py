"""The parts of a runway instance: its flights, and the rules between them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from cpsched.base.clock import Time, When
from cpsched.base.fields import Cost, Count, Duration, Name, Operation, Part
from cpsched.base.limits import MAX_BANDS
from cpsched.rules.separation import CAUTIOUS, Movement

Target = Annotated[
    Annotated[Time, Tag("<time>")]
    | Annotated[dict[Name, Time], Field(min_length=1), Tag("<by runway>")],
    Discriminator(lambda value: "<by runway>" if isinstance(value, Mapping) else "<time>"),
]


def _in_order(bands: list[tuple[int, float]]) -> list[tuple[int, float]]:
    for number, ((before, _), (after, _)) in enumerate(pairwise(bands), 2):
        if after <= before:
            raise ValueError(
                f"the bands are out of order: band {number} starts at a lateness of {after}, "
                f"which is not after {before}"
            )
    return bands


Bands = Annotated[
    list[tuple[Duration, Cost]],
    Field(min_length=1, max_length=MAX_BANDS, description="[lateness, rate] pairs, in order."),
    AfterValidator(_in_order),
]


class RunwayFlight(Part):
    """An arrival or a departure that wants a runway at its `target` time."""

    id: Name
    wake: Name | None = Field(default=None, alias="class")
    operation: Operation = "arrival"
    airline: Name | None = None
    priority: Annotated[Cost, Field(gt=0)] = 1
    urgent: bool = False
    appears: Time | None = None
    earliest: Time | None = None
    target: Target
    latest: Time | None = None
    early_cost: Cost = 1
    late_cost: Cost = 1
    late_bands: Bands | None = None
    occupancy: Duration = 0
    runways: list[Name] | None = Field(default=None, min_length=1)
    route: list[Name] | None = Field(default=None, min_length=1)
    pinned_time: Time | None = None
    pinned_runway: Name | None = None
    planned_time: Time | None = None
    planned_runway: Name | None = None

    if TYPE_CHECKING:

        def __init__(
            self, *, id: str, wake: str | None = ..., operation: Operation = ...,
            airline: str | None = ..., priority: float = ..., urgent: bool = ...,
            appears: When | None = ..., earliest: When | None = ...,
            target: When | Mapping[str, When], latest: When | None = ..., early_cost: float = ...,
            late_cost: float = ..., late_bands: Sequence[Sequence[float]] | None = ...,
            occupancy: int = ..., runways: Sequence[str] | None = ...,
            route: Sequence[str] | None = ..., pinned_time: When | None = ...,
            pinned_runway: str | None = ..., planned_time: When | None = ...,
            planned_runway: str | None = ...,
        ) -> None: ...  # fmt: skip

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


class Closure(Part):
    """No flight is on `runway` from `from` up to `to`."""

    runway: Name
    start: Time = Field(alias="from")
    end: Time = Field(alias="to")

    if TYPE_CHECKING:

        def __init__(
            self, *, runway: str, start: When, end: When,
        ) -> None: ...  # fmt: skip


_ClassTable = dict[Name, dict[Name, Duration]]
_TableOrNumber = Annotated[
    Annotated[_ClassTable, Tag("<table>")] | Annotated[Duration, Tag("<number>")],
    Discriminator(lambda value: "<table>" if isinstance(value, Mapping) else "<number>"),
]


class ByOperation(Part):
    """A number or a table by class for each pair of operations, leader first."""

    arrival_arrival: _TableOrNumber = 0
    arrival_departure: _TableOrNumber = 0
    departure_arrival: _TableOrNumber = 0
    departure_departure: _TableOrNumber = 0


def _form(value: object) -> str:
    if not isinstance(value, Mapping):
        return "<by operation>" if isinstance(value, ByOperation) else "<number>"
    return "<by operation>" if value.keys() & ByOperation.model_fields.keys() else "<table>"


class Dependency(Part):
    """A flight on the `follower` runway keeps `separation` behind one on the `leader` runway.

    Naming two `runways` instead states the same rule in both directions.
    """

    runways: tuple[Name, Name] | None = None
    leader: Name | None = None
    follower: Name | None = None
    separation: Annotated[
        Annotated[Duration, Tag("<number>")]
        | Annotated[_ClassTable, Tag("<table>")]
        | Annotated[ByOperation, Tag("<by operation>")],
        Discriminator(_form),
    ]

    @model_validator(mode="after")
    def _names_two_runways(self) -> Self:
        if [self.leader, self.follower].count(None) != (2 if self.runways else 0):
            raise ValueError("give either a leader and a follower, or two runways")
        if len(set(self.directions[0])) < 2:
            raise ValueError("name two different runways")
        return self

    @property
    def directions(self) -> list[tuple[str, str]]:
        """The runways of leader and follower, for each way in which the rule holds."""
        if self.runways:
            return [self.runways, self.runways[::-1]]
        return [(str(self.leader), str(self.follower))]

    @property
    def classes(self) -> set[str]:
        """The wake classes that its tables name."""
        given = self.separation
        entries = dict(given).values() if isinstance(given, ByOperation) else [given]
        tables = [entry for entry in entries if isinstance(entry, dict)]
        return {wake for table in tables for row in table for wake in (row, *table[row])}

    def between(self, leader: Movement, follower: Movement) -> int:
        """The separation of two movements. A pair that is not listed needs none."""
        given = self.separation
        entry: int | _ClassTable = (
            getattr(given, f"{leader[0]}_{follower[0]}")
            if isinstance(given, ByOperation)
            else given
        )
        if isinstance(entry, int):
            return entry
        gaps = (
            gap
            for ahead, behind in entry.items()
            for wake, gap in behind.items()
            if leader[1] in (ahead, CAUTIOUS) and follower[1] in (wake, CAUTIOUS)
        )
        return max(gaps, default=0)


class Precedence(Part):
    """The flight `after` goes at least `gap` after the flight `before`, on any runway."""

    before: Name
    after: Name
    gap: Duration = 0


class Rate(Part):
    """No span of `window` time units holds more than `most` flights.

    It counts only flights of the `operation`, on the `runways`, from `from` up to `to`, as far as
    those are given.
    """

    window: Annotated[Duration, Field(ge=1)]
    most: Count
    operation: Operation | None = None
    runways: list[Name] | None = Field(default=None, min_length=1)
    start: Time | None = Field(default=None, alias="from")
    end: Time | None = Field(default=None, alias="to")

    if TYPE_CHECKING:

        def __init__(
            self, *, window: int, most: int, operation: Operation | None = ...,
            runways: Sequence[str] | None = ..., start: When | None = ..., end: When | None = ...,
        ) -> None: ...  # fmt: skip
