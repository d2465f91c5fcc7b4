from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import cpsched
from cpsched import SlotInstance
from cpsched.problems.slot import solve
from cpsched.problems.slot.cpsat.counts import CountingModel, plain_model
from cpsched.problems.slot.cpsat.intervals import IntervalModel
from cpsched.problems.slot.cpsat.windows import windows_around
from cpsched.problems.slot.exact import choices
from cpsched.problems.slot.exact.prices import Lagrangian
from cpsched.problems.slot.generate import generate
from cpsched.problems.slot.kind import KIND
from cpsched.problems.slot.problem import prepare
from cpsched.search.cpsat.solver import solve_model
from tests.slot.exhaustive import schedules, small_instance
from tests.support import INSTANCES, assert_hint_is_complete_and_feasible, benchmark_file, new_run


def periods_of(result):
    return {row["id"]: row["period"] for row in result.schedule}


@pytest.mark.parametrize("seed", range(150))
def test_optimum_matches_exhaustive_search(seed, monkeypatch):
    monkeypatch.setattr(solve, "_first_margin", lambda *_: 1)  # so that flights do escape
    data = small_instance(seed)
    valid = list(schedules(data))
    options = [{}, {"method": "cpsat", "warm_start": "none"}, {"method": "intervals"}][
        seed // 3 % 3
    ]
    result = cpsched.solve(SlotInstance(**data), workers=1, **options)
    if not valid:
        assert result.status == "infeasible"
        clash = [flight for flight in data["flights"] if flight["id"] in result.conflict.flights]
        assert not list(schedules(data | {"flights": clash}))
        for rest in combinations(clash, len(clash) - 1):
            assert list(schedules(data | {"flights": rest}))
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(cost for _, cost in valid))

    plan, flights = (
        list(map(periods_of(result).get, (f["id"] for f in data["flights"]))),
        data["flights"],
    )
    for one, other in combinations(
        sorted(range(len(plan)), key=lambda f: flights[f]["earliest"]), 2
    ):
        alike = all(
            flights[one].get(k) == flights[other].get(k) for k in ("cost", "planned_period")
        )
        if alike and plan[one] > plan[other]:
            swapped = list(plan)
            swapped[one], swapped[other] = plan[other], plan[one]
            assert swapped not in [periods for periods, _ in valid]


@pytest.fixture
def priced(monkeypatch):
    """`auto` takes every day for a large one."""
    monkeypatch.setattr(solve, "_SMALL", 0)
    monkeypatch.setattr(choices, "_lower_envelopes", choices._lower_envelopes.interpreted)
    monkeypatch.setattr("cpsched.problems.slot.exact.prices._STEPS_IN_ROUND", 20)


def solvable(seeds):
    for data in map(small_instance, seeds):
        if data["periods"] and (valid := list(schedules(data))):
            yield prepare(SlotInstance(**data)), valid


