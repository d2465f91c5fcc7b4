"""The slot problem as the user states it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from cpsched.base.clock import DAY, Time, When
from cpsched.base.errors import InputError
from cpsched.base.fields import (
    Cost,
    Count,
    Exponent,
    Fields,
    Name,
    Numeric,
    Operation,
    Part,
    require_unique,
)
from cpsched.base.limits import MAX_FLIGHTS, MAX_PERIODS
from cpsched.base.text import listed, quoted
from cpsched.rules.curve import Curve, Weather, require_curves
from cpsched.rules.periods import PeriodInstance

CLASS_RATES = {"J": 4, "H": 4, "M": 2, "L": 1}
PRIORITY_FACTOR = 3


class SlotFlight(Part):
    """An arrival or a departure that needs a period, at or after that of its `earliest` time."""

    id: Name
    operation: Operation
    earliest: Time
    wake_class: Name = Field(default="M", alias="class", description="J, H, M or L.")
    priority: bool | None = Field(default=None, description="Arrivals have it by default.")
    cost: Cost | None = Field(default=None, description="Replaces the rate of class and priority.")
    airline: Name | None = None
    exempt: bool = Field(default=False, description="The flight may not be held.")
    pinned_period: Count | None = Field(default=None, description="The period that it must take.")
    planned_period: Count | None = Field(
        default=None, description="Replanning: the period that an earlier plan gave it."
    )

    if TYPE_CHECKING:

        def __init__(
            self, *, id: str, operation: Operation, earliest: When, wake_class: str = ...,
            priority: bool | None = ..., cost: float | None = ..., airline: str | None = ...,
            exempt: bool = ..., pinned_period: int | None = ..., planned_period: int | None = ...,
        ) -> None: ...  # fmt: skip

    @model_validator(mode="after")
    def _require_rate(self) -> Self:
        if self.cost is None and self.wake_class not in CLASS_RATES:
            raise InputError(
                f"unknown class {quoted(self.wake_class)}: "
                f"expected {listed(CLASS_RATES, 'or')}, or else a `cost`"
            )
        return self

    @property
    def rate(self) -> float:
        """The cost of waiting one period."""
        if self.cost is not None:
            return self.cost
        priority = self.operation == "arrival" if self.priority is None else self.priority
        return CLASS_RATES[self.wake_class] * (PRIORITY_FACTOR if priority else 1)


class SlotInstance(PeriodInstance):
    """Flights at one airport, and its capacity curve."""

    kind: Literal["slot"] = "slot"
    periods: Annotated[int, Field(ge=0, le=MAX_PERIODS), Numeric] = Field(
        description="The period with this number is the overflow, which has no limit."
    )
    exponent: Exponent = Field(default=1, description="Above 1, it spreads delay fairly.")
    curve: Curve
    weather: list[Weather] = Field(default_factory=list)
    flights: list[SlotFlight] = Field(max_length=MAX_FLIGHTS)
    now: Time | None = Field(
        default=None,
        description="Replanning: a period that has begun takes only pinned and exempt flights.",
    )
    change_cost: Cost = Field(
        default=0, description="Replanning: for each period away from `planned_period`."
    )

    if TYPE_CHECKING:

        def __init__(
            self, *, format: int = ..., kind: str = ..., name: str = ..., source: str | None = ...,
            time_unit: int = ..., epoch: str | None = ..., warnings: Sequence[str] = ...,
            period_minutes: int = ..., start: When = ..., periods: int, exponent: float = ...,
            curve: Sequence[Sequence[int]] | Fields, weather: Sequence[Weather | Fields] = ...,
            flights: Sequence[SlotFlight | Fields], now: When | None = ...,
            change_cost: float = ...,
        ) -> None: ...  # fmt: skip

    def own_period(self, flight: SlotFlight) -> int:
        """Where waiting is counted from. It is negative for a flight due before the start."""
        return min(self.period_at(flight.earliest), self.periods)

    @model_validator(mode="after")
    def _validate(self) -> Self:
        require_unique((flight.id for flight in self.flights), "flights")
        require_curves(self.curve, self.weather)
        for index, flight in enumerate(self.flights):
            if fault := self._fault_of(flight):
                raise InputError(f"flights[{index}] (id {quoted(flight.id)}): {fault}")
        return self

    def _fault_of(self, flight: SlotFlight) -> str | None:
        if (self.start - flight.earliest) * self.time_unit > DAY // 2:
            return "earliest is over 12 hours before the start; write the next day as 00:10+1"
        if (flight.planned_period or 0) > self.periods:
            return f"planned_period is past the overflow, period {self.periods}"
        if (pinned := flight.pinned_period) is None:
            return None
        first = max(0, self.own_period(flight))
        if not first <= pinned <= self.periods:
            return f"pinned_period must be from {first} to {self.periods}, not {pinned}"
        if flight.exempt and pinned != first:
            return f"it is exempt, so it takes period {first}, but is pinned to {pinned}"
        return None
