"""A day of flights through airports and sectors, and the limits on them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from cpsched.base.clock import MIDNIGHT, Clock, Time, When
from cpsched.base.errors import InputError, located
from cpsched.base.fields import (
    Cost,
    Count,
    Duration,
    Fields,
    Name,
    Numeric,
    Part,
    require_horizon,
    require_unique,
    suggestion,
)
from cpsched.base.instance import Instance
from cpsched.base.limits import MAX_FLIGHTS, MAX_HORIZON
from cpsched.base.text import counted, quoted
from cpsched.rules.graph import Graph, GraphField
from cpsched.rules.routes import Router, require_route

# Each limit, with the type of node that can have it.
LIMITS = {"departures": "airport", "entries": "sector", "capacity": "sector", "arrivals": "airport"}
_QUARTER_HOUR = 900

Length = Annotated[int, Field(ge=1, le=MAX_HORIZON), Numeric]
SpeedUp = Annotated[float, Field(ge=0, lt=1), Numeric]
SlowDown = Annotated[float, Field(ge=0, le=MAX_HORIZON), Numeric]


class Alternative(Part):
    """Another route between a flight's airports, which it may fly for `cost`."""

    route: list[Name] = Field(description="Origin, sectors, destination.")
    transit: list[Duration] | None = Field(default=None, description="Nominal time in each sector.")
    cost: Cost = 0


class NetworkFlight(Part):
    """Costs, speeds, `turnaround` and `max_delay` are the instance's unless given here."""

    id: Name
    departure: Time
    route: list[Name] | None = Field(default=None, description="Origin, sectors, destination.")
    transit: list[Duration] | None = Field(default=None, description="Nominal time in each sector.")
    origin: Name | None = None
    destination: Name | None = None
    airline: Name | None = None
    aircraft: Name | None = None
    follows: Name | None = None
    turnaround: Duration | None = None
    max_delay: Duration | None = None
    ground_cost: Cost | None = None
    air_cost: Cost | None = None
    speed_up: SpeedUp | None = None
    slow_down: SlowDown | None = None
    alternatives: list[Alternative] = Field(default_factory=list)
    cancel_cost: Cost | None = None
    pinned_alternative: Count | None = Field(default=None, description="0 is the route as filed.")
    pinned_cancelled: bool = False
    pinned_times: list[Time] | None = Field(default=None, description="Its first times, fixed.")
    planned_time: Time | None = Field(default=None, description="Take-off in the earlier plan.")

    if TYPE_CHECKING:

        def __init__(
            self, *, id: str, departure: When, route: Sequence[str] | None = ...,
            transit: Sequence[int] | None = ..., origin: str | None = ...,
            destination: str | None = ..., airline: str | None = ..., aircraft: str | None = ...,
            follows: str | None = ..., turnaround: int | None = ..., max_delay: int | None = ...,
            ground_cost: float | None = ..., air_cost: float | None = ...,
            speed_up: float | None = ..., slow_down: float | None = ...,
            alternatives: Sequence[Alternative | Fields] = ..., cancel_cost: float | None = ...,
            pinned_alternative: int | None = ..., pinned_cancelled: bool = ...,
            pinned_times: Sequence[When] | None = ..., planned_time: When | None = ...,
        ) -> None: ...  # fmt: skip


class Restriction(Part):
    """Limits that replace a node's own from `from` up to `to`."""

    node: Name
    start: Time = Field(alias="from")
    end: Time = Field(alias="to")
    departures: Count | None = None
    arrivals: Count | None = None
    capacity: Count | None = None
    entries: Count | None = None

    if TYPE_CHECKING:

        def __init__(
            self, *, node: str, start: When, end: When, departures: int | None = ...,
            arrivals: int | None = ..., capacity: int | None = ..., entries: int | None = ...,
        ) -> None: ...  # fmt: skip


class Itinerary(NamedTuple):
    """A route and its nominal times, whether they were given or found on the graph.

    A route of two airports alone has one time, for the whole flight.
    """

    route: list[str]
    transit: list[int]


