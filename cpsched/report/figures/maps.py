"""The graph with its traffic: over the whole day, or at the `moment` that a reader chooses."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from cpsched.base.text import counted
from cpsched.problems.charts import Load, Map, Place
from cpsched.report.figures import geometry, vega
from cpsched.report.figures.geometry import Points
from cpsched.report.figures.scene import Scene
from cpsched.report.figures.vega import BLUE, GREEN, INK, RED, Figure, Spec, mark

FRAMES = 96  # The time axis is cut into so many spans, of which `moment` numbers one.
_SIZE = 1000  # the longer side of the drawing, before it is scaled to fit
_MOST_LABELS, _LABELS_IN_VIEW = 2000, 44
_MOST_EDGES = 1500
_HEAT = ["#eef3f8", "#fde3b8", "#f5a54a", "#d9581c"]
_SHAPES = {"airport": "circle", "sector": "square", "fix": "triangle-up"}
_FRAME = {"clip": {"path": {"signal": "'M-88,-6H' + (width + 20) + 'V' + (height + 6) + 'H-88Z'"}}}
_STORM, _CANCELLED = "#7a5bb5", "#8d1b6b"


class _Canvas:
    """The nodes' places and outlines, moved and scaled to lie between 0 and `size`."""

    def __init__(self, chart: Map, visits: Counter[str]) -> None:
        places, self.projection = geometry.positions(chart.graph, visits)
        extras = {name: chart.graph.node[name].model_extra or {} for name in places}
        outlines = {name: self.rings(extra.get("outline")) for name, extra in extras.items()}
        corners = [ring for each in outlines.values() for ring in each]
        points = np.vstack([*places.values(), *corners] or [np.zeros(2)])
        self._low, self._factor = points.min(0), _SIZE / (np.ptp(points, axis=0).max() or 1)
        self.size = np.maximum(np.ptp(points, axis=0) * self._factor, 1).tolist()
        self.places = {name: self._moved(point) for name, point in places.items()}
        self.outlines = {name: self.shape(each) for name, each in outlines.items() if each}

    def rings(self, outline: object) -> list[Points]:
        return geometry.rings(outline, self.projection)

    def shape(self, rings: Sequence[Points]) -> Spec:
        return {"type": "Polygon", "coordinates": [self._moved(ring).tolist() for ring in rings]}

    def line(self, route: Sequence[str]) -> Spec:
        points = [self.places[name].tolist() for name in route if name in self.places]
        return {"type": "LineString", "coordinates": points}

    def _moved(self, points: Points) -> Points:
        return np.array((points - self._low) * self._factor).round(1)


