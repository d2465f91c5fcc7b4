"""Every path that can say `optimal` or `infeasible`, against brute force."""

import math
from functools import cache
from random import Random

import pytest

import cpsched
from cpsched.base.result import Result
from cpsched.problems.runway.cpsat.model import build_model, solve_with_cpsat
from cpsched.problems.runway.cpsat.objective import Secants
from cpsched.problems.runway.describe import describe
from cpsched.problems.runway.exact.dominance import dominant_pairs, obeying
from cpsched.problems.runway.exact.dynamic.dual import Stage
from cpsched.problems.runway.exact.dynamic.program import EFFORTS, Effort, Program, applies
from cpsched.problems.runway.exact.queue.bound import queue_bound
from cpsched.problems.runway.generate import generate
from cpsched.problems.runway.heuristics.fcfs import best_times, fcfs, if_valid, line_up
from cpsched.problems.runway.heuristics.genetic import genetic
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.prepare import prepare
from cpsched.problems.runway.problem import Plan
from tests.runway.small import RULES, brute_force, random_instance
from tests.support import assert_hint_is_complete_and_feasible, new_run

pytestmark = pytest.mark.usefixtures("compiled")
GROUPS = ["plain", *RULES, "bands", "mixed", "mixed again"]


@cache
def cases(group):
    """Instances with one rule alone, or with random mixes, and their optima."""
    instances = []
    for seed in range(60 if group == "plain" or "mixed" in group else 20):
        random = Random(f"{group}{seed}")
        rules = random.sample(RULES, random.randint(2, 6)) if "mixed" in group else [group]
        instances.append(random_instance(f"{group}{seed}", rules))
    return [(instance, brute_force(instance)) for instance in instances]


def assert_solves(run, optimum):
    assert run.infeasible == (optimum is None)
    if optimum is not None:
        assert run.cost == pytest.approx(optimum, rel=1e-7, abs=1e-9)
        assert run.bound == pytest.approx(optimum, rel=1e-6, abs=1e-9)


def with_windows(group):
    problems = [(prepare(instance), optimum) for instance, optimum in cases(group)]
    return [(p, optimum) for p, optimum in problems if all(f.windows for f in p.flights)]


def test_the_cases_hold_impossible_free_and_costly_instances():
    optima = [optimum for group in GROUPS for _, optimum in cases(group)]
    assert optima.count(None) > 20 and optima.count(0) > 5
    assert sum(bool(optimum) for optimum in optima) > 200


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_methods_match_brute_force(group, method):
    for instance, optimum in cases(group):
        result = cpsched.solve(instance, method=method, workers=1)
        assert result.status == ("infeasible" if optimum is None else "optimal"), instance.dump()
        assert result.objective == pytest.approx(optimum), instance.dump()


@pytest.mark.parametrize("group", GROUPS)
def test_cpsat_matches_brute_force_without_an_incumbent(group):
    for problem, optimum in with_windows(group)[:10]:
        run = new_run(tolerance=problem.scale.tolerance)
        assert solve_with_cpsat(problem, run, run.budget, 1)
        assert_solves(run, optimum)


@pytest.mark.parametrize("group", GROUPS)
def test_the_dynamic_program_matches_brute_force_without_an_incumbent(group):
    for problem, optimum in with_windows(group):
        if applies(problem.narrowed(math.inf), 2**30):
            run = new_run(tolerance=problem.scale.tolerance)
            assert Program(problem, run, 2**30).solve(EFFORTS[1], run.full_budget)
            assert_solves(run, optimum)
            if run.best:
                rows = describe(problem, run.best).schedule
                assert cpsched.check(problem.instance, Result(schedule=rows)).ok


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("paths", [1, 2])
def test_a_starved_search_still_gives_a_valid_bound(group, paths):
    """Merged paths and dropped labels may weaken the bound, and never overstate it."""
    starved = Effort((Stage(0, 12, 1, 0.1),), paths, 1, 2)
    for problem, optimum in with_windows(group):
        if applies(problem.narrowed(math.inf), 2**30) and optimum is not None:
            run = new_run(tolerance=problem.scale.tolerance)
            if Program(problem, run, 2**30).solve(starved, run.full_budget):
                assert_solves(run, optimum)
            assert run.bound <= optimum + 1e-9


