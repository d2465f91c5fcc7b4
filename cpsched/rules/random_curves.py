"""Capacity curves and weather for the generators."""

from typing import Any

from numpy.random import Generator

from cpsched.rules.curve import Point


def random_curve(random: Generator, knee: int) -> list[Point]:
    """A staircase through (knee, knee), shaped like measured curves: uneven, and not convex."""
    stride = max(1, knee // 20)
    curve = [(knee, knee)]
    for _ in range(random.integers(3, 7)):
        step = int(random.integers(1, 3)) * stride
        arrivals, departures = curve[0]
        curve.insert(0, (arrivals - step - int(random.random() < 0.3), departures + step))
    for _ in range(random.integers(2, 5)):
        step = int(random.integers(1, 3)) * stride
        arrivals, departures = curve[-1]
        curve.append((arrivals + step, departures - 2 * step - int(random.integers(2))))
    return [point for point in curve if min(point) >= 0]


def random_weather(
    random: Generator, curve: list[Point], periods: int, storms: int
) -> list[dict[str, Any]]:
    """Up to `storms` spells that each cut the curve to between a half and four fifths."""
    firsts = sorted(set(random.integers(periods, size=storms).tolist()))
    spells = []
    for first, following in zip(firsts, [*firsts[1:], periods], strict=False):
        share = random.uniform(0.5, 0.8)
        spells.append(
            {
                "from": first,
                "to": min(following, first + int(random.integers(2, 9))),
                "curve": [(int(a * share), int(d * share)) for a, d in curve],
            }
        )
    return spells
