"""Charts as plain data. A kind says with these what there is to see, and `report` draws it.

All times and durations are in the instance's time units. Nothing here is cut short or ranked
for lack of room: that is for the drawing to decide.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cpsched.base.result import Progress
from cpsched.rules.curve import Frontier, Point
from cpsched.rules.graph import Graph


class Passage(NamedTuple):
    """A flight at one place: when it was due there, when it is, and what held it, if known."""

    id: str
    airline: str | None
    due: int
    time: int
    held_by: str | None = None

    @property
    def delay(self) -> int:
        return self.time - self.due


@dataclass(frozen=True)
class Lane:
    """A runway or a fix, with its flights and the spans in which it is closed."""

    name: str
    passages: list[Passage] = field(default_factory=list)
    closures: list[tuple[int, int]] = field(default_factory=list)


@dataclass(frozen=True)
class Timeline:
    """Flights along time, a lane for each place. `due` names the time that delay counts from."""

    lanes: Sequence[Lane]
    due: str
    title: str
    name: str = "timeline"


@dataclass(frozen=True)
class Delays:
    """Each flight's delay against the time when it was due, which `due` names."""

    flights: Sequence[Passage]
    due: str
    title: str = "Delay of each flight"
    name: str = "delay"


@dataclass(frozen=True)
class AirlineDelays:
    flights: Sequence[Passage]
    title: str = "Delay per airline"
    name: str = "airlines"


@dataclass(frozen=True)
class Windows:
    """The flights of a conflict: each one's id, earliest time, and latest time if it has one."""

    windows: Sequence[tuple[str, int, int | None]]
    title: str = "Flights in conflict"
    name: str = "conflict"


@dataclass(frozen=True)
class Flow:
    """One airport's arrivals and departures in each period.

    `queue` is what still waits at the end of the period, and `curves` holds each period's
    capacity curve, as its points by rising arrivals.
    """

    name: str
    curves: Sequence[Sequence[Point]]
    due: Sequence[Sequence[int]]
    served: Sequence[Sequence[int]]
    queue: Sequence[Sequence[int]]


@dataclass(frozen=True)
class Queues:
    """Demand, service and queues over periods of `length`, of which the first begins at `start`."""

    flows: Sequence[Flow]
    start: int
    length: int
    title: str = "Demand, service and queues"
    name: str = "queues"


@dataclass(frozen=True)
class Curves(Queues):
    """The same flows, with each period's demand and service as points against its curve."""

    title: str = "Demand and choice on the capacity curve"
    name: str = "curve"


@dataclass(frozen=True)
class Load:
    """One limit at one node, as steps: each value holds from its time up to the next time.

    `flights` are those of the schedule, and `demand` those that there would be with no delay.
    `allowed` is None while there is no limit. `delay` is what the node is said to have caused.
    """

    node: str
    limit: str
    times: Sequence[int]
    flights: Sequence[int]
    demand: Sequence[int]
    allowed: Sequence[int | None]
    delay: float = 0


@dataclass(frozen=True)
class Loads:
    """Loads against their limits over `span`. `note` says what is counted."""

    loads: Sequence[Load]
    span: tuple[int, int]
    note: str
    title: str
    name: str


@dataclass(frozen=True)
class Map:
    """The graph, with each flight's route by id, and a duration at each node.

    `meaning` says what those durations are. `rerouted` and `cancelled` hold the routes that
    flights filed and do not fly.
    """

    graph: Graph
    routes: Mapping[str, Sequence[str]]
    durations: Mapping[str, float]
    meaning: str
    rerouted: Mapping[str, Sequence[str]] = field(default_factory=dict)
    cancelled: Mapping[str, Sequence[str]] = field(default_factory=dict)
    title: str = "Airspace"
    name: str = "map"


@dataclass(frozen=True)
class Search:
    """The best cost and the bound at each step of a solve that took `seconds`."""

    steps: Sequence[Progress]
    seconds: float
    title: str = "Cost and bound over time"
    name: str = "progress"


Chart = Timeline | Delays | AirlineDelays | Windows | Queues | Curves | Loads | Map | Search


def delay_charts(flights: Sequence[Passage], due: str) -> Iterator[Chart]:
    if flights:
        yield Delays(flights, due)
    if any(flight.airline for flight in flights):
        yield AirlineDelays(flights)


def flow_of(
    name: str,
    frontiers: Sequence[Frontier],
    due: Sequence[Sequence[int]],
    served: Sequence[Sequence[int]],
    waiting: Point = (0, 0),
) -> Flow:
    """The flow with its queues, which start from those that are `waiting`."""
    queue = [waiting]
    for new, gone in zip(due, served, strict=True):
        queue.append((queue[-1][0] + new[0] - gone[0], queue[-1][1] + new[1] - gone[1]))
    return Flow(name, [frontier.points for frontier in frontiers], due, served, queue[1:])


def period_charts(flows: Sequence[Flow], start: int, length: int) -> Iterator[Chart]:
    if flows and flows[0].due:
        yield Queues(flows, start, length)
        yield Curves(flows, start, length)
