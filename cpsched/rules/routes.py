"""Routes on the graph: checking a given one, and finding the quickest."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

from cpsched.base.errors import InputError
from cpsched.base.text import quoted
from cpsched.rules.graph import Graph


def require_route(graph: Graph, route: Sequence[str]) -> None:
    """Raise InputError for an unknown node or a missing edge. The caller names the flight."""
    for ends in pairwise(route):
        if ends not in graph.edge_time:
            _require_nodes(graph, ends)
            raise InputError(f"the graph has no edge from {quoted(ends[0])} to {quoted(ends[1])}")
    _require_nodes(graph, route[:1])


class Router:
    """Quickest routes, by one search for each origin. An edge without a time counts as 1."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._routes: dict[str, dict[str, list[str]]] = {}

    def quickest(self, origin: str, destination: str) -> list[str]:
        """A route that passes through no airport. Raises InputError if there is none."""
        _require_nodes(self._graph, (origin, destination))
        if origin not in self._routes:
            self._routes[origin] = self._routes_from(origin)
        if destination not in self._routes[origin]:
            raise InputError(f"{quoted(destination)} cannot be reached from {quoted(origin)}")
        return self._routes[origin][destination]

    @cached_property
    def _network(self) -> Any:
        return self._graph.to_networkx()

    def _routes_from(self, origin: str) -> dict[str, list[str]]:
        import networkx as nx

        def time(source: str, target: str, edge: dict[str, int]) -> int | None:
            landed = source != origin and self._graph.node[source].type == "airport"
            return None if landed else edge.get("time", 1)

        return dict(nx.single_source_dijkstra_path(self._network, origin, weight=time))


def _require_nodes(graph: Graph, nodes: Sequence[str]) -> None:
    for node in nodes:
        if node not in graph.node:
            raise InputError(f"node {quoted(node)} is not in the graph")
