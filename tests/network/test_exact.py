"""The three exact paths against exhaustive search."""

import pytest

import cpsched
from cpsched.problems.network import solve
from cpsched.problems.network.cpsat.bsp import BspModel
from cpsched.problems.network.cpsat.model import IntervalModel
from cpsched.problems.network.generate import generate
from cpsched.problems.network.heuristics.fcfs import fcfs
from cpsched.problems.network.kind import KIND
from cpsched.problems.network.prepare import prepare
from cpsched.search.budget import Budget
from tests.network.small import closed, flight, network, optimum, solved_network, solved_storm
from tests.support import assert_hint_is_complete_and_feasible, new_run


@pytest.fixture(params=["auto", "cpsat", "bsp"])
def solver(request):
    method = request.param
    return lambda instance, **more: cpsched.solve(instance, method=method, **{"workers": 1, **more})


def times_of(result):
    return {row["id"]: row["times"] for row in result.schedule}


def test_agrees_with_exhaustive_search(solver):
    statuses = set()
    for seed in range(50):
        instance, best = solved_storm(seed) if seed % 4 else solved_network(seed)
        result = solver(instance, warm_start="none" if seed % 5 == 0 else None)
        statuses.add(result.status)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == pytest.approx(best), seed
    assert len(statuses) == 2


def test_air_holding_is_the_only_way(solver):
    storm = [closed("A", "departures", 1, 20), closed("B", "arrivals", 0, 5)]
    result = solver(network([flight("F", "AXB", [2])], restrictions=storm))
    assert (result.status, result.objective, times_of(result)) == ("optimal", 6, {"F": [0, 5]})


def test_holding_goes_to_the_sector_that_has_room(solver):
    flights = [flight("F", "AXYB", [1, 1], pinned_times=[0]), flight("G", "CYA", [2], 2)]
    instance = network(
        flights, {"Y": {"capacity": 1}}, restrictions=[closed("B", "arrivals", 0, 5)]
    )
    result = solver(instance)
    assert (result.status, times_of(result)) == ("optimal", {"F": [0, 4, 5], "G": [2, 4]})


def test_a_speed_up_is_the_only_way(solver):
    flights = [flight("F", "AXB", [4], speed_up=0.5), flight("G", "AXB", [2], 2)]
    result = solver(network(flights, {"X": {"capacity": 1}}))
    assert (result.objective, times_of(result)) == (0, {"F": [0, 2], "G": [2, 4]})


def test_a_speed_up_pays_for_holding_later_in_the_flight(solver):
    storm = [closed("X", "capacity", 2, 20), closed("B", "arrivals", 0, 6)]
    result = solver(network([flight("F", "AXYB", [4, 1], speed_up=0.5)], restrictions=storm))
    assert (result.status, result.objective) == ("optimal", 2)


def test_without_max_delay_a_flight_can_wait_out_any_closure(solver):
    flights = [
        flight(name, "AXB", [2], ground_cost=cost)
        for name, cost in zip("FGH", (0, 1, 2), strict=True)
    ]
    instance = network(
        flights, {"X": {"capacity": 1}}, restrictions=[closed("X", "capacity", 1, 300)]
    )
    result = solver(instance)
    assert (result.status, result.objective) == ("optimal", 2 * 300 + 302)


def test_a_flight_that_may_wait_for_ever_does_not_stop_a_small_proof():
    instance, best = solved_network(17)  # prices alone leave a gap
    data = instance.dump()
    data["flights"].append(flight("free", "CZC", [1], ground_cost=0, max_delay=10**6))
    data["restrictions"] = [*data.get("restrictions", []), closed("C", "arrivals", 10**5, 10**6)]
    result = cpsched.solve(instance.load(data), workers=1, time_limit=20)
    assert (result.status, result.objective) == ("optimal", best)


