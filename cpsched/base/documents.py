"""Bytes to text to plain data, within the limits."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from cpsched.base.decoding import decode
from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_FILE_BYTES, MAX_NESTING, TOO_DEEP
from cpsched.base.text import quoted

STDIN = Path("-")
YAML_ENDINGS = (".yaml", ".yml")

_CONTAINERS = frozenset((list, dict))
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_watchers: ContextVar[tuple[list[Path], ...]] = ContextVar("watchers", default=())


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """Every file that is read, or tried, inside: instances and their graphs, curves and so on."""
    paths: list[Path] = []
    token = _watchers.set((*_watchers.get(), paths))
    try:
        yield paths
    finally:
        _watchers.reset(token)


def read_bytes(path: Path) -> bytes:
    for paths in _watchers.get():
        if path not in paths:
            paths.append(path)
    try:
        if path == STDIN:
            content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
        else:
            with path.open("rb") as file:
                content = file.read(MAX_FILE_BYTES + 1)
    except IsADirectoryError:
        raise InputError("this is a folder: name a file, or use `cpsched batch`") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {MAX_FILE_BYTES >> 20} MiB")
    return content


def read_document(path: Path) -> Any:
    """The data in a JSON file, or in a YAML file if its ending says so."""
    text = decode(read_bytes(path))
    return parse_yaml(text) if path.suffix.lower() in YAML_ENDINGS else parse_json(text)


def parse_yaml(text: str) -> Any:
    from cpsched.base.plain_yaml import load

    return _within_nesting(load(text))


def parse_json(text: str) -> Any:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
        if _SURROGATE.search(text):
            json.dumps(data, ensure_ascii=False).encode()
    except UnicodeEncodeError as error:
        raise InputError(f"{quoted(error.object[error.start])} is half of a character") from None
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        digits = sys.get_int_max_str_digits()
        raise InputError(f"a number is past the limit of {digits:,} digits") from None
    return _within_nesting(data)


def _within_nesting(data: Any) -> Any:
    level: list[Any] = [[data]]
    for _ in range(MAX_NESTING + 1):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if type(child) in _CONTAINERS
        ]
    if level:
        raise InputError(TOO_DEEP)
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        names = [name for name, _ in pairs]
        repeated = next(
            name for name, kept in zip(names, [*fields, None], strict=False) if name != kept
        )
        raise InputError(f"field {quoted(repeated)} is given twice in one object")
    return fields
