"""Small random instances as plain data, and their least cost over all assignments."""

from itertools import product
from random import Random

from tests.curves import points_in, small_curve, small_weather


def small_instance(seed):
    random = Random(seed)
    periods, flights = random.randint(0, 4), []
    for number in range(random.randint(0, 6)):
        flight = {
            "id": f"F{number}",
            "operation": random.choice(["arrival", "departure"]),
            "earliest": random.randint(-300, 2000),
            "cost": random.choice([0, 1, 1, 1, 2.5, 0.01, 1 / 3, 0.35]),
        }
        first = max(0, min(flight["earliest"] // 900, periods))
        if random.random() < 0.1:
            flight["exempt"] = True
        elif random.random() < 0.1:
            flight["pinned_period"] = random.randint(first, periods)
        if seed % 3 == 0 and random.random() < 0.7:
            flight["planned_period"] = random.randint(0, periods)
        flights.append(flight)
    return {
        "periods": periods,
        "exponent": random.choice([1, 1.5, 2]),
        "curve": small_curve(random, 2),
        "weather": small_weather(random, periods),
        "flights": flights,
        "now": random.choice([None, None, 400]),
        "change_cost": random.choice([0.1, 3, 1 / 3]),
    }


def schedules(data):
    """Each valid choice of periods, with its cost."""
    allowed = [points_in(data, period) for period in range(data["periods"])]
    for choice in product(*(_options(data, flight) for flight in data["flights"])):
        periods = [period for period, _ in choice]
        slots = [(p, f["operation"]) for p, f in zip(periods, data["flights"], strict=True)]
        if all(
            (slots.count((period, "arrival")), slots.count((period, "departure"))) in points
            for period, points in enumerate(allowed)
        ):
            yield periods, sum(cost for _, cost in choice)


def _options(data, flight):
    overflow = data["periods"]
    own = min(flight["earliest"] // 900, overflow)
    periods = range(max(0, own), overflow + 1)
    if flight.get("exempt") or "pinned_period" in flight:
        periods = [flight.get("pinned_period", periods[0])]
    elif data["now"] is not None:
        periods = [p for p in periods if p * 900 >= data["now"] or p == overflow]
    return [
        (
            period,
            flight["cost"] * (period - own) ** data["exponent"]
            + data["change_cost"] * abs(period - flight.get("planned_period", period)),
        )
        for period in periods
    ]
