"""The capacity problem as the user states it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from cpsched.base.clock import When
from cpsched.base.errors import InputError
from cpsched.base.fields import Cost, Count, Fields, Name, Numeric, Part, require_unique, suggestion
from cpsched.base.limits import MAX_COUNT, MAX_DEMAND, MAX_FLIGHTS, MAX_PERIODS
from cpsched.base.text import counted, number, quoted
from cpsched.rules.curve import Curve, Weather, allows, curves_by_period, require_curves
from cpsched.rules.periods import PeriodInstance

Strategy = Literal["arrivals", "balance", "departures"]
# The range is checked by the owner, whose message can name the period.
Series = Annotated[list[Annotated[int, Numeric]], Field(max_length=MAX_PERIODS)]


class Airport(Part):
    """An airport's capacity curve, and the aircraft that are due there in each period."""

    id: Name
    curve: Curve
    weather: list[Weather] = Field(default_factory=list)
    arrivals: Series = Field(description="Arrivals due in each period.")
    departures: Series = Field(description="Departures due in each period.")
    arrival_queue: Count = Field(default=0, description="Arrivals that wait at the start.")
    departure_queue: Count = Field(default=0, description="Departures that wait at the start.")
    planned: list[tuple[Count, Count] | None] = Field(
        default_factory=list,
        description="Replanning: [arrivals, departures] that an earlier plan served, by period.",
    )

    if TYPE_CHECKING:

        def __init__(
            self, *, id: str, curve: Sequence[Sequence[int]] | Fields,
            weather: Sequence[Weather | Fields] = ..., arrivals: Sequence[int],
            departures: Sequence[int], arrival_queue: int = ..., departure_queue: int = ...,
            planned: Sequence[Sequence[int] | None] = ...,
        ) -> None: ...  # fmt: skip

    @model_validator(mode="after")
    def _validate(self) -> Self:
        for name, series in (("arrivals", self.arrivals), ("departures", self.departures)):
            for period, count in enumerate(series):
                if not 0 <= count <= MAX_COUNT:
                    raise InputError(
                        f"period {period}: {name} must be from 0 to {MAX_COUNT:,}, "
                        f"not {quoted(count)}"
                    )
        if (arrivals := len(self.arrivals)) != (departures := len(self.departures)):
            raise InputError(
                f"period {min(arrivals, departures)}: the series differ in length, with arrivals "
                f"for {counted(arrivals, 'period')} and departures for {departures}"
            )
        require_curves(self.curve, self.weather)
        return self


