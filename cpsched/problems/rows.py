"""The rows of each kind's schedule, as types for users' editors.

Times are whole time units from the result's `epoch`. `clock` is the same time as a clock time, and
is there if the input had clock times. A column that the input gave no value for is left out.
"""

from typing import NotRequired, TypedDict

from cpsched.base.fields import Operation

# `class` is a keyword of Python, so it cannot be declared in a class body.
_WakeClass = TypedDict("_WakeClass", {"class": NotRequired[str]})


class RunwayRow(_WakeClass):
    """A flight's runway and time. `delay` is negative for a flight that is early."""

    id: str
    runway: str
    time: int
    clock: NotRequired[str]
    operation: NotRequired[Operation]
    airline: NotRequired[str]
    urgent: NotRequired[bool]
    target: int
    delay: int
    cost: float


class DepartureRow(_WakeClass):
    """A flight's take-off, and its `times` at the points of its `route`."""

    id: str
    time: int
    clock: NotRequired[str]
    airport: str
    airline: NotRequired[str]
    ready: int
    latest: NotRequired[int]
    delay: int
    cost: float
    shift: int
    route: list[str]
    times: list[int]


class CapacityRow(TypedDict):
    """What an airport serves in one period, and the queues at that period's end."""

    airport: str
    period: int
    time: int
    clock: NotRequired[str]
    arrivals: int
    departures: int
    arrival_queue: int
    departure_queue: int
    point: list[int]


class SlotRow(_WakeClass):
    """A flight's period. `delay` is in periods."""

    id: str
    period: int
    time: int
    clock: NotRequired[str]
    operation: Operation
    airline: str | None
    delay: int
    cost: float
    overflow: bool


class NetworkRow(TypedDict):
    """A flight's `times` along its route, and the limit that held it. A cancelled one has none."""

    id: str
    times: NotRequired[list[int]]
    clock: NotRequired[str]
    origin: str
    destination: str
    airline: NotRequired[str]
    ground_delay: int
    air_delay: int
    delay: int
    cost: float
    held_by: str | None
    limit: str | None
    alternative: NotRequired[int]
    cancelled: NotRequired[bool]
