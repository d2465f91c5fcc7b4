"""The interval-propagation scheduler."""

from collections import Counter

import pytest

import cpsched
from cpsched.problems.network.generate import generate
from cpsched.problems.network.heuristics import fcfs as fcfs_module
from tests.network.small import closed, flight, network, random_network, schedules, ways_to_fly


def times(instance, **options):
    result = cpsched.solve(instance, method="fcfs", **options)
    return {row["id"]: row["times"] for row in result.schedule}


def test_each_flight_lands_as_soon_as_those_before_it_allow():
    compared = Counter()
    for seed in range(80):
        instance = random_network(seed)
        if instance.now is not None or any(own.max_delay for own in instance.flights):
            continue
        given = times(instance, order="file")
        if not given:
            continue
        flights = instance.dump()["flights"]
        pinned = [own | {"pinned_times": given[own["id"]]} for own in flights[:-1]]
        last = instance.flights[-1]
        rest = instance.revised(flights=[*pinned, flights[-1]])
        landings = {each[last.id]["times"][-1] for _, each in schedules(rest)}
        on_time = last.departure + sum(last.transit)
        assert given[last.id][-1] == (on_time if on_time in landings else min(landings)), seed
        compared[
            min(landings) > min(way[1]["times"][-1] for way in ways_to_fly(instance, last))
        ] += 1
    assert compared[True] > 5


@pytest.mark.parametrize(
    ("order", "first"),
    [("departure", "D"), ("arrival", "A"), ("duration", "L"), ("cost", "C"), ("file", "F")],
)
def test_the_order_decides_who_is_on_time(order, first):
    flights = [
        flight("F", "AXB", [6], 2),
        flight("D", "AXB", [7], 0),
        flight("A", "AXB", [3], 1),
        flight("L", "AXB", [9], 3),
        flight("C", "AXB", [6], 3, ground_cost=5),
    ]
    given = times(network(flights, {"X": {"capacity": 1}}), order=order)
    assert [own["id"] for own in flights if given[own["id"]][0] == own["departure"]] == [first]


def test_a_flight_waits_for_its_aircraft_whatever_the_order():
    flights = [flight("G", "BXA", [1], 1, follows="F", turnaround=3), flight("F", "AXB", [2])]
    assert times(network(flights), order="file") == {"F": [0, 2], "G": [5, 6]}


def test_delay_is_taken_on_the_ground_where_it_can_be():
    instance = network([flight("F", "AXYB", [1, 1])], restrictions=[closed("B", "arrivals", 0, 9)])
    assert times(instance) == {"F": [7, 8, 9]}


def test_a_speed_up_is_used_only_when_late():
    instance = network([flight("F", "AXB", [4], speed_up=0.5)])
    assert times(instance) == {"F": [0, 4]}
    assert times(instance.revised(restrictions=[closed("A", "departures", 0, 5)])) == {"F": [5, 7]}


def test_even_spacing_spreads_a_window():
    instance = network([flight(n, "AXB", [5]) for n in "FGH"], {"A": {"departures": 3}}, window=60)
    assert [each[0] for each in times(instance).values()] == [0, 0, 0]
    assert [each[0] for each in times(instance, even_spacing=True).values()] == [0, 20, 40]


def test_failing_is_no_proof_that_there_is_no_schedule():
    flights = [flight("F", "AXB", [3]), flight("G", "AXB", [1], 1, max_delay=1)]
    instance = network(flights, {"X": {"capacity": 1}})
    result = cpsched.solve(instance, method="fcfs")
    assert result.status == "feasible" and "fcfs found no schedule" in result.warnings[0]
    assert cpsched.solve(instance).objective == 2


def test_compiled_and_interpreted_agree(monkeypatch):
    instance = generate(flights=80, load=2).revised(speed_up=0.3, slow_down=0.5)
    interpreted = times(instance, order="cost", even_spacing=True)
    monkeypatch.setattr(fcfs_module, "_INTERPRETED_POINTS", 0)
    assert times(instance, order="cost", even_spacing=True) == interpreted


def test_there_is_a_schedule_even_with_no_time():
    assert cpsched.solve(generate(flights=10, load=3), time_limit=0).has_schedule
