"""What the batch's tests share."""

import csv
import json
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil

from tests.support import COMMAND, INSTANCES

# It keeps CP-SAT busy for the whole minute, so a test has all the time it needs to stop it.
ENDLESS = INSTANCES / "nyc-day-delay.json"
UNAIDED = ["--method", "cpsat", "--warm-start", "none"]  # a hint would compile a kernel


def write_instance(path, gap=60):
    """Two flights that are due together, so that on one runway the least cost is `gap`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    flights = [{"id": name, "class": "M", "target": 0} for name in "AB"]
    path.write_text(
        json.dumps({"kind": "runway", "separation": {"M": {"M": gap}}, "flights": flights})
    )
    return path


def summary_in(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def solving_child(parent):
    """Waits for the worker process that has loaded CP-SAT."""

    def found():
        for child in parent.children():
            with suppress(psutil.Error):
                if any("ortools" in part.path for part in child.memory_maps()):
                    return child
        return None

    return wait_for(found)


@contextmanager
def started(command, **keywords):
    process = psutil.Popen(list(map(str, command)), text=True, **keywords)
    with process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def started_batch(*arguments, **keywords):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return started([*COMMAND, "batch", *arguments], **pipes, **keywords)
