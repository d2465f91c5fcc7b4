"""Other solvers, given an exported model, find the optimum that our engines prove."""

import pytest

import cpsched
from tests.export.support import RANDOM, cpsat, cpsat_model, scip, write_solution
from tests.support import INSTANCES, assert_hint_is_complete_and_feasible


def proven(instance, **options):
    result = cpsched.solve(instance, workers=1, **options)
    assert result.status in ("optimal", "infeasible")
    return result.objective


def assert_scip_agrees(instance, folder, **options):
    cpsched.export(instance, folder / "model.mps", **options)
    optimum, values = scip(folder / "model.mps")
    assert optimum == pytest.approx(proven(instance, **options), abs=1e-5)
    if optimum is not None:
        solution = cpsched.read_result(write_solution(folder / "model.sol", values))
        verdict = cpsched.check(instance.revised(**options), solution)
        assert verdict.ok and verdict.objective == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("kind", RANDOM)
def test_scip_on_random_mixes_of_rules(kind, seed, tmp_path):
    assert_scip_agrees(RANDOM[kind](seed), tmp_path)


@pytest.mark.parametrize("seed", range(14, 20))
@pytest.mark.parametrize("kind", RANDOM)
def test_cpsat_on_random_mixes_of_rules(kind, seed, tmp_path):
    instance = RANDOM[kind](seed)
    cpsched.export(instance, tmp_path / "model.pbtxt")
    optimum, response = cpsat(tmp_path / "model.pbtxt")
    assert optimum == pytest.approx(proven(instance), abs=1e-5)
    if optimum is not None:
        (tmp_path / "response.pbtxt").write_text(str(response))
        result = cpsched.read_result(tmp_path / "response.pbtxt", instance)
        assert result.objective == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("landing-10", {"runways": 2}),
        ("ord-1993", {}),
        ("ord-1993", {"alpha": 0.7}),
        ("quarter-hour-14", {}),
    ],
)
def test_scip_on_examples(name, options, tmp_path):
    assert_scip_agrees(cpsched.read(INSTANCES / f"{name}.json"), tmp_path, **options)


@pytest.mark.parametrize("seed", range(6))
def test_a_network_too_fine_for_steps_has_the_same_optimum(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("cpsched.problems.network.export.program._MOST_STEPS", -1)
    assert_scip_agrees(RANDOM["network"](seed), tmp_path)


def test_urgent_flights_come_before_the_cost(tmp_path):
    flights = [
        {"id": "A", "target": 0, "late_cost": 5},
        {"id": "B", "target": 1, "urgent": True},
    ]
    instance = cpsched.RunwayInstance(separation=10, flights=flights)
    cpsched.export(instance, tmp_path / "model.mps")
    assert scip(tmp_path / "model.mps")[0] == pytest.approx(55)


def test_times_in_epoch_seconds_keep_every_digit(tmp_path):
    flights = [
        {"id": name, "target": 1_767_225_601 + 7 * place, "late_cost": 1.2345678 + place}
        for place, name in enumerate("ABC")
    ]
    assert_scip_agrees(cpsched.RunwayInstance(separation=91, flights=flights), tmp_path)


@pytest.mark.parametrize("name", ["landing-10", "nyc-20-span", "ord-1993", "quarter-hour-14"])
def test_the_cpsat_model_has_a_whole_hint(name, tmp_path):
    cpsched.export(cpsched.read(INSTANCES / f"{name}.json"), tmp_path / "model.pbtxt")
    assert_hint_is_complete_and_feasible(cpsat_model(tmp_path / "model.pbtxt"))
