"""A random country: a grid of sectors, airports with hubs, aircraft rotations and storms."""

import math
import random
from collections import Counter
from functools import cache
from itertools import accumulate, count, pairwise
from typing import Any

from cpsched.base.errors import InputError
from cpsched.problems.network.instance import NetworkInstance
from cpsched.rules.graph import Graph
from cpsched.rules.routes import Router

Data = dict[str, Any]

_UNIT, _WINDOW, _TURNAROUND = 300, 3, 6  # five minutes, a quarter hour, half an hour
_FIRST_DEPARTURE, _LAST_DEPARTURE = 72, 264  # 06:00 and 22:00
_AIRPORTS_PER_HUB = 8


def generate(
    *,
    seed: int = 0,
    flights: int = 200,
    airports: int | None = None,
    sectors: int | None = None,
    storms: int = 2,
    load: float = 1.3,
) -> NetworkInstance:
    """`load` is each node's peak demand over its limit. The map grows with `flights`."""
    if airports is not None and airports < 2:
        raise InputError("airports: a network needs at least 2")
    rng = random.Random(seed)
    graph = _country(
        rng, airports or min(max(flights // 25, 4), 300), sectors or min(max(flights // 8, 9), 196)
    )
    traffic = _traffic(rng, Graph.model_validate(graph), flights)
    _set_limits(graph["nodes"], traffic, load)
    return NetworkInstance.load(
        {
            "name": f"network-{flights}-seed-{seed}",
            "time_unit": _UNIT,
            "epoch": "00:00",
            "graph": graph,
            "window": _WINDOW,
            "turnaround": _TURNAROUND,
            "restrictions": [each for _ in range(storms) for each in _storm(rng, graph)],
            "flights": traffic,
        }
    )


def _country(rng: random.Random, airports: int, sectors: int) -> Data:
    columns = math.ceil(math.sqrt(sectors))
    size = min(2.0, 30 / columns)  # degrees
    nodes: list[Data] = []
    edges: list[Data] = []

    def add(name: str, kind: str, row: float, column: float) -> None:
        place = {"lat": round(25 + row * size, 3), "lon": round(-120 + column * size, 3)}
        nodes.append({"id": name, "type": kind, **place})

    for sector in range(sectors):
        row, column = divmod(sector, columns)
        add(f"S{sector + 1}", "sector", row, column)
        for other in [sector - 1] * (column > 0) + [sector - columns] * (row > 0):
            ends = {"source": f"S{other + 1}", "target": f"S{sector + 1}"}
            edges.append({**ends, "time": rng.randint(2, 4)})
    homes = rng.sample(range(sectors), sectors)
    for airport in range(airports):
        home = homes[airport % sectors]
        place = (at + rng.uniform(-0.3, 0.3) for at in divmod(home, columns))
        add(f"A{airport + 1}", "airport", *place)
        edges.append({"source": f"A{airport + 1}", "target": f"S{home + 1}", "time": 1})
    return {"directed": False, "nodes": nodes, "edges": edges}


def _traffic(rng: random.Random, graph: Graph, flights: int) -> list[Data]:
    """Aircraft fly from a hub to anywhere, and from anywhere else to a hub."""
    airports = [node.id for node in graph.nodes if node.type == "airport"]
    hubs = airports[: math.ceil(len(airports) / _AIRPORTS_PER_HUB)]
    router = Router(graph)

    @cache
    def way(origin: str, destination: str) -> tuple[list[str], list[int]]:
        route = router.quickest(origin, destination)
        return route, [graph.edge_time[ends] or 1 for ends in pairwise(route[1:])]

    traffic: list[Data] = []
    tails = count(1)
    while len(traffic) < flights:
        aircraft, here = f"N{next(tails)}", rng.choice(rng.choice([hubs, airports]))
        time = _FIRST_DEPARTURE + rng.randrange(36)
        while time <= _LAST_DEPARTURE and len(traffic) < flights:
            there = rng.choice(airports if here in hubs else hubs)
            if there == here:
                continue
            route, transit = way(here, there)
            name = {"id": f"F{len(traffic) + 1}", "aircraft": aircraft}
            traffic.append({**name, "departure": time, "route": route, "transit": transit})
            here, time = there, time + sum(transit) + _TURNAROUND + rng.randint(1, 8)
    return traffic


def _set_limits(nodes: list[Data], traffic: list[Data], load: float) -> None:
    demand: Counter[tuple[str, str, int]] = Counter()
    for flight in traffic:
        route, times = flight["route"], list(accumulate([flight["departure"], *flight["transit"]]))
        demand[route[0], "departures", times[0] // _WINDOW] += 1
        demand[route[-1], "arrivals", times[-1] // _WINDOW] += 1
        for sector, stay in zip(route[1:], pairwise(times), strict=False):
            demand.update((sector, "capacity", time) for time in range(*stay))
    node_named = {node["id"]: node for node in nodes}
    for (name, limit, _), flights in demand.items():
        node = node_named[name]
        node[limit] = max(node.get(limit, 1), round(flights / load))


def _storm(rng: random.Random, graph: Data) -> list[Data]:
    """For one to two hours, half the limits of a node and its neighbours."""
    centre = rng.choice(graph["nodes"])["id"]
    pairs = ((edge["source"], edge["target"]) for edge in graph["edges"])
    covered = {node for ends in pairs if centre in ends for node in ends}
    start = rng.randrange(_FIRST_DEPARTURE, _LAST_DEPARTURE)
    span = {"from": start, "to": start + rng.randint(12, 24)}
    return [
        {"node": node["id"], **span, limit: math.ceil(node[limit] / 2)}
        for node in graph["nodes"]
        for limit in ("capacity", "arrivals")
        if node["id"] in covered and limit in node
    ]
