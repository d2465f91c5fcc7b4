"""The table of problems. A new problem is a new package and a new row."""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpsched.base.errors import InputError
from cpsched.base.text import listed, require_choice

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
    require_choice("kind", name, KINDS)
    kind: Kind[Any, Any, Any] = import_module(KINDS[str(name)]).KIND
    return kind


def kinds_with(holds: "Callable[[Kind[Any, Any, Any]], object]") -> str:
    """The names of the kinds for which `holds` is true, for a message."""
    return listed((name for name in sorted(KINDS) if holds(kind_named(name))), "or")


def feature_of(instance: "Instance", name: str) -> Any:
    """What the instance's kind provides for a command that not every kind has."""
    if (feature := getattr(kind_named(instance.kind), name)) is None:
        having = kinds_with(lambda kind: getattr(kind, name))
        raise InputError(f"{name} takes a {having} instance, not a {instance.kind} instance")
    return feature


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
