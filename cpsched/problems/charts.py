"""Charts as plain data. A kind says with these what there is to see, and `report` draws it.

The schedule may break any rule: flights may be missing, unknown or there twice. All times and
durations are in the instance's time units. Nothing here is cut short or ranked for lack of room,
as that is for the drawing to decide.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cpsched.base.result import Progress
from cpsched.rules.curve import Point
from cpsched.rules.graph import Graph

Span = tuple[int, int]
MISSING = "not in the schedule"


class Place(NamedTuple):
    """What a reader can pick, such as the runway 27L. The page has a picker for each type."""

    type: str
    name: str


class Passage(NamedTuple):
    """A flight at one place: when it was due there, and when it is there."""

    id: str
    due: int
    time: int


class Flight(NamedTuple):
    """A flight as a whole. Without a `time`, the `remark` says why it has none.

    `cause` says what held it, or made it early. `take_off` is for a flight whose delay counts
    at its landing.
    """

    id: str
    airline: str | None
    due: int
    time: int | None
    places: Sequence[Place] = ()
    cause: str | None = None
    remark: str | None = None
    take_off: Passage | None = None

    @property
    def delay(self) -> int:
        return 0 if self.time is None else self.time - self.due


@dataclass(frozen=True)
class Lane:
    """A runway or a fix, with its flights and the spans in which it is closed."""

    place: Place
    passages: list[Passage] = field(default_factory=list)
    closures: list[Span] = field(default_factory=list)


@dataclass(frozen=True)
class Timeline:
    """Flights along time, a lane for each place. `due` names the time that delay counts from."""

    lanes: Sequence[Lane]
    due: str
    title: str
    name: str = "timeline"


@dataclass(frozen=True)
class Delays:
    """Each flight's delay at the `event`, such as "Landing", against the time when it was due.

    A time stands for the `grain` time units that follow it, such as a period.
    """

    flights: Sequence[Flight]
    event: str
    grain: int = 1
    title: str = "Delay of each flight"
    name: str = "delay"


@dataclass(frozen=True)
class AirlineDelays:
    flights: Sequence[Flight]
    title: str = "Delay per airline"
    name: str = "airlines"


@dataclass(frozen=True)
class Windows:
    """The flights of a conflict: each one's id, earliest time, and latest time if it has one."""

    windows: Sequence[tuple[str, int, int | None]]
    title: str = "Flights in conflict"
    name: str = "conflict"


@dataclass(frozen=True)
class Load:
    """One count at one place, as steps: each value holds from its time up to the next time.

    `flights` are those of the schedule, and `demand` those that there would be with no delay.
    `allowed` is None while there is no limit. `waiting` is the queue, where one is kept, and
    `delay` is what the place is said to have caused. `faults` are the steps that break some rule
    other than the limit.
    """

    place: Place | None
    title: str
    times: Sequence[int]
    flights: Sequence[int]
    demand: Sequence[int]
    allowed: Sequence[int | None]
    waiting: Sequence[int] | None = None
    delay: float = 0
    faults: Collection[int] = ()


@dataclass(frozen=True)
class Loads:
    """Demand against the plan and the limit. `note` says what is counted."""

    loads: Sequence[Load]
    note: str
    title: str
    name: str


class Period(NamedTuple):
    """Arrivals and departures in one period, and its curve, if any, by rising arrivals."""

    time: int
    curve: Sequence[Point] | None
    due: Sequence[int]
    served: Sequence[int]
    queue: Sequence[int]


@dataclass(frozen=True)
class Curves:
    """Each period's demand and service as points against its curve, by airport if it is named."""

    periods: Mapping[Place | None, Sequence[Period]]
    title: str = "Demand and choice on the capacity curve"
    name: str = "curve"


class Journey(NamedTuple):
    """A flight that leaves its filed route: for `flown`, or for none if it is cancelled."""

    id: str
    span: Span
    filed: Sequence[str]
    flown: Sequence[str] | None


@dataclass(frozen=True)
class Map:
    """The graph, with the routes that are flown, and the `loads` and a duration at each node.

    `meaning` says what those durations are.
    """

    graph: Graph
    routes: Sequence[Sequence[str]]
    durations: Mapping[str, float]
    meaning: str
    loads: Sequence[Load] = ()
    changed: Sequence[Journey] = ()
    title: str = "Airspace"
    name: str = "map"


@dataclass(frozen=True)
class Search:
    """The best cost and the bound at each step of a solve that took `seconds`."""

    steps: Sequence[Progress]
    seconds: float
    title: str = "Cost and bound over time"
    name: str = "progress"


Chart = Timeline | Delays | AirlineDelays | Windows | Curves | Loads | Map | Search


def delay_charts(flights: Sequence[Flight], event: str, grain: int = 1) -> Iterator[Chart]:
    if flights:
        yield Delays(flights, event, grain)
    if any(flight.airline for flight in flights):
        yield AirlineDelays(flights)
