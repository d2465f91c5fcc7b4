"""The options of `read` as a result stores them, so that its instance can be read the same again.

An option that names a file is stored as what the file held, so that the result can be checked
from any folder, and after that file has gone. Only a long file is stored by its full path.
"""

import inspect
import json
import os
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from cpsched.base.documents import read_document
from cpsched.base.errors import InputError, located
from cpsched.base.fields import plain_errors
from cpsched.base.instance import Instance
from cpsched.base.text import quoted
from cpsched.formats.sheets.supplements import read_curve
from cpsched.rules.attributes import plain

Options = ParamSpec("Options")

MAY_NAME_FILES = ("separation", "curve", "graph")
_GEOGRAPHY = ("sectors", "limits", "storms")
_LONGEST_VALUE = 10_000  # in characters of JSON; it must fit in a cell of a spreadsheet


def remembers_options(read: Callable[Options, Instance]) -> Callable[Options, Instance]:
    """Leave the keywords that `read` was given in its instance, from where `solve` takes them."""

    @wraps(read)
    def remembering(*arguments: Options.args, **options: Options.kwargs) -> Instance:
        instance = read(*arguments, **options)
        parameters = inspect.signature(read).parameters
        given: dict[str, Any] = {
            name: value
            for name, value in options.items()
            if value is not None and parameters[name].kind is inspect.Parameter.KEYWORD_ONLY
        }
        instance.read_options.update(_storable(given, instance))
        return instance

    return remembering


def _storable(options: dict[str, Any], instance: Instance) -> dict[str, Any]:
    """A value that cannot be stored is None, which still tells that the option was given."""
    settings = dict(options.pop("settings", {}))
    options |= {name: settings.pop(name) for name in MAY_NAME_FILES if name in settings}
    stored = {name: _value(name, value, instance) for name, value in options.items()}
    stored = {name: value for name, value in stored.items() if value != {}}
    if settings:
        stored["settings"] = {
            name: _data(name, value, instance) for name, value in settings.items()
        }
    return stored


def _value(name: str, given: Any, instance: Instance) -> Any:
    if name in _GEOGRAPHY:
        return _geography(given, as_content=name != "limits")
    if name not in MAY_NAME_FILES:
        return to_jsonable_python(given, fallback=str)
    is_file = isinstance(given, str | os.PathLike) and os.path.lexists(given)
    if name == "curve":
        value = to_jsonable_python(read_curve(given) if is_file else given, fallback=_listed)
    else:
        value = _data(name, Path(given) if is_file else given, instance)
    if len(json.dumps(value)) <= _LONGEST_VALUE:
        return value
    return str(Path(given).absolute()) if is_file else None


def _geography(given: Any, *, as_content: bool) -> Any:
    """A table of limits is stored by its path, as only GeoJSON is plain data."""
    if isinstance(given, list | tuple):
        parts = [_geography(each, as_content=as_content) for each in given]
        if len(json.dumps(parts)) > _LONGEST_VALUE:
            parts = [_geography(each, as_content=False) for each in given]
        return None if None in parts or len(json.dumps(parts)) > _LONGEST_VALUE else parts
    if not isinstance(given, str | os.PathLike):
        value = plain(getattr(given, "__geo_interface__", given))
        return value if len(json.dumps(value)) <= _LONGEST_VALUE else None
    path = Path(given).absolute()
    is_short = as_content and path.is_file() and path.stat().st_size <= _LONGEST_VALUE
    return (is_short and _geography(read_document(path), as_content=False)) or str(path)


def _data(name: str, given: object, instance: Instance) -> Any:
    """Plain data as it was given, and anything else as the instance understood it."""
    try:
        return json.loads(json.dumps(given))
    except (TypeError, ValueError):
        return instance.model_dump(mode="json", by_alias=True, include={name}).get(name)


def _listed(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def usable(options: Mapping[str, Any], read: Callable[..., Instance]) -> dict[str, Any]:
    """The stored options that have a value. Raises InputError if `read` cannot take one."""
    parameters = inspect.signature(read).parameters
    for name, value in options.items():
        if name not in parameters or parameters[name].kind is not inspect.Parameter.KEYWORD_ONLY:
            raise InputError(f"read_options: unknown option {quoted(name)}")
        with located(f"read_options.{name}"), plain_errors(value):
            TypeAdapter(parameters[name].annotation).validate_python(value)
    return {name: value for name, value in options.items() if value is not None}
