"""Live progress of a long solve, on stderr."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from cpsched.base.result import Progress
from cpsched.base.text import number
from cpsched.report.live_line import live_line
from cpsched.search.kernel_compiler import is_compiling

_QUIET_SECONDS = 1.5
_SECONDS_BETWEEN_LOG_LINES = 5


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """Gives the listener for `solve`. A terminal gets one line that updates; a log, a few."""
    latest: list[Progress] = []
    done = threading.Event()
    start, live = time.monotonic(), sys.stderr.isatty()

    def listen(point: Progress) -> None:
        latest[:] = [point]

    def show() -> None:
        pause = _QUIET_SECONDS
        with suppress(OSError):
            while not done.wait(pause):
                line = f"{time.monotonic() - start:5.0f} s  {_standing(latest)}"
                # The cursor waits at the start of the line, so that warnings overwrite it.
                sys.stderr.write(live_line(line) if live else f"{line}\n")
                sys.stderr.flush()
                pause = 0.25 if live else _SECONDS_BETWEEN_LOG_LINES
            if live:
                sys.stderr.write(live_line(""))
                sys.stderr.flush()

    painter = threading.Thread(target=show, daemon=True)
    painter.start()
    try:
        yield listen
    finally:
        done.set()
        painter.join()


def _standing(latest: list[Progress]) -> str:
    cost = latest[0].objective if latest else None
    if is_compiling():  # the gap cannot move meanwhile, and would make the search look stuck
        return "compiling, once" + ("" if cost is None else f"  (cost so far {number(cost)})")
    if cost is None:
        return "no schedule yet"
    point = latest[0]
    gap = (cost - point.bound) / cost if cost else 0
    return f"cost {number(cost)}  bound {number(point.bound)}  gap {gap:.2%}  ({point.engine})"
