"""What tests in several folders share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
COMMAND = [sys.executable, "-m", "cpsched"]


def benchmark_file(name):
    """A file under $CPSCHED_BENCHMARKS. The test skips without it."""
    folder = os.environ.get("CPSCHED_BENCHMARKS")
    if not folder or not (Path(folder) / name).exists():
        pytest.skip("needs $CPSCHED_BENCHMARKS")
    return Path(folder) / name


def run_cli(*arguments, **keywords):
    """Run the command in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **keywords)


def new_run(seconds=60, tolerance=0.0, **options):
    """A Run for calling one method or engine directly."""
    from cpsched.search.budget import Budget
    from cpsched.search.options import Options
    from cpsched.search.run import Run

    return Run(Options(**{"workers": 1, **options}), Budget(seconds), tolerance)


def assert_hint_is_complete_and_feasible(model):
    from ortools.sat.python import cp_model

    solver, log = cp_model.CpSolver(), []
    solver.parameters.log_search_progress = True
    solver.parameters.log_to_stdout = False
    solver.parameters.stop_after_presolve = True
    solver.log_callback = log.append
    solver.solve(model)
    verdicts = [line for line in log if "solution hint" in line]
    assert verdicts and "is complete and is feasible" in verdicts[0], verdicts