def test_the_dynamic_program_steps_aside_for_zero_separations_and_huge_tables():
    flights = [{"id": name, "target": 0} for name in "ABC"]

    def applies_with(separation):
        problem = prepare(cpsched.RunwayInstance(separation=separation, flights=flights))
        return applies(problem.narrowed(math.inf), 2**30)

    assert applies_with(60)
    assert not applies_with(0)
    assert not applies_with(10**8)
    result = cpsched.solve(cpsched.RunwayInstance(separation=10**8, flights=flights))
    assert (result.status, result.objective) == ("optimal", 3 * 10**8)


def test_flights_that_share_a_time_in_no_single_order_are_found():
    table = {a: dict.fromkeys("ABC", 5) | {b: 0} for a, b in ("AB", "BC", "CA")}
    flights = [{"id": name, "class": name, "target": 0} for name in "ABC"]
    assert cpsched.solve(cpsched.RunwayInstance(separation=table, flights=flights)).objective == 0


@pytest.mark.parametrize("seed", range(12))
def test_the_engines_agree_beyond_the_reach_of_brute_force(seed):
    """Long enough to be cut into blocks, with separations long enough for the rough grids."""
    mixed = seed % 2 == 0
    instance = generate(
        seed=seed,
        flights=13,
        runways=1 + seed % 3 // 2,
        load=0.7,
        mixed=mixed,
        closures=seed % 4 // 3,
    ).revised(max_shift=2 if seed % 5 == 0 else None)
    auto, cpsat = (cpsched.solve(instance, method=method) for method in ("auto", "cpsat"))
    assert auto.status == cpsat.status == "optimal"
    assert auto.objective == cpsat.objective


