"""Worker processes that are kept between calls, and whose crash or hang costs one call.

The standard library's pools break as a whole when one process dies, cannot stop a call that
hangs, and outlive a parent that is killed.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cpsched.base.errors import CpschedError
from cpsched.search.processes.worker import Answer, Said, serve

T = TypeVar("T")

TICK_SECONDS = 0.05
# Compiling is outside the time limit. A worker announces it, so each message earns more time.
_SECONDS_FOR_A_MESSAGE = 60
_log = logging.getLogger("cpsched")


@dataclass(frozen=True)
class Call(Generic[T]):
    """A function that can be pickled, and the seconds after which it counts as hung."""

    function: Callable[[], T]
    patience: float


class Pool:
    """Runs each call in a process that is idle, or else in a new one. Any thread may call.

    With `idle_seconds`, the processes are released once no call has ended for that long.
    """

    def __init__(self, idle_seconds: float | None = None) -> None:
        self._idle_seconds = idle_seconds
        self._lull: threading.Timer | None = None
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()

    def run(self, call: Call[T], abandoned: Callable[[], bool]) -> T:
        """Raises CpschedError if the call fails, crashes, hangs or is abandoned."""
        worker = self._take()
        answer = worker.ask(call, abandoned)
        if answer.spent or worker.stopped_because:
            worker.kill()
        else:
            self._keep(worker)
        if answer.error:
            raise answer.error
        value: T = answer.value
        return value

    def release(self) -> None:
        """End the idle processes."""
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.kill()

    def _keep(self, worker: "_Worker") -> None:
        with self._lock:
            self._idle.append(worker)
            if self._lull:
                self._lull.cancel()
            if self._idle_seconds is not None:
                self._lull = threading.Timer(self._idle_seconds, self.release)
                self._lull.daemon = True
                self._lull.start()

    def _take(self) -> "_Worker":
        with self._lock:
            while self._idle:
                worker = self._idle.pop()
                if worker.process.poll() is None:
                    return worker
                worker.kill()
        try:
            return _Worker()
        except OSError as error:
            raise CpschedError(f"cannot start a worker: {error.strerror}") from None


def _own_process_group() -> dict[str, Any]:
    """In a group of its own, Ctrl-C reaches the parent alone, which then ends its workers."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                f"from {serve.__module__} import serve; serve()",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            **_own_process_group(),
        )
        self._patience = 0.0
        self.stopped_because: str | None = None

    def ask(self, call: Call[T], abandoned: Callable[[], bool]) -> Answer:
        self._patience = call.patience
        answered = threading.Event()
        watchdog = threading.Thread(target=self._watch, args=(answered, abandoned), daemon=True)
        watchdog.start()
        try:
            return self._exchange(call)
        except (OSError, EOFError, pickle.UnpicklingError):
            return Answer(None, CpschedError(self._cause_of_death()), spent=True)
        finally:
            answered.set()
            watchdog.join()

    def kill(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # leaving closes the pipes, and reaps it
            pass

    def _exchange(self, call: Call[T]) -> Answer:
        assert self.process.stdin and self.process.stdout
        # Pickled twice, so that a call that cannot be loaded fails alone, in the worker.
        pickle.dump(pickle.dumps(call.function), self.process.stdin)
        self.process.stdin.flush()
        while True:
            message: Said | Answer = pickle.load(self.process.stdout)
            if isinstance(message, Answer):
                return message
            self._patience += _SECONDS_FOR_A_MESSAGE
            _log.log(message.level, "%s", message.text)

    def _watch(self, answered: threading.Event, abandoned: Callable[[], bool]) -> None:
        """Killing the process ends the wait on its pipes."""
        waited = 0.0  # in ticks, not by the clock, which runs on while the batch is suspended
        while not answered.wait(TICK_SECONDS):
            waited += TICK_SECONDS
            if abandoned():
                self.stopped_because = "the case was abandoned"
            elif waited > self._patience:
                self.stopped_because = f"the worker hung, and was stopped after {waited:.0f} s"
            else:
                continue
            self.process.kill()
            return

    def _cause_of_death(self) -> str:
        code = self.process.wait()
        how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        return self.stopped_because or f"the worker crashed: {how}"
