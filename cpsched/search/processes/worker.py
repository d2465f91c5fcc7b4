"""A worker process: takes pickled calls on stdin, and answers on stdout.

It sends any number of `Said` for a call, and then one `Answer`.
"""

import logging
import os
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NamedTuple, NoReturn

import psutil

from cpsched.base.errors import CpschedError
from cpsched.search.memory import dedicate_process

_MOST_BYTES_KEPT = 2**30


class Said(NamedTuple):
    """A log message."""

    level: int
    text: str


class Answer(NamedTuple):
    """A call's value or its error. A `spent` worker is not fit for another call."""

    value: Any
    error: CpschedError | None
    spent: bool


def serve() -> NoReturn:
    dedicate_process()
    pipe, channel = _taken_over(0, "rb"), _Channel(_taken_over(1, "wb"))
    logging.getLogger("cpsched").addHandler(channel)
    logging.getLogger("cpsched").setLevel(logging.INFO)
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, calls.put), daemon=True).start()
    while True:
        channel.send(_answer(calls.get()))


def _taken_over(descriptor: int, mode: str) -> IO[bytes]:
    """A standard stream for our use alone, so that a stray print or read cannot garble it."""
    pipe = os.fdopen(os.dup(descriptor), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return pipe


class _Channel(logging.Handler):
    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self.send(Said(record.levelno, record.getMessage()))

    def send(self, message: Said | Answer) -> None:
        assert self.lock is not None
        with self.lock, suppress(OSError):
            pickle.dump(message, self._pipe)
            self._pipe.flush()


def _listen(pipe: IO[bytes], accept: Callable[[bytes], None]) -> NoReturn:
    """The pipe closes however the parent ends, even by SIGKILL, and this process ends with it."""
    try:
        while True:
            accept(pickle.load(pipe))
    finally:
        os._exit(0)


def _answer(call: bytes) -> Answer:
    before = set(threading.enumerate())
    try:
        value = pickle.loads(call)()
    except CpschedError as error:
        return Answer(None, error, _spent(before))
    except MemoryError:
        return Answer(None, CpschedError("out of memory"), spent=True)
    except Exception as error:
        return Answer(None, CpschedError(f"internal error, please report it: {error!r}"), True)
    return Answer(value, None, _spent(before))


def _spent(threads_before: set[threading.Thread]) -> bool:
    """Whether a search that is slow to stop, or the memory it left, would slow the next case."""
    # CP-SAT's own threads show up here for good once they have called Python, and cannot be joined.
    started = [
        thread
        for thread in set(threading.enumerate()) - threads_before
        if thread.name.startswith("cpsched")
    ]
    for thread in started:
        thread.join(0.1)
    lingering = any(thread.is_alive() for thread in started)
    return lingering or psutil.Process().memory_info().rss > _MOST_BYTES_KEPT
