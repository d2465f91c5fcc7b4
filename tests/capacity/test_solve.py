from concurrent.futures import ThreadPoolExecutor

import pytest

import cpsched
from cpsched import CapacityInstance
from cpsched.problems.capacity.cpsat.counts import CountingModel, fits_in_memory, whole_model
from cpsched.problems.capacity.cpsat.intervals import IntervalModel
from cpsched.problems.capacity.exact.arrival_prices import price_arrivals
from cpsched.problems.capacity.exact.prices import price_queues
from cpsched.problems.capacity.generate import generate
from cpsched.problems.capacity.heuristics import annealing
from cpsched.problems.capacity.heuristics.greedy import median
from cpsched.problems.capacity.heuristics.mad import mad
from cpsched.problems.capacity.heuristics.windows import WindowSearch
from cpsched.problems.capacity.kind import KIND
from cpsched.problems.capacity.problem import Tie, prepare
from cpsched.search.cpsat.solver import solve_model
from tests.capacity.exhaustive import PARTS, best_score, small_instance, tie_score
from tests.support import INSTANCES, assert_hint_is_complete_and_feasible, new_run


def example(name):
    return cpsched.read(INSTANCES / f"{name}.json")


def delays(result):
    return [
        sum(row[f"{side}_queue"] for row in result.schedule) for side in ("arrival", "departure")
    ]


@pytest.mark.parametrize("replanned", [False, True])
@pytest.mark.parametrize("seed", range(50))
def test_optimum_and_ties_match_exhaustive_search(seed, replanned):
    data = small_instance(seed, replanned=replanned)
    cost, *ties = best_score(data)
    other = {"method": "intervals"} if seed % 2 else {"method": "cpsat", "warm_start": "none"}
    for options in ({}, other):
        result = cpsched.solve(CapacityInstance(**data), workers=1, **options)
        assert (result.status, result.objective) == ("optimal", pytest.approx(cost / PARTS))
        queues = [(row["arrival_queue"], row["departure_queue"]) for row in result.schedule]
        counts = [row["count"] for row in result.diversions]
        assert list(tie_score(data, queues, counts)) == ties


@pytest.mark.parametrize("seed", range(12))
def test_the_dynamic_program_agrees_with_the_model_on_longer_days(seed):
    instance = generate(seed, airports=1, periods=12, load=1.0, storms=1)
    strategy = ["arrivals", "balance", "departures"][seed % 3]
    auto, model = (cpsched.solve(instance, method=m, strategy=strategy) for m in ("auto", "cpsat"))
    assert auto.proofs[0].startswith("dynamic program")
    assert (auto.objective, delays(auto)) == (model.objective, delays(model))


@pytest.mark.parametrize(
    ("name", "optimum", "published"),
    [
        ("stl-evening", 12, True),
        ("stl-afternoon", 9, True),
        ("ord-1993", 220, True),
        ("hu-main", 220, True),
        ("hu-satellite", 44, True),
        ("ewr-2000-part", 115, False),
        ("hu-two-airports", 132, False),
    ],
)
def test_examples(name, optimum, published):
    result = cpsched.solve(example(name))
    assert (result.status, result.objective) == ("optimal", optimum)
    for method in ("median", "left-right"):
        assert (cpsched.solve(example(name), method=method).objective == optimum) == published


@pytest.mark.parametrize("method", KIND.methods)
def test_a_queue_at_the_end_is_warned_of(method):
    def warnings(periods):
        due = {"arrivals": [3, 0, 0][:periods], "departures": [0] * periods}
        instance = CapacityInstance(airports=[{"id": "A", "curve": [[1, 0]], **due}])
        return cpsched.solve(instance, method=method, workers=1).warnings

    assert "after the last period at A (1 arrival, 0 departures)" in warnings(2)[0]
    assert not warnings(3)


def test_mad_matches_the_paper_or_beats_it():
    assert 132 <= cpsched.solve(example("hu-two-airports"), method="mad").objective <= 149


