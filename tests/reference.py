"""Builds docs/reference.md from the docstrings: python -m tests.reference."""

import inspect
import re
import textwrap
from typing import is_typeddict

from pydantic import BaseModel

import cpsched
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference.md"
HEAD = """# Python reference

Every public name of `cpsched`. [Python API](api.md) shows how they fit together. This page is built
from the docstrings by `python -m tests.reference`, and its examples run as tests.
"""


def arguments(text):
    """What the `Args:` section of a docstring says of each argument."""
    return _entries(text, "Args")


def _entries(text, title):
    section = re.search(rf"^{title}:\n((?:    .*\n?)+)", text, re.MULTILINE)
    entries = re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", section[1] if section else "", re.M)
    return {name: " ".join(words.split()) for name, words in entries}


def _function(title, function):
    text, parameters = inspect.getdoc(function), inspect.signature(function).parameters
    yield f"### {title}\n"
    yield re.split(r"^(?:Args:|Returns:|Raises:|>>>)", text, flags=re.MULTILINE)[0].strip() + "\n"
    if described := arguments(text):
        yield "| argument | default | meaning |\n| --- | --- | --- |"
        for name, words in described.items():
            default = parameters[name].default
            shown = "" if default is inspect.Parameter.empty else f"`{default!r}`"
            yield f"| `{name}` | {re.sub(r'[A-Za-z]+Path', 'Path', shown)} | {words} |"
        yield ""
    for error, words in _entries(text, "Raises").items():
        yield textwrap.fill(f"Raises `{error}` {words[0].lower()}{words[1:]}", 100) + "\n"
    if ">>>" in text:
        yield f"```pycon\n{text[text.index('>>>') :]}\n```\n"


def _class(name, shape):
    yield f"### {name}\n"
    yield inspect.cleandoc(shape.__doc__) + "\n"
    if issubclass(shape, BaseModel) or is_typeddict(shape):
        fields = shape.__annotations__ if is_typeddict(shape) else shape.model_fields
        yield (
            textwrap.fill("Fields: " + ", ".join(f"`{each}`" for each in fields) + ".", 100) + "\n"
        )
    for member in vars(shape):
        method = getattr(shape, member, None)
        if member[0] != "_" and callable(method) and ">>>" in (method.__doc__ or ""):
            yield from _function(f"{name}.{member}", method)


def page():
    public = {name: getattr(cpsched, name) for name in cpsched.__all__}
    lines = [HEAD, "## Functions\n"]
    for name, each in public.items():
        lines += _function(name, each) if inspect.isfunction(each) else []
    lines.append("## Classes\n")
    for name, each in public.items():
        lines += _class(name, each) if inspect.isclass(each) else []
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page())
