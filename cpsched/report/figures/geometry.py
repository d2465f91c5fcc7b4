"""Where the nodes of a graph go on a map."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cpsched.rules.graph import Graph

Points = np.ndarray[Any, np.dtype[np.float64]]  # x and y, a row for each point
Projection = Callable[[Points], Points]  # from longitudes and latitudes

_FEW_NODES = 40
_TRAFFIC_IN_VIEW = 0.98
_MOST_NODES_TO_LAY_OUT = 400  # From 500 on, networkx's spring layout needs SciPy.


def positions(graph: Graph, visits: Counter[str]) -> tuple[dict[str, Points], Projection | None]:
    """To scale, and so with a projection, if most nodes have a position. North is up, at low y.

    Nodes far from nearly all the traffic are left out, as a few islands would shrink the rest.
    """
    nodes = [node for node in graph.nodes if node.lat is not None and node.lon is not None]
    if len(nodes) <= len(graph.nodes) / 2:
        return _laid_out(graph, visits), None
    degrees = np.array([(node.lon, node.lat) for node in nodes], float)
    weights = np.array([visits[node.id] + 0.01 for node in nodes])
    project = _equal_area(degrees, weights)
    distance = np.hypot(*(points := project(degrees)).T)
    core = np.quantile(distance, _TRAFFIC_IN_VIEW, weights=weights, method="inverted_cdf")
    reach = 1.25 * core if len(nodes) > _FEW_NODES else math.inf
    return {node.id: points[i] for i, node in enumerate(nodes) if distance[i] <= reach}, project


def rings(outline: object, project: Projection | None) -> list[Points]:
    """An outline is a user's own attribute, so one that is no list of rings is passed over."""
    try:
        found = [np.array(ring, float)[:, :2] for ring in outline]  # type: ignore[attr-defined]
        return [project(ring) for ring in found if project and np.isfinite(ring).all()]
    except (TypeError, ValueError, IndexError):
        return []


def legible_from(
    names: Sequence[str], places: dict[str, Points], room: Sequence[float]
) -> dict[str, float]:
    """The magnification from which each label is clear of all earlier ones that are shown."""
    points = np.array([places[name] for name in names]).reshape(-1, 2) / room
    least = np.zeros(len(names))
    for index, point in enumerate(points):
        clear = 1 / np.maximum(abs(points[:index] - point).max(axis=1), 1e-3)
        least[index] = clear[clear > np.maximum(least[:index], 1)].max(initial=1)
    return dict(zip(names, least.round(2).tolist(), strict=True))


def _equal_area(degrees: Points, weights: Points) -> Projection:
    """Lambert's azimuthal equal-area projection, about the middle of the traffic."""
    lons, lats = np.radians(degrees).T
    meridian, middle = np.angle(weights @ np.exp(1j * lons)), np.average(lats, weights=weights)
    sine, cosine = math.sin(middle), math.cos(middle)

    def project(points: Points) -> Points:
        lon, lat = (np.radians(points) - [meridian, 0]).T
        near = sine * np.sin(lat) + cosine * np.cos(lat) * np.cos(lon)
        south = sine * np.cos(lat) * np.cos(lon) - cosine * np.sin(lat)
        stretch = np.sqrt(2 / np.maximum(1 + near, 1e-9))
        return np.column_stack([stretch * np.cos(lat) * np.sin(lon), stretch * south])

    return project


def _laid_out(graph: Graph, visits: Counter[str]) -> dict[str, Points]:
    """From left to right where traffic flows one way, and else as springs would pull."""
    import networkx as nx

    busiest = sorted(graph.node, key=lambda node: -visits[node])[:_MOST_NODES_TO_LAY_OUT]
    network = graph.to_networkx().subgraph(busiest)
    if not nx.is_directed_acyclic_graph(network):
        return {node: point * [2, 1] for node, point in nx.spring_layout(network, seed=0).items()}
    layers = [sorted(layer) for layer in nx.topological_generations(network)]
    return {
        node: np.array([2.2 * depth / max(1, len(layers) - 1), (place + 0.5) / len(layer)])
        for depth, layer in enumerate(layers)
        for place, node in enumerate(layer)
    }
