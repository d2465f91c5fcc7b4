"""The time that a search has, and the means to stop it at once."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from cpsched.search.context import Context, current

Flag = NDArray[np.int64]


class Budget:
    """A deadline. Python code asks `over`, kernels watch `flag`, and solvers get a callback."""

    def __init__(
        self, seconds: float, parent: "Budget | None" = None, context: Context | None = None
    ) -> None:
        self.context: Context = context or (parent.context if parent else current.get())
        self.flag: Flag = np.zeros(1, np.int64)
        self._start = self.context.clock()
        self._end: float = min(self._start + seconds, parent._end if parent else math.inf)
        self._parent = parent
        self._parts: WeakSet[Budget] = WeakSet()
        self._stoppers: list[Callable[[], object]] = []
        self._lock = threading.Lock()

    @classmethod
    def of_solve(cls, seconds: float, workers: int) -> "Budget":
        """A budget on a clock of its own, which no other solve's compiling can hold up."""
        return cls(seconds, context=Context(repeatable=workers == 1))

    @property
    def elapsed(self) -> float:
        return self.context.clock() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.over else max(0.0, self._end - self.context.clock())

    @property
    def over(self) -> bool:
        if self.flag[0] or self.context.clock() >= self._end:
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