@pytest.mark.parametrize("seed", range(40))
def test_blocks_match_the_dynamic_program_on_the_whole(seed):
    random = Random(seed)
    rules = random.sample([rule for rule in RULES if rule != "zero_separations"], 2)
    data = random_instance(seed, [*rules, "open_windows"], flights=14).dump()
    for flight in data["flights"]:
        flight.pop("latest", None)
        flight.pop("pinned_time", None)
    data["flights"] = [moved(f, 9 * (k % 4)) for k, f in enumerate(data["flights"])]
    instance = cpsched.RunwayInstance(**data)
    problem = prepare(instance)
    run = new_run(tolerance=problem.scale.tolerance)
    program = Program(problem, run, 2**30)
    assert any(program.solve(effort, run.full_budget) for effort in EFFORTS)
    result = cpsched.solve(instance, workers=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(run.cost, rel=1e-6)


def test_a_flight_may_wait_behind_more_flights_than_a_label_has_bits():
    flights = [{"id": "patient", "target": 0, "late_cost": 0.01}]
    flights += [{"id": f"F{k}", "target": 3 * k, "late_cost": 9} for k in range(70)]
    instance = cpsched.RunwayInstance(separation=3, flights=flights)
    problem, run = prepare(instance), new_run()
    Program(problem, run, 2**30).solve(EFFORTS[1], run.full_budget)
    assert run.bound <= 2.1
    result = cpsched.solve(instance)
    assert (result.status, result.objective) == ("optimal", 2.1)


def moved(flight, by):
    shifted = dict(flight)
    for name in ("earliest", "target", "latest", "pinned_time", "planned_time"):
        if isinstance(time := flight.get(name), dict):
            shifted[name] = {runway: each + by for runway, each in time.items()}
        elif time is not None:
            shifted[name] = time + by
    return shifted


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_shuffling_flights_or_shifting_times_keeps_the_optimum(method):
    for instance, optimum in cases("plain")[:30]:
        flights = instance.dump()["flights"]
        Random(1).shuffle(flights)
        changed = instance.revised(flights=[moved(flight, 1_700_000_000) for flight in flights])
        assert cpsched.solve(changed, method=method, workers=1).objective == pytest.approx(optimum)


@pytest.mark.parametrize("group", GROUPS)
def test_the_hint_is_complete_and_feasible(group):
    hinted = 0
    for problem, _ in with_windows(group)[:8]:
        run = new_run(tolerance=problem.scale.tolerance)
        fcfs(problem, run)
        genetic(problem, run)
        if run.best:
            model = build_model(problem, run, Secants(), run.full_budget).model
            assert_hint_is_complete_and_feasible(model)
            hinted += 1
    assert hinted


def test_the_hint_is_complete_even_without_a_valid_plan():
    problem = next(p for p, optimum in with_windows("plain") if optimum is None)
    run = new_run()
    proto = build_model(problem, run, Secants(), run.budget).model.proto
    assert sorted(proto.solution_hint.vars) == list(range(len(proto.variables)))


def test_trading_slots_by_dominance_never_costs_more():
    traded = 0
    for group in GROUPS:
        for problem, _ in with_windows(group):
            backwards = list(range(len(problem)))[::-1]
            plan = if_valid(problem, line_up(problem, backwards, best_times(problem)))
            if plan:
                better = obeying(problem, dominant_pairs(problem), plan)
                assert is_valid(problem, better) and better.cost <= plan.cost * (1 + 1e-12)
                traded += better.times != plan.times
    assert traded > 10


@pytest.mark.parametrize("group", ["plain", "closures", "occupancy", "mixed"])
@pytest.mark.parametrize("paths", [2, 4])
def test_a_plan_that_is_just_short_of_optimal_is_never_proven(group, paths):
    """With such an incumbent and no beam to speak of, any pruning that goes too far shows."""
    effort = Effort((Stage(0, 40, 1, 0.05),), paths, 1, 10_000)
    for problem, optimum in with_windows(group):
        if optimum and not problem.scale.tolerance and applies(problem.narrowed(math.inf), 2**30):
            run = new_run()
            problem.offer(run, Plan([], [], round(optimum * problem.scale.factor) + 1), "test")
            assert Program(problem, run, 2**30).solve(effort, run.full_budget)
            assert_solves(run, optimum)


def test_a_flight_whose_best_time_is_closed_may_do_best_after_the_closure():
    instance = cpsched.RunwayInstance(
        separation=6,
        closures=[{"runway": "1", "from": 98, "to": 103}],
        flights=[
            {"id": "A", "target": 100},
            {"id": "B", "earliest": 90, "target": 101, "early_cost": 3, "late_cost": 2},
        ],
    )
    assert cpsched.solve(instance).objective == 13


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize(
    ("flights", "fields", "optimum"),
    [
        (
            [{}, {"target": 1, "latest": 2}, {"earliest": 0, "target": 10**8}],
            {"late_exponent": 2},
            8281,
        ),
        ([{"late_cost": 1 / 3}, {"late_cost": 1e6}, {"late_cost": 2 / 3}], {}, 120),
        ([{"late_cost": 1e-30}, {"late_cost": 1e9}], {"late_exponent": 2}, 8100e-30),
        (
            [
                {},
                {"target": 89},
                {"earliest": 0, "target": 30_000, "early_cost": 0, "planned_time": 30_000},
            ],
            {"late_exponent": 2, "change_cost": 0.1},
            1,
        ),
    ],
)
def test_costs_of_very_different_sizes_are_still_proven(method, flights, fields, optimum):
    flights = [{"id": str(k), "target": 0} | flight for k, flight in enumerate(flights)]
    instance = cpsched.RunwayInstance(separation=90, flights=flights, **fields)
    result = cpsched.solve(instance, method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6, abs=0))


def test_the_queue_bound_never_passes_the_optimum():
    solvable = [
        (p, best) for group in GROUPS for p, best in with_windows(group) if best is not None
    ]
    bounds = [(p.scale.real(queue_bound(p)), optimum) for p, optimum in solvable]
    assert all(bound <= optimum + 1e-9 for bound, optimum in bounds)
    assert sum(bound > 0 for bound, _ in bounds) > 10
