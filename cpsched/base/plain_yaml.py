"""YAML as plain data, in which 08:05, 007 and NO stay text, and aliases cannot explode."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from cpsched.base.errors import InputError
from cpsched.base.limits import MAX_ALIASED, MAX_NESTING, TOO_DEEP
from cpsched.base.text import quoted

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_NUMBER = re.compile(r"-?\d{1,400}((?:\.\d{1,30})?(?:e[+-]\d{2,3})?)", re.ASCII)
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")}


def load(text: str) -> Any:
    parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        return _Builder(yaml.parse(text, parser)).document()
    except yaml.MarkedYAMLError as error:
        raise _error(error.problem_mark, error.problem) from None
    except yaml.YAMLError as error:
        raise InputError(" ".join(str(error).split())) from None


def dump(data: object) -> str:
    """Text that `load`, and any other reader of YAML, turns back into the same data."""

    def text(dumper: Any, value: str) -> Any:
        style = None if _scalar(value) is value else "'"
        return dumper.represent_scalar("tag:yaml.org,2002:str", value, style)

    dumper: Any = type("Dumper", (getattr(yaml, "CSafeDumper", yaml.SafeDumper),), {})
    dumper.add_representer(str, text)
    return str(yaml.dump(data, Dumper=dumper, sort_keys=False, default_flow_style=None, width=9999))


class _Builder:
    """Builds from the parser's events, so that a limit stops it before the rest is read."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0  # so far, with aliases expanded
        self.aliased = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                if documents:
                    raise _error(event.start_mark, "a second document: a file holds one")
                documents.append(self._value(next(self.events), 0))
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag and event.tag not in _TAGS:
            raise _error(event.start_mark, f"the tag {quoted(event.tag)} is not plain data")
        before = self.values
        self.values += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event.value) if event.implicit[0] else event.value
        elif depth >= MAX_NESTING:
            raise _error(event.start_mark, TOO_DEEP)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(child, depth + 1) for child in self._children()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        merges = False
        for key in self._children():
            if not isinstance(key, yaml.ScalarEvent):
                raise _error(key.start_mark, "a field's name must be text")
            if key.value in fields:
                raise _error(key.start_mark, f"field {quoted(key.value)} is given twice")
            fields[key.value] = self._value(next(self.events), depth)
            merges |= key.value == "<<" and key.implicit[0]  # in quotes it is only a name
        merged = fields.pop("<<") if merges else []
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise _error(key.start_mark, "<< takes objects of named fields")
            fields = base | fields
        return fields

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise _error(event.start_mark, f"unknown alias {quoted(event.anchor)}")
        value, size = self.anchors[event.anchor]
        self.values += size
        self.aliased += size
        if self.aliased > MAX_ALIASED:
            cause = f"aliases expand past the limit of {MAX_ALIASED:,} values"
            raise _error(event.start_mark, cause)
        return value


def _scalar(text: str) -> object:
    """A number only where it prints as written. Numeric fields read the rest from text."""
    if match := _NUMBER.fullmatch(text):
        number = float(text) if match[1] else int(text)
        # YAML spells 9e-06 as 9.0e-06.
        return number if str(number) == text.replace(".0e", "e") else text
    return _WORDS.get(text, text)


def _error(mark: Any, cause: object) -> InputError:
    return InputError(f"line {mark.line + 1}, column {mark.column + 1}: {cause}")
