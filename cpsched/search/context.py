"""What the threads of one solve share, so that solves in one process leave each other alone."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


class WorkClock:
    """Seconds that stand still while a kernel compiles, as that is outside the time limit."""

    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)  # seconds lost, and paused since
        self._pauses = 0
        self._lock = threading.Lock()

    def __call__(self) -> float:
        lost, since = self._state
        return (time.monotonic() if since is None else since) - lost

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Several threads may be inside at once. The clock runs again when the last has left."""
        self._count_pauses(1)
        try:
            yield
        finally:
            self._count_pauses(-1)

    def _count_pauses(self, change: int) -> None:
        with self._lock:
            self._pauses += change
            now, (lost, since) = time.monotonic(), self._state
            lost += 0 if since is None else now - since
            self._state = (lost, now if self._pauses else None)


@dataclass(frozen=True)
class Context:
    """A `repeatable` solve takes the same path whether or not its kernels are compiled yet.

    `ended` tells the solve's threads to wait for no compiler any longer.
    """

    repeatable: bool = False
    clock: WorkClock = field(default_factory=WorkClock)
    ended: threading.Event = field(default_factory=threading.Event)


# Engines that are called outside any solve, as in tests, share the default.
current = ContextVar("cpsched", default=Context())  # noqa: B039


def thread_pool(threads: int) -> ThreadPoolExecutor:
    """Threads that belong to the calling thread's solve. Engines use no other threads."""
    return ThreadPoolExecutor(threads, "cpsched-pool", current.set, (current.get(),))
