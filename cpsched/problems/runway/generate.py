"""Random runway instances."""

from itertools import accumulate
from random import Random
from typing import Any

from cpsched.base.fields import Operation
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.rules.separation import Movement, Rules, Table, required_gap

# Landings alone follow the large OR-Library cases, with their separations and shares of classes.
_LANDING_TABLE: Table = {
    "H": {"H": 90, "B": 113, "M": 113, "L": 135},
    "B": {"H": 68, "B": 68, "M": 90, "L": 90},
    "M": {"H": 68, "B": 68, "M": 68, "L": 68},
    "L": {"H": 68, "B": 68, "M": 68, "L": 68},
}
_LANDING_SHARES = {"H": 0.4, "B": 0.2, "M": 0.3, "L": 0.1}
_MIXED_SHARES = {"H": 0.2, "M": 0.7, "L": 0.1}
_CLOSURE_SECONDS = 600


def generate(
    *,
    seed: int = 0,
    flights: int = 50,
    runways: int = 1,
    load: float = 0.8,
    mixed: bool = False,
    airlines: int = 0,
    exponent: float = 1,
    closures: int = 0,
) -> RunwayInstance:
    """Flights that come at random. At a `load` of 1, FCFS order fills the runways on average."""
    random = Random(seed)
    separation = Rules(preset="icao") if mixed else _LANDING_TABLE
    shares = _shares(mixed)
    headway = _mean_gap(separation, shares) / runways / load
    steps = [random.expovariate(1) for _ in range(flights)]
    stretch = flights * headway / (sum(steps) or 1)
    starts = [round(time * stretch) for time in accumulate(steps)]
    movements = random.choices(list(shares), list(shares.values()), k=flights)
    listed = []
    for number, (start, (operation, wake)) in enumerate(zip(starts, movements, strict=True), 1):
        flight: dict[str, Any] = {"id": f"F{number}", "class": wake, "operation": operation}
        flight |= _mixed_times(start, operation) if mixed else _landing_times(start, random)
        flight |= {name: random.randint(100, 200) / 100 for name in ("early_cost", "late_cost")}
        if airlines:
            flight |= {
                "airline": f"A{random.randint(1, airlines)}",
                "priority": random.randint(1, 5),
            }
        listed.append(flight)
    closed = [900 + random.randint(0, round(flights * headway)) for _ in range(closures)]
    return RunwayInstance.load(
        {
            "name": f"runway-{flights}-seed-{seed}",
            "runways": runways,
            "separation": separation,
            "early_exponent": exponent,
            "late_exponent": exponent,
            "closures": [
                {"runway": random.randint(1, runways), "from": time, "to": time + _CLOSURE_SECONDS}
                for time in closed
            ],
            "freeze": 300,
            "flights": listed,
        }
    )


def _shares(mixed: bool) -> dict[Movement, float]:
    if not mixed:
        return {("arrival", wake): share for wake, share in _LANDING_SHARES.items()}
    operations: list[Operation] = ["arrival", "departure"]
    return {(op, wake): share / 2 for op in operations for wake, share in _MIXED_SHARES.items()}


def _mean_gap(separation: Table | Rules, shares: dict[Movement, float]) -> float:
    return sum(
        shares[leader] * shares[follower] * (required_gap(separation, leader, follower, 1) or 0)
        for leader in shares
        for follower in shares
    )


def _landing_times(appears: int, random: Random) -> dict[str, Any]:
    earliest = appears + 600
    target = earliest + random.randint(60, 600)
    return {"appears": appears, "earliest": earliest, "target": target, "latest": earliest + 1800}


def _mixed_times(appears: int, operation: Operation) -> dict[str, Any]:
    """An arrival can gain a minute. A departure cannot leave early."""
    target = appears + 900
    earliest = target - 60 if operation == "arrival" else target
    return {"appears": appears, "earliest": earliest, "target": target, "latest": target + 1800}
