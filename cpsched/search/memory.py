"""Tells when a search has outgrown its memory limit.

Engines size their tables and models by the limit. This watch is for what they cannot foresee,
such as the clauses that CP-SAT learns. The system counts memory by process, not by thread, so
growth is blamed on the search only in a process that does nothing else. In any other, it may be
the caller's, and the search is stopped only if the machine is also about to run out.
"""

from collections.abc import Callable

_LAST_BYTES = 2**27
_is_dedicated = False


def dedicate_process() -> None:
    """Declare that this process runs one search at a time, and nothing beside it."""
    global _is_dedicated
    _is_dedicated = True


def is_dedicated() -> bool:
    return _is_dedicated


def watch_memory(limit: int) -> Callable[[], bool]:
    """A function that says whether a search that starts now has passed `limit` MiB."""
    import psutil

    process = psutil.Process()
    ceiling = process.memory_info().rss + limit * 2**20

    def is_outgrown() -> bool:
        if process.memory_info().rss <= ceiling:
            return False
        return _is_dedicated or bool(psutil.virtual_memory().available < _LAST_BYTES)

    return is_outgrown
