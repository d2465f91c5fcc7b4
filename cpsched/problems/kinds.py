"""The table of problems. A new problem is a new package and a new row."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpsched.base.errors import InputError
from cpsched.base.text import listed, quoted

if TYPE_CHECKING:
    from cpsched.base.instance import Instance
    from cpsched.problems.kind import Kind

KINDS = {
    "runway": "cpsched.problems.runway.kind",
    "departure": "cpsched.problems.departure.kind",
    "capacity": "cpsched.problems.capacity.kind",
    "slot": "cpsched.problems.slot.kind",
    "network": "cpsched.problems.network.kind",
}


def kind_named(name: object) -> "Kind[Any, Any, Any]":
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f"kind: expected {listed(KINDS, 'or')}, not {quoted(name)}")
    kind: Kind[Any, Any, Any] = import_module(KINDS[name]).KIND
    return kind


def load_instance(data: object, folder: Path = Path()) -> "Instance":
    """Validate plain data as an instance of the kind that it names."""
    from cpsched.base.fields import require_format

    if not isinstance(data, Mapping):
        raise InputError("expected an object with a `kind` field")
    require_format(data)
    if "schedule" in data:
        raise InputError("this is a result, where an instance is expected")
    instance: Instance = kind_named(data.get("kind")).instance.load(data, folder)
    return instance