def test_prices_bound_the_optimum_and_their_windows_keep_every_cheaper_plan(priced):
    tight = 0
    for problem, valid in solvable(range(90)):
        optimum = min(cost for _, cost in valid)
        result = cpsched.solve(problem.instance, workers=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
        if all(each.fixed for each in problem.demands):
            continue
        lagrangian, run = Lagrangian(problem), new_run()
        lagrangian.search(run, run.full_budget)
        assert lagrangian.bound() <= optimum
        tight += lagrangian.bound() > 0.95 * optimum
        plan, cost = sorted(valid, key=lambda each: each[1])[len(valid) // 3]
        kept = {each.demand: each.periods for each in lagrangian.windows(plan, 1000)}
        for other in (other for other, its_cost in valid if its_cost <= cost):
            assert all(p in kept[each] for each, p in zip(problem.demands, other, strict=True))
    assert tight > 25


def test_the_lower_envelopes_find_each_flights_cheapest_period(priced):
    random, data = np.random.default_rng(0), generate(0, flights=300, periods=9).dump()
    for flight in data["flights"]:
        flight |= {"cost": random.choice([0, 1 / 3, *random.random(5)])}
        flight |= {"planned_period": 4} if random.random() < 0.5 else {}
    chooser = choices.Choices(prepare(SlotInstance.load(data | {"change_cost": 0.35})))
    for prices in random.random((20, 2, 10)).cumsum(axis=2)[:, :, ::-1] * random.random(10):
        least = np.concatenate([costs.min(axis=1) for _, _, costs in chooser.tables(prices)])
        assert chooser.cheapest(prices)[1] == pytest.approx(least)


def test_an_overloaded_day_of_many_rates_gets_a_close_bound_without_the_model():
    data = generate(0, flights=1500, periods=30, load=1.3).dump()
    for number, flight in enumerate(data["flights"]):
        flight["cost"] = 1 + number * 37 % 101 / 7
    problem, run = prepare(SlotInstance.load(data)), new_run()
    Lagrangian(problem).search(run, run.budget)
    assert 0.995 * run.cost < run.bound <= run.cost * (1 + 1e-9)


def test_the_models_without_shortcuts_allow_even_the_dearest_schedule():
    for problem, valid in solvable(range(40)):
        run, (dearest, cost) = new_run(), max(valid, key=lambda each: each[1])
        counting = plain_model(problem, problem.rationed, run.budget)
        on_intervals = IntervalModel(counting.problem, problem.rationed, run.budget)
        for flight, period in enumerate(dearest):
            counting.add(counting._groups[counting.problem.demands[flight]].counts[period] == 1)
            on_intervals.add(on_intervals.periods[flight] == period)
        for model in (counting, on_intervals):
            outcome = solve_model(model, run.options, run.budget)
            assert counting.problem.settle(model.preferred(outcome.values)) == dearest
            assert counting.problem.scale.real(outcome.bound) == pytest.approx(cost)


@pytest.mark.parametrize("method", KIND.solvers)
def test_a_day_without_delay_has_a_bound_of_exactly_0(method):
    instance = cpsched.read(Path(__file__).with_name("no-delay.json"))
    for warm_start in (None, "none"):
        result = cpsched.solve(instance, method=method, warm_start=warm_start)
        assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


def test_the_papers_quarter_hour():
    instance = cpsched.read(INSTANCES / "quarter-hour-14.json")
    for method in ("auto", "cpsat", "genetic"):
        result = cpsched.solve(instance, method=method)
        held = {row["id"]: row["clock"] for row in result.schedule if row["period"]}
        assert (result.objective, held) == (6, dict.fromkeys(["A7", "D4", "D5"], "12:30"))


def test_compare_leaves_out_the_interval_model_unless_it_is_named():
    instance = SlotInstance(periods=1, curve=[[1, 1]], flights=[])
    assert list(cpsched.compare(instance).outcomes) == ["fcfs", "genetic", "auto", "cpsat"]
    assert cpsched.compare(instance, ["intervals"]).rows[0]["status"] == "optimal"


def test_atlanta():
    result = cpsched.solve(cpsched.read(benchmark_file("instances/atl-2017.json")))
    assert (result.status, round(result.objective, 4)) == ("optimal", 777.6569)


def test_fcfs_goes_by_earliest_time_whatever_the_cost():
    flights = [
        {"id": "late", "operation": "arrival", "class": "H", "earliest": 20},
        {"id": "early", "operation": "departure", "class": "L", "earliest": 10},
    ]
    instance = SlotInstance(periods=2, curve=[[1, 0], [0, 1]], flights=flights)
    rationed, best = (cpsched.solve(instance, method=method) for method in ("fcfs", "auto"))
    assert (periods_of(rationed), rationed.objective) == ({"early": 0, "late": 1}, 12)
    assert (periods_of(best), best.objective) == ({"late": 0, "early": 1}, 1)


def test_a_cheap_flight_waits_far_beyond_the_first_margin():
    dear = [{"id": n, "operation": "arrival", "earliest": 900 * n, "cost": 9} for n in range(60)]
    cheap = {"id": "cheap", "operation": "arrival", "earliest": -1, "cost": 0.01}
    instance = SlotInstance(periods=100_000, curve=[[1, 0]], flights=[cheap, *dear], exponent=1.5)
    result = cpsched.solve(instance, method="cpsat")
    assert (result.status, periods_of(result)["cheap"]) == ("optimal", 60)


@pytest.mark.parametrize("method", KIND.methods)
def test_every_method_gives_a_checked_schedule_or_a_conflict(method):
    for seed in range(8):
        data = small_instance(seed)
        instance = SlotInstance(**data)
        result = cpsched.solve(instance, method=method, time_limit=0.2, workers=1)
        assert result.has_schedule == any(schedules(data))
        assert cpsched.check(instance, result).ok if result.has_schedule else result.conflict


@pytest.mark.parametrize("method", KIND.methods)
def test_flights_in_the_overflow_are_warned_of(method):
    flights = [{"id": name, "operation": "arrival", "earliest": 0} for name in "ABC"]
    short, enough = (
        cpsched.solve(SlotInstance(periods=n, curve=[[1, 0]], flights=flights), method=method)
        for n in (2, 3)
    )
    assert "the overflow, period 2, holds 1 flight (C)" in short.warnings[0]
    assert not enough.warnings


def test_genetic_is_seeded():
    instance = generate(0, flights=12, periods=3, load=1.3)
    first, second = (cpsched.solve(instance, method="genetic", seed=5) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.objective <= first.baseline_objective


def test_narrowing_by_the_second_best_plan_keeps_the_best():
    tried = 0
    for data in map(small_instance, range(80)):
        plans = {round(cost, 9): periods for periods, cost in schedules(data)}
        if len(plans) < 2:
            continue
        problem, (best, second, *_) = prepare(SlotInstance(**data)), sorted(plans)
        run = new_run(tolerance=problem.scale.tolerance)
        run.offer(plans[second], problem.scale.real(problem.cost(plans[second])), "test")
        solve.auto(problem, run)
        assert [run.cost, run.bound] == pytest.approx([best, best])
        tried += 1
    assert tried > 20


@pytest.mark.parametrize("seed", range(3))
def test_lines_of_joined_groups_cost_what_separate_groups_do(seed):
    instance = generate(seed, flights=40, periods=8, load=1.6, exponent=1)
    joined, apart = (cpsched.solve(instance.revised(exponent=e)) for e in (1, 1 + 1e-12))
    assert (joined.status, apart.status) == ("optimal", "optimal")
    assert joined.objective == pytest.approx(apart.objective)


def test_an_overloaded_day_is_proven():
    table = benchmark_file("tables/southwest-2008-01-04.csv")
    result = cpsched.solve(cpsched.read(table, kind="slot", airport="MDW", curve="0/4,2/3,4/0"))
    assert (result.status, result.objective) == ("optimal", 16810)


@pytest.mark.parametrize("exponent", [1, 1.5])
def test_the_hint_is_complete_and_feasible(exponent):
    problem = prepare(generate(0, flights=150, load=1.1, storms=1, exponent=exponent))
    plan, budget = problem.rationed, new_run().budget
    windows = windows_around(problem, plan, 2)
    assert_hint_is_complete_and_feasible(CountingModel(problem, plan, windows, budget))
    assert_hint_is_complete_and_feasible(IntervalModel(problem, plan, budget))


def test_delay_by_airline_and_dates():
    data = cpsched.read(INSTANCES / "morning-fog.json").dump()
    plain = cpsched.solve(SlotInstance.load(data))
    airlines = plain.tables["airlines"]
    assert sum(row["delay"] for row in airlines) == sum(row["delay"] for row in plain.schedule) > 0
    assert sum(row["cost"] for row in airlines) == pytest.approx(plain.objective)
    dated = cpsched.solve(SlotInstance.load(data | {"epoch": "2030-05-01T00:00:00+02:00"}))
    assert dated.objective == plain.objective


def test_a_model_too_large_for_memory_is_not_built():
    result = cpsched.solve(generate(0, flights=3000, load=1.2), method="cpsat", memory_limit=16)
    assert result.status == "feasible"
    assert "memory limit" in result.warnings[0]
