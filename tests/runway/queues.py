"""Seeded queues and overloaded runways, for tests and benchmarks."""

import math
from itertools import pairwise
from random import Random

from cpsched import RunwayInstance

_RATES = {"H": (7, 8), "M": (2, 3, 4, 4, 5, 5, 6), "L": (1, 1, 2)}
_SHARES = {"H": 0.06, "M": 0.76, "L": 0.18}
_CLASSES = [size + operation for size in "HML" for operation in "AD"]


def _table(name, random):
    """Minutes. Only `linate` obeys the triangle inequality."""
    if name == "random":
        return {a: {b: random.randint(1, 4) for b in _CLASSES} for a in _CLASSES}
    table = {a: dict.fromkeys(_CLASSES, 2) for a in _CLASSES}
    table["HA"]["LA"], table["MA"]["LA"] = 4, 3
    if name == "mixed":  # a departure fits between two arrivals
        for a in _CLASSES:
            for b in _CLASSES:
                table[a][b] = table[a][b] + (a[1] == "A") if a[1] == b[1] else 1
    return table


def queue(
    seed, flights=150, load=1.25, runways=1, table="linate", unit=60, patience=None, jitter=False
):
    """Traffic in the shape of the Milan Linate files of Furini, Persiani and Toth.

    Most targets are on a timetable's five minutes. `load` is demand over what the runways serve
    in random order. `patience` gives deadlines, in minutes after the target. With `jitter`,
    targets fall on any `unit`, which is in seconds.
    """
    random, scale = Random(seed), 60 // unit
    gaps = _table(table, random)
    classes = random.choices(_CLASSES, [_SHARES[each[0]] for each in _CLASSES], k=flights)
    usual = sum(gaps[a][b] for a, b in pairwise(classes)) / (flights - 1)
    minutes = math.ceil(flights * usual / runways / load)
    listed = []
    for number, wake in enumerate(classes, 1):
        minute = 360 + random.randrange(minutes)
        minute -= minute % 5 if random.random() < 0.6 else 0
        target = minute * scale + (random.randrange(scale) if jitter else 0)
        flight = {"id": f"F{number}", "class": wake, "target": target}
        flight["late_cost"] = random.choice(_RATES[wake[0]])
        if patience:
            flight["latest"] = target + patience * scale
        listed.append(flight)
    separation = {a: {b: gap * scale for b, gap in row.items()} for a, row in gaps.items()}
    listed.sort(key=lambda flight: flight["target"])
    return RunwayInstance(time_unit=unit, runways=runways, separation=separation, flights=listed)


def overloaded(seed, flights=100, runways=4, classes=4):
    """Landings in the shape of the delay-only files, whose deadlines are hard to meet.

    Separations are distances between random points. In a class, deadlines follow the targets.
    """
    random, headway = Random(seed), 40 / runways
    reach = random.choice([70, 100, 130])
    points = [(random.uniform(0, reach), random.uniform(0, reach)) for _ in range(classes)]
    sizes = [random.uniform(5, 30) for _ in range(classes)]
    separation = {
        str(a): {
            str(b): round(math.dist(points[a], points[b]) + sizes[a] + sizes[b])
            for b in range(classes)
        }
        for a in range(classes)
    }
    listed, target, last = [], 0, {}
    for number in range(1, flights + 1):
        wake = str(random.randrange(classes))
        last[wake] = random.randint(max(target, last.get(wake, 0)), target + round(20 * headway))
        listed.append({"id": str(number), "class": wake, "target": target, "latest": last[wake]})
        target += round(random.expovariate(1 / headway))
    return RunwayInstance(runways=runways, separation=separation, flights=listed)
