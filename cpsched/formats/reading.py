"""`read` and `read_result`: a file of any format in, validated data out."""

import os
from pathlib import Path

from cpsched.core.decoding import decode
from cpsched.core.documents import STDIN, parse_json, read_bytes
from cpsched.core.errors import located
from cpsched.core.fields import plain_errors
from cpsched.core.instance import Instance
from cpsched.core.result import Result
from cpsched.kinds import load_instance


def read(path: str | os.PathLike[str], **table: object) -> Instance:
    """Read an instance from a file, or from standard input for "-".

    Raises InputError, naming the file, the place and the cause.
    """
    path = Path(path)
    name = "stdin" if path == STDIN else path.stem
    with located("stdin" if path == STDIN else path):
        text = decode(read_bytes(path))
        if text.lstrip()[:1].isdigit():
            from cpsched.formats.orlib import parse_landing_numbers

            data = parse_landing_numbers(text)
        else:
            data = parse_json(text)
        return load_instance(
            {"name": name, **data} if isinstance(data, dict) else data, path.parent
        )


def read_result(path: str | os.PathLike[str]) -> Result:
    """Read a result. Raises InputError, naming the file, the place and the cause."""
    with located(path):
        data = parse_json(decode(read_bytes(Path(path))))
        with plain_errors(data):
            return Result.model_validate(data)
