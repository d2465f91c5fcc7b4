"""Days that are solved apart give what the whole gives."""

from dataclasses import replace
from random import Random

import pytest

import cpsched
from cpsched.problems.kinds import kind_named

DAY = 1440
GRAPH = {
    "nodes": [{"id": "A", "type": "airport"}, {"id": "X", "type": "fix", "spacing": 25}],
    "edges": [{"source": "A", "target": "X", "time": 30}],
}


def due_times(random):
    return [day * DAY + random.randrange(40) for day in range(3) for _ in range(3)]


def runway(random, slow):
    flights = [
        {"id": f"F{n}", "earliest": due - 5, "target": due, "late_cost": random.choice([0.1, 2])}
        for n, due in enumerate(due_times(random))
    ]
    closures = [{"runway": "1", "from": 20, "to": DAY + 10}] * slow
    return cpsched.RunwayInstance(
        time_unit=60, separation=20, max_shift=1, closures=closures, flights=flights
    )


def departure(random, slow):
    flights = [
        {"id": f"F{n}", "ready": due, "route": ["A", "X"][: random.randint(1, 2)]}
        for n, due in enumerate(due_times(random))
    ]
    if slow:
        flights[0]["pinned_time"] = DAY + 10
    return cpsched.DepartureInstance(time_unit=60, graph=GRAPH, separation=10, flights=flights)


def slot(random, slow):
    flights = [
        {"id": f"F{n}", "earliest": due, "operation": "arrival", "cost": random.choice([0.35, 2])}
        for n, due in enumerate(due_times(random))
    ]
    weather = [{"from": 1 if slow else 24, "to": 26, "curve": [[0, 0]]}]
    return cpsched.SlotInstance(
        time_unit=60,
        period_minutes=60,
        periods=50,
        curve=[[1, 1]],
        weather=weather,
        flights=flights,
    )


def as_a_whole(instance, monkeypatch, **options):
    kind = replace(kind_named(instance.kind), calendar=None)
    with monkeypatch.context() as patch:
        patch.setattr(f"cpsched.problems.{instance.kind}.kind.KIND", kind)
        return cpsched.solve(instance, **options)


@pytest.mark.parametrize("spills", [False, True])
@pytest.mark.parametrize("make", [runway, departure, slot])
def test_the_optimum_is_that_of_the_whole(make, spills, monkeypatch):
    for seed in range(3):
        instance = make(Random(seed), spills)
        apart = cpsched.solve(instance, method="cpsat", workers=1)
        whole = as_a_whole(instance, monkeypatch, method="cpsat", workers=1)
        assert (apart.status, whole.status) == ("optimal", "optimal")
        assert apart.objective == pytest.approx(whole.objective)
        assert apart.proofs[0].startswith("days") or not apart.objective
        assert spills or "3 of 3" in apart.proofs[0] or not apart.objective


@pytest.mark.parametrize("make", [runway, departure, slot])
def test_a_warm_start_is_taken_day_by_day(make):
    instance = make(Random(0), False)
    best = cpsched.solve(instance, method="cpsat")
    again = cpsched.solve(instance, method="fcfs", warm_start=best)
    assert (again.objective, again.warnings) == (best.objective, best.warnings)


def test_one_impossible_day_is_a_named_conflict():
    flights = [{"id": f"F{day}", "target": day * DAY} for day in range(3)]
    flights += [{"id": name, "target": DAY + 60, "latest": DAY + 61} for name in "AB"]
    instance = cpsched.RunwayInstance(time_unit=60, separation=3, flights=flights)
    assert sorted(cpsched.solve(instance).conflict.flights) == ["A", "B"]
