"""The time that a search has, and the means to stop it at once."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

Flag = NDArray[np.int64]


class _WorkClock:
    """Seconds that stand still while a kernel compiles, as that is outside the time limit."""

    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)  # seconds lost, and paused since

    def __call__(self) -> float:
        lost, since = self._state
        return (time.monotonic() if since is None else since) - lost

    @contextmanager
    def paused(self) -> Iterator[None]:
        lost, since = self._state[0], time.monotonic()
        self._state = (lost, since)
        try:
            yield
        finally:
            self._state = (lost + time.monotonic() - since, None)


work_clock = _WorkClock()


class Budget:
    """A deadline. Python code asks `over`, kernels watch `flag`, and solvers get a callback."""

    def __init__(self, seconds: float, parent: "Budget | None" = None) -> None:
        self.flag: Flag = np.zeros(1, np.int64)
        self._start = work_clock()
        self._end: float = min(self._start + seconds, parent._end if parent else math.inf)
        self._parent = parent
        self._parts: WeakSet[Budget] = WeakSet()
        self._stoppers: list[Callable[[], object]] = []
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        return work_clock() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.over else max(0.0, self._end - work_clock())

    @property
    def over(self) -> bool:
        if self.flag[0] or work_clock() >= self._end:
            return True
        return self._parent is not None and self._parent.over

    def part(self, seconds: float = math.inf) -> "Budget":
        """A budget for one phase. It ends with this one, or sooner."""
        part = Budget(seconds, self)
        part.flag[0] = self.flag[0]
        with self._lock:
            self._parts.add(part)
        return part

    def halt(self) -> None:
        self.flag[0] = 1
        self.poll()

    def poll(self) -> None:
        """Pass the end on to kernels and solvers. The supervising thread calls this often."""
        with self._lock:
            parts = list(self._parts)
        if self.over:
            self.flag[0] = 1
            for stop in list(self._stoppers):
                stop()
        for part in parts:
            part.poll()

    @contextmanager
    def stopping(self, stop: Callable[[], object]) -> Iterator[None]:
        """While inside, call `stop` again and again once the budget is over."""
        self._stoppers.append(stop)
        try:
            yield
        finally:
            self._stoppers.remove(stop)
