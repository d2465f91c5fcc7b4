"""The columns of a problem's sheets, which follow from the fields of its flights."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, get_args

from cpsched.base.instance import Instance
from cpsched.formats.sheets.columns import USUAL, Vocabulary, plain, vocabulary
from cpsched.problems.kinds import kind_named
from cpsched.problems.sheet import SheetForm


@dataclass(frozen=True)
class Schema:
    form: SheetForm
    settings: frozenset[str]  # the instance's fields
    required: frozenset[str]  # those that have no default
    types: Mapping[str, str]  # of a flight's fields: "time", "array of integer" and so on
    defaults: Mapping[str, Any]  # of those that have a plain value as their default
    own_time: str  # the field that takes a row's time
    is_by_runway: bool  # whether that field may hold a time for each runway

    @property
    def is_whole_flight(self) -> bool:
        """Whether a flight is followed to its landing, and so also counts where it lands."""
        return self.form.departures_only and "separation" not in self.settings

    @cached_property
    def columns(self) -> Vocabulary:
        """The usual ones, in which a field's own name means that field alone."""
        is_usual = {*USUAL, *([self.own_time] if plain(self.own_time) in USUAL["time"] else [])}
        own = vocabulary(name for name in self.types if name not in is_usual)
        more = {
            ours: (plain(ours), *map(plain, names)) for ours, names in self.form.columns.items()
        }
        taken = {name for spellings in (*own.values(), *more.values()) for name in spellings}
        usual = {ours: tuple(n for n in names if n not in taken) for ours, names in USUAL.items()}
        return {**usual, **own, **more}


def schema_of(kind: str) -> Schema:
    problem = kind_named(kind)
    instance: type = problem.instance
    return _schema(instance, problem.sheet)


@cache
def _schema(instance: type[Instance], form: SheetForm) -> Schema:
    fields, described = instance.model_fields, _flight_schema(instance)
    properties = described.get("properties", {})
    types = {name: _type_of(each) for name, each in properties.items()}
    own_time = next(
        (name for name in described.get("required", []) if types[name] == "time"), "time"
    )
    return Schema(
        form=form,
        settings=frozenset(fields),
        required=frozenset(name for name, field in fields.items() if field.is_required()),
        types=types,
        defaults={
            name: each["default"]
            for name, each in properties.items()
            if isinstance(each.get("default"), str | int | float)
        },
        own_time=own_time,
        is_by_runway=len(_choices(properties.get(own_time, {}))) > 1,
    )


def _flight_schema(instance: type[Instance]) -> dict[str, Any]:
    if "flights" not in instance.model_fields:
        return {}
    (flight,) = get_args(instance.model_fields["flights"].annotation)
    return dict(flight.model_json_schema())


def _choices(described: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return list(described.get("anyOf") or described.get("oneOf") or [described])


def _type_of(described: Mapping[str, Any]) -> str:
    """Anything nested is an "object", whose cell holds JSON or YAML."""
    described = _choices(described)[0]
    if "$ref" in described or "prefixItems" in described:
        return "object"
    if described.get("type") == "array":
        item = _type_of(described.get("items", {}))
        return "object" if item.startswith(("object", "array")) else f"array of {item}"
    return (
        "time" if isinstance(described.get("type"), list) else str(described.get("type", "string"))
    )
