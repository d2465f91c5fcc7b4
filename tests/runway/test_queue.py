"""The queue program and the counting argument, against brute force."""

from functools import cache
from itertools import combinations
from random import Random

import numpy as np
import pytest

import cpsched
from cpsched import RunwayInstance
from cpsched.problems.runway.exact.counting import find_overload
from cpsched.problems.runway.exact.feasibility import find_any
from cpsched.problems.runway.exact.queue import program, surrogate
from cpsched.problems.runway.exact.queue.flow import find_tolls
from cpsched.problems.runway.exact.queue.program import QueueProgram
from cpsched.problems.runway.exact.queue.search import search
from cpsched.problems.runway.exact.queue.states import runway_states
from cpsched.problems.runway.exact.queue.tolls import bound_of, dearest, whole_tolls
from cpsched.problems.runway.exact.queue.traffic import traffic_of
from cpsched.problems.runway.generate import generate
from cpsched.problems.runway.heuristics.annealing import anneal
from cpsched.problems.runway.heuristics.fcfs import first_come
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.prepare import prepare
from cpsched.search.budget import Budget
from tests.runway.queues import overloaded, queue
from tests.runway.small import brute_force, random_instance
from tests.support import benchmark_file, new_run

RULES = ("priorities", "occupancy", "operations", "allowed_runways", "closures", "pins")


