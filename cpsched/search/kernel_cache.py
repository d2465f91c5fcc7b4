"""Compiled kernels on disk, each in one file that is named by all that went into it.

There is no index to fall out of step. A file appears whole or not at all, and carries a checksum.
The name is worked out from the functions and constants in memory, which are what the compiler
reads, so it is right even if the source on disk has changed since it was imported.
"""

import hashlib
import os
import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from enum import Enum, EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_ENDING = ".kernel"
_VERSIONS_KEPT = 12  # of one kernel, for environments and machines that share a folder
_CHECKSUM_BYTES = 32
_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}  # known by their versions


class KernelCache:
    """One kernel's files. `fingerprint` stands for its code, and a `variant` for its arguments."""

    def __init__(self, function: Callable[..., Any], fingerprint: str) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._stem = f"{self._name}-{fingerprint}"
        self._folders = _folders(Path(function.__code__.co_filename))

    def is_filled(self) -> bool:
        return any(_files(folder, self._stem) for folder in self._folders)

    def load(self, variant: str) -> bytes | None:
        for folder in self._folders:
            with suppress(OSError):
                content = (folder / f"{self._stem}-{variant}{_ENDING}").read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(code).digest() == checksum:
                    return code
        return None

    def save(self, variant: str, code: bytes) -> None:
        """Write to the first folder that takes it. With none, every process compiles anew."""
        for folder in self._folders:
            draft = folder / f"{self._name}-{uuid.uuid4().hex}.draft"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / f"{self._stem}-{variant}{_ENDING}")
            except OSError:
                with suppress(OSError):
                    draft.unlink()
                continue
            with suppress(OSError):
                files = sorted(_files(folder, self._name), key=lambda file: file.stat().st_mtime)
                for file in files[:-_VERSIONS_KEPT]:
                    file.unlink()
            return


def _files(folder: Path, stem: str) -> list[Path]:
    try:
        return [file for file in folder.iterdir() if file.name.startswith(f"{stem}-")]
    except OSError:
        return []


def _folders(source: Path) -> list[Path]:
    """All are read, so that a user who cannot write to an installation still finds its kernels."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "cpsched"]
    folders = [source.parent / "__pycache__"]
    with suppress(RuntimeError):  # a user without a home
        users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folders.append(Path(users or Path.home() / ".cache") / "cpsched")
    return folders


def digest(value: object, attached: Mapping[Any, object]) -> str:
    """Changes with the value, and for a function with all the code and constants that it reaches.

    `attached` holds, for some functions, what else shapes their compiled form.
    """
    text = "\n".join(_describe(value, attached, set()))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:20]


def _describe(value: Any, attached: Mapping[Any, object], seen: set[object]) -> Iterator[str]:
    parts: list[object] = []
    if isinstance(value, FunctionType | type):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not _is_library(value.__module__):
            seen.add(value)
            parts = _class_parts(value) if isinstance(value, type) else _function_parts(value)
            parts.append(attached.get(value))
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_exceptiontable.hex()}"
        parts = [value.co_names, value.co_varnames, value.co_freevars, value.co_consts]
    elif isinstance(value, tuple):
        yield f"{len(value)} items"
        parts = [type(value), *value]
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype!r} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, int | float | complex | str | bytes | Enum | np.generic | np.dtype):
        yield repr(value)
    else:  # a function that numba wraps, one of numba's types, or nothing that it can compile
        yield str(value) if type(value).__module__.startswith("numba.core.types") else ""
        parts = [type(value), *filter(None, [getattr(value, "__wrapped__", None)])]
    for part in parts:
        yield from _describe(part, attached, seen)


def _class_parts(cls: type) -> list[object]:
    if isinstance(cls, EnumMeta):
        return [repr(cls.__members__)]
    return [getattr(cls, "_fields", ()), tuple(getattr(cls, "_field_defaults", {}).items())]


def _function_parts(function: FunctionType) -> list[object]:
    names = sorted(set(_names_in(function.__code__)))
    scopes = [function.__globals__]
    reached: list[object] = []
    for scope in scopes:  # it grows by each module whose attributes the function may read
        for name in filter(scope.__contains__, names):
            reached.append((name, value := scope[name]))
            is_ours = isinstance(value, ModuleType) and not _is_library(value.__name__)
            if is_ours and not any(vars(value) is each for each in scopes):
                scopes.append(vars(value))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__code__, function.__defaults__, *cells, *reached]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES
