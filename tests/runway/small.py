"""Small random runway instances, and their optimum by trying every runway and time."""

from itertools import pairwise, product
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
TERMINAL_RULES = ("one_way", "precedences", "rates", "curve", "fixes", "bands", "urgent")
_OPEN_WINDOW = 40  # more than any flight of these instances can usefully wait


def random_instance(seed, rules=(), flights=None):
    """Tables are asymmetric and need not obey the triangle inequality. Windows can be too tight."""
    random = Random(seed)
    needs_two = {"dependencies", "allowed_runways", "runway_targets", "one_way"} & set(rules)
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
    if set(rules) & set(TERMINAL_RULES):
        _add_terminal_rules(data, rules, table, random)
    return RunwayInstance(**data)


def _add_terminal_rules(data, rules, table, random):
    flights, runways = data["flights"], data["runways"]
    awkward = [0, 1 / 3, 0.35, 1, 1, 4]
    for flight in flights:
        flight.setdefault("operation", random.choice(["arrival", "arrival", "departure"]))
        flight["late_cost"] = random.choice([*awkward, flight["late_cost"]])
        if "bands" in rules and random.random() < 0.7:
            starts = sorted(random.sample(range(6), random.randint(1, 3)))
            flight["late_bands"] = [[start, random.choice(awkward)] for start in starts]
        if "urgent" in rules:
            flight["urgent"] = random.random() < 0.45
        if "fixes" in rules and random.random() < 0.85:
            route = ["HUB", *random.choice(["X", "Y", "XY"])]
            flight["route"] = route if flight["operation"] == "departure" else route[::-1]
    for _ in range(random.randint(1, 3) if "one_way" in rules else 0):
        leader, follower = random.sample(runways, 2)
        by_operation = {"arrival_arrival": table(), "arrival_departure": random.randint(1, 4)}
        separation = random.choice([random.randint(1, 4), table(), {"A": {"A": 3}}, by_operation])
        one_way, both_ways = {"leader": leader, "follower": follower}, {"runways": runways[:2]}
        names = random.choice([one_way, one_way, both_ways])
        data.setdefault("dependencies", []).append(names | {"separation": separation})
    for _ in range(random.randint(1, 3) if "precedences" in rules else 0):
        before, after = random.sample([flight["id"] for flight in flights], 2)
        rule = {"before": before, "after": after, "gap": random.choice([0, 0, 2, 5])}
        data.setdefault("precedences", []).append(rule)
    for _ in range(random.randint(1, 2) if "rates" in rules else 0):
        filters = {
            "operation": random.choice(["arrival", "departure"]),
            "runways": [random.choice(runways)],
            "from": random.randint(0, 4),
            "to": random.randint(4, 10),
        }
        rate = {name: value for name, value in filters.items() if random.random() < 0.4}
        most = random.choice([0, 1, 2] if "to" in rate else [1, 2, 2, 3])
        data.setdefault("rates", []).append(rate | {"window": random.randint(2, 7), "most": most})
    if "curve" in rules:
        curves = [[[2, 0], [0, 2]], [[1, 1]], [[3, 0], [1, 1], [0, 3]], [[2, 1]]]
        first, stormy = random.randint(0, 2), random.choice([[[0, 0]], [[1, 0]], [[4, 4]]])
        data |= {"time_unit": 30, "period_minutes": random.randint(1, 2)}
        data["curve"] = random.choice([*curves, None])
        if data["curve"] is None or random.random() < 0.5:
            data["weather"] = [{"from": first, "to": first + random.randint(1, 2), "curve": stormy}]
    if "fixes" in rules:
        fixes = [{"id": name, "type": "fix", "spacing": random.randint(0, 4)} for name in "XY"]
        legs = [("HUB", "X"), ("HUB", "Y"), ("X", "Y")]
        data["graph"] = {
            "directed": False,
            "nodes": [{"id": "HUB", "type": "airport"}, *fixes],
            "edges": [{"source": a, "target": b, "time": random.randint(0, 3)} for a, b in legs],
        }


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
    """The least cost, or None."""
    best = least_lateness_and_cost(instance)
    return best and best[1]


