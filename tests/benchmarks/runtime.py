"""The first run, stopping while kernels compile, and the time limit on a huge file."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from unittest.mock import patch

import cpsched
from tests.benchmarks.measure import cli, data, generated, solve, verdict
from tests.support import COMMAND


@contextmanager
def _empty_cache():
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
        yield


def first_run():
    file = data("orlib/airland13.txt")
    with _empty_cache():
        cold, warm = solve(file).seconds, sorted(solve(file).seconds for _ in range(3))[1]
    goal = verdict("goal 8 times", cold <= 8 * warm)
    print(f"- airland13 takes {cold:.1f} s with an empty cache, and then {warm:.1f} s ({goal}).")
    with _empty_cache():
        print(f"- `cpsched compile` takes {cli('compile').seconds:.0f} s.")
    for name in ("orlib/airland13.txt", "instances/us-day.json"):
        with _empty_cache():
            wait = _seconds_after_ctrl_c_while_compiling(data(name))
        goal = verdict("goal 1 s", wait <= 1)
        print(f"- Ctrl-C while {data(name).stem} compiles ends it in {wait:.2f} s ({goal}).")
    print()


def _seconds_after_ctrl_c_while_compiling(file):
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "solve", file], **pipes) as process:
        next(line for line in process.stderr if "compiling" in line)
        time.sleep(1)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.wait()
        return time.perf_counter() - start


def deadlines():
    file = generated("departure --flights 50000")
    for form, flags in (("a table", ()), ("JSON", ("--json",))):
        runs = [cli("solve", file, "--time-limit", 1, *flags) for _ in range(3)]
        seconds = sorted(run.seconds for run in runs)[1]
        goal = verdict("goal 3.1 s", seconds <= 3.1 and not any(run.exit_code for run in runs))
        print(f"- 50,000 departures at a 1 s limit, printed as {form}: {seconds:.1f} s ({goal}).")
    instance, stop, set_at = cpsched.read(data("instances/us-day.json")), threading.Event(), []
    threading.Timer(5, lambda: (set_at.append(time.perf_counter()), stop.set())).start()
    result = cpsched.solve(instance, stop=stop)
    wait = time.perf_counter() - set_at[0]
    goal = verdict("goal 1 s", wait <= 1 and result.has_schedule)
    print(f"- On us-day, `solve` returns {wait:.2f} s after `stop` is set ({goal}).\n")
