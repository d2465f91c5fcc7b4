"""The sample sheets, each with its flags, its right result and the reason for it."""

import json
from pathlib import Path

SHEETS = Path(__file__).parent / "sheets"
CASES = json.loads((SHEETS / "cases.json").read_text(encoding="utf-8"))


def name_of(case):
    return case["file"]


def options_of(case):
    """A case's flags as the keywords of `read`."""
    options = {}
    for flag, value in zip(case["flags"][::2], case["flags"][1::2], strict=True):
        if plural := {"--column": "columns", "--set": "settings"}.get(flag):
            options.setdefault(plural, {}).update([value.split("=", 1)])
        else:
            options[flag[2:]] = value
    return options


def movements(instance):
    """Such as "ZQ1 A 08:00; ZQ2 D 00:10+1"."""
    show = instance.clock.show
    return "; ".join(f"{f.id} {f.operation[0].upper()} {show(f.target)}" for f in instance.flights)
