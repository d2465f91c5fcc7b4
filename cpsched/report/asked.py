"""What was asked, in a planner's words: the aim, and each rule that the instance states.

Rules go by their fields' names, so one that is new is listed too, if less neatly.
"""

import json
from collections import Counter
from collections.abc import Iterator

from pydantic import BaseModel

from cpsched.base.clock import Clock, minutes_and_seconds
from cpsched.base.instance import Instance
from cpsched.base.text import counted, listed, number
from cpsched.problems.kinds import kind_named
from cpsched.report.plan import Plan
from cpsched.report.terminal import change_lines
from cpsched.rules.curve import Lines, Weather
from cpsched.rules.graph import Graph
from cpsched.rules.separation import Rules

# Fields that state no rule, or one that the aim has told.
_NO_RULES = {"format", "kind", "name", "source", "time_unit", "epoch", "warnings", "flights"}
_NO_RULES |= {"flown_until", "objective"}
_TIMES = {"start", "end", "now"}
_DURATIONS = {"window", "max_delay", "turnaround", "freeze", "gap", "separation"}
_LABELS = {
    "graph": "airspace",
    "curve": "capacity curve",
    "alpha": "weight of arrivals",
    "max_shift": "most position shifts",
    "max_delay": "longest delay",
    "window": "rates count over",
    "period_minutes": "minutes in a period",
}
_PAIRS = {"arrival_arrival", "arrival_departure", "departure_arrival", "departure_departure"}
_MOST_PARTS = 4


def aim(plan: Plan) -> Iterator[str]:
    if sentence := kind_named(plan.instance.kind).aim(plan.instance):
        yield sentence
    if plan.result.changes:
        yield from change_lines(plan.result.changes, plan.result.clock)


def rules(plan: Plan) -> dict[str, str]:
    """By label. Fields that have their default are left out."""
    instance, result = plan.instance, plan.result
    stated = {"flights": _flights(instance)}
    for name, field in type(instance).model_fields.items():
        value = getattr(instance, name)
        if name not in _NO_RULES and value != field.get_default(call_default_factory=True):
            label = _LABELS.get(name, name.replace("_", " "))
            stated[label] = _told(name, value, instance.clock)
    stated["time unit"] = minutes_and_seconds(instance.time_unit) * (instance.time_unit > 1)
    options = (*result.read_options.items(), *result.overrides.items())
    stated["options"] = "; ".join(f"{name} = {_option(value)}" for name, value in options)
    stated["source"] = instance.source or ""
    return {label.capitalize(): text for label, text in stated.items() if text}


def _flights(instance: Instance) -> str:
    flights = getattr(instance, "flights", None)
    if flights is None:
        return ""
    pins = [name for each in flights[:1] for name in vars(each) if name.startswith("pinned")]
    pinned = sum(any(_is_given(getattr(each, name)) for name in pins) for each in flights)
    return f"{len(flights):,}" + f", with {pinned:,} pinned" * bool(pinned)


def _is_given(value: object) -> bool:
    return value is not None and value is not False


def _option(value: object) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 120 else f"{text[:119]}…"


def _told(name: str, value: object, clock: Clock) -> str:
    if isinstance(value, int) and name in _TIMES:
        return clock.time_of_day(value)
    if isinstance(value, int) and name in _DURATIONS:
        return minutes_and_seconds(value * clock.unit)
    if isinstance(value, str | int | float):
        return number(value) if isinstance(value, float) else str(value)
    if isinstance(value, Graph):
        sizes = sorted(Counter(node.type for node in value.nodes).items())
        return listed(counted(size, noun).replace("fixs", "fixes") for noun, size in sizes)
    if isinstance(value, Lines):
        return f"at most {value.max_arrivals} arrivals and {value.max_departures} departures"
    if isinstance(value, Rules):
        return _separation(value, clock)
    if not isinstance(value, list | tuple):
        by = "wake class" if isinstance(value, dict) else "operation"
        return f"by {by}" if name == "separation" else "given"
    if name == "curve":
        return f"{listed(f'{a}/{d}' for a, d in value)} (arrivals/departures)"
    names = [getattr(each, "id", each) for each in value]
    if not any(isinstance(each, BaseModel) for each in names):
        return listed(names)
    more = [f"and {len(value) - _MOST_PARTS:,} more"] * (len(value) > _MOST_PARTS)
    return "; ".join([*(_part(each, clock) for each in value[:_MOST_PARTS]), *more])


def _separation(rules: Rules, clock: Clock) -> str:
    """Such as "2 min" or "preset icao, arrival then departure 45 s"."""
    given = rules.model_dump(exclude_defaults=True)
    told = {
        name: _told("separation" if name in _PAIRS else name, value, clock)
        for name, value in given.items()
    }
    if told.keys() == _PAIRS and len(set(told.values())) == 1:
        return told["arrival_arrival"]
    return ", ".join(
        f"{name.replace('_', ' then ' if name in _PAIRS else ' ')} {text}"
        for name, text in told.items()
    )


def _part(part: BaseModel, clock: Clock) -> str:
    """Such as "runway 27L, from 08:00, to 08:10"."""
    if isinstance(part, Weather):
        curve = _told("curve", part.curve, clock)
        return f"from period {part.first} up to {part.end}, the curve is {curve}"
    return ", ".join(
        f"{field.alias or name} {_told(name, value, clock)}"
        for name, field in type(part).model_fields.items()
        if (value := getattr(part, name)) != field.get_default(call_default_factory=True)
    )