def airspace(chart: Map, peers: Sequence[Map], scene: Scene) -> Figure:
    canvas = _Canvas(chart, _visits(peers[0]))
    hottest = max((each for peer in peers for each in peer.durations.values()), default=0)
    factor, unit = scene.duration_unit(hottest)
    nodes = [*_nodes(chart, canvas, scene, crowding=len(peers) ** 0.7)]
    changes = [*_changes(chart, canvas, scene)]
    for node in nodes:
        node["heat"] = round(node["heat"] * factor, 1)
    storms, (wide, tall) = [*_storms(chart, canvas, scene)], canvas.size
    most = 600 if canvas.projection else min(600, 240 + 8 * len(nodes))
    start = f"(span0 + moment * {(scene.span[1] - scene.span[0]) / FRAMES})"
    during = vega.keep(f"moment == null || datum.start <= {start} && {start} < datum.end")
    heat = f"'{chart.meaning.capitalize()} ({unit})'"
    spec = {
        "signals": [
            {"name": "span0", "value": scene.span[0]},
            {"name": "fit", "update": f"min((width + 30) / {wide}, {most} / {tall})"},
            {"name": "zoom", "update": "fit * lens[0]"},
            {"name": "origin", "update": f"[(width - 50 - {wide} * fit) / 2 * lens[0] + lens[1],"
                                         " 22 * lens[0] + lens[2]]"},
            {"name": "meaning", "update": f"moment == null ? {heat} : 'Load, in % of the limit'"},
            vega.height(f"{tall} * fit + 30"),
        ],
        "projections": [{"name": "flat", "type": "identity", "scale": {"signal": "zoom"},
                         "translate": {"signal": "origin"}}],
        "data": [
            {"name": "nodes", "values": nodes},
            vega.derived("areas", "nodes", vega.keep("datum.shape")),
            vega.derived("points", "nodes", vega.keep("!datum.shape")),
            vega.derived("named", "nodes", vega.keep(
                "datum.legible <= lens[0] || datum.place === picked")),
            vega.derived("followed", "nodes", vega.formula("leg", "indexof(route, datum.place)"),
                         vega.keep("datum.leg >= 0")),
            {"name": "edges", "values": [*_edges(chart, canvas)]},
            {"name": "storms", "values": storms, "transform": [during]},
            {"name": "changes", "values": changes, "transform": [during]},
        ],
        "scales": [{"name": "heat", "range": _HEAT, "clamp": True,
                    "domain": {"signal": f"[0, moment == null ? {hottest * factor or 1} : 100]"}}],
        "legends": [{"fill": "heat", "title": {"signal": "meaning"}, "orient": "none",
                     "zindex": 1, "fillColor": "white", "padding": 4,
                     "legendX": -74, "legendY": {"signal": "height - 4"}, "tickCount": 4,
                     "direction": "horizontal", "gradientLength": 150, "gradientThickness": 8}],
        "marks": [each | _FRAME for each in _marks(len(nodes))] if scene.is_page
                 else _marks(len(nodes)),
    }  # fmt: skip
    note = "Wider lines carry more flights." + " Not to scale." * (not canvas.projection)
    if left_out := len(chart.graph.nodes) - len(nodes):
        note += f" Left out: {counted(left_out, 'node')}, far off or without a position."
    cancelled = sum(journey.flown is None for journey in chart.changed)
    if chart.changed:
        note += f" Rerouted: {len(chart.changed) - cancelled:,}. Cancelled: {cancelled:,}."
        note += " A dashed line is a route as filed that is not flown."
    types = {chart.graph.node[name].type for name in canvas.places}
    keys = [
        *((name, vega.FAINT, shape) for name, shape in _SHAPES.items() if name in types),
        ("rerouted", GREEN, "stroke") if len(chart.changed) > cancelled else None,
        ("cancelled", _CANCELLED, "stroke") if cancelled else None,
        ("storm", _STORM, "square") if storms else None,
        ("over its limit", RED, "ring") if any(node["broken"] for node in nodes) else None,
    ]
    return Figure(note, vega.with_keys(spec, *keys))


def _visits(chart: Map) -> Counter[str]:
    return Counter(node for route in chart.routes for node in route)


def _nodes(chart: Map, canvas: _Canvas, scene: Scene, crowding: float) -> Iterator[Spec]:
    visits, loads = _visits(chart), defaultdict(list)
    for load in chart.loads:
        loads[load.place].append(load)
    ranked = sorted(canvas.places, key=lambda name: (chart.durations.get(name, 0), visits[name]))
    # Hubs tell the reader where on the map they are.
    hubs = [name for name, _ in visits.most_common() if chart.graph.node[name].type == "airport"]
    first = [
        *ranked[:-15:-1],
        *(name for name in hubs[:20] if name in canvas.places),
        *ranked[::-1],
    ]
    labelled = [*dict.fromkeys(first)][:_MOST_LABELS]
    legible = geometry.legible_from(labelled, canvas.places, (56 * crowding, 18 * crowding))
    # The labels in view are about as many at any magnification.
    for rank, name in enumerate(labelled):
        legible[name] = max(legible[name], round((rank / _LABELS_IN_VIEW) ** 0.5, 2))
    busiest = max(visits.values(), default=1)
    for name in ranked:
        place = Place(chart.graph.node[name].type, name)
        shares = np.max([_shares(load, scene) for load in loads[place]] or [np.zeros(1)], axis=0)
        yield {
            "place": scene.place(place),
            "name": vega.short(name, 24),
            "at": canvas.places[name].tolist(),
            "shape": canvas.outlines.get(name),
            "symbol": _SHAPES[place.type],
            "flights": visits[name],
            "weight": round((visits[name] / busiest) ** 0.6, 2),
            "heat": chart.durations.get(name, 0),
            "shares": shares.tolist() if scene.is_page else [],
            "broken": bool(shares.max() > 100),
            "legible": legible.get(name, 1e3),
        }