@pytest.mark.parametrize(
    ("strategy", "split"), [("arrivals", [3, 9]), ("balance", [5, 7]), ("departures", [11, 1])]
)
def test_gilbos_strategies(strategy, split):
    assert delays(cpsched.solve(example("stl-evening"), strategy=strategy)) == split


def test_receding_is_optimal_with_a_full_horizon_and_claims_no_bound():
    instance = example("ewr-2000-part")
    short, full = (cpsched.solve(instance, method="receding", horizon=h) for h in (1, 15))
    assert short.objective > full.objective == 115
    assert (full.status, full.bound) == ("feasible", 0)


@pytest.mark.parametrize("method", KIND.methods)
def test_every_method_gives_a_checked_schedule(method):
    empty = {"id": "A", "curve": [[0, 0]], "arrivals": [], "departures": []}
    edges = [[], [empty], [empty | {"arrivals": [1], "departures": [0]}]]
    instances = [CapacityInstance(airports=airports) for airports in edges]
    instances += [
        CapacityInstance(**small_instance(seed, replanned=seed % 2)) for seed in range(12)
    ]
    for instance in instances:
        for time_limit in (0, 20):
            result = cpsched.solve(instance, method=method, time_limit=time_limit, workers=1)
            assert result.has_schedule
            assert cpsched.check(instance, result).ok


@pytest.mark.parametrize("change_cost", [0, 0.5])
def test_the_hint_is_complete_and_feasible(change_cost):
    data = example("storm-diversions").dump()
    data["airports"][0]["planned"] = [[30, 2]] * 8
    problem, run = prepare(CapacityInstance(**data, change_cost=change_cost)), new_run()
    mad(problem, run)
    model = CountingModel(problem, run.best, run.budget)
    model.minimize(model.cost + model.measure(Tie(imbalance=1)))
    assert run.best.diverted.any()
    assert_hint_is_complete_and_feasible(model)
    assert_hint_is_complete_and_feasible(IntervalModel(problem, run.best, run.budget))


def test_the_model_without_shortcuts_can_be_made_to_serve_less():
    airport = {"id": "A", "curve": [[3, 3]], "arrivals": [3, 0], "departures": [0, 0]}
    problem, run = prepare(CapacityInstance(airports=[airport])), new_run()
    model = whole_model(problem, problem.frozen_plan(), run.budget, shortcuts=False)
    model.add(model.served[0, 0][0] <= 1)
    outcome = solve_model(model, run.options, run.budget)
    assert (model.plan_from(outcome.values).served[0, :, 0].tolist(), outcome.bound) == ([1, 2], 2)


def test_a_long_convex_curve_is_stated_by_its_facets():
    line = {"arrivals": 3, "departures": 2, "limit": 400}
    curve = {"max_arrivals": 100, "max_departures": 150, "lines": [line]}
    airport = {"id": "A", "curve": curve, "arrivals": [90, 120, 40], "departures": [101, 70, 60]}
    instance = CapacityInstance(airports=[airport], alpha=0.55)
    exact, model = (cpsched.solve(instance, method=method) for method in ("auto", "cpsat"))
    assert (model.status, model.objective) == ("optimal", exact.objective)


@pytest.mark.parametrize("seed", range(40))
def test_prices_and_annealing_enclose_the_optimum(seed):
    data = small_instance(seed, replanned=seed % 3 == 0)
    problem, priced, annealed = prepare(CapacityInstance(**data)), new_run(), new_run()
    lagrangian = price_queues(problem, priced, priced.budget)
    price_arrivals(problem, priced, lagrangian, priced.budget)
    annealing.anneal(problem, annealed, annealed.budget, 3000)
    optimum = best_score(data)[0] / PARTS
    assert data["change_cost"] or annealed.cost == pytest.approx(optimum)
    for run in (priced, annealed):
        assert run.bound - 1e-9 <= optimum <= run.cost + 1e-9
        assert KIND.check(problem.instance, KIND.describe(problem, run.best)).ok


