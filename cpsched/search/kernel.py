"""Hot loops: compiled by numba on first use, cached, and free of the GIL.

A `@kernel` is called from Python. A `@step` is a plain function that kernels call, and is
compiled into them. `kernel.interpreted(...)` runs the same code without compiling, which is
quicker for a small input. numba is slow to import, so it loads only when a kernel needs it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from cpsched.search.budget import Flag
from cpsched.search.context import current

if TYPE_CHECKING:
    from cpsched.search.kernel_code import MachineCode

A = ParamSpec("A")
R = TypeVar("R")

_steps: dict[Callable[..., Any], dict[str, object]] = {}  # each with numba's options for it


def step(function: Callable[A, R]) -> Callable[A, R]:
    _steps[function] = {"error_model": "python"}
    return function


def inner_step(function: Callable[A, R]) -> Callable[A, R]:
    """A step that makes no array. It skips reference counting, which can cost more than it."""
    _steps[function] = {"_nrt": False, "forceinline": True, "error_model": "numpy"}
    return function


def halted(flag: Flag) -> bool:
    """Whether the budget that owns `flag` is over. Cheap enough for an inner loop."""
    return bool(flag[0])


class kernel(Generic[A, R]):
    """Decorates a hot loop. It is compiled once for each set of argument types, so keep to one."""

    def __init__(self, function: Callable[A, R]) -> None:
        self._function = function
        self.interpreted: Callable[A, R] = function
        self.name = f"{function.__module__}.{function.__name__}".removeprefix("cpsched.problems.")

    def __call__(self, *arguments: A.args, **keywords: A.kwargs) -> R:
        result: R = self.code.dispatcher(*arguments, **keywords)
        return result

    @cached_property
    def code(self) -> "MachineCode":
        from cpsched.search.kernel_code import MachineCode

        return MachineCode(self.name, self._function, _steps, halted)

    @contextmanager
    def never_interpreted(self) -> Iterator[None]:
        """While inside, even a call on a small input compiles it."""
        self.interpreted = self
        try:
            yield
        finally:
            self.interpreted = self._function

    def prefetch(self, *arguments: object) -> None:
        """Start compiling for arguments of these types on another core, unless that is done."""
        self.code.prefetch(arguments)

    @property
    def is_cached(self) -> bool:
        return self.code.cache.is_filled()

    @property
    def is_compiled(self) -> bool:
        return self.code.is_loaded or self.is_cached

    @property
    def is_ready(self) -> bool:
        """False if a search may do well to try another engine first, to spare the compiling.

        A solve that must be repeatable is never told so, as its path would depend on the cache.
        """
        return current.get().repeatable or self.is_compiled
