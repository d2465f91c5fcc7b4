"""`compile_kernels`: every kernel ahead of its first use, as when an image is built.

numba compiles for the types of a call's arguments, so the way to learn them is to make the call.
Small generated instances of every kind are solved until no kernel is left. A kernel that only
unusual instances reach is called by a function `rehearse()` in its module.
"""

import inspect
import logging
import pkgutil
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from cpsched.base.errors import CpschedError
from cpsched.base.text import listed
from cpsched.problems.kinds import KINDS, kind_named
from cpsched.workflows.solve import solve

if TYPE_CHECKING:
    from cpsched.search.kernel import kernel

_SECONDS = (0.5, 3)  # for each solve, in rounds, as a busy machine gets less far
# Small instances skip some kernels, and so do those whose first bound is proof enough.
_SHAPES = ({"load": 0.9}, {"load": 1.5, "flights": 1000}, {"load": 1.5})
_log = logging.getLogger("cpsched")


def compile_kernels() -> list[str]:
    """Compile all kernels on all cores and cache them, so that no later solve waits for one.

    Returns the kernels' names. If all are cached already, this takes a few seconds.

    Raises:
        CpschedError: If no cache folder can be written.

    >>> any(name.startswith("runway.") for name in cpsched.compile_kernels())
    True
    """
    kernels, rehearsals = find_kernels()
    with ExitStack() as rehearsing:
        for each in kernels:
            rehearsing.enter_context(each.never_interpreted())
        _all_at_once([*rehearsals, *(partial(_rehearse, kind, kernels) for kind in KINDS)])
    compiled = [each for each in kernels if each.is_compiled]
    if not all(each.is_cached for each in compiled):
        raise CpschedError("no cache folder can be written: name one in NUMBA_CACHE_DIR")
    if missed := [each.name for each in kernels if each not in compiled]:
        _log.warning("%s will be compiled on first use, as no trial run got there", listed(missed))
    return [each.name for each in compiled]


def find_kernels() -> tuple[list["kernel[..., Any]"], list[Callable[[], object]]]:
    """Every kernel of the package, and the `rehearse` functions of their modules."""
    from cpsched.search.kernel import kernel

    kernels: dict[str, kernel[..., Any]] = {}
    rehearsals = []
    for module in _modules():
        found = {each.name: each for each in vars(module).values() if isinstance(each, kernel)}
        kernels |= found
        if found and hasattr(module, "rehearse"):
            rehearsals.append(module.rehearse)
    return [kernels[name] for name in sorted(kernels)], rehearsals


def _modules() -> Iterator[ModuleType]:
    for name in ("cpsched.search", "cpsched.problems"):
        for found in pkgutil.walk_packages(import_module(name).__path__, f"{name}."):
            yield import_module(found.name)


def _rehearse(name: str, kernels: list["kernel[..., Any]"]) -> None:
    kind = kind_named(name)
    own = [each for each in kernels if each.name.startswith(f"{name}.")]
    takes = inspect.signature(kind.generate).parameters.keys()
    for seconds in _SECONDS:
        for shape in _SHAPES:
            instance = kind.generate(**{key: shape[key] for key in shape.keys() & takes})
            for method in kind.methods:
                # With one worker, no engine stands in for a kernel that is not yet compiled.
                solve(instance, method=method, time_limit=seconds, workers=1)
                if all(each.is_compiled for each in own):
                    return


def _all_at_once(tasks: list[Callable[[], object]]) -> None:
    """On threads that the end of the program does not wait for, so that Ctrl-C ends it."""
    failures: list[Exception] = []

    def attempt(task: Callable[[], object]) -> None:
        try:
            task()
        except Exception as failure:
            failures.append(failure)

    threads = [threading.Thread(target=attempt, args=(task,), daemon=True) for task in tasks]
    for thread in threads:
        thread.start()
    for thread in threads:
        while thread.is_alive():
            thread.join(0.1)
    if failures:
        raise failures[0]
