"""Shortest paths, the bound, closing and the local search, against enumeration."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import cpsched
from cpsched.problems.network.describe import describe
from cpsched.problems.network.exact.closing import Closer
from cpsched.problems.network.exact.grid import PROHIBITIVE, lay_grid
from cpsched.problems.network.exact.master import Master, Prices
from cpsched.problems.network.exact.traffic import Traffic
from cpsched.problems.network.generate import generate
from cpsched.problems.network.heuristics.fcfs import fcfs
from cpsched.problems.network.heuristics.negotiation import Negotiator
from cpsched.problems.network.kind import KIND
from cpsched.problems.network.prepare import prepare
from cpsched.problems.network.problem import ABSENT
from tests.network.small import (
    can_fly,
    closed,
    flight,
    network,
    schedules,
    solved_network,
    solved_storm,
    ways_to_fly,
)
from tests.support import benchmark_file, new_run


def feasible_cases(count):
    for seed in range(count):
        instance, best = solved_storm(seed) if seed % 3 else solved_network(seed)
        if best is not None:
            problem = prepare(instance)
            if grid := lay_grid(problem, None, 2**30):
                yield problem, grid, best


def plan_of(problem, rows):
    plan = np.full(len(problem.points), ABSENT)
    for own, begin in zip(problem.stated, problem.flights["begin"], strict=True):
        if times := rows[own.id].get("times"):
            first = problem.routes["first"][begin + rows[own.id]["alternative"]]
            plan[first : first + len(times)] = np.array(times) - problem.zero
    return plan


def cheapest_day(grid, prices, flights):
    problem, instance = grid.problem, grid.problem.instance
    number = {(limit.node, limit.name): n for n, limit in enumerate(problem.limits)}

    def price(node, name, time):
        limit = number[node, name]
        cell = grid.origins[limit] + (time - problem.zero) // grid.lengths[limit]
        return int(prices[cell]) if grid.rows[limit].start <= cell < grid.rows[limit].stop else 0

    unit, days = problem.scale.factor * grid.fineness, [(0, {})]
    for own in flights:
        # Other flights see only the take-off and the landing, so one way is enough for each pair.
        ends = {}
        for cost, row, cells in ways_to_fly(instance, own):
            times, paid = row.get("times", [None]), cost * unit + sum(price(*c) for c in cells)
            if paid < ends.get((times[0], times[-1]), [math.inf])[0]:
                ends[times[0], times[-1]] = paid, row
        days = [
            (so_far + cost, rows | {own.id: row})
            for so_far, rows in days
            for cost, row in ends.values()
            if can_fly(instance, own, row, rows)
        ]
    return float(min(cost for cost, _ in days))


def test_the_shortest_path_is_the_cheapest_day_at_any_prices():
    rng = np.random.default_rng(0)
    for problem, grid, _ in feasible_cases(120):
        prices = rng.integers(0, 2**25, len(grid.limit)) * (rng.random(len(grid.limit)) < 0.5)
        prices[grid.rows[-1]] = 0  # the open air has no limit
        traffic = Traffic(grid, None, prices)
        traffic.sweep(new_run().budget)
        found = traffic.costs.tolist()
        for cost, (begin, end) in zip(found, pairwise(grid.rotations), strict=True):
            least = cheapest_day(grid, traffic.cells["price"], problem.stated[begin:end])
            assert least - 50 <= cost <= least + 0.01  # thirds are rounded down
        paid = int(traffic.cells["price"] @ grid.load(traffic.plan))
        assert sum(found) - paid == pytest.approx(
            problem.cost(traffic.plan) * grid.fineness, abs=200
        )
        broken = {
            v.rule for v in KIND.check(problem.instance, describe(problem, traffic.plan)).violations
        }
        assert broken <= {"capacity", "entries", "departures", "arrivals"}


def test_the_bound_never_passes_the_optimum_and_mostly_meets_it():
    met = []
    for _, grid, best in feasible_cases(60):
        run = new_run()
        Master(grid, run).solve(run.budget)
        assert run.bound <= best + 1e-9
        met.append(run.bound == pytest.approx(best))
    assert np.mean(met) > 0.7


def test_the_bound_allows_for_delays_past_the_grid():
    storm = [closed("B", "arrivals", 0, 5000)]
    flights = [flight("F", "AXB", [1], ground_cost=9, air_cost=1)]
    problem, run = prepare(network(flights, restrictions=storm)), new_run()
    grid = lay_grid(problem, None, 2**30)
    assert grid.points["latest"].max() < 5000
    Master(grid, run).solve(run.budget)
    assert 0 < run.bound <= 4999
    assert Traffic(grid, None, np.zeros(len(grid.limit), int)).cells["price"].max() == PROHIBITIVE


@pytest.mark.parametrize("priced", [True, False])
def test_closing_reaches_the_optimum_from_just_above_it(priced):
    improved = 0
    for problem, grid, best in feasible_cases(70):
        near = sorted(schedules(problem.instance, lambda best=best: best + 1.1), key=lambda s: s[0])
        _, start = next((each for each in near if each[0] > near[0][0]), near[0])
        master, run = Master(grid, new_run()), new_run()
        problem.offer(run, plan_of(problem, start), "test")
        improved += run.cost > best + 1e-6
        master.solve(run.budget)
        prices, watched = master.best, np.zeros(len(grid.limit), bool)
        if not priced:
            traffic = Traffic(grid, None, 0 * prices.by_cell)
            traffic.sweep(run.budget)
            prices = Prices(0 * prices.by_cell, int(np.minimum(traffic.costs, grid.beyond).sum()))
        run.prove(problem.scale.real(problem.round_up(prices.bound / grid.fineness)), "test")
        Closer(grid, run, watched, lambda plan: None).close(prices, run.budget)
        assert (run.cost, run.bound) == pytest.approx((best, best))
        assert KIND.check(problem.instance, describe(problem, run.best)).ok
    assert improved > 30


def test_closing_proves_nothing_about_delays_past_the_grid():
    storm = [closed("A", "departures", 1, 5000), closed("B", "arrivals", 0, 5000)]
    flights = [flight("F", "AXB", [1], ground_cost=1.01, air_cost=1)]
    problem, run = prepare(network(flights, restrictions=storm)), new_run()
    problem.offer(run, np.array([5000, 5001]), "test")
    master = Master(grid := lay_grid(problem, None, 2**30), run)
    master.solve(run.budget)
    watched = np.zeros(len(grid.limit), bool)
    Closer(grid, run, watched, lambda plan: None).close(master.best, run.budget)
    assert 0 < run.bound <= 4999


def test_the_master_is_the_same_uncompiled():
    for _, grid, _ in feasible_cases(6):
        masters = [Master(replace(grid, is_interpreted=how), new_run()) for how in (False, True)]
        for master in masters:
            master.solve(new_run().budget, 0.05)
        assert masters[0].best.bound == pytest.approx(masters[1].best.bound, abs=1000)


def test_negotiation_alone_gives_checked_schedules_that_are_mostly_optimal():
    met = []
    for problem, grid, best in feasible_cases(60):
        run = new_run()
        master = Master(grid, run)
        master.solve(run.budget, 0.01)
        negotiator = Negotiator(master, run, run.budget, np.random.SeedSequence(0))
        for _ in range(5):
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
    instance = in_seconds(generate(flights=60, load=1.6, seed=3), jitter)
    result = cpsched.solve(instance, gap=0.2, workers=2)
    assert result.objective < result.baseline_objective
    assert result.bound >= 0.8 * result.objective


def test_a_grid_that_would_outgrow_memory_is_not_laid():
    problem, run = prepare(in_seconds(generate(flights=100), 1)), new_run()
    fcfs(problem, run)
    assert lay_grid(problem, run.best, 2**24) is None
    assert math.isfinite(run.cost)


def test_southwest_250_is_proven():
    result = cpsched.solve(cpsched.read(benchmark_file("instances/southwest-250.json")))
    assert (result.status, result.objective) == ("optimal", 87)
