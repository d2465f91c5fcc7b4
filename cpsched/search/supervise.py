"""Runs a search in a thread, so that a deadline, Ctrl-C or lack of memory can end it."""

import threading
from collections.abc import Callable
from typing import Literal

import psutil

from cpsched.search.budget import Budget

Ending = Literal["finished", "interrupted", "out of memory"]

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.9
_GRACE_SECONDS_ON_INTERRUPT = 0.3


def supervise(
    search: Callable[[], object], budget: Budget, memory_limit: int, handling: float = 0
) -> Ending:
    """Wait for `search`, and raise what it raises.

    A search that is slow to stop is left to wind down alone: it has handed in its best already.
    After Ctrl-C it does so during the `handling` seconds that the caller needs for the result.
    """
    failures: list[BaseException] = []
    finished = threading.Event()

    def work() -> None:
        try:
            search()
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    process = psutil.Process()
    ceiling = process.memory_info().rss + memory_limit * 2**20
    ending: Ending = "finished"
    try:
        threading.Thread(target=work, name="cpsched-search", daemon=True).start()
        while not budget.over and not finished.wait(_POLL_SECONDS):
            budget.poll()
            if process.memory_info().rss > ceiling:
                ending = "out of memory"
                break
        _wind_down(budget, finished, _GRACE_SECONDS)
    except KeyboardInterrupt:
        ending = "interrupted"
        grace = max(_POLL_SECONDS, _GRACE_SECONDS_ON_INTERRUPT - handling)
        budget.halt()
        _wind_down(budget, finished, grace, count_compiling=True)
    if failures and isinstance(failures[0], MemoryError):
        return "out of memory"
    if failures:
        raise failures[0]
    return ending


def _wind_down(
    budget: Budget, finished: threading.Event, seconds: float, *, count_compiling: bool = False
) -> None:
    grace = Budget(seconds)
    polls = 0
    while not grace.over and not (count_compiling and polls * _POLL_SECONDS > seconds):
        budget.halt()
        if finished.wait(_POLL_SECONDS):
            return
        polls += 1