def test_dropping_max_delay_keeps_a_cheap_optimum(solver):
    compared = 0
    for seed in range(25):
        data = solved_network(seed)[0].dump() | {"max_delay": None}
        for own in data["flights"]:
            own |= {"max_delay": None, "ground_cost": 1, "air_cost": 2}
        del data["flights"][3:]
        instance = cpsched.NetworkInstance.load(data)
        if (best := optimum(instance)) is not None and best <= 7:  # the search looked that far
            compared += 1
            result = solver(instance)
            assert (result.status, result.objective) == ("optimal", pytest.approx(best)), seed
    assert compared > 10


def test_epoch_seconds_and_long_decimals(solver):
    start = 1_700_000_100
    flights = [
        flight("F", "AXB", [60], start, ground_cost=0.123456789),
        flight("G", "AXB", [45], start + 3, ground_cost=1.000000001),
    ]
    result = solver(network(flights, {"X": {"capacity": 1}}, window=900))
    assert (result.status, result.objective) == ("optimal", pytest.approx(48 * 0.123456789))


def test_flights_that_are_years_apart(solver):
    flights = [flight(f"F{n}", "AXB", [2], n // 2 * 900_000_000) for n in range(4)]
    result = solver(network(flights, {"X": {"capacity": 1}}))
    assert (result.status, result.objective) == ("optimal", 4)


@pytest.mark.parametrize("method", ["auto", "cpsat", "bsp", "casa", "fcfs", "negotiation"])
@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.parametrize("warm_start", [None, "none"])
def test_no_flights_and_one(method, count, warm_start):
    instance = network([flight("F", "AXB", [2])][:count])
    result = cpsched.solve(instance, method=method, warm_start=warm_start)
    assert (result.status, result.objective, len(result.schedule)) == ("optimal", 0, count)


@pytest.mark.parametrize("formulation", [IntervalModel, BspModel])
def test_the_hint_is_complete_and_feasible(formulation):
    instance = generate(flights=20, load=2, seed=1).revised(speed_up=0.3, slow_down=1, max_delay=30)
    earlier = [
        each | {"planned_time": each["departure"] + 1} for each in instance.dump()["flights"]
    ]
    problem, run = prepare(instance.revised(flights=earlier, change_cost=0.5)), new_run()
    fcfs(problem, run)
    assert_hint_is_complete_and_feasible(formulation(problem, run.best, Budget(60)).model)


@pytest.mark.parametrize("method", ["cpsat", "bsp"])
def test_a_model_that_would_outgrow_memory_is_not_built(method):
    problem, run = prepare(generate(flights=400, load=2)), new_run(5, memory_limit=16)
    fcfs(problem, run)
    KIND.solvers[method](problem, run)
    assert run.found_by == "fcfs"
    assert "would outgrow 16 MiB" in run.warnings[0]


def test_the_rough_copy_of_finer_time_misleads_no_proof(monkeypatch):
    monkeypatch.setattr(solve, "_SMALL_POINTS", 0)
    for seed in range(12):
        data = solved_network(seed)[0].dump()
        data |= {"window": data["window"] * 24, "max_delay": data["max_delay"] * 24}
        for number, own in enumerate(data["flights"]):
            own["transit"] = [stay * 24 + number * (seed % 2) for stay in own["transit"]]
            for name in own.keys() & {"departure", "turnaround", "max_delay", "planned_time"}:
                own[name] *= 24
            own["pinned_times"] = [time * 24 for time in own.get("pinned_times", [])]
        for each in data.get("restrictions", []):
            each["from"], each["to"] = each["from"] * 24, each["to"] * 24 + seed % 3
        instance = cpsched.NetworkInstance.load(data)
        exact = cpsched.solve(instance, method="cpsat", workers=1)
        result = cpsched.solve(instance, workers=1, gap=0.3)
        assert result.has_schedule == exact.has_schedule, seed
        assert not exact.has_schedule or result.bound <= exact.objective <= result.objective, seed