def test_prices_give_a_close_bound_where_the_model_does_not_fit():
    instance = generate(0, airports=4, periods=40, load=1.2)
    problem, run = prepare(instance), new_run(memory_limit=16)
    assert not fits_in_memory(problem, run.memory)
    price_queues(problem, run, run.budget)
    assert 0.9 * run.cost < run.bound < run.cost


def test_annealing_and_the_window_search_improve():
    instance = generate(1, airports=3, periods=36, load=0.85)
    problem, run = prepare(instance), new_run()
    median(problem, run)
    lagrangian = price_queues(problem, run, run.budget)
    annealing.anneal(problem, run, run.budget, 30)
    assert run.found_by == "annealing"
    loose = run.bound
    price_arrivals(problem, run, lagrangian, run.budget)
    annealed, bound = run.cost, run.bound
    with ThreadPoolExecutor(2) as pool:
        WindowSearch(problem, run, run.best).improve(pool, 50)
    verdict = KIND.check(instance, KIND.describe(problem, run.best))
    assert verdict.ok
    assert (verdict.objective, run.bound) == (run.cost, bound)
    result = cpsched.solve(instance)
    assert result.status == "optimal"
    assert 0 < loose < bound <= result.objective <= run.cost < annealed


def test_a_model_too_large_for_memory_is_not_built():
    result = cpsched.solve(generate(0, airports=4, periods=40), method="cpsat", memory_limit=16)
    assert result.status == "feasible"
    assert "memory limit" in result.warnings[0]


def test_extreme_numbers():
    airports = [
        {
            "id": name,
            "curve": [[most, 0], [0, most]],
            "arrivals": [10**6] * 3,
            "departures": [7] * 3,
        }
        for name, most in (("A", 1), ("B", 10**6))
    ]
    for alpha, cost in ((0.5, 10**6), (1 / 3, 0.123456789012345)):
        diversions = [{"from": "A", "to": "B", "cost": cost}]
        instance = CapacityInstance(airports=airports, diversions=diversions, alpha=alpha)
        result = cpsched.solve(instance)
        assert result.gap < 1e-6
        assert result.objective == pytest.approx(alpha * 2 * (6 * 10**6 - 6) + (1 - alpha) * 168)
    with pytest.raises(cpsched.InputError, match="past the limit"):
        CapacityInstance(airports=airports, diversions=[{"from": "A", "to": "B", "cost": 10**9}])


@pytest.mark.parametrize("alpha", [1 / 3, 0.123456789012345])
def test_a_wide_curve_and_a_large_plan_do_not_overflow_the_model(alpha):
    curve, planned = [[10**6, 0], [0, 10**6]], [[10**6, 0], [0, 1]]
    airport = {"id": "A", "curve": curve, "arrivals": [1, 0], "departures": [1, 0]}
    instance = CapacityInstance(
        airports=[airport | {"planned": planned}], alpha=alpha, change_cost=1
    )
    result = cpsched.solve(instance)
    assert result.objective == pytest.approx(10**6 - 1 + 2 * (1 - alpha), abs=1e-6)


@pytest.mark.parametrize("alpha", [1 / 3, 0.1 * 3])
def test_an_alpha_a_hair_from_a_simple_fraction_is_proven_on_a_long_day(alpha):
    airport = {"id": "A", "curve": [[20, 20]], "arrivals": [21, 0] * 2000, "departures": [9] * 4000}
    result = cpsched.solve(CapacityInstance(airports=[airport], alpha=alpha))
    assert (result.status, result.objective) == ("optimal", pytest.approx(4000 * alpha))


def test_the_generator_is_seeded_and_round_trips():
    instance = generate(3, airports=4, periods=20, storms=3)
    assert instance == generate(3, airports=4, periods=20, storms=3) != generate(4, 4, 20)
    assert CapacityInstance.load(instance.dump()) == instance
