"""Long runway queues, overloaded runways, and all five kinds at ten times their usual size."""

import sys

import cpsched
from tests.benchmarks.measure import (
    case,
    data,
    figure,
    generated,
    is_proven,
    measure,
    saved,
    solve,
    table,
    verdict,
)
from tests.runway.queues import overloaded, queue

_QUEUES = {"queue-150": (8168, 3), "queue-300": (19010, 7), "queue-500": (29883, 30)}
_PEER_SECONDS = 120
_SHAPES = {
    "one runway": {},
    "twice the runway's capacity": {"load": 2},
    "three runways": {"runways": 3},
    "in seconds, on whole minutes": {"unit": 1},
    "in seconds, at any second": {"unit": 1, "jitter": True},
    "deadlines after 90 minutes": {"patience": 90},
    "departures fit between arrivals": {"table": "mixed"},
    "random separations": {"table": "random"},
}
_SEEDS = range(5)
_TENFOLD = (
    "runway --flights 5000 --load 0.95",
    "runway --flights 5000 --load 1 --runways 3",
    "departure --flights 5000 --load 0.9",
    "capacity --airports 100 --periods 96 --load 0.95",
    "slot --flights 20000 --load 1.2 --storms 3",
    "network --flights 48000",
)


def queues():
    table(_beside_the_peer(name, *goal) for name, goal in _QUEUES.items())
    table(_family(name, shape) for name, shape in _SHAPES.items())


def _beside_the_peer(name, cost, limit):
    file = data(f"instances/{name}.json")
    run = solve(file, "--time-limit", limit)
    peer = measure(
        [sys.executable, "-m", "tests.benchmarks.queue_peer", file, _PEER_SECONDS]
    ).result
    ending = "proven" if peer["proven"] else f"{figure(peer['cost'])} / {figure(peer['bound'])}"
    row = case(name, run, f"proven with a limit of {limit} s", lambda r: is_proven(r, cost))
    return row | {"0-1 program on SCIP": f"{ending}, {peer['seconds']:.1f} s"}


def _family(name, shape):
    results = [cpsched.solve(queue(seed, **shape), time_limit=3, workers=2) for seed in _SEEDS]
    proven = sum(result.status == "optimal" for result in results)
    return {
        "150 generated flights": name,
        "proven": f"{proven} of {len(results)}",
        "slowest, s": f"{max(result.seconds for result in results):.1f}",
        "widest gap": f"{max(result.gap for result in results):.1%}",
        "goal": verdict("all proven with a limit of 3 s", proven == len(results)),
    }


def overloads():
    files = sorted(data("overloaded").glob("*.txt"))
    drawn = [saved(f"overloaded-{k}", overloaded(k, runways=4 - k % 2).dump()) for k in range(30)]
    table(_decided(*each) for each in (("overloaded", files), ("100 generated flights", drawn)))


def _decided(name, files):
    runs = [solve(file, "--time-limit", 5) for file in files]
    schedules = sum(run.result["objective"] is not None for run in runs)
    conflicts = [run for run in runs if (run.result.get("conflict") or {}).get("flights")]
    return {
        "cases": name,
        "schedules": schedules,
        "conflicts": len(conflicts),
        "undecided": len(runs) - schedules - len(conflicts),
        "slowest conflict, s": f"{max(run.seconds for run in conflicts):.1f}",
        "goal": verdict("all decided with a limit of 5 s", schedules + len(conflicts) == len(runs)),
    }


def tenfold():
    files = {
        "5,000 flights queue for one runway": saved("queue-5000", queue(0, 5000).dump()),
        "5,000 queue for two, in seconds": saved(
            "queue-5000-2", queue(0, 5000, runways=2, unit=1, jitter=True).dump()
        ),
        "5,000 queue, and may be 5 minutes early": saved(
            "early-5000", may_be_early(queue(0, 5000), 5).dump()
        ),
    }
    files |= {f"`{flags}`": generated(flags) for flags in _TENFOLD}
    table(_after_ten_seconds(name, file) for name, file in files.items())


def may_be_early(instance, units):
    flights = instance.dump()["flights"]
    return instance.revised(flights=[f | {"earliest": f["target"] - units} for f in flights])


def _after_ten_seconds(name, file):
    run = solve(file, "--time-limit", 10)
    row, result = case(name, run), run.result
    near = (
        p for p in result["trace"] if p["objective"] and p["objective"] <= 1.1 * result["objective"]
    )
    del row["goal"]
    return row | {
        "baseline": figure(result["baseline_objective"]),
        "within 10% of that cost, s": figure(next((point["seconds"] for point in near), None)),
    }
