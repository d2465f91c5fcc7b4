"""The graph, with the traffic on it."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cpsched.base.clock import Clock
from cpsched.problems.charts import Map
from cpsched.report.drawing import style
from cpsched.report.drawing.style import BLUE, MUTED, Drawing, Frame
from cpsched.rules.graph import Graph

Places = dict[str, tuple[float, float]]

_MARKERS = {"airport": "o", "sector": "h", "fix": "^"}
_MOST_LABELS = 40
_MOST_NODES_TO_LAY_OUT = 400  # from 500 on, networkx's spring layout needs SciPy
_TRAFFIC_IN_VIEW = 0.98
_TALLEST = 6.0


def airspace(chart: Map, clock: Clock) -> Drawing:
    graph, routes = chart.graph, chart.routes.values()
    factor, unit = style.duration_unit(clock, [*chart.durations.values()])
    heat = {node: duration * factor for node, duration in chart.durations.items()}
    heat_title = f"{chart.meaning} ({unit})"
    visits = Counter(node for route in routes for node in route)
    legs = Counter(tuple(sorted(leg)) for route in routes for leg in pairwise(route))
    places = _on_the_globe(graph, visits)
    to_scale = len(places) > len(graph.nodes) / 2
    if not to_scale:
        places = _laid_out(graph, visits)
    low, high = np.min([*places.values()], axis=0), np.max([*places.values()], axis=0)
    width, height = (size := (high - low) + (0.06 * max(high - low) or 1)).tolist()
    inches = 2.2 + len(places) / 10
    if to_scale:
        inches = min(inches + 0.5, style.PLOT_WIDTH * height / width)

    def draw(frame: Frame) -> None:
        axes = frame.axes()
        axes.set_axis_off()
        shown = size * 1.1
        if to_scale:
            shown = np.array([style.PLOT_WIDTH, tall]) * max(
                width / style.PLOT_WIDTH, height / tall
            )
        first, last = (low + high - shown) / 2, (low + high + shown) / 2
        axes.set(xlim=(first[0], last[0]), ylim=(first[1], last[1]))
        _draw_edges(axes, graph, places, legs)
        _draw_nodes(frame, axes, graph, places, visits, heat, heat_title)

    tall = float(np.clip(inches, 2.4, _TALLEST))
    note = "Wider lines carry more flights." + ("" if to_scale else " Not to scale.")
    if left_out := len(graph.nodes) - len(places):
        note += (
            f" Left out: {left_out:,} of {len(graph.nodes):,} nodes, far off or without a place."
        )
    if chart.rerouted or chart.cancelled:
        note += f" Rerouted: {len(chart.rerouted):,}. Cancelled: {len(chart.cancelled):,}."
    return Drawing(note, tall, draw)


def _on_the_globe(graph: Graph, visits: Counter[str]) -> Places:
    """An equal-area view about the middle of the traffic. A few far islands would shrink it all."""
    nodes = [node for node in graph.nodes if node.lat is not None and node.lon is not None]
    if not nodes:
        return {}
    lat, lon = np.radians([(node.lat or 0, node.lon or 0) for node in nodes]).T
    weights = np.array([visits[node.id] + 0.01 for node in nodes])
    middle = np.average(lat, weights=weights)
    lon = lon - np.angle(weights @ np.exp(1j * lon))
    cosine = math.sin(middle) * np.sin(lat) + math.cos(middle) * np.cos(lat) * np.cos(lon)
    stretch = np.sqrt(2 / np.maximum(1 + cosine, 1e-9))
    east = stretch * np.cos(lat) * np.sin(lon)
    north = stretch * (
        math.cos(middle) * np.sin(lat) - math.sin(middle) * np.cos(lat) * np.cos(lon)
    )
    distance = np.hypot(east, north)
    core = np.quantile(distance, _TRAFFIC_IN_VIEW, weights=weights, method="inverted_cdf")
    reach = 1.25 * core if len(nodes) > _MOST_LABELS else math.inf
    return {node.id: (east[i], north[i]) for i, node in enumerate(nodes) if distance[i] <= reach}


def _laid_out(graph: Graph, visits: Counter[str]) -> Places:
    """From left to right where traffic flows one way, and else as springs would pull."""
    busiest = sorted(graph.node, key=lambda node: -visits[node])[:_MOST_NODES_TO_LAY_OUT]
    network = graph.to_networkx().subgraph(busiest)
    if not nx.is_directed_acyclic_graph(network):
        return {node: (x, y) for node, (x, y) in nx.spring_layout(network, seed=0).items()}
    return {
        node: (depth, -(place + 0.5) / len(layer))
        for depth, layer in enumerate(nx.topological_generations(network))
        for place, node in enumerate(sorted(layer))
    }


def _draw_edges(axes: Axes, graph: Graph, places: Places, legs: Counter[tuple[str, ...]]) -> None:
    edges = {tuple(sorted(edge)) for edge in graph.edge_time if all(end in places for end in edge)}
    ordered = sorted(edges, key=lambda edge: (legs[edge], edge))
    if not ordered:
        return
    shares = np.array([legs[edge] for edge in ordered]) / max(1, legs[ordered[-1]])
    widest = float(np.clip(60 / len(ordered) ** 0.4, 3, 7))
    lines = LineCollection(
        [[places[end] for end in edge] for edge in ordered],
        colors=BLUE,
        linewidths=widest * (0.1 + 0.9 * shares**0.8),
        alpha=0.14 + 0.36 * shares**0.5,
        capstyle="round",
        rasterized=len(ordered) > style.MOST_SHAPES,
    )
    axes.add_collection(lines)


def _draw_nodes(
    frame: Frame,
    axes: Axes,
    graph: Graph,
    places: Places,
    visits: Counter[str],
    heat: Mapping[str, float],
    heat_title: str,
) -> None:
    hottest = max((heat.get(node, 0) for node in places), default=0)
    scale = frame.heat_scale(hottest, heat_title) if hottest else None
    largest = float(np.clip(2200 / len(places) ** 0.5, 70, 220))
    ranked = sorted(places, key=lambda node: (heat.get(node, 0), visits[node]))
    least, keys = 0.07 if len(places) > _MOST_LABELS else 0.3, []
    for kind, marker in _MARKERS.items():
        if nodes := [node for node in ranked if graph.node[node].type == kind]:
            traffic = np.array([visits[node] for node in nodes])
            heats = np.array([heat.get(node, 0) for node in nodes])
            weights = np.maximum(traffic / max(1, traffic.max()), heats / (hottest or 1))
            sizes = largest * (least + (1 - least) * weights)
            colours = scale.to_rgba(heats) if scale else style.PALE_BLUE
            edge = MUTED if kind == "airport" else "white"
            x, y = np.transpose([places[node] for node in nodes])
            axes.scatter(x, y, sizes, colours, marker=marker, ec=edge, lw=0.5, zorder=3)
            keys.append(style.key(kind, MUTED, marker, hollow=kind == "airport"))
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(0, 0), ncols=len(keys))
    hubs = [node for node, _ in visits.most_common() if graph.node[node].type == "airport"]
    hubs, ranked = [node for node in hubs if node in places], ranked[::-1]
    some = _MOST_LABELS // 3  # hubs tell the reader where on the map they are
    named = list(dict.fromkeys([*ranked[:some], *hubs[:some], *ranked]))[:_MOST_LABELS]
    style.label_apart(axes, [(style.short(node), *places[node]) for node in named], rise=10)
