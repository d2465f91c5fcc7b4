"""For each rule, a schedule that breaks only it."""

import pytest

import cpsched
from cpsched import InputError, Result, RunwayInstance

INSTANCE = RunwayInstance(
    runways=["27L", "27R", "09"],
    separation={
        "H": {"H": 10, "M": 10, "L": 100},
        "M": dict.fromkeys("HML", 10),
        "L": dict.fromkeys("HML", 10),
    },
    dependencies=[{"runways": ["27L", "27R"], "separation": 5}],
    closures=[{"runway": "09", "from": 500, "to": 600}],
    max_shift=1,
    now=-50,
    flights=[
        {"id": "A", "class": "H", "earliest": -90, "target": 0, "latest": 50},
        {"id": "B", "class": "M", "earliest": 0, "target": 20, "runways": ["27L", "27R"]},
        {"id": "C", "class": "L", "earliest": 30, "target": 100, "late_cost": 3},
        {"id": "D", "class": "M", "target": 400, "occupancy": 40},
        {"id": "E", "class": "M", "target": 430, "pinned_runway": "27R"},
        {"id": "F", "class": "M", "target": 900, "pinned_time": 910},
    ],
)
VALID = {
    "A": ("27L", 0),
    "B": ("27L", 20),
    "C": ("27L", 100),
    "D": ("27L", 400),
    "E": ("27R", 430),
    "F": ("09", 910),
}


def verdict(**changes):
    slots = {name: slot for name, slot in (VALID | changes).items() if slot}
    rows = [{"id": name, "runway": runway, "time": time} for name, (runway, time) in slots.items()]
    return cpsched.check(INSTANCE, Result(schedule=rows))


def test_a_valid_schedule_passes_with_its_cost():
    assert verdict().ok and verdict().objective == 10
    assert verdict(C=("27L", 110), B=("27L", 15)).objective == 10 + 30 + 5


@pytest.mark.parametrize(
    ("changes", "rule", "flights", "words"),
    [
        (
            {"C": ("27L", 99)},
            "separation",
            ["A", "C"],
            "99 s behind A (runway 27L, 0), but needs 100 s",
        ),
        ({"D": ("27R", 400)}, "separation", ["D", "E"], "needs 40 s"),
        ({"B": ("27R", 4)}, "dependency", ["A", "B"], "needs 5 s"),
        ({"A": ("09", 51)}, "window", ["A"], "after its latest time of 50"),
        ({"D": ("27L", 399)}, "window", ["D"], "before its earliest time of 400"),
        ({"B": ("09", 20)}, "runway", ["B"], "may not use"),
        ({"B": ("36", 20)}, "runway", ["B"], "no such runway"),
        ({"D": ("09", 461)}, "closure", ["D"], "closed from 500 to 600"),
        ({"E": ("09", 430)}, "pin", ["E"], "pinned to runway 27R"),
        ({"F": ("09", 900)}, "pin", ["F"], "pinned to 910"),
        ({"B": ("27R", 420)}, "shift", ["B"], "at most 1"),
        ({"A": ("27L", -60)}, "now", ["A"], "it is now -50"),
        ({"F": None}, "missing", ["F"], "not in the schedule"),
        ({"Z": ("09", 0)}, "unknown", ["Z"], "not a flight"),
    ],
)
def test_a_broken_rule_is_named_with_its_flights(changes, rule, flights, words):
    (violation,) = verdict(**changes).violations
    assert (violation.rule, violation.flights) == (rule, flights)
    assert words in violation.message


def test_limits_are_met_exactly_at_their_edges():
    assert verdict(D=("09", 460)).ok and verdict(D=("09", 600)).ok and verdict(B=("27R", 5)).ok


def test_every_broken_rule_is_listed():
    broken = verdict(C=("27L", 99), F=("09", 900), E=("09", 430)).violations
    assert sorted(violation.rule for violation in broken) == ["pin", "pin", "separation"]


def test_a_flight_that_is_there_twice_or_a_wrong_objective_fails():
    result = cpsched.solve(INSTANCE)
    twice = result.model_copy(update={"schedule": [*result.schedule, result.schedule[0]]})
    assert [each.rule for each in cpsched.check(INSTANCE, twice).violations] == ["repeated"]
    cheaper = result.model_copy(update={"objective": 1})
    assert [each.rule for each in cpsched.check(INSTANCE, cheaper).violations] == ["objective"]


def test_an_unreadable_row_names_its_place():
    with pytest.raises(InputError, match=r"schedule\[0\] \(id 'A'\).time: 'soon' is not a time"):
        verdict(A=("27L", "soon"))