class NetworkInstance(Instance):
    """Flights to hold, reroute or cancel, so that no airport or sector is overloaded."""

    kind: Literal["network"] = "network"
    graph: GraphField
    window: Length | None = Field(
        default=None, description="Time units that rates count over. Default: 15 minutes."
    )
    max_delay: Duration | None = None
    turnaround: Duration = 0
    ground_cost: Cost = 1
    air_cost: Cost = 2
    cancel_cost: Cost | None = Field(default=None, description="Without it, every flight flies.")
    speed_up: SpeedUp = 0
    slow_down: SlowDown | None = None
    now: Time | None = Field(default=None, description="Only pinned times lie before this.")
    change_cost: Cost = 0
    restrictions: list[Restriction] = Field(default_factory=list)
    flights: list[NetworkFlight] = Field(max_length=MAX_FLIGHTS)

    if TYPE_CHECKING:

        def __init__(
            self, *, format: int = ..., kind: str = ..., name: str = ..., source: str | None = ...,
            time_unit: int = ..., epoch: str | None = ..., warnings: Sequence[str] = ...,
            graph: object, window: int | None = ..., max_delay: int | None = ...,
            turnaround: int = ..., ground_cost: float = ..., air_cost: float = ...,
            cancel_cost: float | None = ..., speed_up: float = ..., slow_down: float | None = ...,
            now: When | None = ..., change_cost: float = ...,
            restrictions: Sequence[Restriction | Fields] = ...,
            flights: Sequence[NetworkFlight | Fields],
        ) -> None: ...  # fmt: skip

    @property
    def window_length(self) -> int:
        return self.window or max(1, _QUARTER_HOUR // self.time_unit)

    def setting(self, flight: NetworkFlight, name: str) -> Any:
        """The flight's own value of a field, or else the instance's."""
        own = getattr(flight, name)
        return getattr(self, name) if own is None else own

    def with_flights(self, flights: list[NetworkFlight], **changes: Any) -> Self:
        """A copy that shares the graph, which is far quicker than `revised`."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return self.load(fields | changes | {"flights": flights})

    def may_cancel(self, flight: NetworkFlight) -> bool:
        pinned = flight.pinned_times or flight.pinned_alternative is not None
        return not pinned and self.setting(flight, "cancel_cost") is not None

    def pinned_route(self, flight: NetworkFlight) -> int | None:
        """The number of the route that a flight is held to, or None if it may choose.

        Only a take-off that is still to come can be pinned without the route.
        """
        pins = flight.pinned_times
        if flight.pinned_alternative is not None or not pins:
            return flight.pinned_alternative
        return 0 if len(pins) > 1 or (self.now is not None and pins[0] < self.now) else None

    @cached_property
    def choices(self) -> list[list[Itinerary]]:
        """Each flight's route as filed, and then its alternatives."""
        router, found = Router(self.graph), []
        for index, flight in enumerate(self.flights):
            try:
                found.append(_choices(flight, self.graph, router))
            except InputError as error:
                raise self._fault(index, str(error)) from None
        return found

    @cached_property
    def itineraries(self) -> list[Itinerary]:
        """Each flight's route as filed."""
        return [choices[0] for choices in self.choices]

    @cached_property
    def rotations(self) -> list[list[int]]:
        """The flights of each aircraft by index, in the order flown. Each flight is in one."""
        following: dict[int, int] = {}
        for index, previous in self._previous().items():
            self._require_same_airport(previous, index)
            if following.setdefault(previous, index) != index:
                both = (quoted(self.flights[each].id) for each in (previous, following[previous]))
                raise self._fault(index, "it follows {}, but so does {}".format(*both))
        followers = set(following.values())
        rotations = [[index] for index in range(len(self.flights)) if index not in followers]
        for rotation in rotations:
            while rotation[-1] in following:
                rotation.append(following.pop(rotation[-1]))
        if following:
            raise self._fault(min(following), "its rotation loops back to it")
        return rotations

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        require_unique((flight.id for flight in self.flights), "flights")
        for index, restriction in enumerate(self.restrictions):
            if fault := _restriction_fault(restriction, self.graph, self.clock):
                raise InputError(f"restrictions[{index}]: {fault}")
        times = [] if self.now is None else [self.now]
        for index, (flight, choices) in enumerate(zip(self.flights, self.choices, strict=True)):
            if fault := self._pin_fault(flight, choices):
                raise self._fault(index, fault)
            times += flight.departure, flight.departure + max(sum(each.transit) for each in choices)
            times += flight.pinned_times or ()
            times += () if flight.planned_time is None else (flight.planned_time,)
        require_horizon(times)
        _ = self.rotations
        return self

    def _pin_fault(self, flight: NetworkFlight, choices: list[Itinerary]) -> str | None:
        if flight.pinned_cancelled and not self.may_cancel(flight):
            return "pinned_cancelled needs a cancel_cost, and no pinned times or alternative"
        if (flight.pinned_alternative or 0) >= len(choices):
            return f"pinned_alternative is past its {counted(len(choices) - 1, 'alternative')}"
        points = len(choices[flight.pinned_alternative or 0].transit) + 1
        if len(flight.pinned_times or ()) > points:
            return f"pinned_times has more than the {points} times of its route"
        return None

    def _previous(self) -> dict[int, int]:
        """The flight before: the one named by `follows`, or else the aircraft's last."""
        index_of = {flight.id: index for index, flight in enumerate(self.flights)}
        fleets, previous = defaultdict(list), {}
        for index, flight in enumerate(self.flights):
            if flight.aircraft is not None:
                fleets[flight.aircraft].append((flight.departure, index))
            if flight.follows in index_of:
                previous[index] = index_of[flight.follows]
            elif flight.follows is not None:
                raise self._fault(index, f"it follows the unknown flight {quoted(flight.follows)}")
        for fleet in fleets.values():
            for (_, before), (_, index) in pairwise(sorted(fleet)):
                previous.setdefault(index, before)
        return previous

    def _require_same_airport(self, previous: int, index: int) -> None:
        landed, leaves = self.itineraries[previous].route[-1], self.itineraries[index].route[0]
        if previous == index:
            raise self._fault(index, "its rotation loops back to it")
        if landed != leaves:
            raise self._fault(
                index,
                f"it leaves from {quoted(leaves)}, but follows "
                f"{quoted(self.flights[previous].id)}, which lands at {quoted(landed)}",
            )

    def _fault(self, index: int, cause: str) -> InputError:
        return InputError(f"flights[{index}] (id {quoted(self.flights[index].id)}): {cause}")


def _choices(flight: NetworkFlight, graph: Graph, router: Router) -> list[Itinerary]:
    if flight.route is not None:
        route = flight.route
    elif flight.origin is not None and flight.destination is not None:
        route = router.quickest(flight.origin, flight.destination)
    else:
        raise InputError("give a route, or an origin and a destination")
    choices = [_itinerary(graph, route, flight.transit, flight.origin, flight.destination)]
    for number, other in enumerate(flight.alternatives):
        with located(f"alternatives[{number}]"):
            choices.append(_itinerary(graph, other.route, other.transit, route[0], route[-1]))
    return choices


def _itinerary(
    graph: Graph, route: list[str], transit: list[int] | None, *ends: str | None
) -> Itinerary:
    # Two airports with a flying time of their own need no edge between them.
    for part in [route] if len(route) != 2 or transit is None else [route[:1], route[1:]]:
        require_route(graph, part)
    if len(route) < 2:
        raise InputError("a route needs an origin and a destination")
    for stated, end in zip(ends, (route[0], route[-1]), strict=True):
        if stated not in (None, end):
            raise InputError(
                f"its route has {quoted(end)} at the end where {quoted(stated)} is due"
            )
        if graph.node[end].type != "airport":
            raise InputError(f"{quoted(end)} is at an end of its route, but is not an airport")
    for node in route[1:-1]:
        if graph.node[node].type != "sector":
            raise InputError(f"{quoted(node)} is within its route, but is not a sector")
    if transit is None:
        return Itinerary(route, _transit_on(graph, route))
    if len(transit) != max(1, len(route) - 2):
        has = counted(len(route) - 2, "sector") if route[2:] else "no sector and needs one time"
        raise InputError(f"its route has {has}, but transit has {counted(len(transit), 'time')}")
    return Itinerary(route, transit)


def _transit_on(graph: Graph, route: list[str]) -> list[int]:
    """A sector takes the time of the edge that leaves it, and the first the climb as well."""
    climb, *times = (graph.edge_time[ends] for ends in pairwise(route))
    if not times:
        return [climb or 1]
    transit = [time or 1 for time in times]
    transit[0] += climb or 0
    return transit


def _restriction_fault(restriction: Restriction, graph: Graph, clock: Clock) -> str | None:
    node = graph.node.get(restriction.node)
    if node is None:
        close = suggestion(restriction.node, graph.node)
        return f"node {quoted(restriction.node)} is not in the graph{close}"
    if restriction.end < restriction.start:
        start, end = clock.show(restriction.start), clock.show(restriction.end)
        next_day = f" (write the next day as {end}+1)" if clock.epoch == MIDNIGHT else ""
        return f"it ends at {end}, before it starts at {start}{next_day}"
    given = [limit for limit in LIMITS if getattr(restriction, limit) is not None]
    for limit in given:
        if LIMITS[limit] != node.type:
            return f"{limit} is no limit for the {node.type} {quoted(node.id)}"
    return None if given else "give departures, arrivals, entries or capacity"
