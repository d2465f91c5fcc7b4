"""How a caller follows a solve, and ends it early."""

import sys
from collections.abc import Callable
from typing import Any, Protocol

from cpsched.base.errors import InputError
from cpsched.base.result import Progress
from cpsched.base.text import number, quoted
from cpsched.search.run import Run


class Signal(Protocol):
    """Such as a `threading.Event` or a `multiprocessing.Event`."""

    def is_set(self) -> bool: ...


Stop = Signal | Callable[[Progress], object]
Listener = Callable[[Progress], object]
Log = Callable[[str], object]


def stop_test(stop: Stop | None, run: Run[Any]) -> Callable[[], object]:
    """A function that says whether the caller wants the run to end."""
    if stop is None:
        return lambda: False
    if hasattr(stop, "is_set"):
        return stop.is_set
    if callable(stop):
        return lambda: stop(run.standing())
    raise InputError(f"stop: expected an event or a function, not {quoted(stop)}")


def log_from(solver_log: bool | Log) -> Log | None:
    if solver_log is True:
        return lambda line: print(line, file=sys.stderr, flush=True)
    return solver_log or None


def logging_too(progress: Listener | None, log: Log | None) -> Listener | None:
    """Every engine's gains go into the log, as a solve may not need CP-SAT at all."""
    if log is None:
        return progress

    def listen(point: Progress) -> None:
        cost = "none" if point.objective is None else number(point.objective)
        log(f"{point.seconds:.2f} s  cost {cost}  bound {number(point.bound)}  ({point.engine})")
        if progress:
            progress(point)

    return listen
