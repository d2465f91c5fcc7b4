"""Bad instances, schedules that break one rule, conflicts and replanning."""

import pytest

import cpsched
from cpsched import InputError, Result, SlotInstance

FLIGHTS = {
    "A": {"operation": "arrival", "earliest": "08:00"},
    "B": {"operation": "arrival", "earliest": "08:05"},
    "C": {"operation": "arrival", "earliest": "08:10", "class": "L"},
    "D": {"operation": "departure", "earliest": "08:20"},
}
PERIODS = {"A": 0, "B": 1, "C": 2, "D": 1}


def instance(**changes):
    """Capitals change a flight, or cancel it."""
    edits = {name: changes.pop(name) for name in list(changes) if name.isupper()}
    flights = [
        {"id": name, **FLIGHTS.get(name, {}), **edits.get(name, {})}
        for name in FLIGHTS | edits
        if edits.get(name, {}) is not None
    ]
    fields = {"start": "08:00", "periods": 4, "curve": [[1, 1]], "flights": flights}
    return SlotInstance(**fields | changes)


def clocks(result):
    return {row["id"]: row["clock"] for row in result.schedule}


@pytest.fixture(scope="module")
def earlier():
    return cpsched.solve(instance())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": {"class": "X"}}, "'A'.*unknown class 'X'"),
        ({"D": {"pinned_period": 0}}, "'D'.*pinned_period must be from 1 to 4"),
        ({"A": {"pinned_period": 1, "exempt": True}}, "'A'.*exempt"),
        ({"start": "23:00"}, r"'A'.*00:10\+1"),
        ({"curve": []}, "period 0: the curve is empty"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        instance(**changes)


@pytest.mark.parametrize(
    ("rule", "flights", "periods", "changes"),
    [
        ("curve", ["B", "C", "D"], {"C": 1}, {}),
        ("earliest", ["D"], {"D": 0}, {}),
        ("overflow", ["D"], {"D": 5}, {}),
        ("exempt", ["C"], {}, {"C": {"exempt": True}}),
        ("pinned", ["C"], {}, {"C": {"pinned_period": 3}}),
        ("now", ["A"], {}, {"now": "08:01"}),
        ("missing", ["E"], {}, {"E": FLIGHTS["A"]}),
    ],
)
def test_each_rule_is_named_alone(rule, flights, periods, changes):
    rows = [{"id": name, "period": str(period)} for name, period in (PERIODS | periods).items()]
    (violation,) = cpsched.check(instance(**changes), Result(schedule=rows)).violations
    assert (violation.rule, violation.flights) == (rule, flights)


def test_the_conflict_and_its_relaxation():
    conflict = cpsched.solve(instance(**{name: {"exempt": True} for name in "ABCD"})).conflict
    assert conflict.message == (
        "A and B must take period 0 (08:00), being exempt, "
        "but its curve has no room for 2 arrivals and 0 departures"
    )
    assert conflict.relaxation == "let B and C wait, or add [3, 0] to the curve of period 0 (08:00)"


def test_frozen_flights_stay_and_new_ones_come_in(earlier):
    changed = instance(E={"operation": "arrival", "earliest": "08:15", "cost": 100}, D=None)
    result = cpsched.solve(changed, warm_start=earlier, now="08:05", freeze=15)
    assert clocks(result) == {"A": "08:00", "B": "08:15", "E": "08:30", "C": "08:45"}
    changes = result.changes
    assert changes.moved == [{"id": "C", "old_period": 2, "period": 3}]
    assert (changes.added, changes.cancelled, changes.cost) == (["E"], ["D"], pytest.approx(0.1))
    assert cpsched.check(changed, result).ok


def test_the_cost_on_change_keeps_the_rest_steady(earlier):
    options = {"warm_start": earlier, "now": "08:00"}
    assert cpsched.solve(instance(A=None), change_cost=50, **options).changes.moved == []
    assert len(cpsched.solve(instance(A=None), **options).changes.moved) == 2


def test_a_later_start_lines_up_by_time(earlier):
    result = cpsched.solve(
        instance(start="08:15", A=None), warm_start=earlier, now="08:15", freeze=5
    )
    assert clocks(result) == {"B": "08:15", "D": "08:15", "C": "08:30"}
    assert (result.changes.moved, result.objective) == ([], earlier.objective)


def test_a_frozen_flight_that_is_no_longer_ready_is_released(earlier):
    result = cpsched.solve(instance(B={"earliest": "08:40"}), warm_start=earlier, now="08:20")
    assert result.warnings == ["B was frozen, but is released: it is not ready until 08:40"]
    assert clocks(result)["B"] == "08:30"


def test_weather_on_frozen_flights_is_explained(earlier):
    storm = [{"from": 1, "to": 2, "curve": [[1, 0], [0, 1]]}]
    options = {"now": "08:10", "freeze": 10, "strict_freeze": True}
    result = cpsched.solve(instance(weather=storm), warm_start=earlier, **options)
    assert (result.status, result.conflict.flights) == ("infeasible", ["B", "D"])
