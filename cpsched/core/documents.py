"""Bytes to text to plain data, within the limits."""

import codecs
import json
import sys
from pathlib import Path
from typing import Any

from cpsched.core.errors import InputError
from cpsched.core.limits import MAX_FILE_BYTES, MAX_NESTING
from cpsched.core.text import quoted

STDIN = Path("-")


def read_bytes(path: Path) -> bytes:
    try:
        if path == STDIN:
            content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with path.open("rb") as file:
                content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {MAX_FILE_BYTES >> 20} MiB")
    return content


def decode(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: not {error.encoding} text") from None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError(f"nested past the limit of {MAX_NESTING} levels") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        names = [name for name, _ in pairs]
        repeated = next(
            name for name, kept in zip(names, [*fields, None], strict=False) if name != kept
        )
        raise InputError(f"field {quoted(repeated)} is given twice in one object")
    return fields
