import re

import pytest

import cpsched
from cpsched import InputError, RunwayInstance
from cpsched.problems.runway.generate import generate
from tests.support import INSTANCES

TABLE = {"H": {"H": 90, "M": 120}, "M": {"H": 60, "M": 60}}


def with_flight(fields=None, **others):
    flights = [
        {"id": "A", "class": "H", "target": 10},
        {"id": "B", "class": "M", "target": 20} | (fields or {}),
    ]
    return RunwayInstance(**{"separation": TABLE, "flights": flights} | others)


@pytest.mark.parametrize(
    ("fields", "others", "message"),
    [
        (
            {"earliest": 30, "latest": 25},
            {},
            "flights[1] (id 'B'): its window ends at 25, before it starts at 30",
        ),
        ({"id": "A"}, {}, "flights[1]: id 'A' is repeated from flights[0]"),
        ({"class": "X"}, {}, "flights[1] (id 'B'): unknown class 'X'"),
        ({"class": "X"}, {"separation": "icao"}, "unknown class 'X'; separation knows J, H, M, L"),
        ({"lates": 3}, {}, "flights[1] (id 'B').lates: unknown field"),
        (
            {"late_cost": -1},
            {},
            "flights[1] (id 'B').late_cost: should be greater than or equal to 0",
        ),
        ({"late_cost": 1e300}, {}, "late_cost: should be less than or equal to"),
        ({"late_cost": float("nan")}, {}, "late_cost: should be"),
        ({"target": True}, {}, "target: True is not a time"),
        ({"target": 10**10}, {}, "past the limit of 1,000,000,000 time units apart"),
        ({"target": {"9": 1}}, {}, "unknown runway '9'"),
        ({"pinned_time": 5}, {}, "pinned to 5, outside its window"),
        ({"runways": ["1"], "pinned_runway": "2"}, {"runways": 2}, "which it may not use"),
        (
            {},
            {"separation": {"H": {"H": 1}, "M": {"H": 1, "M": 1}}},
            "no entry for arrival class 'M' behind",
        ),
        (
            {},
            {"closures": [{"runway": "1", "from": 9, "to": 3}]},
            "closures[0]: it ends before it starts",
        ),
        ({}, {"dependencies": [{"runways": ["1", "1"], "separation": 3}]}, "two different runways"),
        ({}, {"runways": 0}, "runways: expected 1 to 32 runways"),
        ({}, {"late_exponent": 3}, "late_exponent: should be less than or equal to 2"),
    ],
)
def test_a_bad_instance_names_the_place_and_the_cause(fields, others, message):
    with pytest.raises(InputError, match=re.escape(message)):
        with_flight(fields, **others)


def test_an_instance_survives_a_round_trip():
    instance = generate(mixed=True, airlines=3, exponent=1.5, closures=2, runways=2)
    assert RunwayInstance.load(instance.dump()) == instance


def test_the_generator_is_seeded():
    assert generate(seed=3) == generate(seed=3) != generate(seed=4)


def test_a_runway_count_keeps_the_named_runways_first():
    instance = cpsched.read(INSTANCES / "priority-15.json")
    assert instance.revised(runways=2).flights[0].target == {"0": 12, "1": 36}
    assert with_flight(runways=["27L", "1"]).revised(runways=3).runways == ["27L", "1", "2"]
    with pytest.raises(InputError, match=r"id 'B'.*unknown runway '2'"):
        with_flight({"runways": ["2"]}, runways=2).revised(runways=1)


def test_an_airline_gains_nothing_by_ranking_all_its_flights_high():
    def optimum(priority):
        flights = [
            {"id": f"{airline}{k}", "airline": airline, "priority": rank * (k + 1), "target": 0}
            for airline, rank in (("X", priority), ("Y", 1))
            for k in range(2)
        ]
        return cpsched.solve(RunwayInstance(separation=60, flights=flights))

    assert optimum(1).objective == optimum(50).objective
    table = optimum(1).tables["airlines"]
    assert [row["airline"] for row in table] == ["X", "Y"]
    assert sum(row["delay"] for row in table) == 360
    assert sum(row["cost"] for row in table) == pytest.approx(optimum(1).objective)


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize("rate", [0.123456789012, 1 / 3, 1e-9, 1e9])
def test_extreme_costs_give_the_right_answer(method, rate):
    flights = [
        {"id": str(k), "target": "2026-03-01T08:00Z", "late_cost": rate / k} for k in (1, 2, 4)
    ]
    result = cpsched.solve(RunwayInstance(separation=60, flights=flights), method=method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(60 * rate, rel=1e-9)
    assert [row["clock"] for row in result.schedule] == ["08:00", "08:01", "08:02"]
