"""The node-link graph: its fields, its validation, and its networkx form."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AliasChoices,
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidationInfo,
    model_validator,
)

from cpsched.base.documents import read_document
from cpsched.base.errors import located
from cpsched.base.fields import Count, Duration, Format, Name, Record, plain_errors, require_unique
from cpsched.base.text import quoted

if TYPE_CHECKING:
    import networkx as nx

_OWNERS = {"capacity": "sector", "spacing": "fix", "departures": "airport", "arrivals": "airport"}


class Node(Record):
    """A missing limit is no limit."""

    id: Name
    type: Literal["airport", "sector", "fix"]
    name: str | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-360, le=360)
    departures: Count | None = None
    arrivals: Count | None = None
    capacity: Count | None = None
    spacing: Duration | None = None

    @model_validator(mode="after")
    def _limits_fit_the_type(self) -> Self:
        for limit, owner in _OWNERS.items():
            if getattr(self, limit) is not None and self.type != owner:
                raise ValueError(f"{limit} is a limit for type {owner!r}, not {self.type!r}")
        return self


class Edge(Record):
    source: Name
    target: Name
    time: Duration | None = None


class Graph(Record):
    """What `networkx.node_link_data` writes."""

    format: Format = 1
    directed: bool = True
    multigraph: Literal[False] = False
    graph: dict[str, Any] = Field(default_factory=dict)
    nodes: list[Node]
    edges: list[Edge] = Field(validation_alias=AliasChoices("edges", "links"))

    @model_validator(mode="before")
    @classmethod
    def _is_no_multigraph(cls, data: object) -> object:
        """Said first, as the `key` of each edge would be reported as an unknown field."""
        if isinstance(data, Mapping) and data.get("multigraph") is True:
            raise ValueError("a multigraph is not supported: save a networkx DiGraph or Graph")
        return data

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

    @cached_property
    def node(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def edge_time(self) -> dict[tuple[str, str], int | None]:
        """Every edge that can be flown, with its time if it has one."""
        times = {(edge.source, edge.target): edge.time for edge in self.edges}
        return times if self.directed else times | {ends[::-1]: t for ends, t in times.items()}

    def dump(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def to_networkx(self) -> "nx.Graph":
        import networkx as nx

        return nx.node_link_graph(self.dump(), edges="edges")


def read_graph(path: Path) -> Graph:
    with located(path):
        data = read_document(path)
        with plain_errors(data):
            return Graph.model_validate(data)


def _fetched(value: object, info: ValidationInfo) -> object:
    if isinstance(value, str | Path):
        return read_graph((info.context or {}).get("folder", Path()) / value)
    if hasattr(value, "adjacency") and not isinstance(value, Mapping):
        import networkx as nx

        return nx.node_link_data(value, edges="edges")
    return value


# In an instance: the graph itself, a networkx graph, or a path relative to the instance.
GraphField = Annotated[
    Graph,
    BeforeValidator(_fetched, json_schema_input_type=Graph | str),
    PlainSerializer(Graph.dump),  # networkx needs `directed` even where it has its default
]
