"""Hot loops: compiled by numba on first use, cached, and free of the GIL.

A `@kernel` is called from Python. A `@step` is a plain function that kernels call, and is
compiled into them. `kernel.interpreted(...)` runs the same code without compiling, which is
quicker for a small input. Importing this module takes 0.3 s, so import kernels late.
"""

import hashlib
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload, register_jitable

from cpsched.search.budget import Flag, work_clock

A = ParamSpec("A")
R = TypeVar("R")

_log = logging.getLogger("cpsched")
_steps: set[Callable[..., Any]] = set()
_loading = threading.Lock()


def step(function: Callable[A, R]) -> Callable[A, R]:
    _steps.add(function)
    register_jitable(function)
    return function


def inner_step(function: Callable[A, R]) -> Callable[A, R]:
    """A step that makes no array. It skips reference counting, which can cost more than it."""
    _steps.add(function)
    register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)
    return function


def halted(flag: Flag) -> bool:
    """Whether the budget that owns `flag` is over. Cheap enough for an inner loop."""
    return bool(flag[0])


@intrinsic  # type: ignore[untyped-decorator]
def _read_afresh(typing_context: Any, flag: Any) -> Any:
    """An atomic load, since the compiler may lift a plain one out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(flag)(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.int64(flag), generate


overload(halted)(lambda flag: lambda flag: _read_afresh(flag) != 0)


class kernel(Generic[A, R]):
    """Decorates a hot loop. Call it with the same argument types every time."""

    def __init__(self, function: Callable[A, R]) -> None:
        self.interpreted = function
        self._compiled: Any = None

    def __call__(self, *arguments: A.args, **keywords: A.kwargs) -> R:
        if self._compiled is None:
            self._load((*arguments, *keywords.values()))
        result: R = self._compiled(*arguments, **keywords)
        return result

    @property
    def is_ready(self) -> bool:
        """Whether a call would start without compiling."""
        if self._compiled is not None:
            return True
        cache = self._dispatcher()._cache
        return isinstance(cache, _Cache) and cache.is_filled()

    def _dispatcher(self) -> Any:
        dispatcher = numba.njit(nogil=True)(self.interpreted)
        with suppress(RuntimeError):  # no writable folder: compile on every run
            dispatcher._cache = _Cache(self.interpreted)
        return dispatcher

    def _load(self, arguments: tuple[object, ...]) -> None:
        with _loading:
            if self._compiled is not None:
                return
            compiled = self._dispatcher()
            signature = tuple(numba.typeof(argument) for argument in arguments)
            if cached := compiled._cache.load_overload(signature, compiled.targetctx):
                compiled.add_overload(cached)
            else:
                _log.warning("compiling %s, once; this is outside the time limit", self._name)
                with work_clock.paused():
                    compiled.compile(signature)
            self._compiled = compiled

    @property
    def _name(self) -> str:
        return f"{self.interpreted.__module__.split('.')[-2]} kernel {self.interpreted.__name__}"


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, but aware of steps in other files, and never the cause of a failure."""

    def is_filled(self) -> bool:
        with suppress(Exception):  # a damaged file can raise anything while it is unpickled
            return any(key[-1] == self._digest() for key in self._cache_file._load_index())
        return False

    def _digest(self) -> str:
        files = sorted({each.__code__.co_filename for each in _reached_from(self._py_func)})
        return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), self._digest())

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Cached code needs only the runtime. numba would first import its whole compiler.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk
            super().save_overload(signature, compiled)


def _reached_from(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    reached, waiting = {function}, [function]
    while waiting:
        caller = waiting.pop()
        for name in caller.__code__.co_names:
            callee = caller.__globals__.get(name)
            if callable(callee) and callee in _steps and callee not in reached:
                reached.add(callee)
                waiting.append(callee)
    return reached
