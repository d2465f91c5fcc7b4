"""`python -m tests.benchmarks [SECTION...]` runs the benchmark, or some sections of it."""

import os
import sys

from tests.benchmarks import alternatives, operations, periods, problems, runways
from tests.benchmarks.measure import data, example, generated, solve

SECTIONS = {
    section.__name__: section
    for section in (
        runways.runways,
        alternatives.alternatives,
        problems.departures,
        problems.capacity,
        periods.large_periods,
        periods.intervals,
        problems.network,
        operations.warm_starts,
        operations.replanning,
        operations.stopping,
        operations.files,
    )
}


def compile_kernels():
    """The figures are for cached kernels, so run a large case of each kind first."""
    for file in (
        data("orlib/airland9.txt"),
        example("nyc-day-delay"),
        generated("capacity --airports 10 --periods 96 --load 0.95 --seed 0"),
        data("instances/southwest-1000.json"),
    ):
        solve(file, "--time-limit", 5)
    solve(example("nyc-40-delay"), "--method", "tabu")


def main(names):
    if "CPSCHED_BENCHMARKS" not in os.environ:
        sys.exit("Set CPSCHED_BENCHMARKS to the folder of benchmark data: see docs/benchmarks.md.")
    if unknown := set(names) - SECTIONS.keys():
        sys.exit(f"Unknown section {unknown.pop()!r}. There are: {', '.join(SECTIONS)}.")
    compile_kernels()
    for name in names or SECTIONS:
        print(f"## {name}\n", flush=True)
        SECTIONS[name]()


main(sys.argv[1:])
