"""Runs a search in a thread, so that a deadline, the caller or lack of memory can end it."""

import threading
import time
from collections.abc import Callable
from typing import Literal

from cpsched.search.budget import Budget
from cpsched.search.context import current
from cpsched.search.memory import watch_memory

Ending = Literal["finished", "interrupted", "out of memory"]

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.9
_GRACE_SECONDS_ON_STOP = 0.6
_GRACE_SECONDS_ON_CTRL_C = 0.3  # less, as the process has yet to print and to end


class SolveEnded(BaseException):
    """Unwinds a thread that waits for something on behalf of a solve that has returned."""


def supervise(
    search: Callable[[], object],
    budget: Budget,
    memory_limit: int,
    handling: float = 0,
    should_stop: Callable[[], object] = lambda: False,
) -> Ending:
    """Wait for `search`, and raise what it raises.

    A search that is slow to stop is left to wind down alone: it has handed in its best already.
    When interrupted, it does so during the `handling` seconds that the caller needs for the result.
    """
    failures: list[BaseException] = []
    finished = threading.Event()

    def work() -> None:
        current.set(budget.context)
        try:
            search()
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    def wind_down(seconds: float, clock: Callable[[], float] = time.monotonic) -> bool:
        """Give the search some time to end. False if the caller's `stop` cut that short."""
        end = clock() + seconds
        while True:
            budget.halt()
            if finished.wait(_POLL_SECONDS) or clock() >= end:
                return True
            if clock is budget.context.clock and should_stop():
                return False

    is_outgrown = watch_memory(memory_limit)
    ending: Ending = "finished"
    try:
        threading.Thread(target=work, name="cpsched-search", daemon=True).start()
        while ending == "finished" and not budget.over and not finished.wait(_POLL_SECONDS):
            budget.poll()
            if should_stop():
                ending = "interrupted"
            elif is_outgrown():
                ending = "out of memory"
        if ending == "interrupted" or not wind_down(_GRACE_SECONDS, budget.context.clock):
            ending = "interrupted"
            wind_down(_GRACE_SECONDS_ON_STOP - handling)
    except KeyboardInterrupt:
        ending = "interrupted"
        wind_down(_GRACE_SECONDS_ON_CTRL_C - handling)
    finally:
        failure = failures[0] if failures else None  # what comes later is nobody's concern
        budget.halt()
        if budget.context is not current.get():
            budget.context.ended.set()
    if isinstance(failure, MemoryError):
        return "out of memory"
    if failure:
        raise failure
    return ending
