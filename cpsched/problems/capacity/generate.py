"""Random airports with banks of traffic, in a ring of neighbours that take diversions."""

from typing import Any

import numpy as np
from numpy.random import Generator

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_FLIGHTS
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.rules.curve import Point
from cpsched.rules.random_curves import random_curve, random_weather

_BANK_DEPTH = 0.35  # how far a bank lifts demand above its mean


def generate(
    seed: int = 0, airports: int = 2, periods: int = 24, load: float = 0.9, storms: int = 0
) -> CapacityInstance:
    """`load` is mean demand over the curve's busiest point, in good weather."""
    if 2 * airports * periods > MAX_FLIGHTS:
        raise InputError(f"airports x periods is past the limit of {MAX_FLIGHTS // 2:,}")
    random = np.random.default_rng(seed)
    names = [f"P{number + 1}" for number in range(airports)]
    storms_at = np.bincount(random.integers(airports, size=storms), minlength=airports)
    neighbours = {(index, (index + 1) % airports) for index in range(airports) if airports > 1}
    return CapacityInstance.load(
        {
            "name": f"capacity-{airports}x{periods}-seed{seed}",
            "start": "00:00",
            "airports": [
                {"id": name, **_airport(random, periods, load, int(count))}
                for name, count in zip(names, storms_at, strict=True)
            ],
            "diversions": [
                {"from": names[source], "to": names[target], "cost": 1}
                for source, target in sorted(neighbours | {pair[::-1] for pair in neighbours})
            ],
        }
    )


def _airport(random: Generator, periods: int, load: float, storms: int) -> dict[str, Any]:
    curve = random_curve(random, int(random.integers(14, 27)))
    busiest: Point = max(curve, key=lambda point: (sum(point), min(point)))
    # Departures leave in banks too, a little after the arrivals that feed them.
    phase = 2 * np.pi * (np.arange(periods) / random.uniform(6, 12) + random.random())
    lag = random.uniform(0.5, 2.5)
    return {
        "curve": curve,
        "weather": random_weather(random, curve, periods, storms),
        "arrivals": random.poisson(load * busiest[0] * (1 + _BANK_DEPTH * np.sin(phase))).tolist(),
        "departures": random.poisson(
            load * busiest[1] * (1 + _BANK_DEPTH * np.sin(phase - lag))
        ).tolist(),
    }
