"""Small random days of each kind, and things that go wrong on them."""

from random import Random

import cpsched
from tests.capacity.exhaustive import small_instance as capacity_data
from tests.departure.cases import RULES as DEPARTURE_RULES
from tests.departure.cases import random_case
from tests.network.small import random_storm
from tests.runway.small import RULES, TERMINAL_RULES, random_instance

KINDS = ("runway", "departure", "capacity", "slot", "network")
PERIOD = 900
_CURVES = ([[0, 0]], [[1, 0], [0, 1]], [[1, 1]], [[2, 0], [0, 1]])


def day(kind, seed, flights=5):
    """It has a random mix of the kind's rules, and no `now` of its own."""
    random = Random(seed)
    if kind == "runway":
        rules = [r for r in (*RULES, *TERMINAL_RULES) if r != "changes" and random.random() < 0.3]
        return random_instance(seed, rules, flights).revised(time_unit=60)
    if kind == "departure":
        rules = [r for r in DEPARTURE_RULES if r not in ("now", "change") and random.random() < 0.6]
        return random_case(seed, tuple(rules), flights=flights).revised(time_unit=60)
    if kind == "capacity":
        return cpsched.CapacityInstance(**capacity_data(seed))
    if kind == "network":
        data = random_storm(seed).dump() | {"time_unit": 60, "now": None, "change_cost": 0}
        for flight in data["flights"]:
            flight |= {"pinned_times": None, "planned_time": None}
        return cpsched.NetworkInstance.load(data)
    rows = [
        {
            "id": f"F{number}",
            "operation": random.choice(["arrival", "departure"]),
            "earliest": random.randrange(3 * PERIOD),
            "cost": random.choice([0, 1, 2, 3.5]),
            "exempt": random.random() < 0.15,
        }
        for number in range(flights)
    ]
    exponent = random.choice([1, 1, 2])
    return cpsched.SlotInstance(periods=4, curve=[[2, 1], [1, 2]], exponent=exponent, flights=rows)


def step_of(instance):
    """The time between two replans."""
    return PERIOD // 2 if instance.kind in ("capacity", "slot") else 2


def disrupted(instance, now, random):
    """With one limit tighter, from some time before or after `now`, or one flight changed."""
    data = instance.dump()
    start = now + random.randint(-3, 2)
    _DISRUPTIONS[instance.kind](data, {"from": start, "to": start + random.randint(2, 6)}, random)
    return instance.load(data)


def _runway(data, span, random):
    runways, flights = data.get("runways", ["1"]), data["flights"]
    flight = random.choice(flights)
    match random.randrange(10):
        case 0:
            data["separation"] = random.randint(3, 7)
        case 1:
            rate = {"window": random.randint(3, 8), "most": random.randint(1, 2)}
            data.setdefault("rates", []).append(rate)
        case 2:
            data |= {"period_minutes": 3, "curve": random.choice(_CURVES[1:])}
        case 3 if len(runways) > 1:
            rule = {"runways": runways[:2], "separation": random.randint(1, 4)}
            data.setdefault("dependencies", []).append(rule)
        case 4 if "graph" in data:
            random.choice(data["graph"]["nodes"][1:])["spacing"] = random.randint(4, 7)
        case 5:
            before, after = random.sample([each["id"] for each in flights], 2)
            data.setdefault("precedences", []).append({"before": before, "after": after, "gap": 2})
        case 6:
            data["max_shift"] = random.randint(0, 1)
        case 7:
            new = {"id": f"N{random.random()}", "target": span["from"], "latest": span["to"]}
            flights.append({name: flight[name] for name in ["class"] if name in flight} | new)
        case _:
            data.setdefault("closures", []).append(span | {"runway": random.choice(runways)})


def _departure(data, span, random):
    flight = random.choice(data["flights"])
    match random.randrange(5):
        case 0:
            data["separation"] = {a: dict.fromkeys("HML", random.randint(2, 4)) for a in "HML"}
        case 1:
            data["max_shift"] = random.randint(0, 1)
        case 2:
            new = {
                "id": f"N{random.random()}",
                "ready": max(0, span["from"]),
                "latest": span["to"] + 1,
            }
            data["flights"].append({"class": "M", "route": flight["route"], **new})
        case 3 if "pinned_time" not in flight:
            flight |= {"ready": flight["ready"] + 3, "latest": None}
        case _:
            random.choice(data["graph"]["nodes"][2:])["spacing"] = random.randint(3, 5)


def _weather(owner, span, random):
    first = max(0, span["from"] // PERIOD + random.randint(-1, 1))
    owner["weather"] = [{"from": first, "to": first + 2, "curve": random.choice(_CURVES)}]


def _network(data, span, random):
    flight = random.choice(data["flights"])
    match random.randrange(8):
        case 0:
            data["turnaround"] = random.randint(1, 4)
        case 1:
            flight["transit"] = [max(0, stay + random.randint(-2, 2)) for stay in flight["transit"]]
        case 2:
            flight["max_delay"] = random.randint(0, 2)
        case _:
            place = random.randrange(len(route := flight["route"]))
            limit = random.choice(["capacity", "entries"]) if place else "departures"
            limit = "arrivals" if place == len(route) - 1 else limit
            restriction = span | {"node": route[place], limit: random.choice([0, 0, 1])}
            data.setdefault("restrictions", []).append(restriction)


_DISRUPTIONS = {
    "runway": _runway,
    "departure": _departure,
    "capacity": lambda data, span, random: _weather(random.choice(data["airports"]), span, random),
    "slot": _weather,
    "network": _network,
}
