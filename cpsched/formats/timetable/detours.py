"""Ways around blocked sectors: shortest paths on the graph of neighbouring sectors."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import pairwise

import networkx as nx

from cpsched.formats.timetable.airports import Airport
from cpsched.formats.timetable.airspace import OUTSIDE, Airspace, Position, Stretch, distance

_MOST_DETOURS = 2
_LONGEST = 2.5  # times the great circle


class Detours:
    """The graph joins the centres of sectors that touch, or that follow each other on a route.

    An airport is joined to the sectors in which its routes begin and end, and to their neighbours.
    """

    def __init__(
        self, airspace: Airspace, airports: Mapping[str, Airport], routes: Iterable[list[str]]
    ) -> None:
        self._airspace, self._graph = airspace, nx.Graph()
        self._positions = airspace.centres | {code: airports[code].position for code in airports}
        self._graph.add_nodes_from(self._positions)
        neighbours = {sector: airspace.neighbours(sector) for sector in airspace.shapes}
        edges = [(sector, other) for sector, others in neighbours.items() for other in others]
        for route in routes:
            if len(nodes := [node for node in route if node != OUTSIDE]) > 2:
                edges += pairwise(nodes)
                for airport, sector in (nodes[:2], nodes[:-3:-1]):
                    edges += ((airport, other) for other in neighbours[sector])
        for ends in dict.fromkeys(edges):
            self._graph.add_edge(*ends, metres=distance(*(self._positions[end] for end in ends)))
        self.around = cache(self._around)

    def _around(
        self, origin: str, destination: str, blocked: frozenset[str]
    ) -> list[list[Stretch]]:
        """Up to two tracks that avoid `blocked`, but for the sectors over the airports."""
        ends = self._positions[origin], self._positions[destination]
        blocked = blocked.difference(*(self._airspace.touched(end, end) for end in ends))
        if not blocked & self._airspace.touched(*sorted(ends)):
            return []
        tracks: dict[tuple[str, ...], list[Stretch]] = {}
        for path in self._paths(origin, destination, blocked):
            track = self._airspace.track(self._straightened(path, blocked))
            if sum(each.metres for each in track) <= _LONGEST * distance(*ends):
                tracks.setdefault(tuple(each.sector for each in track), track)
        return list(tracks.values())

    def _paths(self, origin: str, destination: str, blocked: frozenset[str]) -> Iterator[list[str]]:
        """The shortest, and then the shortest that keeps off its sectors beside the storm.

        The second so passes on the other side, or further out.
        """
        barred = set(blocked) | self._positions.keys() - self._airspace.shapes.keys()
        barred -= {origin, destination}

        def metres(one: str, other: str, edge: Mapping[str, float]) -> float | None:
            is_open = barred.isdisjoint((one, other)) and self._is_clear(one, other, blocked)
            return edge["metres"] if is_open else None

        for _ in range(_MOST_DETOURS):
            try:
                path = nx.bidirectional_dijkstra(self._graph, origin, destination, metres)[1]
            except nx.NetworkXNoPath:
                return
            yield path
            beside = [node for node in path[1:-1] if not blocked.isdisjoint(self._graph[node])]
            barred.update(beside[len(beside) // 2 :][:1] if len(beside) < 3 else beside[1:-1])

    def _straightened(self, path: list[str], blocked: frozenset[str]) -> list[Position]:
        """Fly direct past each centre that can be left out without meeting a blocked sector."""
        kept = path[:1]
        for node, following in pairwise(path[1:]):
            if not self._is_clear(kept[-1], following, blocked):
                kept.append(node)
        return [self._positions[node] for node in (*kept, path[-1])]

    def _is_clear(self, one: str, other: str, blocked: frozenset[str]) -> bool:
        leg = sorted((self._positions[one], self._positions[other]))
        return blocked.isdisjoint(self._airspace.touched(*leg))
