"""Heuristics, warm starts, rows, and limits on time and memory."""

import pytest

import cpsched
from cpsched.base.limits import INFINITY
from cpsched.base.result import Solution
from cpsched.problems.departure.exact.program import Program, Proof
from cpsched.problems.departure.generate import generate
from cpsched.problems.departure.kind import KIND
from cpsched.problems.departure.problem import prepare
from cpsched.search.budget import Budget
from tests.departure.cases import OBJECTIVES, random_case, random_mix, terminal
from tests.support import INSTANCES, new_run


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("method", KIND.methods)
@pytest.mark.parametrize("flights", [(), [("A", "M", 7, "FAR")]])
def test_no_flights_and_one_flight(flights, method, objective):
    result = cpsched.solve(terminal(*flights, objective=objective), method=method)
    assert (result.status, result.objective, len(result.schedule)) == ("optimal", 0, len(flights))


def test_fcfs_keeps_the_order_for_a_whole_day():
    result = cpsched.solve(cpsched.read(INSTANCES / "nyc-day-delay.json"), method="fcfs")
    assert result.objective == 6_895_200
    assert {row["shift"] for row in result.schedule} == {0}


def test_a_search_that_is_too_narrow_for_a_proof_still_bounds_the_optimum():
    problem = prepare(cpsched.read(INSTANCES / "nyc-40-delay.json"))
    program = Program(problem, 2**26)
    proof, plan = Proof(program), program.beam(1, INFINITY, Budget(60))
    proof.advance(100, plan, Budget(60))
    assert 0 < proof.bound < 10_020
    proof = Proof(Program(problem, 2**16))  # here it is the memory that runs out
    proof.advance(10**6, plan, Budget(60))
    assert proof.bound < 10_020


def test_fcfs_goes_round_a_pin():
    instance = terminal(("A", "M", 0, "FAR"), ("B", "M", 10, "FAR", {"pinned_time": 30}))
    rows = cpsched.solve(instance, method="fcfs").schedule
    assert [(row["id"], row["time"]) for row in rows] == [("B", 30), ("A", 150)]


def test_tabu_is_seeded_and_beats_fcfs():
    instance = cpsched.read(INSTANCES / "nyc-20-span.json")
    first, second = (cpsched.solve(instance, method="tabu", seed=4) for _ in range(2))
    assert first.schedule == second.schedule
    assert 720 <= first.objective < cpsched.solve(instance, method="fcfs").objective


@pytest.mark.parametrize("seed", range(25))
def test_tabu_obeys_any_mix_of_rules_and_never_loses_to_fcfs(seed):
    instance = random_mix(seed, flights=8)
    fcfs, tabu = (cpsched.solve(instance, method=method) for method in ("fcfs", "tabu"))
    assert not tabu.has_schedule or cpsched.check(instance, tabu).ok
    assert fcfs.found_by != "fcfs" or tabu.objective <= fcfs.objective


def test_a_row_tells_the_times_over_the_fixes():
    instance = terminal(("A", "M", "2024-05-01T08:00", "FAR", {"airline": "KL"}))
    result = cpsched.solve(instance)
    (row,) = result.schedule
    assert (row["clock"], row["airport"], row["route"]) == ("08:00", "FAR", ["FAR", "FIX"])
    assert row["times"] == [28_800, 29_400]
    assert result.tables["airlines"][0]["airline"] == "KL"


def test_a_warm_start_is_kept_or_repaired():
    instance = generate(seed=2)
    best = cpsched.solve(instance)
    kept = cpsched.solve(instance, method="fcfs", warm_start=best)
    assert (kept.objective, kept.warnings) == (best.objective, [])
    repaired = cpsched.solve(instance.revised(max_shift=1), method="fcfs", warm_start=best)
    assert "repaired" in repaired.warnings[0]


@pytest.mark.parametrize("method", KIND.methods)
def test_a_stopped_search_returns_with_its_best(method):
    problem, run = prepare(generate(flights=300, load=1.2)), new_run()
    run.budget.halt()
    KIND.heuristics["tower"](problem, run)
    cost = run.cost
    KIND.methods[method](problem, run)
    assert run.bound < run.cost == cost


@pytest.mark.parametrize("seed", range(20))
def test_the_tower_gives_each_flight_in_turn_the_first_time_that_the_checker_accepts(seed):
    rules = ("separation", "routes", *["shift"] * (seed % 4 > 0))
    instance = random_case(seed, rules, "delay", flights=9)
    rows = []
    for count, flight in enumerate(instance.queue, 1):
        so_far = instance.revised(flights=instance.queue[:count])
        rows.append({"id": flight.id, "time": flight.ready})
        while not KIND.check(so_far, Solution(schedule=rows)).ok:
            rows[-1]["time"] += 1
    result = cpsched.solve(instance, method="tower")
    assert {row["id"]: row["time"] for row in result.schedule} == {r["id"]: r["time"] for r in rows}
    assert (result.baseline, result.baseline_objective) == ("tower", result.objective)


@pytest.mark.parametrize("method", ["tower", "auto", "cpsat"])
def test_a_flight_with_a_slot_passes_the_queue(method):
    queue = [(name, "M", 0, "FAR") for name in "ABC"]
    instance = terminal(*queue, ("SLOT", "M", 10, "FAR", {"latest": 130}))
    times = {row["id"]: row["time"] for row in cpsched.solve(instance, method=method).schedule}
    assert times["SLOT"] == (10 if method == "tower" else 120)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_without_a_shift_limit_a_long_day_gets_a_bound(objective):
    instance = generate(flights=90, load=0.9).revised(max_shift=None, objective=objective)
    result = cpsched.solve(instance, time_limit=0.4)
    assert 0 < result.bound <= result.objective <= result.baseline_objective


def test_a_model_past_the_memory_limit_is_left_out():
    result = cpsched.solve(generate(flights=2000), method="cpsat", memory_limit=64)
    assert result.status == "feasible"
    assert "memory" in result.warnings[0]


def test_blocks_that_are_solved_as_soon_as_they_are_made_still_give_the_proof():
    instance = generate(seed=28, flights=16, airports=1, load=0.9).revised(max_shift=4)
    result = cpsched.solve(instance, workers=1)
    assert (result.status, result.objective) == ("optimal", 180)