def least_lateness_and_cost(instance):
    """Of urgent flights and of all. It reads the instance as plain data, with no product code."""
    data = instance.model_dump(by_alias=True)
    flights = data["flights"]
    places = range(len(flights))
    gaps = {
        (i, r, j, s): _gap(data, flights[i], r, flights[j], s)
        for i, r, j, s in product(places, data["runways"], repeat=2)
    }
    passing = [_passing(data, flight) for flight in flights]
    spacing = {n["id"]: n.get("spacing") or 0 for n in (data["graph"] or {"nodes": []})["nodes"]}
    place = {flight["id"]: k for k, flight in enumerate(flights)}
    waits = [(place[p["before"]], place[p["after"]], p["gap"]) for p in data["precedences"]]
    best = None

    def apart(i, r, t, j, s, u):
        return (
            (u - t >= gaps[i, r, j, s] or t - u >= gaps[j, s, i, r])
            and all(u - t >= gap for a, b, gap in waits if (a, b) == (i, j))
            and all(t - u >= gap for a, b, gap in waits if (a, b) == (j, i))
            and all(
                abs(t + passing[i][fix] - u - passing[j][fix]) >= spacing[fix]
                for fix in passing[i].keys() & passing[j].keys()
            )
        )

    def descend(chosen, lateness, cost, open_choices):
        """Try each slot of the flight with fewest left, and strike out those that it rules out."""
        nonlocal best
        if not all(open_choices.values()) or not _keeps_counts(data, chosen):
            return
        if not open_choices:
            if _keeps_shifts(data, {k: time for k, (_, time) in chosen.items()}):
                best = (lateness, cost)
            return
        i = min(open_choices, key=lambda k: len(open_choices[k]))
        others = {j: slots for j, slots in open_choices.items() if j != i}
        least_late, least = (sum(slots[0][k] for slots in others.values()) for k in (0, 1))
        for late, price, runway, time in open_choices[i]:
            if best and (lateness + late + least_late, cost + price + least + 1e-11) >= best:
                return
            left = {
                j: [slot for slot in slots if apart(i, runway, time, j, *slot[2:])]
                for j, slots in others.items()
            }
            descend(chosen | {i: (runway, time)}, lateness + late, cost + price, left)

    descend({}, 0, 0, {k: sorted(_choices(data, flight)) for k, flight in enumerate(flights)})
    return best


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
            if bands := flight["late_bands"]:
                cost = sum(
                    next((rate for start, rate in reversed(bands) if start <= unit), 0)
                    for unit in range(time - target)
                )
            cost += flight["early_cost"] * max(0, target - time) ** data["early_exponent"]
            moved = 0 if flight["planned_time"] is None else abs(time - flight["planned_time"])
            moved += 0 if flight["planned_runway"] in (None, runway) else 60 / data["time_unit"]
            late = max(0, time - target) if flight["urgent"] else 0
            yield late, weight * cost + data["change_cost"] * moved, runway, time


def _gap(data, leader, runway, follower, next_runway):
    def entry(rules):
        if isinstance(rules, dict):
            rules = rules.get(f"{leader['operation']}_{follower['operation']}", rules)
        if isinstance(rules, int):
            return rules
        return rules.get(leader["class"], {}).get(follower["class"], 0)

    if runway == next_runway:
        return max(entry(data["separation"]), leader["occupancy"])
    return max(
        (
            entry(each["separation"])
            for each in data["dependencies"]
            if (each["leader"], each["follower"]) == (runway, next_runway)
            or set(each["runways"] or ()) == {runway, next_runway}
        ),
        default=0,
    )


def _passing(data, flight):
    if not flight["route"]:
        return {}
    legs = {frozenset((e["source"], e["target"])): e["time"] for e in data["graph"]["edges"]}
    sign = 1 if flight["operation"] == "departure" else -1
    time, passing = 0, {}
    for near, far in pairwise(flight["route"][::sign]):
        passing[far] = time = time + sign * legs[frozenset((near, far))]
    return passing


def _keeps_counts(data, chosen):
    uses = [(data["flights"][k]["operation"], runway, time) for k, (runway, time) in chosen.items()]
    for rate in data["rates"]:
        times = [
            time
            for operation, runway, time in uses
            if rate["operation"] in (None, operation)
            and runway in (rate["runways"] or [runway])
            and (rate["from"] is None or rate["from"] <= time)
            and (rate["to"] is None or time < rate["to"])
        ]
        if any(sum(t <= u < t + rate["window"] for u in times) > rate["most"] for t in times):
            return False
    length = data["period_minutes"] * 60 // data["time_unit"]
    for period in {time // length for _, _, time in uses}:
        spells = [each for each in data["weather"] if each["from"] <= period < each["to"]]
        curve = spells[0]["curve"] if spells else data["curve"]
        inside = [operation for operation, _, time in uses if time // length == period]
        counts = inside.count("arrival"), inside.count("departure")
        if curve and not any(counts[0] <= a and counts[1] <= d for a, d in curve):
            return False
    return True


def _keeps_shifts(data, times):
    if data["max_shift"] is None or len(times) < len(data["flights"]):
        return True
    targets = [f["target"] for f in data["flights"]]
    targets = [min(each.values()) if isinstance(each, dict) else each for each in targets]
    fcfs = sorted(range(len(times)), key=lambda k: targets[k])
    actual = sorted(fcfs, key=lambda k: times[k])
    return all(abs(fcfs.index(k) - actual.index(k)) <= data["max_shift"] for k in fcfs)
