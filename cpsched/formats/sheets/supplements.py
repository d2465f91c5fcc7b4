"""What a table lacks: separation, curves and other fields, given inline or as files."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter

from cpsched.base.documents import parse_yaml
from cpsched.base.errors import InputError, located
from cpsched.base.fields import plain_errors, require_format, suggestion
from cpsched.base.notes import warn
from cpsched.base.text import listed, quoted
from cpsched.formats.sources import Tabular, open_source
from cpsched.problems.kinds import kind_named, load_instance
from cpsched.rules.curve import Curve
from cpsched.rules.separation import PRESET_CLASSES, Rules, Separation, Table

if TYPE_CHECKING:
    from cpsched.formats.timetable.geography import Geography

_TIME_STYLES = ("clock", "numbers", "day-first", "month-first")
_POINT = r"(\d{1,9}) ?[/:] ?(\d{1,9})"


@dataclass(frozen=True)
class Supplements:
    """The options of `read`. `fields` are those that go into the instance as they are."""

    kind: str | None = None
    airport: str | None = None
    curve: object = None
    columns: Mapping[str, str] = field(default_factory=dict)
    times: str | None = None
    date: object = None
    fields: Mapping[str, Any] = field(default_factory=dict)
    geography: "Geography | None" = None  # which makes the table a timetable

    def __post_init__(self) -> None:
        if self.kind is not None:
            kind_named(self.kind)
        if self.times not in (None, *_TIME_STYLES):
            styles = listed(_TIME_STYLES, "or")
            raise InputError(f"times: expected {styles}, not {quoted(self.times)}")
        _ = self.day

    @property
    def day(self) -> int | None:
        """`date` as its ordinal."""
        if self.date is None:
            return None
        from cpsched.formats.sheets.moments import EITHER_ORDER, to_day

        with located("date"):
            if EITHER_ORDER.match(text := str(self.date)):
                raise InputError(f"write {quoted(text)} with the year first, as in 2024-07-11")
            return to_day(text)

    def fields_for(self, kind: str) -> dict[str, Any]:
        """What another kind would take is set aside, so that one batch can mix kinds."""
        problem = kind_named(kind)
        known = problem.instance.model_fields
        idle = [name for name in ("separation", "graph") if name in self.fields.keys() - known]
        if self.curve is not None and "curve" not in known and not problem.sheet.set_curves:
            idle.append("curve")
        for name in idle:
            warn(f"--{name} does not apply to a {kind} problem, and is not used")
        fields = {name: value for name, value in self.fields.items() if name not in idle}
        for name in fields.keys() - known:
            hint = suggestion(name, known)
            raise InputError(f"--set: a {kind} problem has no field {quoted(name)}{hint}")
        return fields

    def curve_for(self, airport: str | None) -> Curve | None:
        """`curve` is one curve, or one for each airport."""
        curve = self.curve
        if isinstance(curve, Mapping) and "max_arrivals" not in curve:
            from cpsched.formats.sheets.airports import spelt_as

            if airport is None and len(curve) == 1:
                airport = next(iter(curve))
            (airport,) = spelt_as(map(str, curve), [airport])
            if airport not in curve:
                there = listed(map(quoted, curve))
                raise InputError(f"curve: none is for the airport {quoted(airport)}, only {there}")
            curve = curve[airport]
        return None if curve is None else _validated("curve", Curve, curve)


def read_settings(settings: Mapping[str, object]) -> dict[str, Any]:
    """Text is read as YAML, so that a flag can give a number, a list or an object."""
    values = {}
    for name, value in settings.items():
        with located(f"--set {name}"):
            values[name] = parse_yaml(value) if isinstance(value, str) else value
    return values


def read_separation(given: object) -> Table | Rules:
    """A preset, a number, data, or a file: a matrix, a document, or an instance to borrow from."""
    if isinstance(given, str) and given.lower() in PRESET_CLASSES:
        given = given.lower()
    elif isinstance(given, str) and re.fullmatch(r"\d+|\s*\{.*", given, re.DOTALL):
        with located("separation"):
            given = parse_yaml(given)
    elif isinstance(given, str | os.PathLike):
        path = _existing("separation", given, f"{listed(PRESET_CLASSES, 'or')}, a number")
        with located(path):
            data = open_source(path)
            if isinstance(data, Tabular):
                from cpsched.formats.sheets.rule_tables import gap_table

                return _as_separation(gap_table(data))
            return _as_separation(_part(data, "separation"))
    return _as_separation(given)


def _as_separation(data: object) -> Table | Rules:
    separation: Table | Rules = _validated("separation", Separation, data)
    return separation


def read_curve(given: object) -> object:
    """Points such as 0/8,4/6,7/4, data, or a file: a table, a document, or an instance."""
    if isinstance(given, str) and (inline := inline_curve(given)) is not None:
        return inline
    if not isinstance(given, str | os.PathLike):
        return given
    path = _existing("curve", given, "arrivals/departures points such as 0/8,4/6,7/4")
    with located(path):
        data = open_source(path)
        if isinstance(data, Tabular):
            from cpsched.formats.sheets.rule_tables import curve_table

            return curve_table(data)
        if isinstance(data, dict) and "airports" in data:
            return {each["id"]: each["curve"] for each in load_instance(data).dump()["airports"]}
        return _part(data, "curve")


def inline_curve(text: str) -> object:
    if re.fullmatch(rf"{_POINT}([,; ]+{_POINT})*", text.strip(), re.ASCII):
        return [(int(a), int(d)) for a, d in re.findall(_POINT, text)]
    if text.lstrip().startswith(("[", "{")):
        with located("curve"):
            return parse_yaml(text)
    return None


def _existing(option: str, given: str | os.PathLike[str], forms: str) -> Path:
    if not os.path.lexists(given):
        raise InputError(f"{option}: expected {forms}, or a file; there is no {quoted(str(given))}")
    return Path(given)


def _part(data: object, name: str) -> object:
    if not isinstance(data, dict) or not data.keys() & {name, "kind"}:
        return data
    require_format(data)
    if name not in data:
        raise InputError(f"it has no {name}")
    return data[name]


def _validated(name: str, shape: Any, value: object) -> Any:
    with plain_errors({name: value}):
        return _adapter(shape).validate_python({name: value})[name]


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(dict[str, shape])
