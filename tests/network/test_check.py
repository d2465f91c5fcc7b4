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
