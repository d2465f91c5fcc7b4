from itertools import product

import pytest

import cpsched
from cpsched import RunwayInstance
from cpsched.problems.runway.generate import generate
from cpsched.problems.runway.heuristics.fcfs import greedy
from cpsched.problems.runway.heuristics.polish import polish
from cpsched.problems.runway.heuristics.retime import retime
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.prepare import prepare
from tests.runway.small import RULES, random_instance
from tests.runway.test_exact import cases
from tests.support import INSTANCES, new_run

LANDING = cpsched.read(INSTANCES / "landing-10.json")


def test_fcfs_takes_flights_by_target_on_the_runway_that_delays_least():
    flights = [
        {"id": name, "earliest": 0, "target": target}
        for name, target in zip("CAB", (12, 10, 11), strict=True)
    ]
    result = cpsched.solve(RunwayInstance(runways=2, separation=60, flights=flights), method="fcfs")
    slots = [(row["id"], row["runway"], row["time"]) for row in result.schedule]
    assert slots == [("A", "1", 10), ("B", "2", 11), ("C", "1", 70)]
    assert result.status == "feasible"


def test_fcfs_gives_no_schedule_where_it_breaks_a_window():
    flights = [{"id": "A", "target": 0}, {"id": "B", "target": 1, "latest": 5}]
    instance = RunwayInstance(separation=60, flights=flights)
    assert cpsched.solve(instance, method="fcfs").status == "unknown"
    assert cpsched.solve(instance).objective == 61


@pytest.mark.parametrize(("runways", "published"), [(1, 700), (2, 90), (3, 0)])
def test_ftfso_gives_the_published_costs(runways, published):
    assert cpsched.solve(LANDING, method="ftfso", runways=runways).objective == published


def test_genetic_is_seeded_and_beats_the_published_schedule():
    instance = cpsched.read(INSTANCES / "priority-15.json")
    first, again, other = (
        cpsched.solve(instance, method="genetic", seed=seed) for seed in (1, 1, 2)
    )
    assert first.schedule == again.schedule != other.schedule
    assert 298.96 < first.objective < first.baseline_objective


@pytest.mark.parametrize("method", ["fcfs", "ftfso", "genetic"])
def test_heuristics_keep_every_rule(method):
    """`solve` raises if the checker rejects a schedule."""
    found = 0
    for instance, optimum in cases("mixed")[:40]:
        result = cpsched.solve(instance, method=method, workers=1)
        if result.has_schedule:
            found += 1
            assert result.objective >= optimum - 1e-9
    assert found > 10


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule != "open_windows"])
def test_retiming_gives_the_least_cost_for_an_order(rule):
    for seed in range(6):
        problem = prepare(random_instance(seed, [rule], flights=3))
        if not all(flight.windows for flight in problem.flights):
            continue
        given = greedy(problem)
        windows = [f.windows[r] for f, r in zip(problem.flights, given.runways, strict=True)]
        pairs = [
            (i, j)
            for place, i in enumerate(given.order())
            for j in given.order()[place + 1 :]
            if given.runways[i] == given.runways[j]
        ]
        plans = (
            problem.plan(given.runways, times)
            for times in product(*(range(w.earliest, w.latest + 1) for w in windows))
            if all(
                times[i] + problem.gap[problem.flights[i].wake][problem.flights[j].wake] <= times[j]
                for i, j in pairs
            )
        )
        least = min((plan.cost for plan in plans if is_valid(problem, plan)), default=None)
        retimed = retime(problem, given, new_run(tolerance=problem.scale.tolerance))
        if least is not None:
            assert is_valid(problem, retimed)
            assert retimed.cost <= least * (1 + 1e-6)


def test_polishing_improves_a_poor_plan():
    problem, run = prepare(generate(flights=60, runways=2, load=0.9)), new_run()
    problem.offer(run, greedy(problem), "greedy")
    before = run.cost
    polish(problem, run, run.budget, 0)
    assert is_valid(problem, run.best) and run.cost < 0.8 * before
    assert run.bound == 0


@pytest.mark.parametrize("method", ["auto", "cpsat", "fcfs", "ftfso", "genetic"])
@pytest.mark.parametrize("count", [0, 1])
def test_no_flights_and_one_flight(method, count):
    result = cpsched.solve(generate(flights=count, runways=2), method=method)
    assert (result.status, result.objective, len(result.schedule)) == ("optimal", 0, count)
