"""Small networks, and an exhaustive search that knows only the rules as written."""

import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations, product

from cpsched import NetworkInstance

AIRPORTS, SECTORS = "ABC", "XYZ"
LONGEST_DELAY = 7  # that the search tries where an instance sets none


def network(flights, limits=None, **fields):
    """Every sector is next to every node. `limits` maps a node to its limits."""
    nodes = [
        {
            "id": node,
            "type": "airport" if node in AIRPORTS else "sector",
            **(limits or {}).get(node, {}),
        }
        for node in AIRPORTS + SECTORS
    ]
    pairs = [ends for ends in permutations(AIRPORTS + SECTORS, 2) if set(ends) & set(SECTORS)]
    graph = {"nodes": nodes, "edges": [{"source": a, "target": b} for a, b in pairs]}
    return NetworkInstance(**{"graph": graph, "window": 1, "flights": flights, **fields})


def flight(name, route, transit, departure=0, **fields):
    return {"id": name, "route": list(route), "transit": transit, "departure": departure, **fields}


def closed(node, limit, start, end):
    return {"node": node, "from": start, "to": end, limit: 0}


@cache
def random_network(seed):
    rng = random.Random(seed)
    replanned, flights = rng.random() < 0.3, []
    for number in range(rng.randint(3, 5)):
        sectors = rng.choice(["X", "Y", "XY", "YX", "XZ", "XYX"])
        route = rng.choice("AB") + sectors + rng.choice("AB")
        own = flight(f"F{number}", route, [rng.randint(1, 2) for _ in sectors], rng.randint(0, 3))
        if flights and rng.random() < 0.35:
            before = flights[-1]
            own["route"][0], own["follows"] = before["route"][-1], before["id"]
            own["turnaround"] = rng.randint(0, 2)
            own["departure"] = before["departure"] + sum(before["transit"]) + rng.randint(0, 2)
        for name, values in {
            "ground_cost": [0, 0.5, 3],
            "air_cost": [0, 0.25, 1],
            "speed_up": [0.5],
            "slow_down": [0, 0.5, 1],
            "max_delay": [1, 2, 5],
        }.items():
            if rng.random() < 0.2:
                own[name] = rng.choice(values)
        if replanned:
            own["planned_time"] = own["departure"] + rng.randint(-1, 3)
            if rng.random() < 0.3:
                own["pinned_times"] = [own["departure"] + rng.randint(0, 1)]
        flights.append(own)
    limits = {node: {"capacity": rng.choice([1, 1, 2, None])} for node in SECTORS}
    for node in AIRPORTS:
        limits[node] = {name: rng.choice([1, 2, None]) for name in ("departures", "arrivals")}
    restrictions = []
    for _ in range(rng.randint(0, 3)):
        node, start = rng.choice("ABXY"), rng.randint(0, 7)
        name = "capacity" if node in SECTORS else rng.choice(["departures", "arrivals"])
        span = {"from": start, "to": start + rng.randint(0, 3)}
        restrictions.append({"node": node, **span, name: rng.choice([0, 0, 1, 3])})
    fields = {"now": rng.randint(0, 2), "change_cost": rng.choice([0.1, 2])} if replanned else {}
    window, max_delay = rng.randint(1, 3), rng.randint(3, 5)
    return network(
        flights, limits, restrictions=restrictions, window=window, max_delay=max_delay, **fields
    )


def ways_to_fly(instance, own):
    """Each (cost, times, cells) that keeps the flight's own rules, the cheapest first."""

    def exact(name):
        value = instance.setting(own, name)
        return None if value is None else Fraction(str(value))

    nominal, pins = sum(own.transit), own.pinned_times or []
    max_delay = instance.setting(own, "max_delay")
    last = own.departure + nominal + (LONGEST_DELAY if max_delay is None else max_delay)
    stays = [
        range(
            math.ceil(stay * (1 - exact("speed_up"))),
            last + 1 if exact("slow_down") is None else int(stay * (1 + exact("slow_down"))) + 1,
        )
        for stay in own.transit
    ]
    paths = [[takeoff] for takeoff in range(own.departure, last)]
    for options in stays:
        paths = [
            [*path, path[-1] + stay]
            for path, stay in product(paths, options)
            if path[-1] + stay <= last
        ]
    ways, window = [], instance.window_length
    for times in paths:
        if times[: len(pins)] != pins or any(t < (instance.now or 0) for t in times[len(pins) :]):
            continue
        cost = exact("ground_cost") * (times[0] - own.departure)
        cost += exact("air_cost") * max(0, times[-1] - times[0] - nominal)
        if own.planned_time is not None:
            cost += Fraction(str(instance.change_cost)) * abs(times[0] - own.planned_time)
        cells = [
            (own.route[0], "departures", times[0] // window * window),
            (own.route[-1], "arrivals", times[-1] // window * window),
        ]
        for sector, stay in zip(own.route[1:], pairwise(times), strict=False):
            cells += [(sector, "capacity", time) for time in range(*stay)]
        ways.append((cost, times, cells))
    return sorted(ways)


def schedules(instance, below=lambda: math.inf):
    """Every (cost, times by id) that costs less than `below()`. Flights follow earlier ones."""
    ways, load = [ways_to_fly(instance, own) for own in instance.flights], Counter()

    @cache
    def limit(node, name, time):
        values = [
            getattr(each, name)
            for each in instance.restrictions
            if each.node == node and each.start <= time < each.end
        ]
        usual = getattr(instance.graph.node[node], name)
        return min(
            (v for v in values if v is not None), default=math.inf if usual is None else usual
        )

    def extend(chosen, cost):
        if len(chosen) == len(ways):
            yield cost, chosen
            return
        own = instance.flights[len(chosen)]
        ready = chosen[own.follows][-1] + instance.setting(own, "turnaround") if own.follows else 0
        for more, times, cells in ways[len(chosen)]:
            if cost + more >= below():
                return
            if times[0] >= ready and all(load[cell] < limit(*cell) for cell in cells):
                load.update(cells)
                yield from extend({**chosen, own.id: times}, cost + more)
                load.subtract(cells)

    return extend({}, 0) if all(ways) else iter(())


def optimum(instance):
    """The least cost, or None if there is no schedule."""
    costs = [math.inf]
    for cost, _ in schedules(instance, lambda: costs[-1]):
        costs.append(cost)
    return float(costs[-1]) if costs[1:] else None


@cache
def solved_network(seed):
    return random_network(seed), optimum(random_network(seed))
