"""Small random curves, and the whole points under them by the plainest reading."""

from fractions import Fraction


def small_curve(random, most=3):
    if random.random() < 0.7:
        return [
            [random.randint(0, most), random.randint(0, most)] for _ in range(random.randint(1, 3))
        ]
    line = {
        "arrivals": random.choice([0, 1, 1.5, 2]),
        "departures": random.choice([0, 0.7, 1, 2]),
        "limit": random.choice([0, 2.1, 3, 4, 5]),
    }
    return {"max_arrivals": random.randint(0, most), "max_departures": most, "lines": [line]}


def small_weather(random, periods):
    first = random.randrange(periods + 1)
    spell = {"from": first, "to": first + random.randint(1, 2), "curve": small_curve(random)}
    return [spell] * (random.random() < 0.4)


def points_under(curve):
    if isinstance(curve, list):
        return {(a, d) for x, y in curve for a in range(x + 1) for d in range(y + 1)}
    lines = [{k: Fraction(str(v)) for k, v in line.items()} for line in curve["lines"]]
    return {
        (a, d)
        for a, d in points_under([[curve["max_arrivals"], curve["max_departures"]]])
        if all(line["arrivals"] * a + line["departures"] * d <= line["limit"] for line in lines)
    }


def points_in(owner, period):
    """For an airport, or a slot instance, as plain data."""
    spells = [each for each in owner.get("weather", []) if each["from"] <= period < each["to"]]
    return points_under((spells[0] if spells else owner)["curve"])
