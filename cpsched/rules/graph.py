"""The node-link graph: its fields, its validation, and its networkx form."""

import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    AliasChoices,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    model_validator,
)

from cpsched.base.clock import DAY
from cpsched.base.documents import read_document
from cpsched.base.errors import InputError, located
from cpsched.base.fields import Count, Duration, Format, Name, Record, plain_errors, require_unique
from cpsched.base.notes import warn
from cpsched.base.text import listed, quoted
from cpsched.rules.attributes import misspelt, plain

if TYPE_CHECKING:
    import networkx as nx

_OWNERS = {
    "capacity": "sector",
    "entries": "sector",
    "spacing": "fix",
    "departures": "airport",
    "arrivals": "airport",
}
_UNIT = re.compile(r"(\d{1,5})? ?(?:(s|secs?|seconds?)|(mins?|minutes?))?", re.ASCII)


class _Part(Record):
    """A node or an edge. It keeps the user's own attributes, unless one looks like a slip."""

    model_config = ConfigDict(extra="allow")

    # The fields that change the answer, and that could go missing unnoticed if misspelt.
    guarded: ClassVar[tuple[str, ...]]

    @model_validator(mode="before")
    @classmethod
    def _keep_own_attributes(cls, data: object) -> object:
        if not isinstance(data, Mapping):
            return data
        fields, known = {}, cls.model_fields
        for name, value in data.items():
            if name in known:
                fields[name] = value.tolist() if hasattr(value, "tolist") else value
            elif meant := misspelt(str(name), cls.guarded):
                raise ValueError(f"{str(name)[:60]}: unknown field; did you mean {meant!r}?")
            elif (kept := plain(value)) is not None:
                fields[str(name)] = kept
        return fields


class Node(_Part):
    """A missing limit is no limit."""

    guarded = tuple(_OWNERS)

    id: Name
    type: Literal["airport", "sector", "fix"]
    name: str | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-360, le=360)
    departures: Count | None = None
    arrivals: Count | None = None
    capacity: Count | None = None
    entries: Count | None = None
    spacing: Duration | None = None

    @model_validator(mode="after")
    def _limits_fit_the_type(self) -> Self:
        for limit, owner in _OWNERS.items():
            if getattr(self, limit) is not None and self.type != owner:
                raise ValueError(f"{limit} is a limit for type {owner!r}, not {self.type!r}")
        return self


class Edge(_Part):
    guarded = ("time",)

    source: Name
    target: Name
    time: Duration | None = None


