"""Separation between a leader and a follower, from a table or a preset."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from cpsched.base.fields import Duration, Name, Numeric, Operation, Record

Table = dict[Name, dict[Name, Duration]]
Preset = Literal["icao", "recat-eu", "classic"]
Movement = tuple[Operation, str | None]  # an operation and a class

# Each preset's classes, the heaviest first.
# The class of an aircraft that may be of any class. It keeps the longest of their separations.
CAUTIOUS = "?"
PRESET_CLASSES = {"icao": "JHML", "recat-eu": "ABCDEF", "classic": "HML"}
_FLOOR_SECONDS = {
    ("arrival", "arrival"): 90,
    ("arrival", "departure"): 75,
    ("departure", "arrival"): 60,
    ("departure", "departure"): 60,
}
_SECONDS: dict[tuple[str, str], Table] = {
    ("icao", "departure"): {
        "J": {"H": 120, "M": 180, "L": 180},
        "H": {"M": 120, "L": 120},
        "M": {"L": 120},
    },
    ("icao", "arrival"): {
        "J": {"H": 180, "M": 180, "L": 240},
        "H": {"M": 120, "L": 180},
        "M": {"L": 180},
    },
    ("recat-eu", "departure"): {
        "A": {"B": 100, "C": 120, "D": 140, "E": 160, "F": 180},
        "B": {"D": 100, "E": 120, "F": 140},
        "C": {"D": 80, "E": 100, "F": 120},
        "D": {"F": 120},
        "E": {"F": 100},
        "F": {"F": 80},
    },
    ("classic", "arrival"): {
        "H": {"H": 96, "M": 157, "L": 196},
        "M": {"H": 60, "M": 69, "L": 131},
        "L": {"H": 60, "M": 69, "L": 82},
    },
}
# Minima that are distances, in nautical miles, and so depend on the approach speed.
_MILES: dict[tuple[str, str], Table] = {
    ("icao", "arrival"): {"H": {"H": 4}},
    ("recat-eu", "arrival"): {
        "A": {"A": 3, "B": 4, "C": 5, "D": 5, "E": 6, "F": 8},
        "B": {"B": 3, "C": 4, "D": 4, "E": 5, "F": 7},
        "C": {"C": 3, "D": 3, "E": 4, "F": 6},
        "D": {"F": 5},
        "E": {"F": 4},
        "F": {"F": 3},
    },
}

TableOrNumber = Annotated[
    Annotated[Table, Tag("<table>")] | Annotated[Duration, Tag("<number>")],
    Discriminator(lambda value: "<table>" if isinstance(value, Mapping) else "<number>"),
]


class Rules(Record):
    """Separation by operation, leader first. Each entry is a table by class, or a floor."""

    preset: Preset | None = None
    approach_speed: Annotated[float, Field(ge=40, le=400, description="Knots."), Numeric] = 140
    arrival_arrival: TableOrNumber | None = None
    arrival_departure: TableOrNumber | None = None
    departure_arrival: TableOrNumber | None = None
    departure_departure: TableOrNumber | None = None


def _spelt_out(value: object) -> object:
    if isinstance(value, str):
        return {"preset": value}
    if isinstance(value, Real) and not isinstance(value, bool):
        return {f"{leader}_{follower}": value for leader, follower in _FLOOR_SECONDS}
    return value


def _form(value: object) -> str:
    is_table = isinstance(value, Mapping) and not value.keys() & Rules.model_fields.keys()
    return "<table>" if is_table else "<rules>"


Separation = Annotated[
    Annotated[
        Annotated[Table, Tag("<table>")] | Annotated[Rules, Tag("<rules>")], Discriminator(_form)
    ],
    BeforeValidator(_spelt_out, json_schema_input_type=Preset | Duration | Table | Rules),
]


def required_gap(
    separation: Table | Rules, leader: Movement, follower: Movement, time_unit: int
) -> int | None:
    """Time units between two movements, or None if `separation` does not cover them."""
    if CAUTIOUS in (leader[1], follower[1]) and (named := _others(separation)):
        leaders, followers = (
            [(operation, each) for each in (named if wake == CAUTIOUS else [wake])]
            for operation, wake in (leader, follower)
        )
        gaps = (required_gap(separation, a, b, time_unit) for a in leaders for b in followers)
        return max((gap for gap in gaps if gap is not None), default=None)
    if not isinstance(separation, Rules):
        return _entry(separation, leader, follower)
    given = getattr(separation, f"{leader[0]}_{follower[0]}")
    if isinstance(given, dict) and (gap := _entry(given, leader, follower)) is not None:
        return gap
    floor = given if isinstance(given, int) else None
    if separation.preset is None:
        return floor
    if not {leader[1], follower[1]} <= set(PRESET_CLASSES[separation.preset]):
        return None
    seconds = _preset_seconds(separation, leader, follower)
    if floor is None:
        seconds = max(seconds, _FLOOR_SECONDS[leader[0], follower[0]])
    return max(math.ceil(seconds / time_unit), floor or 0)


def require_covered(
    separation: Table | Rules, first_flight: Mapping[Movement, str], time_unit: int
) -> None:
    """Raise ValueError unless every pair of movements has a separation.

    `first_flight` gives, for each movement, the place to name in the message.
    """
    known = known_classes(separation)
    for (_, wake), place in first_flight.items():
        if known is not None and wake not in known and wake != CAUTIOUS:
            problem = "it has no class" if wake is None else f"unknown class {wake!r}"
            raise ValueError(f"{place}: {problem}; separation knows {', '.join(known[:12])}")
    for leader in first_flight:
        for follower, place in first_flight.items():
            if required_gap(separation, leader, follower, time_unit) is None:
                raise ValueError(
                    f"separation: no entry for {_named(follower)} behind {_named(leader)}, "
                    f"as {place} needs"
                )


def known_classes(separation: Table | Rules) -> list[str] | None:
    """None where any class, or none, may do."""
    is_open = isinstance(separation, Rules) and separation.preset is None
    return None if is_open else classes_in(separation)


def classes_in(separation: Table | Rules) -> list[str]:
    """The classes of its preset, and those that lead in its tables."""
    if not isinstance(separation, Rules):
        return list(separation)
    listed = [wake for _, given in separation if isinstance(given, dict) for wake in given]
    return list(dict.fromkeys([*PRESET_CLASSES.get(str(separation.preset), ""), *listed]))


def _others(separation: Table | Rules) -> list[str]:
    """The classes that the cautious one stands for, unless a table gives it entries of its own."""
    classes = classes_in(separation)
    return [] if CAUTIOUS in classes else classes


def _named(movement: Movement) -> str:
    return f"{movement[0]} class {movement[1]!r}"


def _entry(table: Table, leader: Movement, follower: Movement) -> int | None:
    return table.get(leader[1] or "", {}).get(follower[1] or "")


def _preset_seconds(rules: Rules, leader: Movement, follower: Movement) -> float:
    """The longest wake minimum behind this leader or any lighter one, or 0 if there is none."""
    if leader[0] != follower[0]:
        return 0
    key, classes = (str(rules.preset), leader[0]), PRESET_CLASSES[str(rules.preset)]
    return max(
        (_entry(tables.get(key, {}), (leader[0], wake), follower) or 0) * seconds / per
        for wake in classes[classes.index(str(leader[1])) :]
        for tables, seconds, per in ((_SECONDS, 1, 1), (_MILES, 3600, rules.approach_speed))
    )
