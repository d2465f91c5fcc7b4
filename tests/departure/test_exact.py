"""Every exact path and every bound, against brute force and against each other."""

import itertools

import numpy as np
import pytest

import cpsched
from cpsched.base.limits import INFINITY
from cpsched.problems.departure import solve
from cpsched.problems.departure.check import check
from cpsched.problems.departure.describe import describe
from cpsched.problems.departure.exact import blocks, program
from cpsched.problems.departure.exact.program import Program, Proof
from cpsched.problems.departure.generate import generate
from cpsched.problems.departure.model import reduced_model
from cpsched.problems.departure.problem import prepare
from cpsched.search.budget import Budget
from tests.departure.cases import OBJECTIVES, RULES, brute_force, random_case, random_mix, terminal
from tests.support import INSTANCES, assert_hint_is_complete_and_feasible

MEMORY = 2**26


def by_cpsat(instance, **options):
    result = cpsched.solve(instance, method="cpsat", workers=1, **options)
    assert result.status in ("optimal", "infeasible")
    return result


def assert_program_agrees(instance, optimum):
    """Beams obey the rules, no pass overshoots, and wide passes reach the optimum."""
    problem, budget = prepare(instance), Budget(60)
    dynamic = Program(problem, MEMORY)
    plans = [dynamic.beam(width, INFINITY, budget) for width in (1, 3, 2000)]
    plans = [plan for plan in plans if plan is not None]
    for plan in plans:
        verdict = check(instance, describe(problem, plan))
        assert verdict.ok, verdict.violations
        assert verdict.objective == pytest.approx(problem.scale.real(problem.cost(plan)))
    if not plans:
        return
    # A rate such as 1/3 is rounded down, so the scaled optimum can be a hair below the real one.
    whole = round(optimum * problem.scale.factor * (1 + problem.scale.tolerance))
    assert dynamic.queue_bound() <= whole
    worst, proof = plans[0].copy(), Proof(dynamic)
    worst[worst.argmax()] += 50  # so that the cutoff cannot hide a bound that is too high
    for width in [1, 2, 5, 20, *[20_000] * 100]:
        proof.advance(width, worst, budget)
        assert proof.bound <= whole
        if width > 20 and not proof.is_refined:
            break
    if problem.traffic.change_rate <= problem.traffic.delay_rate:
        assert proof.bound >= whole * (1 - 3 * problem.scale.tolerance)


def assert_all_agree_with_brute_force(instance):
    optimum = brute_force(instance)
    for result in by_cpsat(instance), cpsched.solve(instance, workers=1):
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert result.objective == pytest.approx(optimum)
    for method in "tower", "fcfs":
        result = cpsched.solve(instance, method=method)
        assert not result.has_schedule or result.objective >= optimum - 1e-9
    assert_program_agrees(instance, optimum)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_alone(rule, objective):
    for seed in range(3):
        assert_all_agree_with_brute_force(random_case(seed, (rule,), objective))


@pytest.mark.parametrize("seed", range(45))
def test_mixes_of_rules(seed):
    assert_all_agree_with_brute_force(random_mix(seed))


@pytest.mark.parametrize(("grain", "jitter"), [(1, 0), (10, 0), (10, 9)])
def test_the_program_agrees_with_cpsat_where_cells_are_coarse(grain, jitter, monkeypatch):
    for seed in range(15):
        monkeypatch.setattr(program, "_LOOKAHEAD", 1 + seed % 3)  # leaves flights past the horizon
        instance = random_mix(seed, flights=7, grain=grain, jitter=jitter)
        assert_program_agrees(instance, by_cpsat(instance, warm_start="none").objective)


