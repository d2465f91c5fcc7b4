"""What `solve` promises for every kind."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

import cpsched
from cpsched import CpschedError, InputError
from cpsched.problems.kinds import KINDS, kind_named
from cpsched.problems.runway import kind as runway
from cpsched.workflows import solve as solving
from tests.support import INSTANCES

EXAMPLES = {
    "runway": "landing-10",
    "departure": "nyc-20-span",
    "capacity": "stl-evening",
    "slot": "quarter-hour-14",
    "network": "hub-storm",
}
METHODS = [(kind, method) for kind in KINDS for method in kind_named(kind).methods]
OVERFLOW = (
    "the overflow, period 1 (12:30), holds 3 flights (D4, A7 and D5). It has no limit, so it is "
    "no real slot, and the cost leaves out any longer wait: raise `periods`"
)
LANDING = cpsched.read(INSTANCES / "landing-10.json")


def example(kind):
    return cpsched.read(INSTANCES / f"{EXAMPLES[kind]}.json")


@pytest.mark.parametrize(("kind", "method"), METHODS)
def test_every_method_gives_a_checked_schedule_with_no_time_at_all(kind, method):
    instance = example(kind)
    result = cpsched.solve(instance, method=method, time_limit=0)
    assert result.has_schedule and cpsched.check(instance, result).ok
    assert 0 <= result.bound <= result.objective


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_warm_starts_its_own_instance_with_and_without_replanning(kind):
    instance = example(kind)
    first = cpsched.solve(instance)
    assert first.status == "optimal" and first.proofs and first.trace[-1].objective
    again = cpsched.solve(instance, warm_start=first)
    assert (again.objective, again.warnings) == (first.objective, [OVERFLOW] * (kind == "slot"))
    replanned = cpsched.solve(instance, warm_start=first, now=0)
    assert replanned.objective == first.objective and not replanned.changes.moved


def test_a_gap_that_is_reached_is_not_called_optimal():
    result = cpsched.solve(LANDING, method="cpsat", gap=1)
    assert (result.status, result.objective, result.gap) == ("feasible", 1210, 1)


def test_the_search_leaves_time_to_handle_very_many_flights():
    def seconds(flights, time_limit):
        return solving._search_seconds(SimpleNamespace(flights=range(flights)), time_limit)

    assert seconds(500, 8) == 8 and seconds(50_000, 60) == 60
    assert 4 == seconds(1_000_000, 8) < seconds(25_000, 8) < 8


def test_progress_is_reported():
    points = []
    cpsched.solve(LANDING, method="cpsat", progress=points.append)
    assert (points[0].objective, points[-1].objective, points[-1].bound) == (1210, 700, 700)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "method: expected auto, cpsat, fcfs, ftfso or genetic, not 'magic'"),
        ({"warm_start": "auto"}, "warm start: expected fcfs"),
        ({"time_limit": -1}, "time_limit: should be greater than or equal to 0"),
        ({"time_limit": float("nan")}, "time_limit: should be"),
        ({"workers": 0}, "workers: should be greater"),
        ({"alpha": 0.3}, "alpha does not apply to a runway instance"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        cpsched.solve(LANDING, **options)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("collide", "breaks a rule"), ("miscount", "its cost is"), ("overstate", "below the bound")],
)
def test_a_faulty_solver_is_caught_before_anyone_sees_its_schedule(monkeypatch, fault, message):
    def faulty(problem, run):
        if fault == "collide":
            run.offer(run.best._replace(times=[200] * len(problem)), 1, "faulty")
        elif fault == "miscount":
            run.offer(run.best, 1, "faulty")
        else:
            run.prove(run.cost + 1, "faulty")

    monkeypatch.setattr(runway, "KIND", replace(runway.KIND, solvers={"auto": faulty}))
    with pytest.raises(CpschedError, match=message):
        cpsched.solve(LANDING)


def test_a_model_that_would_outgrow_the_memory_limit_is_not_built():
    instance = kind_named("runway").generate(flights=400)
    result = cpsched.solve(instance, method="cpsat", memory_limit=40)
    assert result.status == "feasible" and "memory limit" in result.warnings[0]
