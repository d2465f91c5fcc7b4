"""A kernel's machine code: read from the cache or compiled, and then handed to numba to call."""

import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cached_property, partial
from importlib import import_module
from typing import Any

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
from cpsched.search.context import current
from cpsched.search.kernel_cache import KernelCache, digest
from cpsched.search.supervise import SolveEnded

Function = Callable[..., Any]
Signature = tuple[Any, ...]  # numba's type for each argument

_POLL_SECONDS = 0.02
_KERNEL_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True}
_registered: set[Function] = set()


@intrinsic  # type: ignore[untyped-decorator]
def _read_afresh(typing_context: Any, flag: Any) -> Any:
    """An atomic load, since the compiler may lift a plain one out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(flag)(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.int64(flag), generate


class MachineCode:
    """`steps` are the functions that the kernel may call, and `halted` is how it reads a flag."""

    def __init__(
        self,
        name: str,
        function: Function,
        steps: dict[Function, dict[str, object]],
        halted: Function,
    ) -> None:
        self._name, self._function, self._steps, self._halted = name, function, steps, halted
        self._compilations: dict[Signature, Future[bytes]] = {}
        self._lock = threading.Lock()

    @property
    def is_loaded(self) -> bool:
        return bool(numba.config.DISABLE_JIT or self.dispatcher.overloads)

    def prefetch(self, arguments: Sequence[object]) -> None:
        if not numba.config.DISABLE_JIT:
            self._code_for(_types_of(arguments))

    @cached_property
    def dispatcher(self) -> Any:
        if numba.config.DISABLE_JIT:
            return self._function
        dispatcher = numba.njit(**_KERNEL_OPTIONS)(self._function)
        dispatcher._compile_for_args = partial(self._load, dispatcher)  # called for new types
        return dispatcher

    @cached_property
    def fingerprint(self) -> str:
        versions = (sys.implementation.cache_tag, *(m.__version__ for m in (numba, llvmlite, np)))
        machine = cpu_target.target_context.codegen().magic_tuple()
        settings = repr((_KERNEL_OPTIONS, numba.config.BOUNDSCHECK, numba.config.OPT))
        compiled_with = {step: repr(options) for step, options in self._steps.copy().items()}
        attached = {**compiled_with, self._halted: _read_afresh}
        return digest((self._function, versions, machine, settings), attached)

    @cached_property
    def cache(self) -> KernelCache:
        return KernelCache(self._function, self.fingerprint)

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
                if code := self.cache.load(variant):
                    self._compilations[signature] = Future()
                    self._compilations[signature].set_result(code)
                else:
                    compile_it = partial(self._compile, signature, variant)
                    self._compilations[signature] = kernel_compiler.start(self._name, compile_it)
            return self._compilations[signature]

    def _compile(self, signature: Signature, variant: str) -> bytes:
        function, code = self._function, None
        # A worker may fail to start, or find other source on disk than was imported here.
        with suppress(CpschedError, pickle.PicklingError, AttributeError):
            where = (function.__module__, function.__name__)
            job = partial(_compile_in_worker, *where, self.fingerprint, signature, variant)
            code = kernel_compiler.in_worker(job)
        if isinstance(code, str):
            raise TypingError(code)
        code = code or self.compile_here(signature)
        self.cache.save(variant, code)
        return code

    def compile_here(self, signature: Signature) -> bytes:
        dispatcher = numba.njit(**_KERNEL_OPTIONS)(self._function)
        with global_compiler_lock:
            self._register_steps()
            dispatcher.compile(signature)
            compiled = dispatcher.overloads[signature]
            if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
                raise TypingError("a kernel takes a large array as an argument, not as a global")
            return bytes(serialize.dumps(compiled._reduce()))

    def _register_steps(self) -> None:
        """Tell numba of each function that a kernel may call, once."""
        if self._halted not in _registered:
            overload(self._halted)(lambda flag: lambda flag: _read_afresh(flag) != 0)
            _registered.add(self._halted)
        for step, options in self._steps.copy().items():
            if step not in _registered:
                register_jitable(**options)(step)
                _registered.add(step)


def _compile_in_worker(
    module: str, name: str, fingerprint: str, signature: Signature, variant: str
) -> bytes | str | None:
    """The machine code, or what is wrong with the kernel, or None if it is not the same here."""
    twin = getattr(import_module(module), name).code
    if twin.fingerprint != fingerprint or _variant(signature) != variant:
        return None
    kernel_compiler.trim_compiler(name)
    try:
        return bytes(twin.compile_here(signature))
    except TypingError as error:
        return str(error)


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
