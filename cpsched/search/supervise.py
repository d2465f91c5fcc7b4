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
_GRACE_SECONDS_IF_EMPTY_HANDED = 3
_GRACE_SECONDS_ON_STOP = 0.6
_GRACE_SECONDS_ON_CTRL_C = 0.3  # less, as the process has yet to print and to end


class SolveEnded(BaseException):
    """Unwinds a thread that waits for something on behalf of a solve that is over."""


def supervise(
    search: Callable[[], object],
    budget: Budget,
    memory_limit: int,
    handling: float = 0,
    should_stop: Callable[[], object] = lambda: False,
    is_empty_handed: Callable[[], bool] = lambda: False,
) -> Ending:
    """Wait for `search`, and raise what it raises.

    A search that is slow to stop is left to wind down alone: it has handed in its best already.
    When interrupted, it does so during the `handling` seconds that the caller needs for the result.
    At the deadline it gets longer if it `is_empty_handed`, as a late schedule is better than none.
    """
    failures: list[BaseException] = []
    finished = threading.Event()

    def work() -> None:
        current.set(budget.context)
        try:
            search()
        except SolveEnded:
            pass
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    def halt() -> None:
        budget.halt()
        if budget.context is not current.get():  # One that is borrowed outlives this search.
            budget.context.ended.set()

    def wind_down(seconds: float) -> None:
        end = time.monotonic() + seconds
        halt()
        while not finished.wait(_POLL_SECONDS) and time.monotonic() < end:
            budget.halt()

    def is_overdue(since: float) -> bool:
        grace = _GRACE_SECONDS_IF_EMPTY_HANDED if is_empty_handed() else _GRACE_SECONDS
        return budget.elapsed >= since + grace

    is_outgrown = watch_memory(memory_limit)
    ending: Ending = "finished"
    over_since: float | None = None
    try:
        budget.poll()  # With no time at all, kernels must see that from the start.
        threading.Thread(target=work, name="cpsched-search", daemon=True).start()
        while not finished.wait(_POLL_SECONDS):
            budget.poll()
            if should_stop():
                ending = "interrupted"
                wind_down(_GRACE_SECONDS_ON_STOP - handling)
                break
            if over_since is None and not budget.over and is_outgrown():
                ending = "out of memory"
                budget.halt()
            if over_since is None and budget.over:
                over_since = budget.elapsed
            if over_since is not None and is_overdue(over_since):
                break
    except KeyboardInterrupt:
        ending = "interrupted"
        wind_down(_GRACE_SECONDS_ON_CTRL_C - handling)
    finally:
        halt()
    if failures and isinstance(failures[0], MemoryError):
        return "out of memory"
    if failures:
        raise failures[0]
    return ending
