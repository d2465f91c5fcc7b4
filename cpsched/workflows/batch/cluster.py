"""Calls on a Dask cluster. Instances and results travel in messages, so no disk is shared."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.version import __version__
from cpsched.search.processes.pool import TICK_SECONDS, Call, Pool

T = TypeVar("T")

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 2
_FEWEST_CALLS_IN_FLIGHT = 64  # so that workers that join later find work
_log = logging.getLogger("cpsched")


class Cluster:
    """Like a Pool. Dask gives the calls of a worker that dies to the others."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--cluster needs Dask: install cpsched[cluster]") from None
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--cluster: expected an address such as tcp://127.0.0.1:8786")
        for name in ("distributed", "distributed.client"):  # rows tell of each failure
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--cluster: cannot reach {address}: {error}") from None
        threads = sum(self._client.nthreads().values())
        if not threads:
            _log.warning("the cluster has no workers yet: waiting for them")
        self.room = max(2 * threads, _FEWEST_CALLS_IN_FLIGHT)

    def run(self, call: Call[T], abandoned: Callable[[], bool]) -> T:
        """Raises CpschedError if the call fails, or is abandoned."""
        try:
            future = self._client.submit(_run_on_worker, call, __version__, pure=False)
            done = threading.Event()
            future.add_done_callback(lambda _: done.set())
            while not done.wait(TICK_SECONDS):
                if abandoned():
                    raise CpschedError("the case was abandoned")
                if self._client.status == "closed":
                    raise CpschedError("the cluster failed: its scheduler is gone")
            value: T | CpschedError = future.result()
        except CpschedError:
            raise
        except Exception as error:  # Dask has many errors, and passes on any from a worker
            cause = str(error).partition("\n")[0] or repr(error)
            raise CpschedError(f"the cluster failed: {cause}") from None
        if isinstance(value, CpschedError):
            raise value
        return value

    def release(self) -> None:
        """Disconnect, which cancels what is left."""
        with suppress(OSError):
            self._client.close(timeout=1)


# No word reaches a Dask worker when a batch has ended, so it releases its processes after a lull.
_pool = Pool(_IDLE_SECONDS)


def _run_on_worker(call: Call[T], version: str) -> T | CpschedError:
    """Runs in a child of the Dask worker, so that a crash or a hang takes no other case along."""
    from distributed import Reschedule, get_worker

    if version != __version__:
        return CpschedError(f"a Dask worker has cpsched {__version__}, not {version}")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def abandoned() -> bool:
        """Dask cannot stop a task that runs. It only marks it, once its client has gone."""
        return bool(task.state == "cancelled" or worker.status.name in ("closing", "closed"))

    try:
        return _pool.run(call, abandoned)
    except CpschedError as error:
        if abandoned():
            raise Reschedule from None  # a worker that is closing must not fail the case
        return error  # raised, it would fill the worker's log with tracebacks
