"""For each rule, a schedule that breaks only it."""

import pytest

import cpsched
from cpsched import Result
from tests.network.small import closed, flight, network

INSTANCE = network(
    [
        flight("F", "AXB", [4], 2, speed_up=0.25, slow_down=0.5),
        flight("G", "BYA", [1], 8, follows="F", turnaround=2),
        flight("H", "CXB", [1], 0),
        flight("I", "AZC", [1], 0, max_delay=30),
    ],
    {"X": {"capacity": 1}, "A": {"departures": 1}, "B": {"arrivals": 1}},
    restrictions=[closed("Z", "capacity", 21, 23), closed("C", "arrivals", 11, 13)],
    window=2,
)
GOOD = {"F": [2, 6], "G": [8, 9], "H": [0, 1], "I": [0, 1]}


def verdict(instance=INSTANCE, **changes):
    rows = [{"id": name, "times": times} for name, times in (GOOD | changes).items() if times]
    return cpsched.check(instance, Result(schedule=rows))


@pytest.mark.parametrize(
    ("changes", "rule", "flights"),
    [
        ({"G": None}, "missing", "G"),
        ({"Q": [0, 1]}, "unknown", "Q"),
        ({"G": [8, 9, 10]}, "times", "G"),
        ({"H": [-1, 1]}, "departure", "H"),
        ({"F": [2, 4]}, "transit", "F"),
        ({"F": [2, 9], "G": [11, 12]}, "transit", "F"),
        ({"G": [9, 8]}, "transit", "G"),
        ({"I": [31, 32]}, "max_delay", "I"),
        ({"F": [3, 7]}, "turnaround", "FG"),
        ({"H": [2, 3]}, "capacity", "FH"),
        ({"I": [19, 22]}, "capacity", "I"),
        ({"I": [3, 4]}, "departures", "FI"),
        ({"H": [6, 7]}, "arrivals", "FH"),
        ({"I": [12, 13]}, "arrivals", "I"),
    ],
)
def test_one_broken_rule_is_named_with_its_flights(changes, rule, flights):
    (violation,) = verdict(**changes).violations
    assert (violation.rule, violation.flights) == (rule, list(flights))
    assert all(name in violation.message for name in flights)


def test_the_ends_of_stays_and_restrictions_are_open():
    assert verdict(H=[1, 2], I=[20, 21]).ok
    assert verdict(I=[10, 11]).ok  # the window starts before the restriction does


def test_pins_and_the_present_hold():
    flights = INSTANCE.dump()["flights"]
    flights[2]["pinned_times"] = [0]
    instance = INSTANCE.revised(flights=flights, now=1)
    assert [each.rule for each in verdict(instance, H=[1, 2]).violations] == ["pinned", "now"]


def test_cost_counts_ground_and_air_and_gives_nothing_for_speed():
    assert verdict(F=[3, 6], I=[4, 7]).objective == 1 + 4 + 2 * 2


def test_times_may_come_in_one_cell():
    assert verdict(F="2 6", G="[8, 9]").ok


AROUND = [{"route": list("AYB"), "transit": [3], "cost": 4}]
STORM = network(
    [
        flight("F", "AXB", [2], alternatives=AROUND, cancel_cost=10, max_delay=5),
        flight("G", "BA", [2], 4, follows="F", cancel_cost=20),
        flight("H", "AZXC", [0, 1], 8, follows="G", turnaround=1),
        flight("I", "CXYXC", [1, 1, 1], 13),
    ],
    {"X": {"entries": 1}},
    window=2,
)
FLOWN = {"F": [0, 2], "G": [4, 6], "H": [8, 8, 9], "I": [13, 14, 15, 16]}
CANCELLED = {"cancelled": True}


def storm_verdict(**changes):
    rows = [
        {"id": name} | (row if isinstance(row, dict) else {"times": row})
        for name, row in (FLOWN | changes).items()
    ]
    return cpsched.check(STORM, Result(schedule=rows))


@pytest.mark.parametrize(
    ("changes", "rule", "flights"),
    [
        ({"H": [12, 12, 13]}, "entries", "HI"),
        ({"I": [13, 14, 15, 16], "H": [8, 14, 15]}, "entries", "HI"),
        ({"F": {"alternative": 2, "times": [0, 3]}}, "alternative", "F"),
        ({"F": {"alternative": 1, "times": [0, 2]}}, "transit", "F"),
        ({"G": [4, 5]}, "transit", "G"),
        (
            {"F": {"alternative": 1, "times": [5, 8]}, "G": [8, 10], "H": [11, 11, 12]},
            "max_delay",
            "F",
        ),
        ({"I": CANCELLED}, "cancelled", "I"),
        ({"F": CANCELLED}, "rotation", "G"),
        ({"G": CANCELLED}, "rotation", "H"),
        ({"F": CANCELLED, "G": CANCELLED | {"times": [4, 6]}}, "cancelled", "G"),
    ],
)
def test_one_broken_rule_of_a_storm_is_named(changes, rule, flights):
    (violation,) = storm_verdict(**changes).violations
    assert (violation.rule, violation.flights) == (rule, list(flights))


def test_a_flight_that_enters_twice_counts_twice():
    instance = network([flight("F", "AXYXB", [0, 0, 1])], {"X": {"entries": 1}})
    rows = [{"id": "F", "times": [0, 0, 0, 1]}]
    assert [v.rule for v in cpsched.check(instance, Result(schedule=rows)).violations] == [
        "entries"
    ]


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 0),
        ({"F": {"alternative": 1, "times": [0, 3]}}, 4),
        ({"F": {"alternative": 1, "times": [0, 4]}}, 4 + 2),
        ({"F": CANCELLED, "G": CANCELLED}, 30),
        ({"G": [4, 7]}, 2),
    ],
)
def test_routes_and_cancellations_are_paid_for(changes, cost):
    verdict = storm_verdict(**changes)
    assert (verdict.violations, verdict.objective) == ([], cost)
