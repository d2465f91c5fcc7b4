"""Departures, capacity, slots and the network."""

import json

from tests.benchmarks.measure import (
    case,
    data,
    example,
    figure,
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
    table(map(_beside_tower, _departure_cases()))


def _beside_tower(row):
    tower = solve(example(row["case"]), "--method", "tower").result
    return row | {"`tower`": figure(tower["objective"])}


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
    table(_network_cases())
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


def _network_cases():
    for name, optimum, seconds in (
        ("southwest-250", 87, 10),
        ("southwest-day-light", 18, 15),
        ("southwest-storm", 2183, 10),
        ("ctop-0", 243_304.2326, 5),
        ("ctop-1", 245_237.2397, 5),
    ):
        run = solve(data(f"instances/{name}.json"), "--time-limit", seconds)
        goal = f"proven with a limit of {seconds} s"
        yield _beside_casa(name, case(name, run, goal, lambda r, cost=optimum: is_proven(r, cost)))
    for name, seconds, goal, is_met in (
        ("southwest-1000", 60, "gap 3%", lambda r: r["gap"] <= 0.03),
        ("southwest-day", 60, "805 / 793", lambda r: r["objective"] <= 805 and r["bound"] >= 793),
        ("us-day", 120, "gap 1%", lambda r: r["gap"] <= 0.01),
        (
            "us-storm",
            120,
            "1% above 4,099",
            lambda r: r["objective"] <= 1.01 * r["bound"] and r["bound"] >= 4099,
        ),
    ):
        yield _beside_casa(name, _within(name, seconds, goal, is_met))


def _within(name, seconds, goal, is_met):
    """The time limit leaves room for starting, reading, checking and writing."""
    run = solve(data(f"instances/{name}.json"), "--time-limit", seconds * 0.96)
    fits = run.seconds <= seconds and run.megabytes < 4000
    return case(name, run, f"{goal} in {seconds} s", lambda r: fits and is_met(r))


def _beside_casa(name, row):
    casa = solve(data(f"instances/{name}.json"), "--method", "casa").result
    return row | {"`casa`": figure(casa["objective"])}