@pytest.mark.parametrize("seed", range(10))
def test_segments_that_carry_a_queue_over_never_overstate(seed, monkeypatch):
    """All flights are ready early, and the passes are too narrow to get through in one go."""
    monkeypatch.setattr(program, "_LOOKAHEAD", 1)
    rules = ("separation", "routes", "shift", *[("change",), ("latest",), ()][seed % 3])
    instance = random_case(seed, rules, "delay", flights=9)
    early = [f.model_copy(update={"ready": f.ready // 4}) for f in instance.flights]
    late = [f.model_copy(update={"latest": f.latest and f.latest + 12}) for f in early]
    instance = instance.revised(flights=late)
    assert_program_agrees(instance, by_cpsat(instance).objective)


def test_an_overloaded_day_has_a_bound_far_above_that_of_its_queues():
    instance = generate(flights=120, load=1.5).revised(max_shift=2)
    dynamic = Program(prepare(instance), MEMORY)
    proof, plan = Proof(dynamic), dynamic.beam(32, INFINITY, Budget(60))
    proof.advance(60, plan, Budget(60))
    assert 3 * dynamic.queue_bound() < proof.bound < dynamic.problem.cost(plan)


@pytest.mark.parametrize("seed", range(8))
def test_short_blocks_merge_to_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(blocks, "_SHORTEST", 1)
    monkeypatch.setattr(solve, "_SMALL", 0)
    instance = random_case(seed, ("separation", "routes", "shift"), "delay", flights=14)
    spread = [flight.model_copy(update={"ready": 2 * flight.ready}) for flight in instance.flights]
    instance = instance.revised(flights=spread)
    result = cpsched.solve(instance)
    assert (result.status, result.objective) == ("optimal", by_cpsat(instance).objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cpsat_closes_the_blocks_that_the_program_leaves_open(objective, monkeypatch):
    monkeypatch.setattr(solve, "_SMALL", 0)
    monkeypatch.setattr(blocks.Block, "prove", lambda *_: None)
    instance = random_case(1, ("separation", "routes", "change"), objective, flights=5)
    result = cpsched.solve(instance, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(brute_force(instance)))
    assert result.proofs[0].startswith("blocks: 1 closed by cp-sat")


def test_any_part_of_an_order_keeps_the_shift_limit():
    def widest_shift(order):
        return abs(np.argsort(order) - np.arange(len(order))).max()

    for order in itertools.permutations(range(6)):
        for left_out in range(6):
            assert widest_shift(np.delete(order, left_out)) <= widest_shift(order)


def test_a_flight_waits_so_that_a_later_one_passes_the_fix_first():
    instance = terminal(("slow", "M", 0, "FAR"), ("quick", "M", 200, "NEAR"), max_shift=0)
    rows = cpsched.solve(instance).schedule
    assert [row["times"] for row in rows] == [[20, 620], [200, 500]]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_like_flights_swap_where_only_the_later_one_may_tie(objective):
    """`c` may leave together with `b`, as it follows in FCFS order. `a` would lead, and may not."""
    flights = [
        {"id": name, "class": wake, "ready": 0, "route": ["FAR"]}
        for name, wake in zip("abc", "HMH", strict=True)
    ]
    separation = {"H": {"H": 3, "M": 6}, "M": {"H": 0, "M": 3}}
    instance = terminal(objective=objective, separation=separation).revised(flights=flights)
    assert brute_force(instance) == 3
    assert_all_agree_with_brute_force(instance)


@pytest.mark.parametrize("seed", range(12))
def test_the_hint_is_complete_and_feasible(seed):
    rules = ("separation", "routes", "change", *["shift"] * (seed % 2))
    problem = prepare(random_case(seed, rules, OBJECTIVES[seed % 3], flights=9))
    plan = Program(problem, MEMORY).beam(1, INFINITY, Budget(60))
    assert_hint_is_complete_and_feasible(reduced_model(problem, plan, Budget(60), MEMORY).model)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("20-span", 720), ("40-span", 1500), ("20-delay", 6120), ("40-delay", 10_020)],
)
def test_new_york_is_proven(name, optimum):
    result = cpsched.solve(cpsched.read(INSTANCES / f"nyc-{name}.json"))
    assert (result.status, result.objective) == ("optimal", optimum)


def test_file_order_and_the_clock_do_not_change_the_optimum():
    instance = random_case(3, ("separation", "routes", "shift"), "delay", flights=8, grain=30)
    apart = [f.model_copy(update={"ready": f.ready + j}) for j, f in enumerate(instance.flights)]
    moved = [f.model_copy(update={"ready": f.ready + 1_700_000_000}) for f in reversed(apart)]
    first, second = (cpsched.solve(instance.revised(flights=each)) for each in (apart, moved))
    assert (first.status, first.objective) == (second.status, second.objective)
