"""Capacity and slots at ten times the usual size, and counting against intervals."""

import json
from random import Random

from tests.benchmarks.measure import case, data, example, generated, scratch_file, solve, table


def large_periods():
    files = {
        "100 airports, 96 periods": generated("capacity --airports 100 --periods 96 --load 0.95"),
        "20,000 flights, 96 periods": _own_rates("--periods 96"),
        "20,000 flights, 96 periods, exponent 1": _own_rates("--periods 96 --exponent 1"),
        "20,000 flights, 595 periods": _own_rates(""),
    }
    table(
        case(name, solve(file, "--time-limit", 10), "gap 5% in 10 s", lambda r: r["gap"] <= 0.05)
        for name, file in files.items()
    )


def _own_rates(flags):
    """A stormy day at 120% load, on which each flight has a rate from 1.00 to 20.00."""
    source = generated(f"slot --flights 20000 --load 1.2 --storms 3 {flags}")
    day, random = json.loads(source.read_text()), Random(1)
    for flight in day["flights"]:
        flight["cost"] = round(random.uniform(1, 20), 2)
    (file := scratch_file(f"rates-{source.name}")).write_text(json.dumps(day))
    return file


def intervals():
    names = "morning-fog", "stl-evening", "ord-1993", "storm-diversions"
    table(
        case(f"{file.stem}, `{method}`", solve(file, "--method", method, "--time-limit", 10))
        for file in (*map(example, names), data("instances/atl-2017.json"))
        for method in ("cpsat", "intervals")
    )
