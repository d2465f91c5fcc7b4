"""Shortest paths, the bound, reduced-cost fixing and the local search, against enumeration."""

import math
from itertools import pairwise, product

import numpy as np
import pytest

import cpsched
from cpsched.problems.network.board import Board
from cpsched.problems.network.describe import describe
from cpsched.problems.network.exact.narrowing import narrowed
from cpsched.problems.network.exact.prices import Ascent
from cpsched.problems.network.generate import generate
from cpsched.problems.network.grid import PROHIBITIVE, lay_grid
from cpsched.problems.network.heuristics.fcfs import fcfs
from cpsched.problems.network.heuristics.negotiation import Negotiator
from cpsched.problems.network.kind import KIND
from cpsched.problems.network.prepare import prepare
from tests.network.small import closed, flight, network, schedules, solved_network, ways_to_fly
from tests.support import benchmark_file, new_run


def feasible_cases(count):
    for seed in range(count):
        instance, best = solved_network(seed)
        if best is not None:
            problem = prepare(instance)
            yield problem, lay_grid(problem, None, 2**30), best


def plan_of(problem, times):
    return np.concatenate([times[own.id] for own in problem.stated]) - problem.zero


def cheapest_day(grid, prices, flights):
    problem = grid.problem
    number = {(limit.node, limit.name): n for n, limit in enumerate(problem.limits)}

    def price(node, name, time):
        length = 1 if name == "capacity" else problem.window
        return int(prices[grid.origins[number[node, name]] + (time - problem.zero) // length])

    def turns(day):
        pairs = zip(pairwise(day), flights[1:], strict=True)
        return all(b[1][0] >= a[1][-1] + own.turnaround for (a, b), own in pairs)

    unit = problem.scale.factor * grid.fineness
    days = filter(turns, product(*(ways_to_fly(problem.instance, own) for own in flights)))
    return min(
        sum(cost * unit + sum(price(*cell) for cell in cells) for cost, _, cells in day)
        for day in days
    )


def test_the_shortest_path_is_the_cheapest_day_at_any_prices():
    rng = np.random.default_rng(0)
    for problem, grid, _ in feasible_cases(120):
        prices = rng.integers(0, 2**21, len(grid.limit)) * (rng.random(len(grid.limit)) < 0.5)
        board = Board(grid, None, prices)
        board.sweep(new_run().budget)
        found = board.costs.tolist()
        for cost, (begin, end) in zip(found, pairwise(grid.rotations), strict=True):
            if end - begin <= 2:
                assert cost == cheapest_day(grid, board.cells["price"], problem.stated[begin:end])
        paid = int(board.cells["price"] @ grid.load(board.plan))
        assert sum(found) == problem.cost(board.plan) * grid.fineness + paid
        broken = {
            v.rule for v in KIND.check(problem.instance, describe(problem, board.plan)).violations
        }
        assert broken <= {"capacity", "departures", "arrivals"}


def test_the_bound_never_passes_the_optimum_and_mostly_meets_it():
    met = []
    for _, grid, best in feasible_cases(60):
        run = new_run()
        Ascent(grid, run).climb(run.budget, sweeps=150)
        assert run.bound <= best + 1e-9
        met.append(run.bound == pytest.approx(best))
    assert np.mean(met) > 0.7


def test_the_bound_allows_for_delays_past_the_grid():
    storm = [closed("B", "arrivals", 0, 500)]
    flights = [flight("F", "AXB", [1], ground_cost=9, air_cost=1)]
    problem, run = prepare(network(flights, restrictions=storm)), new_run()
    grid = lay_grid(problem, None, 2**30)
    assert grid.points["latest"].max() < 500
    Ascent(grid, run).climb(run.budget, sweeps=5)
    assert 0 < run.bound <= 499
    assert Board(grid, None, np.zeros(len(grid.limit), int)).cells["price"].max() == PROHIBITIVE


def test_narrowing_keeps_every_cheaper_schedule():
    kept = cut = 0
    for problem, grid, best in feasible_cases(60):
        near = sorted(schedules(problem.instance, lambda best=best: best + 1.5), key=lambda s: s[0])
        (cost, incumbent), run = near[-1], new_run()
        ascent = Ascent(grid, run)
        ascent.climb(run.budget, sweeps=60)
        narrow = narrowed(grid, ascent.best, plan_of(problem, incumbent), run.budget)
        cut += narrow.choices < problem.choices
        for times in [incumbent, *(times for other, times in near if other < cost)]:
            kept += 1
            assert (plan_of(problem, times) <= narrow.points["latest"]).all()
    assert cut > 20 and kept > 200


def test_negotiation_alone_gives_checked_schedules_that_are_mostly_optimal():
    met = []
    for problem, grid, best in feasible_cases(60):
        run = new_run()
        negotiator = Negotiator(Ascent(grid, run), run, run.budget, np.random.SeedSequence(0))
        for _ in range(4):
            negotiator.negotiate()
        if run.best is not None:
            verdict = KIND.check(problem.instance, describe(problem, run.best))
            assert verdict.ok and verdict.objective == pytest.approx(run.cost)
        met.append(run.cost == pytest.approx(best))
    assert np.mean(met) > 0.8


def test_negotiation_runs_by_name_and_repeats():
    instance = generate(flights=60, load=2)
    first, second = (cpsched.solve(instance, method="negotiation", seed=4) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.objective < first.baseline_objective


def in_seconds(instance, jitter):
    data = instance.dump()
    for number, own in enumerate(data["flights"]):
        own["departure"] = own["departure"] * 300 + jitter * (number * 37 % 200)
        own["transit"] = [stay * 300 - jitter * (number * 13 % 90) for stay in own["transit"]]
    for each in data["restrictions"]:
        each["from"], each["to"] = each["from"] * 300, each["to"] * 300
    return instance.load(data | {"time_unit": 1, "window": 900, "turnaround": 1800})


@pytest.mark.parametrize("jitter", [0, 1])
def test_time_in_seconds_is_improved_and_bounded(jitter):
    instance = in_seconds(generate(flights=110, load=1.6, seed=3), jitter)
    result = cpsched.solve(instance, gap=0.5, workers=2)
    assert result.objective < result.baseline_objective
    assert result.bound >= result.objective / 2


def test_a_grid_that_would_outgrow_memory_is_not_laid():
    problem, run = prepare(in_seconds(generate(flights=100), 1)), new_run()
    fcfs(problem, run)
    assert lay_grid(problem, run.best, 2**24) is None
    assert math.isfinite(run.cost)


def test_southwest_250_is_proven():
    result = cpsched.solve(cpsched.read(benchmark_file("instances/southwest-250.json")))
    assert (result.status, result.objective) == ("optimal", 87)
