"""Random terminal areas and their traffic."""

import math
import random
from collections import Counter
from itertools import pairwise
from typing import Any

from cpsched.problems.departure.instance import DepartureInstance

_MINUTE = 60
_START = 6 * 3600
_CLASS_SHARES = {"H": 12, "M": 83, "L": 5}
_RUNWAY_SECONDS = 72  # the mean ICAO separation for those shares
_EXIT_SPACING, _MERGE_SPACING = 120, 60


def generate(
    *, seed: int = 0, flights: int = 40, airports: int = 3, load: float = 0.6, airlines: int = 0
) -> DepartureInstance:
    """Airports in a row, with shared exit fixes. Every other exit is reached by a merge point.

    `load` is the demand on the busiest runway or fix over its capacity.
    """
    rng = random.Random(seed)
    exits = airports + 2
    routes = [_route(rng, airports, exits) for _ in range(flights)]
    work: Counter[str] = Counter()
    for route in routes:
        for point in route:
            work[point] += _node(point).get("spacing", _RUNWAY_SECONDS)
    minutes = math.ceil(max(work.values(), default=0) / load / _MINUTE)
    ready = sorted(_START + _MINUTE * rng.randrange(minutes) for _ in routes)
    legs = sorted({leg for route in routes for leg in pairwise(route)})
    fields = {
        "name": f"departure-{flights}-seed-{seed}",
        "epoch": "00:00",
        "graph": {
            "nodes": [_node(point) for point in sorted(work)],
            "edges": [
                {"source": source, "target": target, "time": _MINUTE * rng.randint(3, 7)}
                for source, target in legs
            ],
        },
        "max_shift": 4,
        "separation": "icao",
        "flights": [
            {
                "id": f"D{number}",
                "class": rng.choices(list(_CLASS_SHARES), list(_CLASS_SHARES.values()))[0],
                "ready": time,
                "route": route,
                "airline": f"L{rng.randint(1, airlines)}" if airlines else None,
            }
            for number, (time, route) in enumerate(zip(ready, routes, strict=True), 1)
        ],
    }
    return DepartureInstance.load(fields)


def _route(rng: random.Random, airports: int, exits: int) -> list[str]:
    """An airport uses the five exits nearest to it."""
    airport = rng.randrange(airports)
    gate = (airport + rng.randrange(min(5, exits))) % exits
    merge = [f"MERGE{gate // 4 + 1}"] if gate % 2 else []
    return [f"APT{airport + 1}", *merge, f"EXIT{gate + 1}"]


def _node(point: str) -> dict[str, Any]:
    if point.startswith("APT"):
        return {"id": point, "type": "airport"}
    spacing = _EXIT_SPACING if point.startswith("EXIT") else _MERGE_SPACING
    return {"id": point, "type": "fix", "spacing": spacing}
