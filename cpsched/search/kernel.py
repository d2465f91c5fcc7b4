"""Hot loops: compiled by numba on first use, cached, and free of the GIL.

A `@kernel` is called from Python. A `@step` is a plain function that kernels call, and is
compiled into them. `kernel.interpreted(...)` runs the same code without compiling, which is
quicker for a small input. Importing this module takes 0.3 s, so import kernels late.
"""

import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from importlib import import_module
from typing import Any, Generic, ParamSpec, TypeVar

import llvmlite
import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import intrinsic, overload, register_jitable

from cpsched.base.errors import CpschedError
from cpsched.search import kernel_compiler
from cpsched.search.budget import Flag
from cpsched.search.context import current
from cpsched.search.kernel_cache import KernelCache, digest
from cpsched.search.supervise import SolveEnded

A = ParamSpec("A")
R = TypeVar("R")
Signature = tuple[Any, ...]  # numba's type for each argument

_POLL_SECONDS = 0.02
_KERNEL_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True}
# What shapes a function's compiled form, besides its code. It is part of the cache's key.
_compiled_with: dict[Callable[..., Any], object] = {}


def step(function: Callable[A, R]) -> Callable[A, R]:
    return _register(function, error_model="python")


def inner_step(function: Callable[A, R]) -> Callable[A, R]:
    """A step that makes no array. It skips reference counting, which can cost more than it."""
    return _register(function, _nrt=False, forceinline=True, error_model="numpy")


def _register(function: Callable[A, R], **options: object) -> Callable[A, R]:
    _compiled_with[function] = repr(options)
    register_jitable(**options)(function)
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
_compiled_with[halted] = _read_afresh


class kernel(Generic[A, R]):
    """Decorates a hot loop. It is compiled once for each set of argument types, so keep to one."""

    def __init__(self, function: Callable[A, R]) -> None:
        self._function = function
        self.interpreted: Callable[A, R] = function
        self.name = f"{function.__module__}.{function.__name__}".removeprefix("cpsched.problems.")
        self._compilations: dict[Signature, Future[bytes]] = {}
        self._lock = threading.Lock()

    def __call__(self, *arguments: A.args, **keywords: A.kwargs) -> R:
        result: R = self._dispatcher(*arguments, **keywords)
        return result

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
        if not numba.config.DISABLE_JIT:
            self._code_for(_types_of(arguments))

    @property
    def is_cached(self) -> bool:
        return self._cache.is_filled()

    @property
    def is_compiled(self) -> bool:
        return bool(numba.config.DISABLE_JIT or self._dispatcher.overloads or self.is_cached)

    @property
    def is_ready(self) -> bool:
        """False if a search may do well to try another engine first, to spare the compiling.

        A solve that must be repeatable is never told so, as its path would depend on the cache.
        """
        return current.get().repeatable or self.is_compiled

    @cached_property
    def _dispatcher(self) -> Any:
        if numba.config.DISABLE_JIT:
            return self._function
        dispatcher = numba.njit(**_KERNEL_OPTIONS)(self._function)
        dispatcher._compile_for_args = partial(self._load, dispatcher)  # called for new types
        return dispatcher

    @cached_property
    def _fingerprint(self) -> str:
        versions = (sys.implementation.cache_tag, *(m.__version__ for m in (numba, llvmlite, np)))
        machine = cpu_target.target_context.codegen().magic_tuple()
        settings = repr((_KERNEL_OPTIONS, numba.config.BOUNDSCHECK, numba.config.OPT))
        return digest((self._function, versions, machine, settings), _compiled_with)

    @cached_property
    def _cache(self) -> KernelCache:
        return KernelCache(self._function, self._fingerprint)

    def _load(self, dispatcher: Any, *arguments: object) -> Any:
        signature, context = _types_of(arguments), current.get()
        compilation = self._code_for(signature)
        if not compilation.done():
            with context.clock.paused():
                while not wait([compilation], _POLL_SECONDS).done:
                    if context.ended.is_set():
                        raise SolveEnded
        code = compilation.result()
        with global_compiler_lock:
            if signature not in dispatcher.overloads:
                # Compiled code needs only numba's runtime, which is far quicker to set up.
                rtsys.initialize(dispatcher.targetctx)
                parts = pickle.loads(code)
                dispatcher.add_overload(
                    compiler.CompileResult._rebuild(dispatcher.targetctx, *parts)
                )
            return dispatcher.overloads[signature].entry_point

    def _code_for(self, signature: Signature) -> Future[bytes]:
        with self._lock:
            if not kernel_compiler.is_alive(self._compilations.get(signature)):
                variant = _variant(signature)
                if code := self._cache.load(variant):
                    self._compilations[signature] = Future()
                    self._compilations[signature].set_result(code)
                else:
                    compile_it = partial(self._compile, signature, variant)
                    self._compilations[signature] = kernel_compiler.start(self.name, compile_it)
            return self._compilations[signature]

    def _compile(self, signature: Signature, variant: str) -> bytes:
        function, code = self._function, None
        # A worker may fail to start, or find other source on disk than was imported here.
        with suppress(CpschedError, pickle.PicklingError, AttributeError):
            where = (function.__module__, function.__name__)
            job = partial(_compile_in_worker, *where, self._fingerprint, signature, variant)
            code = kernel_compiler.in_worker(job)
        if isinstance(code, str):
            raise TypingError(code)
        code = code or _machine_code(function, signature)
        self._cache.save(variant, code)
        return code


def _compile_in_worker(
    module: str, name: str, fingerprint: str, signature: Signature, variant: str
) -> bytes | str | None:
    """The machine code, or what is wrong with the kernel, or None if it is not the same here."""
    twin = getattr(import_module(module), name)
    if twin._fingerprint != fingerprint or _variant(signature) != variant:
        return None
    kernel_compiler.trim_compiler(twin._function.__qualname__)
    try:
        return _machine_code(twin._function, signature)
    except TypingError as error:
        return str(error)


def _machine_code(function: Callable[..., Any], signature: Signature) -> bytes:
    dispatcher = numba.njit(**_KERNEL_OPTIONS)(function)
    with global_compiler_lock:
        dispatcher.compile(signature)
        compiled = dispatcher.overloads[signature]
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
            raise TypingError("a kernel takes a large array as an argument, not as a global")
        return bytes(serialize.dumps(compiled._reduce()))


def _types_of(arguments: Sequence[object]) -> Signature:
    return tuple(
        numba.types.Omitted(each.value) if isinstance(each, OmittedArg) else numba.typeof(each)
        for each in arguments
    )


def _variant(signature: Signature) -> str:
    return digest(tuple(map(_spelt_out, signature)), {})


def _spelt_out(kind: Any) -> object:
    """An argument's type with the names of its fields, which numba's own name for it leaves out."""
    if isinstance(kind, numba.types.BaseTuple):
        return (getattr(kind, "instance_class", tuple), *map(_spelt_out, kind))
    return str(kind)
