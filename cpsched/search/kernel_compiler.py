"""Runs numba's compiler in worker processes.

In the caller's process it would compile one kernel at a time, could not be interrupted, and would
keep its memory. A process of its own can also be spared work that a kernel does not need.
"""

import gc
import logging
import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from cpsched.search.options import usable_cores
from cpsched.search.processes.pool import Call, Pool

T = TypeVar("T")

_IDLE_SECONDS = 5  # a worker waits so long for the next kernel, which may share steps with its last
_MOST_WORKERS = 4  # each takes about 400 MiB

_log = logging.getLogger("cpsched")
_running: set[Future[Any]] = set()


def _reset() -> None:
    global _pool, _seats
    _pool = Pool(_IDLE_SECONDS)
    _seats = threading.Semaphore(min(usable_cores(), _MOST_WORKERS))
    _running.clear()


_pool: Pool
_seats: threading.Semaphore
_reset()
if hasattr(os, "register_at_fork"):  # a forked child has the pipes, but not the threads
    os.register_at_fork(after_in_child=_reset)


def is_compiling() -> bool:
    return bool(_running)


def is_alive(compilation: Future[Any] | None) -> bool:
    """Whether it has given its code, or still can."""
    if compilation is None:
        return False
    return compilation in _running or (compilation.done() and not compilation.exception())


def start(name: str, compile_it: Callable[[], T]) -> Future[T]:
    """Call `compile_it` on a thread that the end of the program does not wait for."""
    compilation: Future[T] = Future()

    def work() -> None:
        try:
            with _seats:
                compilation.set_result(compile_it())
        except BaseException as failure:
            compilation.set_exception(failure)
        finally:
            _running.discard(compilation)

    _log.warning("compiling the kernel %s, once; this is outside the time limit", name)
    _running.add(compilation)
    threading.Thread(target=work, name="kernel-compiler", daemon=True).start()
    return compilation


def in_worker(function: Callable[[], T]) -> T:
    """Raises CpschedError if the worker fails."""
    return _pool.run(Call(function, math.inf), lambda: False)


def trim_compiler(kernel_name: str) -> None:
    """Have numba make machine code for this kernel alone. Only a worker may call this.

    numba optimises each function that a kernel calls and turns it into machine code, and does so
    again for each caller with all its callees linked in. Only the last, the kernel, is ever run.
    A callee that counts references is still optimised alone, which prunes more of that counting.
    """
    from numba.core.codegen import CPUCodeLibrary, JITCodeLibrary, JITCPUCodegen
    from numba.core.registry import cpu_target

    gc.disable()  # the compiler makes many objects, and this process is short-lived
    cpu_target.target_context.refresh()  # numba's runtime is built here, and does need its code

    def finalize(library: Any) -> None:
        if library.name == kernel_name:
            CPUCodeLibrary._finalize_final_module(library)
        else:
            library._finalized = True

    def optimize(library: Any) -> None:
        if library.name == kernel_name or _counts_references(library._final_module):
            CPUCodeLibrary._optimize_final_module(library)

    JITCodeLibrary._finalize_final_module = finalize
    JITCodeLibrary._optimize_final_module = optimize
    JITCPUCodegen.set_env = lambda *_: None


def _counts_references(module: Any) -> bool:
    return any(function.name in ("NRT_incref", "NRT_decref") for function in module.functions)
