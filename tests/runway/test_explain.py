import re

import pytest

import cpsched
from cpsched import RunwayInstance
from cpsched.problems.runway.generate import generate
from tests.runway.small import brute_force
from tests.runway.test_exact import GROUPS, cases


def rush(names, **others):
    window = {"target": "08:00", "latest": "08:02"}
    flights = [{"id": name, **window} for name in names] + [{"id": "calm", "target": "08:01"}]
    return RunwayInstance(**{"runways": ["27L"], "separation": 120, "flights": flights} | others)


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_a_conflict_is_told_in_the_users_words(method):
    conflict = cpsched.solve(rush(["A12", "B7", "C3"]), method=method).conflict
    assert conflict.message == (
        "A12, B7 and C3 must all land on runway 27L between 08:00 and 08:02, but need 240 s"
    )
    assert re.match(
        r"postpone \w+'s latest time by 2 min to 08:04; that is the least", conflict.relaxation
    )
    assert conflict.minimal


def test_only_the_limits_that_matter_are_named():
    closures = [
        {"runway": "27L", "from": a, "to": b} for a, b in (("07:55", "08:01"), ("09:00", "09:10"))
    ]
    conflict = cpsched.solve(rush(["A", "B"], closures=closures, max_shift=1)).conflict
    assert conflict.flights == ["A", "B"]
    assert conflict.limits == ["runway 27L is closed from 07:55 to 08:01"]


def test_the_limit_on_shifts_can_be_the_cause():
    flights = [{"id": "A", "target": 0}, {"id": "B", "target": 1, "latest": 5}]
    conflict = cpsched.solve(RunwayInstance(separation=60, max_shift=0, flights=flights)).conflict
    assert conflict.limits == ["no flight may shift by more than 0 places"]
    assert "B's latest time by 55 s" in conflict.relaxation


def test_a_flight_whose_time_has_passed():
    conflict = cpsched.solve(rush(["A"], now="08:03")).conflict
    assert conflict.message == "A is due by 08:02, but it is now 08:03"


@pytest.mark.usefixtures("compiled")
def test_one_conflict_is_found_among_many_flights():
    instance = generate(flights=200, seed=1)
    clashing = [{"id": f"X{k}", "class": "M", "target": 9000, "latest": 9100} for k in range(3)]
    result = cpsched.solve(instance.revised(flights=instance.dump()["flights"] + clashing))
    assert (result.status, result.conflict.flights) == ("infeasible", ["X0", "X1", "X2"])
    assert "by 36 s" in result.conflict.relaxation


@pytest.mark.usefixtures("compiled")
def test_conflicts_are_true_and_minimal_and_their_relaxations_mend_them():
    impossible = [i for group in GROUPS for i, optimum in cases(group) if optimum is None]
    for instance in impossible:
        conflict = cpsched.solve(instance, workers=1).conflict
        flights = instance.dump()["flights"]
        named = [flight for flight in flights if flight["id"] in conflict.flights]
        assert conflict.minimal and brute_force(instance.revised(flights=named)) is None
        for spared in named:
            rest = [flight for flight in named if flight is not spared]
            assert brute_force(instance.revised(flights=rest)) is not None
        steps = re.findall(r"(F\d)'s (latest|pinned) time by \d+ s to (-?\d+)", conflict.relaxation)
        for name, what, time in steps:
            flight = next(flight for flight in flights if flight["id"] == name)
            flight["latest"] = max(int(time), flight.get("latest", 0))
            if what == "pinned":
                flight["pinned_time"] = int(time)
        if steps:
            assert brute_force(instance.revised(flights=flights)) is not None


def test_a_conflict_names_the_time_now_and_windows_without_an_end():
    flights = [{"id": "A", "target": 5, "earliest": 200}, {"id": "B", "target": 6, "latest": 100}]
    instance = RunwayInstance(separation=90, max_shift=0, now=50, flights=flights)
    message = cpsched.solve(instance).conflict.message
    assert "(A from 200 and B from 50 to 100)" in message and message.endswith("it is now 50")


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({}, "41 arrivals must land between 08:10 and 08:50, and three runways take 39 at most"),
        (
            {"runways": 4, "closures": [{"runway": "4", "from": "08:11", "to": "09:00"}]},
            "41 arrivals must land between 08:10 and 08:50, and four runways take 40 at most, "
            "given that runway 4 is closed from 08:11 to 09:00",
        ),
    ],
)
def test_a_large_conflict_is_counted(others, message):
    flights = [{"id": f"A{k}", "target": "08:10", "latest": "08:50"} for k in range(41)]
    flights.append({"id": "calm", "target": "10:00"})
    instance = RunwayInstance(**{"runways": 3, "separation": 200, "flights": flights} | others)
    result = cpsched.solve(instance, workers=1)
    assert (result.conflict.message, len(result.conflict.flights)) == (message, 41)
    assert result.proofs == ["counting: no schedule exists"]