def _shares(load: Load, scene: Scene) -> Points:
    """The highest load in each frame, in percent of the limit. Any excess is above 100."""
    allowed = np.array(load.allowed, float)
    shares = np.ceil(np.nan_to_num(100 * np.array(load.flights) / np.maximum(allowed, 0.5)))
    edges = np.searchsorted(load.times, np.linspace(*scene.span, FRAMES + 1), "right")
    shares = np.concatenate([[0], shares]).astype(int)
    return np.array(np.maximum(np.maximum.reduceat(shares, edges)[:-1], shares[edges[1:]]))


def _edges(chart: Map, canvas: _Canvas) -> Iterator[Spec]:
    legs = Counter({tuple(sorted(edge)): 0 for edge in chart.graph.edge_time})
    for route, flights in Counter(map(tuple, chart.routes)).items():
        for ends in pairwise(route):
            legs[tuple(sorted(ends))] += flights
    drawn = [(leg, n) for leg, n in legs.most_common() if all(end in canvas.places for end in leg)]
    for leg, flights in drawn[:_MOST_EDGES]:
        yield {"shape": canvas.line(leg), "share": round(flights / max(1, drawn[0][1]), 2)}


def _changes(chart: Map, canvas: _Canvas, scene: Scene) -> Iterator[Spec]:
    """A new route is a solid line, and one that is not flown is dashed."""
    for name, (start, end), filed, flown in chart.changed:
        row = {"flight": scene.flight(name), "start": start, "end": end}
        yield row | {"shape": canvas.line(filed), "colour": GREEN if flown else _CANCELLED}
        if flown:
            yield row | {"shape": canvas.line(flown), "colour": GREEN, "flown": True}


def _storms(chart: Map, canvas: _Canvas, scene: Scene) -> Iterator[Spec]:
    storms = chart.graph.graph.get("storms")
    for storm in storms if isinstance(storms, list) else ():
        if isinstance(storm, dict) and (rings := canvas.rings(storm.get("outline"))):
            yield {"shape": canvas.shape(rings), "start": storm.get("from"), "end": storm.get("to")}


def _marks(nodes: int) -> list[Spec]:
    def shape(data: str, **channels: object) -> Spec:
        drawn = {"type": "geoshape", "projection": "flat", "field": "datum.shape"}
        return mark("shape", data, **channels) | {"transform": [drawn]}

    at = {axis: f"=origin[{i}] + datum.at[{i}] * zoom" for i, axis in enumerate("xy")}
    value = "(moment == null ? datum.heat : datum.shares[moment] || 0)"
    broken = "(moment == null ? datum.broken : datum.shares[moment] > 100)"
    node = {
        "fill": f"=scale('heat', {value})",
        "stroke": f"={broken} ? '{RED}' : datum.place === picked ? '{INK}' : '#93a0ad'",
        "strokeWidth": f"={broken} || datum.place === picked ? 2.5 : 0.6",
        "cursor": "pointer",
        "tooltip": "=datum.name + '\\nFlights: ' + datum.flights"
        f" + '\\n' + meaning + ': ' + {value}",
    }
    largest = float(np.clip(5000 / max(1, nodes) ** 0.5, 200, 420))
    weight = f"max(datum.weight, moment == null ? {value} / domain('heat')[1] : 0)"
    size = f"={largest} * (0.12 + 0.88 * {weight})"
    label = {**at, "dy": -13, "text": "=datum.name", "align": "center", "fontWeight": "bold"}
    return [
        shape("areas", **node, fillOpacity=0.75),
        shape("storms", fill=_STORM, fillOpacity=0.25, stroke=_STORM),
        shape("edges", stroke=BLUE, strokeCap="round", opacity="=0.16 + 0.4 * sqrt(datum.share)",
              strokeWidth=f"=0.5 + {4 if nodes > 60 else 7} * datum.share"),
        mark("symbol", "points", **at, **node, shape="=datum.symbol", size=size),
        shape("changes", stroke="=datum.colour", strokeWidth="=datum.flown ? 1.8 : 1",
              strokeDash="=datum.flown ? [1, 0] : [4, 3]", tooltip=vega.CARD,
              opacity="=!found ? clamp(30 / length(data('changes')), 0.3, 0.8)"
                      " : found[datum.flight] ? 1 : 0.08"),
        mark("line", "followed", **at, stroke=INK, strokeWidth=2.5)
        | {"sort": {"field": "datum.leg"}},
        mark("text", "named", **label, stroke="white", strokeWidth=3, opacity=0.8),
        mark("text", "named", **label),
    ]  # fmt: skip
