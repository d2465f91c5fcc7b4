"""`python -m tests.benchmarks [SECTION...]` runs the benchmark, or some sections of it."""

import os
import sys

from tests.benchmarks import (
    ablation,
    alternatives,
    certificates,
    departures,
    exports,
    operations,
    periods,
    problems,
    queues,
    recovery,
    reports,
    runtime,
    runways,
    sizes,
    terminal,
    timetable,
)
from tests.benchmarks.measure import cli

SECTIONS = {
    section.__name__: section
    for section in (
        runways.runways,
        terminal.terminal,
        alternatives.alternatives,
        queues.queues,
        queues.overloads,
        queues.tenfold,
        problems.departures,
        departures.large_departures,
        problems.capacity,
        periods.large_periods,
        periods.intervals,
        problems.network,
        timetable.timetable,
        exports.exports,
        certificates.certificates,
        operations.warm_starts,
        recovery.replanning,
        operations.stopping,
        runtime.deadlines,
        runtime.first_run,
        sizes.start_up,
        sizes.year,
        operations.files,
        reports.reports,
        ablation.ablation,
    )
}


def main(names):
    if "CPSCHED_BENCHMARKS" not in os.environ:
        sys.exit("Set CPSCHED_BENCHMARKS to the folder of benchmark data: see docs/benchmarks.md.")
    if unknown := set(names) - SECTIONS.keys():
        sys.exit(f"Unknown section {unknown.pop()!r}. There are: {', '.join(SECTIONS)}.")
    cli("compile")  # The figures are for cached kernels.
    for name in names or SECTIONS:
        print(f"## {name}\n", flush=True)
        SECTIONS[name]()


main(sys.argv[1:])