class Diversion(Part):
    """Arrivals due at `from` may land at `to` instead, in the same period."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    cost: Cost = Field(default=0, description="For each aircraft.")
    limit: Count | None = Field(default=None, description="The most aircraft in one period.")
    planned: list[Count | None] = Field(
        default_factory=list,
        description="Replanning: the aircraft that an earlier plan diverted, by period.",
    )

    if TYPE_CHECKING:

        def __init__(
            self, *, source: str, target: str, cost: float = ..., limit: int | None = ...,
            planned: Sequence[int | None] = ...,
        ) -> None: ...  # fmt: skip


class CapacityInstance(PeriodInstance):
    """Demand and a capacity curve at each airport, by period."""

    kind: Literal["capacity"] = "capacity"
    alpha: Annotated[float, Field(ge=0, le=1, description="The weight of arrivals."), Numeric] = 0.5
    strategy: Strategy | None = Field(default=None, description="Breaks ties at the optimum.")
    airports: list[Airport]
    diversions: list[Diversion] = Field(default_factory=list)
    frozen_periods: Count = Field(
        default=0, description="Replanning: so many first periods stay as planned."
    )
    change_cost: Cost = Field(
        default=0, description="Replanning: for each aircraft more or fewer than planned."
    )

    if TYPE_CHECKING:

        def __init__(
            self, *, format: int = ..., kind: str = ..., name: str = ..., source: str | None = ...,
            time_unit: int = ..., epoch: str | None = ..., warnings: Sequence[str] = ...,
            period_minutes: int = ..., start: When = ..., alpha: float = ...,
            strategy: Strategy | None = ..., airports: Sequence[Airport | Fields],
            diversions: Sequence[Diversion | Fields] = ..., frozen_periods: int = ...,
            change_cost: float = ...,
        ) -> None: ...  # fmt: skip

    @property
    def periods(self) -> int:
        return len(self.airports[0].arrivals) if self.airports else 0

    @model_validator(mode="after")
    def _validate(self) -> Self:
        require_unique((airport.id for airport in self.airports), "airports")
        self._require_equal_lengths()
        self._require_size()
        self._require_pairs()
        self._require_frozen_plan()
        return self

    def _require_equal_lengths(self) -> None:
        for index, airport in enumerate(self.airports):
            if (periods := len(airport.arrivals)) != self.periods:
                raise InputError(
                    f"airports[{index}] (id {quoted(airport.id)}): "
                    f"period {min(periods, self.periods)}: the series differ in length, with "
                    f"{counted(periods, 'period')} here and {self.periods} "
                    f"at {quoted(self.airports[0].id)}"
                )

    def _require_size(self) -> None:
        for name, count in (("airports", len(self.airports)), ("diversions", len(self.diversions))):
            if count * self.periods > MAX_FLIGHTS:
                raise InputError(f"{name} x periods is past the limit of {MAX_FLIGHTS:,}")
        demand = sum(
            each.arrival_queue + each.departure_queue + sum(each.arrivals) + sum(each.departures)
            for each in self.airports
        )
        if demand > MAX_DEMAND:
            raise InputError(f"airports: the demand is past the limit of {MAX_DEMAND:,} aircraft")
        dearest = max([self.change_cost, *(pair.cost for pair in self.diversions)])
        if dearest * demand > MAX_DEMAND * MAX_PERIODS:
            raise InputError(
                f"a cost of {number(dearest)} x {demand:,} aircraft "
                f"is past the limit of {MAX_DEMAND * MAX_PERIODS:,}"
            )

    def _require_pairs(self) -> None:
        known = {airport.id for airport in self.airports}
        seen = set()
        for index, diversion in enumerate(self.diversions):
            pair = diversion.source, diversion.target
            place = f"diversions[{index}] ({quoted(pair[0])} to {quoted(pair[1])}, every period)"
            for name in pair:
                if name not in known:
                    hint = suggestion(name, known)
                    raise InputError(f"{place}: unknown airport {quoted(name)}{hint}")
            if pair[0] == pair[1]:
                raise InputError(f"{place}: an airport cannot divert to itself")
            if pair in seen:
                raise InputError(f"{place}: the pair is listed twice")
            seen.add(pair)

    def _require_frozen_plan(self) -> None:
        """What is frozen must obey the rules, so that every instance has a schedule."""
        frozen = self.frozen_periods
        if frozen > self.periods:
            raise InputError(f"frozen_periods: there are only {counted(self.periods, 'period')}")
        sent = {airport.id: [0] * frozen for airport in self.airports}
        taken = {airport.id: [0] * frozen for airport in self.airports}
        for index, pair in enumerate(self.diversions):
            for period, count in enumerate(pair.planned[:frozen]):
                if count and pair.limit is not None and count > pair.limit:
                    raise InputError(f"diversions[{index}]: frozen period {period} is past `limit`")
                sent[pair.source][period] += count or 0
                taken[pair.target][period] += count or 0
        for index, airport in enumerate(self.airports):
            if fault := _frozen_fault(airport, sent[airport.id], taken[airport.id]):
                raise InputError(f"airports[{index}] (id {quoted(airport.id)}): {fault}")


def _frozen_fault(airport: Airport, sent: list[int], taken: list[int]) -> str | None:
    arrivals, departures = airport.arrival_queue, airport.departure_queue
    for period, curve in enumerate(curves_by_period(airport.curve, airport.weather, len(sent))):
        served = airport.planned[period] if period < len(airport.planned) else None
        if served is None:
            return f"frozen period {period} has nothing `planned`"
        arrivals += airport.arrivals[period] - sent[period] + taken[period] - served[0]
        departures += airport.departures[period] - served[1]
        if sent[period] > airport.arrivals[period] or min(arrivals, departures) < 0:
            return f"frozen period {period} plans for more aircraft than there are"
        if not allows(curve, *served):
            return f"frozen period {period} plans for more than the curve allows"
    return None
