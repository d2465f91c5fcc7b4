"""Random flights in banks at one airport."""

import numpy as np

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_COUNT, MAX_PERIODS
from cpsched.problems.slot.instance import SlotInstance
from cpsched.rules.random_curves import random_curve, random_weather

_KNEE = 14  # arrivals, and departures, in a period
_PERIOD_MINUTES = 15
_BANK_PERIODS = 8


def generate(
    seed: int = 0,
    flights: int = 200,
    load: float = 0.9,
    periods: int | None = None,
    airlines: int = 4,
    exponent: float = 1.5,
    storms: int = 0,
) -> SlotInstance:
    """`load` sets the number of periods, or if that is given, the size of the curve."""
    random = np.random.default_rng(seed)
    knee = _KNEE if periods is None else max(1, round(flights / (2 * load * periods)))
    periods = periods or max(1, round(flights / (2 * load * knee)))
    if periods > MAX_PERIODS or knee > MAX_COUNT // 2:
        raise InputError(f"so many flights at a load of {load} are past the limits: raise --load")
    curve = random_curve(random, knee)
    minutes = np.arange(periods * _PERIOD_MINUTES)
    density = 1 + 0.5 * np.sin(2 * np.pi * minutes / (_BANK_PERIODS * _PERIOD_MINUTES))
    ready = np.sort(random.choice(minutes, flights, p=density / density.sum()))
    arrives = random.random(flights) < 0.5
    classes = random.choice(list("HML"), flights, p=[0.15, 0.75, 0.1])
    owners = random.integers(max(1, airlines), size=flights)
    return SlotInstance.load(
        {
            "name": f"slot-{flights}-seed{seed}",
            "start": "00:00",
            "periods": periods,
            "exponent": exponent,
            "curve": curve,
            "weather": random_weather(random, curve, periods, storms),
            "flights": [
                {
                    "id": f"{'A' if arrives[index] else 'D'}{index + 1}",
                    "operation": "arrival" if arrives[index] else "departure",
                    "earliest": 60 * int(ready[index]),
                    "class": str(classes[index]),
                    "airline": f"airline {owners[index] + 1}" if airlines else None,
                }
                for index in range(flights)
            ],
        }
    )
