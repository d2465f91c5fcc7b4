"""Small random runway instances, and their optimum by trying every runway and time."""

import math
from random import Random

from cpsched import RunwayInstance

RULES = (
    "priorities",
    "exponents",
    "runway_targets",
    "occupancy",
    "operations",
    "allowed_runways",
    "dependencies",
    "closures",
    "shifts",
    "pins",
    "changes",
    "zero_separations",
    "open_windows",
)
_OPEN_WINDOW = 40  # more than any flight of these instances can usefully wait


def random_instance(seed, rules=(), flights=None):
    """Tables are asymmetric and need not obey the triangle inequality. Windows can be too tight."""
    random = Random(seed)
    needs_two = {"dependencies", "allowed_runways", "runway_targets"} & set(rules)
    runways = [
        str(k) for k in range(1, random.choice([2, 2, 3] if needs_two else [1, 1, 2, 3]) + 1)
    ]
    is_slow = "open_windows" in rules or ("shifts" in rules and len(runways) > 1)
    count = flights or random.randint(3, 4 if is_slow else 6)
    classes = "ABC"[: random.randint(1, 3)]
    lowest = 0 if "zero_separations" in rules else 1
    spread = max(2, 2 * count // len(runways))

    def table():
        return {a: {b: random.randint(lowest, 6) for b in classes} for a in classes}

    data = {"runways": runways, "separation": table(), "flights": []}
    for number in range(count):
        target = random.randint(0, spread)
        flight = {
            "id": f"F{number}",
            "class": random.choice(classes),
            "target": target,
            "earliest": target - random.choice([0, 1, 4]),
            "latest": target + random.choice([0, 2, 6, 9, 12, 12, 12]),
            "early_cost": random.choice([0, 1, 1, 2.5]),
            "late_cost": random.choice([0, 1, 1, 1.1, 3]),
        }
        data["flights"].append(flight)
        _add_flight_rules(flight, rules, runways, random)
    if "exponents" in rules:
        data |= {"early_exponent": random.choice([1, 2]), "late_exponent": random.choice([1.5, 2])}
    if "operations" in rules:
        data["separation"] = {
            "arrival_arrival": table(),
            "arrival_departure": random.randint(1, 3),
            "departure_arrival": random.randint(1, 3),
            "departure_departure": table(),
        }
    if "dependencies" in rules:
        data["dependencies"] = [{"runways": runways[:2], "separation": random.randint(1, 3)}]
    if "closures" in rules:
        start = random.randint(-1, spread)
        end = start + random.randint(1, 4)
        data["closures"] = [{"runway": random.choice(runways), "from": start, "to": end}]
    if "shifts" in rules:
        data["max_shift"] = random.randint(0, 2)
    if "changes" in rules:
        data |= {
            "change_cost": random.choice([0.1, 2]),
            "time_unit": 30,
            "now": random.randint(-3, 1),
        }
    return RunwayInstance(**data)


def _add_flight_rules(flight, rules, runways, random):
    if "priorities" in rules:
        flight |= {"airline": random.choice("XY"), "priority": random.randint(1, 4)}
    if "occupancy" in rules:
        flight["occupancy"] = random.choice([0, 0, 4])
    if "operations" in rules:
        flight["operation"] = random.choice(["arrival", "departure"])
    if "changes" in rules and random.random() < 0.7:
        planned = flight["target"] + random.randint(-3, 6)
        flight |= {"planned_time": planned, "planned_runway": random.choice(runways)}
    if "allowed_runways" in rules and random.random() < 0.5:
        flight["runways"] = random.sample(runways, random.randint(1, len(runways) - 1))
    if "pins" in rules and random.random() < 0.25:
        flight["pinned_time"] = random.randint(flight["earliest"], flight["latest"])
    if "pins" in rules and random.random() < 0.25:
        flight["pinned_runway"] = random.choice(flight.get("runways", runways))
    if "open_windows" in rules and random.random() < 0.5:
        del flight["latest"]
    if "runway_targets" in rules and random.random() < 0.7:
        flight["target"] = {runway: flight["target"] - random.randint(0, 3) for runway in runways}
        if "pinned_time" not in flight and random.random() < 0.5:
            del flight["earliest"]


def brute_force(instance):
    """The least cost, or None. It reads the instance as plain data, and uses no product code."""
    data = instance.model_dump(by_alias=True)
    flights = data["flights"]
    gaps = [[_gap(data, a, b) for b in flights] for a in flights]
    coupling = {}
    for each in data["dependencies"]:
        a, b = each["runways"]
        coupling[a, b] = coupling[b, a] = each["separation"]
    best = math.inf

    def apart(i, runway, time, j, other_runway, other_time):
        if runway == other_runway:
            return other_time - time >= gaps[i][j] or time - other_time >= gaps[j][i]
        return abs(time - other_time) >= coupling.get((runway, other_runway), 0)

    def descend(chosen, cost, open_choices):
        """Try each slot of the flight with fewest left, and strike out those that it rules out."""
        nonlocal best
        if not all(open_choices.values()) or not _keeps_shifts(data, chosen):
            return
        if not open_choices:
            best = min(best, cost)
            return
        i = min(open_choices, key=lambda k: len(open_choices[k]))
        others = {j: slots for j, slots in open_choices.items() if j != i}
        least = sum(slots[0][0] for slots in others.values())
        for price, runway, time in open_choices[i]:
            if cost + price + least >= best:
                return
            left = {
                j: [slot for slot in slots if apart(i, runway, time, j, *slot[1:])]
                for j, slots in others.items()
            }
            descend(chosen | {i: time}, cost + price, left)

    descend({}, 0, {k: sorted(_choices(data, flight)) for k, flight in enumerate(flights)})
    return None if best == math.inf else best


def _choices(data, flight):
    fleet = [each["priority"] for each in data["flights"] if each["airline"] == flight["airline"]]
    weight = flight["priority"] * len(fleet) / sum(fleet)
    for runway in flight["runways"] or data["runways"]:
        target = (
            flight["target"][runway] if isinstance(flight["target"], dict) else flight["target"]
        )
        first = target if flight["earliest"] is None else flight["earliest"]
        last = target + _OPEN_WINDOW if flight["latest"] is None else flight["latest"]
        for time in range(first, last + 1):
            if flight["pinned_time"] not in (None, time):
                continue
            if flight["pinned_runway"] not in (None, runway):
                continue
            if flight["pinned_time"] is None and data["now"] is not None and time < data["now"]:
                continue
            held = range(time, time + max(1, flight["occupancy"]))
            closures = [each for each in data["closures"] if each["runway"] == runway]
            if any(each["from"] <= moment < each["to"] for each in closures for moment in held):
                continue
            cost = flight["late_cost"] * max(0, time - target) ** data["late_exponent"]
            cost += flight["early_cost"] * max(0, target - time) ** data["early_exponent"]
            moved = 0 if flight["planned_time"] is None else abs(time - flight["planned_time"])
            moved += 0 if flight["planned_runway"] in (None, runway) else 60 / data["time_unit"]
            yield weight * cost + data["change_cost"] * moved, runway, time


def _gap(data, leader, follower):
    rules = data["separation"]
    table = rules.get(f"{leader['operation']}_{follower['operation']}", rules)
    gap = table if isinstance(table, int) else table[leader["class"]][follower["class"]]
    return max(gap, leader["occupancy"])


def _keeps_shifts(data, times):
    if data["max_shift"] is None or len(times) < len(data["flights"]):
        return True
    targets = [f["target"] for f in data["flights"]]
    targets = [min(each.values()) if isinstance(each, dict) else each for each in targets]
    fcfs = sorted(range(len(times)), key=lambda k: targets[k])
    actual = sorted(fcfs, key=lambda k: times[k])
    return all(abs(fcfs.index(k) - actual.index(k)) <= data["max_shift"] for k in fcfs)
