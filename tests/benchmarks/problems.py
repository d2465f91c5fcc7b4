"""Departures, capacity, slots and the network."""

import json

from tests.benchmarks.measure import (
    case,
    data,
    example,
    generated,
    is_proven,
    proof,
    scratch_file,
    solve,
    table,
    verdict,
)

_CAPACITY_OPTIMA = {
    "stl-evening": 12,
    "stl-afternoon": 9,
    "ord-1993": 220,
    "ewr-2000-part": 115,
    "hu-main": 220,
    "hu-satellite": 44,
    "hu-two-airports": 132,
}


def departures():
    table(_departure_cases())


def _departure_cases():
    for name, optimum in (("nyc-20-span", 720), ("nyc-40-span", 1500), ("nyc-20-delay", 6120)):
        yield proof(name, example(name), optimum, 5)
    for name, most in (
        ("nyc-40-delay", 10_020),
        ("nyc-80-delay", 10_800),
        ("nyc-day-delay", 201_360),
    ):
        yield case(
            name,
            solve(example(name)),
            f"cost {most:,}",
            lambda r, most=most: r["objective"] <= most,
        )


def capacity():
    table(_capacity_example(name, optimum) for name, optimum in _CAPACITY_OPTIMA.items())
    table(_large_capacity_and_slots())


def _capacity_example(name, optimum):
    result = solve(example(name)).result
    heuristics = {
        f"`{method}`": f"{solve(example(name), '--method', method).result['objective']:g}"
        for method in ("median", "left-right", "mad")
    }
    goal = verdict("proven in 1 s", is_proven(result, optimum) and result["seconds"] < 1)
    return (
        {
            "case": name,
            "optimum": f"{result['objective']:g}",
            "solving, s": f"{result['seconds']:.2f}",
        }
        | heuristics
        | {"goal": goal}
    )


def _large_capacity_and_slots():
    for seed in range(3):
        file = generated(f"capacity --airports 10 --periods 96 --load 0.95 --seed {seed}")
        run = solve(file, "--time-limit", 30)
        yield case(f"10 airports, seed {seed}", run, "gap 1% in 30 s", lambda r: r["gap"] <= 0.01)
    atlanta = data("instances/atl-2017.json")
    yield proof("atl-2017", atlanta, 777.6569, 5)
    tenfold = json.loads(atlanta.read_text())
    tenfold["curve"] = [[10 * count for count in point] for point in tenfold["curve"]]
    tenfold["flights"] = [
        f | {"id": f"{f['id']}-{k}"} for f in tenfold["flights"] for k in range(10)
    ]
    (file := scratch_file("atl-tenfold.json")).write_text(json.dumps(tenfold))
    run = solve(file, "--time-limit", 30)
    yield case(
        "atl-2017 ten times",
        run,
        "proven in 30 s",
        lambda r: r["status"] == "optimal" and run.seconds <= 30,
    )


def network():
    table(
        _network_case(*each)
        for each in (
            ("southwest-250", 10, 87, 87),
            ("southwest-day-light", 15, 18, 18),
            ("southwest-1000", 60, 385, 345),
            ("southwest-day", 60, 880, 780),
            ("us-day", 120, 3550, 2650),
        )
    )
    small, large = (
        solve(generated(f"network --flights {n}"), "--method", "fcfs") for n in (4800, 48_000)
    )
    ratio = large.seconds / small.seconds
    goal = verdict(
        "goals 10 s and 12", large.exit_code == 0 and large.seconds <= 10 and ratio <= 12
    )
    print(
        f"- `fcfs` takes {large.seconds:.1f} s for 48,000 flights, "
        f"{ratio:.1f} times as long as for 4,800 ({goal}).\n"
    )


def _network_case(name, seconds, cost, bound):
    """The time limit leaves room for starting, reading, checking and writing."""
    run = solve(data(f"instances/{name}.json"), "--time-limit", seconds * 0.96)
    fits = run.seconds <= seconds and run.megabytes < 4000
    goal = f"cost {cost:,}, bound {bound:,} in {seconds} s"
    return case(name, run, goal, lambda r: fits and r["objective"] <= cost and r["bound"] >= bound)
