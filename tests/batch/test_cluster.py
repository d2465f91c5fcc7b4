"""A real scheduler and real workers, each a process of its own, on loopback."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from cpsched.base.errors import InputError
from cpsched.workflows.batch import cluster
from tests.batch.support import (
    ENDLESS,
    UNAIDED,
    has_ended,
    solving_child,
    started,
    started_batch,
    summary_in,
    wait_for,
    write_instance,
)

pytest.importorskip("distributed")

# Even without a dashboard, Dask serves its health pages, by default on every interface.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path_factory):
    """Starts a scheduler. Gives its address, and a function that starts a worker."""
    with ExitStack() as stack:

        def start(role, *arguments):
            folder = tmp_path_factory.mktemp(role)
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
            return stack.enter_context(started(command, cwd=folder, stderr=subprocess.DEVNULL))

        contact = tmp_path_factory.mktemp("contact") / "scheduler.json"
        start("scheduler", "--port", 0, "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        yield address, lambda: start("worker", address, "--nthreads", 1, "--no-nanny")


def test_no_case_is_lost_with_a_worker_and_none_outlives_its_batch(dask, tmp_path):
    address, start_worker = dask
    files = [write_instance(tmp_path / f"in/day{gap}.json", gap) for gap in range(1, 9)]
    flags = ["-o", tmp_path / "out", "--cluster", address]

    with started_batch(*files, *flags, "--method", "fcfs") as batch:
        assert "no workers yet" in batch.stderr.readline()
        assert "8 cases to solve" in batch.stderr.readline()
        for file in files:  # the workers need no file
            file.unlink()
        workers = [start_worker(), start_worker()]
        doomed, *orphans = wait_for(
            lambda: next(([each, *kids] for each in workers if (kids := each.children())), None)
        )
        doomed.kill()
        _, said = batch.communicate(timeout=120)
    assert batch.returncode == 0, said
    assert [float(row["objective"]) for row in summary_in(tmp_path / "out")] == [*range(1, 9)]
    wait_for(lambda: all(map(has_ended, orphans)))

    workers.remove(doomed)
    with started_batch(ENDLESS, *flags, *UNAIDED, "--time-limit", 900) as batch:
        solving = solving_child(workers[0])
        batch.send_signal(signal.SIGINT)
        _, said = batch.communicate(timeout=120)
    assert batch.returncode == 130 and "Traceback" not in said
    wait_for(lambda: has_ended(solving))
    assert not has_ended(workers[0])


def test_an_address_where_nothing_listens_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach"):
            cluster.Cluster(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"cpsched\[cluster\]"):
        cluster.Cluster("")
