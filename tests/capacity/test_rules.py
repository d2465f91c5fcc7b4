"""Bad instances, and schedules that break one rule."""

import pytest

import cpsched
from cpsched import CapacityInstance, InputError, Result

A = {"id": "A", "curve": [[1, 3], [3, 1]], "arrivals": [4, 1], "departures": [1, 2]}
B = {"id": "B", "curve": [[4, 4]], "arrivals": [0, 0], "departures": [0, 0]}
PAIR = {"from": "A", "to": "B", "cost": 0.5, "limit": 2}
SERVED = {("A", 0): (3, 1), ("A", 1): (1, 2), ("B", 0): (1, 0), ("B", 1): (0, 0)}


def instance(a=None, b=None, pair=None, **fields):
    airports = [A | (a or {}), B | (b or {})]
    return CapacityInstance(airports=airports, diversions=[PAIR | (pair or {})], **fields)


def verdict(served=None, moves=(("A", "B", 0, 1),), **changes):
    rows = [
        {"airport": airport, "period": str(period), "arrivals": counts[0], "departures": counts[1]}
        for (airport, period), counts in (SERVED | (served or {})).items()
        if counts
    ]
    moved = [dict(zip(("from", "to", "period", "count"), move, strict=True)) for move in moves]
    return cpsched.check(instance(**changes), Result(schedule=rows, diversions=moved))


def spell(first, end, curve):
    return {"from": first, "to": end, "curve": curve}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a": {"departures": [1]}}, "'A'.*period 1: the series differ"),
        ({"b": {"arrivals": [0], "departures": [0]}}, "'B'.*period 1: the series differ"),
        ({"b": {"arrivals": [0, -2]}}, "'B'.*period 1: arrivals must be from 0 .* not -2"),
        ({"a": {"curve": []}}, "'A'.*period 0: the curve is empty"),
        ({"a": {"weather": [spell(1, 2, [])]}}, "'A'.*period 1: the weather's curve is empty"),
        ({"a": {"weather": [spell(1, 1, [[1, 1]])]}}, "period 1: weather must end later"),
        ({"a": {"weather": [spell(0, 2, [[1, 1]]), spell(1, 2, [[0, 0]])]}}, "period 1: two"),
        ({"a": {"curve": [[1, -1]]}}, r"'A'\).curve\[0\]\[1\]"),
        ({"pair": {"to": "C"}}, "'A' to 'C', every period.*unknown airport 'C'"),
        ({"pair": {"to": "A"}}, "divert to itself"),
        ({"b": {"id": "A"}}, "repeated"),
        ({"frozen_periods": 1}, "'A'.*frozen period 0 has nothing"),
        ({"frozen_periods": 1, "a": {"planned": [[3, 2]]}}, "more aircraft than there are"),
        ({"frozen_periods": 1, "a": {"planned": [[4, 1]]}}, "more than the curve"),
        ({"time_unit": 120}, "period_minutes"),
    ],
)
def test_bad_input_names_the_airport_and_the_period(changes, message):
    with pytest.raises(InputError, match=message):
        instance(**changes)


def test_the_cost_of_a_valid_schedule():
    assert (verdict().ok, verdict().objective) == (True, 0.5)
    late = verdict({("A", 1): (0, 0)}, alpha=0.75)
    assert (late.ok, late.objective) == (True, 0.5 + 1.5 + 2 * 0.5)


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("curve", {"served": {("A", 0): (4, 1), ("B", 0): (0, 0)}, "moves": ()}),
        ("curve", {"a": {"weather": [spell(1, 2, [[1, 1]])]}}),
        ("demand", {"served": {("B", 1): (0, 1)}}),
        ("missing", {"served": {("B", 1): None}}),
        ("unknown", {"served": {("B", 2): (0, 0)}}),
        ("limit", {"pair": {"limit": 0}}),
        ("diversion", {"moves": [("A", "B", 0, 1), ("B", "A", 0, 1)]}),
        (
            "diversion",
            {"moves": [("A", "B", 0, 1), ("A", "B", 1, 2)], "served": {("A", 1): (0, 2)}},
        ),
        (
            "frozen",
            {
                "frozen_periods": 1,
                "a": {"planned": [[2, 1]]},
                "b": {"planned": [[1, 0]]},
                "pair": {"planned": [1]},
            },
        ),
    ],
)
def test_each_rule_is_named_alone(rule, changes):
    (violation,) = verdict(**changes).violations
    assert violation.rule == rule
    assert "period" in violation.message
