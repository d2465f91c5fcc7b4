"""The departure instance: its fields and its validation."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from cpsched.base.clock import Time, When
from cpsched.base.errors import InputError
from cpsched.base.fields import Cost, Count, Fields, Name, Part, require_horizon, require_unique
from cpsched.base.instance import Instance
from cpsched.base.limits import MAX_FLIGHTS, MAX_HORIZON
from cpsched.base.text import quoted
from cpsched.rules.graph import Graph, GraphField
from cpsched.rules.past import flown_times, queue_after
from cpsched.rules.routes import Router, require_route
from cpsched.rules.separation import Movement, Separation, require_covered, required_gap

Objective = Literal["delay", "makespan", "span"]


class DepartureFlight(Part):
    """Give a `route`, or an `origin` and a `destination` for the quickest one."""

    id: Name
    wake: Name | None = Field(default=None, alias="class")
    ready: Time
    latest: Time | None = Field(default=None, description="No take-off after this.")
    route: list[Name] | None = Field(default=None, min_length=1)
    origin: Name | None = None
    destination: Name | None = Field(default=None, description="The last point of the route.")
    airline: Name | None = None
    pinned_time: Time | None = None
    planned_time: Time | None = None

    if TYPE_CHECKING:

        def __init__(
            self, *, id: str, wake: str | None = ..., ready: When, latest: When | None = ...,
            route: Sequence[str] | None = ..., origin: str | None = ...,
            destination: str | None = ..., airline: str | None = ...,
            pinned_time: When | None = ..., planned_time: When | None = ...,
        ) -> None: ...  # fmt: skip


class Course(NamedTuple):
    """The points of a route, airport first, and the flying time from take-off to each."""

    points: tuple[str, ...]
    offsets: tuple[int, ...]


class DepartureInstance(Instance):
    """Take-offs from several airports that share route points."""

    kind: Literal["departure"] = "departure"
    graph: GraphField
    objective: Objective = "delay"
    max_shift: Count | None = None
    separation: Separation
    now: Time | None = Field(default=None, description="Only pinned flights leave before this.")
    flown_until: Time | None = Field(
        default=None,
        description="Flights pinned before this have flown, and need not keep apart.",
    )
    change_cost: Cost = Field(default=0, description="For each time unit off `planned_time`.")
    flights: list[DepartureFlight] = Field(max_length=MAX_FLIGHTS)

    if TYPE_CHECKING:

        def __init__(
            self, *, format: int = ..., kind: str = ..., name: str = ..., source: str | None = ...,
            time_unit: int = ..., epoch: str | None = ..., warnings: Sequence[str] = ...,
            graph: object, objective: Objective = ..., max_shift: int | None = ...,
            separation: int | str | Fields, now: When | None = ...,
            flown_until: When | None = ..., change_cost: float = ...,
            flights: Sequence[DepartureFlight | Fields],
        ) -> None: ...  # fmt: skip

    @cached_property
    def courses(self) -> dict[str, Course]:
        """By flight id."""
        router = Router(self.graph)
        known: dict[object, Course] = {}
        courses = {}
        for index, flight in enumerate(self.flights):
            asked = (flight.origin, flight.destination, *(flight.route or ()))
            if asked not in known:
                try:
                    known[asked] = _course(self.graph, _route(self.graph, router, flight))
                except InputError as error:
                    raise InputError(f"{_place(index, flight)}: {error}") from None
            courses[flight.id] = known[asked]
        return courses

    @cached_property
    def gaps(self) -> dict[tuple[str | None, str | None], int]:
        """The separation by the classes of leader and follower."""
        first_flight: dict[Movement, str] = {}
        for index, flight in enumerate(self.flights):
            if ("departure", flight.wake) not in first_flight:
                first_flight["departure", flight.wake] = _place(index, flight)
        require_covered(self.separation, first_flight, self.time_unit)
        return {
            (leader[1], follower[1]): (
                required_gap(self.separation, leader, follower, self.time_unit) or 0
            )
            for leader in first_flight
            for follower in first_flight
        }

    @property
    def flown(self) -> dict[str, int]:
        """The times of the flights that have flown, by id."""
        return flown_times(self.flights, self.flown_until)

    @property
    def queue(self) -> list[DepartureFlight]:
        """The flights in the order that position shifts count from."""
        in_fcfs_order = sorted(self.flights, key=lambda flight: flight.ready)
        return queue_after(in_fcfs_order, self.flown, self.max_shift)

    @model_validator(mode="after")
    def _flights_can_fly(self) -> Self:
        require_unique((flight.id for flight in self.flights), "flights")
        times = [self.now]
        for index, flight in enumerate(self.flights):
            if fault := _times_out_of_order(flight):
                raise ValueError(f"{_place(index, flight)}: {fault}")
            times += flight.ready, flight.pinned_time, flight.planned_time
        require_horizon(time for time in times if time is not None)
        _ = self.courses, self.gaps  # working them out checks them
        return self


def _place(index: int, flight: DepartureFlight) -> str:
    return f"flights[{index}] (id {quoted(flight.id)})"


def _times_out_of_order(flight: DepartureFlight) -> str | None:
    pin, latest = flight.pinned_time, flight.latest
    if latest is not None and latest < flight.ready:
        return "latest is before ready"
    if pin is not None and pin < flight.ready:
        return "pinned_time is before ready"
    if pin is not None and latest is not None and pin > latest:
        return "pinned_time is after latest"
    return None


def _route(graph: Graph, router: Router, flight: DepartureFlight) -> list[str]:
    if flight.route is None:
        if flight.origin is None:
            raise InputError("give a route, or an origin and a destination")
        return router.quickest(flight.origin, flight.destination or flight.origin)
    require_route(graph, flight.route)
    for name, given, end in ("origin", flight.origin, 0), ("destination", flight.destination, -1):
        if given not in (None, flight.route[end]):
            raise InputError(
                f"its {name} is {quoted(given)}, but its route has {quoted(flight.route[end])}"
            )
    return flight.route


def _course(graph: Graph, route: list[str]) -> Course:
    if graph.node[route[0]].type != "airport":
        raise InputError(f"its route starts at {quoted(route[0])}, which is not an airport")
    legs, passed = [], set()
    for source, target in pairwise(route):
        passed.add(source)
        if target in passed:
            raise InputError(f"its route passes {quoted(target)} twice")
        time = graph.edge_time[source, target]
        if time is None:
            raise InputError(f"the edge from {quoted(source)} to {quoted(target)} has no time")
        legs.append(time)
    if sum(legs) > MAX_HORIZON:
        raise InputError(f"its route is past the limit of {MAX_HORIZON:,} time units")
    return Course(tuple(route), tuple(accumulate(legs, initial=0)))
