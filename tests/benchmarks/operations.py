"""Warm starts, time limits and files."""

import signal
import subprocess
import time

import cpsched
from cpsched.problems.kinds import kind_named
from tests.benchmarks.measure import (
    cli,
    data,
    example,
    generated,
    scratch_file,
    solve,
    table,
    verdict,
)
from tests.support import COMMAND

_WARM_START_LIMIT = 15
_SHORT_LIMIT = 3


def warm_starts():
    files = (
        data("orlib/airland8.txt"),
        example("nyc-20-delay"),
        generated("capacity --airports 3 --periods 48"),
        data("instances/atl-2017.json"),
        example("hub-storm"),
    )
    table(map(_warm_start_row, files))


def _warm_start_row(file):
    instance = cpsched.read(file)
    best = cpsched.solve(instance, time_limit=_WARM_START_LIMIT)
    cpsched.solve(instance, method="cpsat", time_limit=0.5)  # so that no column pays for imports
    row = {"kind": instance.kind, "case": instance.name}
    for label, start in (("no hint", "none"), ("heuristic hint", None), ("earlier result", best)):
        result = cpsched.solve(
            instance, method="cpsat", warm_start=start, time_limit=_WARM_START_LIMIT, workers=2
        )
        own = [
            p.seconds
            for p in result.trace
            if p.objective is not None and p.seconds < _WARM_START_LIMIT
        ]
        end = f"{result.seconds:.2f} s" if result.status == "optimal" else f"gap {result.gap:.0%}"
        row[label] = f"{own[0]:.3f} s / {end}" if own else "no schedule"
    return row


def stopping():
    largest = (
        data("orlib/airland13.txt"),
        data("congested/airland13-at-80.txt"),
        example("nyc-day-delay"),
        generated("capacity --airports 10 --periods 96 --load 0.95 --seed 0"),
        data("instances/atl-2017.json"),
        data("instances/us-day.json"),
    )
    table(map(_stopping_row, largest))


def _stopping_row(file):
    instance = cpsched.read(file)
    methods = list(kind_named(instance.kind).methods)
    runs = {m: solve(file, "--method", m, "--time-limit", _SHORT_LIMIT) for m in methods}
    scheduled = sum(run.result["objective"] is not None for run in runs.values())
    slowest = max(runs, key=lambda method: runs[method].seconds)
    waits = [_seconds_after_ctrl_c(file, m) for m in methods if runs[m].seconds > _SHORT_LIMIT]
    allowed = _SHORT_LIMIT * 1.1 + 2
    is_met = runs[slowest].seconds <= allowed and max(waits, default=0) <= 1
    return {
        "case": instance.name,
        "methods with a schedule": f"{scheduled} of {len(methods)}",
        f"longest at a {_SHORT_LIMIT} s limit": f"{runs[slowest].seconds:.1f} s (`{slowest}`)",
        "longest wait after Ctrl-C": f"{max(waits):.2f} s" if waits else "-",
        "goal": verdict(f"{allowed:.1f} s and 1 s", is_met),
    }


def _seconds_after_ctrl_c(file, method):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*COMMAND, "solve", file, "--method", method], **quiet) as process:
        time.sleep(_SHORT_LIMIT)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
    return time.perf_counter() - start


def files():
    rows = "".join(
        f"F{k},{'HML'[k % 3]},2026-01-{1 + k // 4000:02}T{k % 4000 // 180:02}:{k // 3 % 60:02}\n"
        for k in range(100_000)
    )
    (file := scratch_file("large.csv")).write_text(f"callsign,wake,eta\n{rows}")
    start = time.perf_counter()
    count = len(cpsched.read(file).flights)
    seconds = time.perf_counter() - start
    print(
        f"- {count:,} CSV rows are read and validated in {seconds:.1f} s "
        f"({verdict('goal 5 s', seconds <= 5)})."
    )
    (folder := scratch_file("small")).mkdir()
    for seed in range(200):
        cpsched.write(kind_named("runway").generate(seed=seed, flights=15), folder / f"{seed}.json")
    run = cli("batch", folder, "--output-dir", scratch_file("small-results"), "--jobs", 2)
    goal = verdict("goal 20 s", run.exit_code == 0 and run.seconds <= 20)
    print(f"- A batch of 200 instances of 15 flights takes {run.seconds:.1f} s ({goal}).")
    seconds = sorted(cli("--help").seconds for _ in range(5))[2]
    print(f"- `cpsched --help` takes {seconds:.2f} s ({verdict('goal 0.4 s', seconds <= 0.4)}).\n")