def small_queue(seed):
    """No flight can be early, unless it is pinned. Some have times that share a divisor."""
    random = Random(seed)
    rules = random.sample(RULES, random.randint(0, 3)) + ["open_windows"] * (seed % 5 == 0)
    data = random_instance(seed, rules).dump()
    for flight in data["flights"]:
        if "pinned_time" not in flight:
            flight["earliest"] = min(flight["target"] + random.choice([0, 0, 1]), _latest(flight))
    if seed % 4 == 1 and not {"occupancy", "operations", "pins"} & set(rules):
        table = data["separation"]
        data["separation"] = {
            a: {b: 2 + gap // 4 * 2 for b, gap in table[a].items()} for a in table
        }
        for flight in data["flights"]:
            flight["earliest"] = flight["target"] = flight["target"] // 2 * 2
    return RunwayInstance(**data)


def _latest(flight):
    return flight.get("latest", flight["target"] + 1)


@cache
def cases(seeds=range(120)):
    return [(prepare(each), brute_force(each)) for each in map(small_queue, seeds)]


def test_the_cases_are_varied():
    traffic = [traffic_of(problem) for problem, _ in cases()]
    assert sum(optimum is None for _, optimum in cases()) > 5
    assert sum(each.tick > 1 for each in traffic) > 5
    assert sum(len(runway_states(t.groups.gap).wake) > len(t.groups.gap) for t in traffic) > 20


@pytest.mark.parametrize("few", [0, 30])
def test_the_program_matches_brute_force(few, monkeypatch):
    monkeypatch.setattr(program, "_FEW_FLIGHTS", few)  # with and without tolls
    for problem, optimum in cases():
        run = new_run()
        assert QueueProgram.of(problem, run, 2**30).solve(0, run.full_budget)
        assert run.infeasible == (optimum is None)
        if optimum is not None:
            assert run.cost == pytest.approx(optimum) and run.bound == run.cost
            assert is_valid(problem, run.best)


@pytest.mark.parametrize("source", ["random", "rough grid", "none"])
def test_any_tolls_give_a_true_bound_and_an_exact_search(source):
    for seed, (problem, optimum) in enumerate(cases()):
        traffic, budget = traffic_of(problem), Budget(60)
        groups, states = traffic.groups, runway_states(traffic.groups.gap)
        shape = len(groups.gap), seed % 20 * (source == "random")
        charged = np.random.default_rng(seed).uniform(0, 1 + 3 * groups.rate.max(), shape)
        if source == "rough grid":
            charged = find_tolls(groups, int(groups.release.max()) + 9, 2 + seed % 3, budget)
        tolls = whole_tolls(groups, states, charged)
        if optimum is None:
            assert search(groups, states, tolls, dearest(groups), 999, budget).slots is None
            continue
        least = traffic.units(round(optimum * problem.scale.factor))
        assert bound_of(groups, tolls) <= least
        assert search(groups, states, tolls, dearest(groups), 1, budget).bound <= least
        bound, slots = search(groups, states, tolls, least, 999, budget)
        assert bound == least and traffic.plan(*slots).cost == traffic.cost(least)


@pytest.mark.parametrize(
    "change",
    [
        {"max_shift": 1},
        {"late_exponent": 2},
        {"separation": 0},
        {"rates": [{"window": 5, "most": 1}]},
        {"runways": 2, "dependencies": [{"runways": ["1", "2"], "separation": 1}]},
        {"flights": [{"id": "A", "class": "MA", "earliest": 0, "target": 1}]},
        {"flights": [{"id": "A", "class": "MA", "target": 1, "planned_time": 4}], "change_cost": 1},
    ],
)
def test_the_program_steps_aside_for_what_it_does_not_know(change):
    assert traffic_of(prepare(queue(0, flights=5))) is not None
    assert traffic_of(prepare(queue(0, flights=5).revised(**change))) is None


@pytest.mark.parametrize("shape", [{}, {"runways": 2}, {"table": "mixed"}, {"unit": 1}])
def test_hours_of_queueing_are_proven(shape):
    result = cpsched.solve(queue(1, **shape), workers=1)
    assert result.status == "optimal" and "queue program" in result.proofs[0]
    assert result.objective < 0.7 * result.baseline_objective


def test_a_benchmark_queue_has_its_known_optimum():
    result = cpsched.solve(cpsched.read(benchmark_file("instances/queue-300.json")), workers=1)
    assert (result.status, result.objective) == ("optimal", 19010)


def test_no_more_flights_fit_than_counting_allows():
    counted = 0
    for seed in range(150):
        instance = random_instance(seed, ["closures", "allowed_runways", "pins"][: seed % 4])
        flights = instance.dump()["flights"]
        for flight in flights:
            flight["latest"] = max(flight["target"] + seed % 3, flight.get("pinned_time", 0))
        instance = instance.revised(flights=flights, separation=2 + seed % 4)
        if overload := find_overload(prepare(instance), Budget(60)):
            counted += 1
            members = [flights[flight.source] for flight in overload.flights]
            assert len(members) > overload.room
            for some in combinations(members, overload.room + 1):
                assert brute_force(instance.revised(flights=list(some))) is None
    assert counted > 30


def test_a_surrogate_bounds_flights_that_may_be_early(monkeypatch):
    monkeypatch.setattr(surrogate, "_FEWEST_FLIGHTS", 0)
    monkeypatch.setattr(surrogate, "_LONG_DELAY", -99)
    monkeypatch.setattr(surrogate, "_RATES", 2)
    bounded = 0
    for seed in range(80):
        rules = ["priorities", "runway_targets", "dependencies", "closures"][seed % 5 :][:2]
        instance = random_instance(seed, rules)
        if "runway_targets" not in rules:
            flights = instance.dump()["flights"]
            flights = [f | {"earliest": f["target"] - (k % 3 == 0)} for k, f in enumerate(flights)]
            instance = instance.revised(flights=[f | {"latest": f["target"] + 25} for f in flights])
        problem, run = prepare(instance), new_run()
        problem.offer(run, first_come(problem), "fcfs")
        surrogate.head_start(problem, run)
        if run.best:
            assert is_valid(problem, run.best) and run.bound <= brute_force(instance) + 1e-9
            bounded += run.bound > 0
    assert bounded > 10


def test_a_long_queue_of_flights_that_may_be_early_gets_a_head_start():
    flights = [each | {"earliest": each["target"] - 1} for each in queue(0).dump()["flights"]]
    problem, run = prepare(queue(0).revised(flights=flights)), new_run()
    problem.offer(run, first_come(problem), "fcfs")
    surrogate.head_start(problem, run)
    assert is_valid(problem, run.best) and 0.9 * run.cost < run.bound < run.cost


@pytest.mark.parametrize(("seed", "exists"), [(3, True), (20, True), (9, False), (19, False)])
def test_an_overloaded_day_gets_a_schedule_or_is_refuted(seed, exists):
    problem, run = prepare(overloaded(seed, runways=4 if seed % 3 else 3)), new_run()
    find_any(problem, run)
    assert is_valid(problem, run.best) if exists else run.infeasible


@pytest.mark.parametrize("shape", [{}, {"runways": 2, "mixed": True, "closures": 2, "exponent": 2}])
def test_annealing_gives_a_valid_plan_far_below_the_baseline(shape):
    problem, run = prepare(generate(flights=150, load=0.9, **shape)), new_run()
    problem.offer(run, first_come(problem), "fcfs")
    baseline = run.cost
    anneal(problem, run, run.budget, 50)
    assert is_valid(problem, run.best) and run.cost < 0.6 * baseline