class Graph(Record):
    """What `networkx.node_link_data` writes."""

    format: Format = 1
    directed: bool = True
    multigraph: Literal[False] = False
    graph: Annotated[dict[str, Any], BeforeValidator(plain)] = Field(
        default_factory=dict, description="Own attributes, and `time_unit` in seconds."
    )
    nodes: list[Node]
    edges: list[Edge] = Field(validation_alias=AliasChoices("edges", "links"))

    @model_validator(mode="before")
    @classmethod
    def _is_no_multigraph(cls, data: object) -> object:
        """Said first, as the `key` of each edge would be reported as an unknown field."""
        if isinstance(data, Mapping) and data.get("multigraph") is True:
            raise ValueError("a multigraph is not supported: save a networkx DiGraph or Graph")
        return data

    @model_validator(mode="before")
    @classmethod
    def _unit_is_an_attribute(cls, data: object) -> object:
        """A `time_unit` beside `nodes` moves into `graph`, where networkx keeps it."""
        if not isinstance(data, Mapping) or "time_unit" not in data:
            return data
        fields = dict(data)
        unit, own = fields.pop("time_unit"), fields.get("graph", {})
        if isinstance(own, Mapping):
            if own.get("time_unit", unit) != unit:
                raise ValueError("time_unit is given twice, with different values")
            fields["graph"] = {**own, "time_unit": unit}
        return fields

    @model_validator(mode="after")
    def _unit_can_be_read(self) -> Self:
        for name in self.graph:
            if "time_unit" not in self.graph and misspelt(name, ("time_unit",)) and len(name) > 6:
                raise ValueError(f"graph.{name[:60]}: unknown field; did you mean 'time_unit'?")
        _ = self.time_unit
        return self

    @model_validator(mode="after")
    def _edges_join_nodes(self) -> Self:
        require_unique((node.id for node in self.nodes), "nodes")
        seen = set()
        for index, edge in enumerate(self.edges):
            ends = (edge.source, edge.target)
            for end in ends:
                if end not in self.node:
                    raise ValueError(f"edges[{index}]: unknown node {quoted(end)}")
            if ends in seen:
                raise ValueError(f"edges[{index}]: {edge.source} to {edge.target} is repeated")
            seen |= {ends} if self.directed else {ends, ends[::-1]}
        return self

    @model_validator(mode="after")
    def _warn_of_limits_that_are_none(self) -> Self:
        """A node's `max_capacity`, or an edge's `capacity`, may be meant as a limit."""
        parts = [*self.nodes, *self.edges]
        idle = {
            name: None
            for part in parts
            for name, value in (part.model_extra or {}).items()
            for word in re.findall("[a-z]+", name.lower())
            if word in (*_OWNERS, *part.guarded) and type(value) in (int, float)
            if word not in part.guarded or getattr(part, word) is None
        }
        if idle:
            warn(f"the graph keeps {listed(map(quoted, idle))} as your own, without effect")
        return self

    @cached_property
    def node(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def edge_time(self) -> dict[tuple[str, str], int | None]:
        """Every edge that can be flown, with its time if it has one."""
        times = {(edge.source, edge.target): edge.time for edge in self.edges}
        return times if self.directed else times | {ends[::-1]: t for ends, t in times.items()}

    @property
    def time_unit(self) -> int | None:
        """The seconds in a unit of the graph's durations, if it states them."""
        if (given := self.graph.get("time_unit")) is None:
            return None
        match = _UNIT.fullmatch(str(given).strip().lower().removesuffix(".0"))
        seconds = int(match[1] or 1) * (60 if match[3] else 1) if match and match[0] else 0
        if not 1 <= seconds <= DAY:
            raise InputError(f"time_unit: expected 1 to {DAY:,} seconds, not {quoted(given)}")
        return seconds

    def in_units_of(self, unit: int) -> "Graph":
        """The graph with its durations in units of `unit` seconds. None is ever rounded."""
        own = self.time_unit
        if own is None or own == unit:
            return self
        data = self.dump()
        for table, name in ("nodes", "spacing"), ("edges", "time"):
            for index, part in enumerate(data[table]):
                if name in part:
                    seconds = part[name] * own
                    if seconds % unit:
                        raise InputError(
                            f"{table}[{index}].{name}: {seconds} s is not a whole number of the "
                            f"instance's time units of {unit} s (the graph's time_unit is {own})"
                        )
                    part[name] = seconds // unit
        data["graph"]["time_unit"] = unit
        return _validated(data)

    def dump(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def to_networkx(self) -> "nx.Graph":
        import networkx as nx

        return nx.node_link_graph(self.dump(), edges="edges")


def read_graph(path: Path) -> Graph:
    with located(path):
        return _validated(read_document(path))


def _validated(data: object) -> Graph:
    with plain_errors(data):
        return Graph.model_validate(data)


def _fetched(value: object, info: ValidationInfo) -> object:
    if isinstance(value, str | Path):
        return read_graph((info.context or {}).get("folder", Path()) / value)
    if hasattr(value, "adjacency") and not isinstance(value, Mapping):
        import networkx as nx

        return _validated(nx.node_link_data(value, edges="edges"))
    return value


def _in_the_instances_unit(graph: Graph, info: ValidationInfo) -> Graph:
    unit = (info.data or {}).get("time_unit")
    return graph if unit is None else graph.in_units_of(unit)


# In an instance: the graph itself, a networkx graph, or a path relative to the instance.
GraphField = Annotated[
    Graph,
    BeforeValidator(_fetched, json_schema_input_type=Graph | str),
    AfterValidator(_in_the_instances_unit),
    PlainSerializer(Graph.dump),  # networkx needs `directed` even where it has its default
]
