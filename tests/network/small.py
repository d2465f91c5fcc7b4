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


@cache
def random_storm(seed):
    """Every rule in a random mix, with awkward costs."""
    rng = random.Random(f"storm {seed}")
    data = random_network(seed).dump()
    del data["flights"][4:]
    for number, own in enumerate(data["flights"]):
        if number and "follows" not in own and rng.random() < 0.4:
            before = data["flights"][number - 1]
            own["route"][0], own["follows"] = before["route"][-1], before["id"]
            own["departure"] = before["departure"] + sum(before["transit"]) + rng.randint(0, 1)
            own.pop("pinned_times", None)
        ways = []
        for _ in range(rng.choice([1, 1, 2, 3])):
            sectors = rng.choice(["", "X", "Y", "Z", "XY", "ZX", "XYX"])
            route = [own["route"][0], *sectors, own["route"][-1]]
            ways.append({"route": route, "transit": [rng.randint(0, 2) for _ in sectors or "-"]})
        own |= ways[0] if rng.random() < 0.4 else {}
        own["alternatives"] = [way | {"cost": rng.choice([0, 0.35, 1, 2])} for way in ways[1:]]
        if rng.random() < 0.3:
            own["cancel_cost"] = rng.choice([0, 1 / 3, 1, 2.5])
        if rng.random() < 0.15:
            own[rng.choice(["ground_cost", "air_cost"])] = rng.choice([1 / 3, 0.35, 0])
    for node in data["graph"]["nodes"]:
        if node["id"] in SECTORS and rng.random() < 0.5:
            node["entries"] = rng.choice([1, 1, 2])
    for _ in range(rng.randint(0, 2)):
        start = rng.randint(0, 5)
        span = {"node": rng.choice("XY"), "from": start, "to": start + rng.randint(1, 5)}
        data.setdefault("restrictions", []).append(span | {"entries": rng.choice([0, 0, 1])})
    return NetworkInstance.load(data | {"cancel_cost": rng.choice([None, 2, 4])})


def ways_to_fly(instance, own):
    """Each (cost, row, cells) that keeps the flight's own rules, the cheapest first."""
    ways = []
    routes = [
        (own.route, own.transit, 0),
        *((a.route, a.transit, a.cost) for a in own.alternatives),
    ]
    pins, pinned = own.pinned_times or [], own.pinned_alternative
    if pinned is None and pins and (len(pins) > 1 or pins[0] < (instance.now or 0)):
        pinned = 0
    for number, (route, transit, fee) in enumerate(routes):
        if pinned in (None, number) and not own.pinned_cancelled:
            ways += [
                (cost + Fraction(str(fee)), {"times": times, "alternative": number}, cells)
                for cost, times, cells in _ways_on(instance, own, route, transit)
            ]
    cancel_cost = instance.setting(own, "cancel_cost")
    if cancel_cost is not None and not pins and pinned is None:
        ways.append((Fraction(str(cancel_cost)), {"cancelled": True}, []))
    return sorted(ways, key=lambda way: way[0])


def _ways_on(instance, own, route, transit):
    def exact(name):
        value = instance.setting(own, name)
        return None if value is None else Fraction(str(value))

    pins, max_delay = own.pinned_times or [], instance.setting(own, "max_delay")
    last = own.departure + sum(own.transit) + (LONGEST_DELAY if max_delay is None else max_delay)
    stays = [
        range(
            math.ceil(stay * (1 - exact("speed_up"))),
            last + 1 if exact("slow_down") is None else int(stay * (1 + exact("slow_down"))) + 1,
        )
        for stay in transit
    ]
    paths = [[takeoff] for takeoff in range(own.departure, last + 1)]
    for options in stays:
        paths = [
            [*path, path[-1] + stay]
            for path, stay in product(paths, options)
            if path[-1] + stay <= last
        ]
    window = instance.window_length
    for times in paths:
        if times[: len(pins)] != pins or any(t < (instance.now or 0) for t in times[len(pins) :]):
            continue
        cost = exact("ground_cost") * (times[0] - own.departure)
        cost += exact("air_cost") * max(0, times[-1] - times[0] - sum(transit))
        if own.planned_time is not None:
            cost += Fraction(str(instance.change_cost)) * abs(times[0] - own.planned_time)
        cells = [
            (route[0], "departures", times[0] // window * window),
            (route[-1], "arrivals", times[-1] // window * window),
        ]
        for sector, stay in zip(route[1:-1], pairwise(times), strict=False):
            cells += [(sector, "entries", stay[0] // window * window)]
            cells += [(sector, "capacity", time) for time in range(*stay)]
        yield cost, times, cells


def can_fly(instance, own, row, rows):
    """Whether the aircraft is at the flight's origin in time, given the rows of those before."""
    if row.get("cancelled"):
        return True
    named, before = {each.id: each for each in instance.flights}, own
    while before.follows:
        before = named[before.follows]
        if times := rows[before.id].get("times"):
            ready = times[-1] + instance.setting(own, "turnaround")
            return before.route[-1] == own.route[0] and row["times"][0] >= ready
    return before.route[0] == own.route[0]


def schedules(instance, below=lambda: math.inf):
    """Every (cost, rows by id) that costs less than `below()`. Flights follow earlier ones."""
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
        for more, row, cells in ways[len(chosen)]:
            if cost + more >= below():
                return
            if can_fly(instance, own, row, chosen):
                load.update(cells)
                if all(load[cell] <= limit(*cell) for cell in cells):
                    yield from extend({**chosen, own.id: row}, cost + more)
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


@cache
def solved_storm(seed):
    return random_storm(seed), optimum(random_storm(seed))
