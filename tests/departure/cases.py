"""Small random instances, and their optimum by trying every time for every flight."""

import itertools
import random

import numpy as np

from cpsched import DepartureInstance

RULES = ("separation", "spacing", "routes", "shift", "pins", "now", "change", "latest")
OBJECTIVES = ("delay", "makespan", "span")


def random_case(seed, rules=RULES, objective=None, flights=4, grain=1, jitter=0):
    """Only `rules` bind. Durations are multiples of `grain`, plus up to `jitter`."""
    rng = random.Random(f"{seed} {rules} {objective}")

    def duration(low, high):
        return grain * rng.randint(low, high) + rng.randint(0, jitter)

    airports, fixes = ["A", "B"], ["X", "Y"]
    spaced = {"spacing", "routes"} & set(rules)
    data = {
        "objective": objective or rng.choice(OBJECTIVES),
        "graph": {
            "nodes": [{"id": name, "type": "airport"} for name in airports]
            + [{"id": n, "type": "fix", "spacing": duration(1, 2) if spaced else 0} for n in fixes],
            "edges": [
                {"source": source, "target": target, "time": duration(0, high)}
                for source, high in (("A", 4), ("B", 1), ("X", 1), ("Y", 1))
                for target in fixes
                if source != target
            ],
        },
        "separation": {
            a: {b: duration(0, 4) if "separation" in rules else int(not spaced) for b in "HML"}
            for a in "HML"
        },
        "flights": [],
    }
    for number in range(flights):
        route = rng.sample(fixes, rng.randint(0, 2)) if "routes" in rules else [rng.choice("XXY")]
        ready = duration(0, flights - 1)
        flight = {"id": f"F{number}", "class": rng.choice("HMML"), "ready": ready}
        if "pins" in rules and rng.random() < 1.4 / flights:
            flight["pinned_time"] = ready + duration(0, 2)
        if "change" in rules and rng.random() < 0.7:
            flight["planned_time"] = ready + duration(-1, 3)
        if "latest" in rules and rng.random() < 0.5:
            flight["latest"] = flight.get("pinned_time", ready) + duration(0, flights)
        data["flights"].append(flight | {"route": [rng.choice(airports), *route]})
    if "shift" in rules:
        data["max_shift"] = rng.randint(0, flights // 5 + 2)
    if "now" in rules:
        data["now"] = duration(0, 2)
    if "change" in rules:
        data["change_cost"] = rng.choice([0, 0.1, 1 / 3, 0.35, 1, 7 / 3, 2.5])
    return DepartureInstance(**data)


def random_mix(seed, **shape):
    rng = random.Random(seed)
    chances = {"pins": 0.3, "now": 0.2, "change": 0.4, "latest": 0.4}
    rules = tuple(rule for rule in RULES if rng.random() < chances.get(rule, 0.8))
    return random_case(seed, rules, **shape)


def brute_force(instance, last_time=26):
    """The least cost, or None. Each row of `times` is a schedule, with flights in FCFS order."""
    flights = sorted(instance.flights, key=lambda flight: flight.ready)
    times = np.zeros((1, 0), np.int8)
    for j, flight in enumerate(flights):
        options = np.arange(max(flight.ready, instance.now or 0), last_time, dtype=np.int8)
        if flight.pinned_time is not None:
            options = np.array([flight.pinned_time], np.int8)
        if flight.latest is not None:
            options = options[options <= flight.latest]
        times = np.column_stack((times.repeat(len(options), 0), np.tile(options, len(times))))
        for i in range(j):
            times = times[_are_safe(instance, flights[i], flight, times[:, j] - times[:, i])]
    ready = np.array([flight.ready for flight in flights])
    if instance.max_shift is not None:
        for j in range(len(flights)):
            own = times[:, [j]]
            position = (times[:, :j] <= own).sum(1) + (times[:, j:] < own).sum(1)
            times = times[abs(position - j) <= instance.max_shift]
    if instance.objective == "span" and len(times):
        times = times[times.min(1) == ready[times.argmin(1)]]
    if not len(times):
        return None
    if instance.objective == "delay":
        costs = times.sum(1) - ready.sum()
    else:
        costs = times.max(1) - (times.min(1) if instance.objective == "span" else ready[0])
    for j, flight in enumerate(flights):
        if flight.planned_time is not None:
            costs = costs + instance.change_cost * abs(times[:, j] - flight.planned_time)
    return float(costs.min())


def _are_safe(instance, first, second, gaps):
    safe = np.ones(len(gaps), bool)
    if first.route[0] == second.route[0]:
        ahead = instance.separation[first.wake][second.wake]
        behind = instance.separation[second.wake][first.wake]
        safe &= np.where(gaps >= 0, gaps >= ahead, -gaps >= behind)
    for fix in set(first.route[1:]) & set(second.route[1:]):
        apart = gaps + _flying_time(instance, second, fix) - _flying_time(instance, first, fix)
        safe &= abs(apart) >= instance.graph.node[fix].spacing
    return safe


def _flying_time(instance, flight, fix):
    legs = itertools.pairwise(flight.route[: flight.route.index(fix) + 1])
    return sum(instance.graph.edge_time[leg] for leg in legs)


def terminal(*flights, **fields):
    """Two airports and one fix. A flight is (id, class, ready, airport) and any further fields."""
    data = {
        "graph": {
            "nodes": [
                {"id": "FAR", "type": "airport"},
                {"id": "NEAR", "type": "airport"},
                {"id": "FIX", "type": "fix", "spacing": 120},
            ],
            "edges": [
                {"source": "FAR", "target": "FIX", "time": 600},
                {"source": "NEAR", "target": "FIX", "time": 300},
            ],
        },
        "separation": {"H": {"H": 60, "M": 200}, "M": {"H": 60, "M": 60}},
        "flights": [
            {"id": name, "class": wake, "ready": ready, "route": [airport, "FIX"], **dict(*more)}
            for name, wake, ready, airport, *more in flights
        ],
    }
    return DepartureInstance(**data | fields)
