"""Entry rates, reroutes and cancellations: the baseline, what a result says, and sheets."""

import json

import pytest

import cpsched
from tests.network.small import closed, flight, network, solved_storm

AROUND = [{"route": list("AYB"), "transit": [2], "cost": 3}]


def take_offs(instance):
    return {row["id"]: row["times"][0] for row in cpsched.solve(instance, method="casa").schedule}


def test_casa_gives_evenly_spaced_slots_in_the_order_due():
    flights = [flight("far", "AYXB", [5, 1]), flight("near", "CXB", [1], 4)]
    flights.append(flight("last", "CXB", [1], 6))
    instance = network(flights, {"X": {"entries": 2}}, window=8)
    assert take_offs(instance) == {"near": 4, "far": 3, "last": 12}


def test_under_casa_a_flight_takes_the_delay_of_its_worst_regulation():
    limits = {"X": {"entries": 3}, "B": {"arrivals": 1}}
    flights = [flight("F", "AXB", [6]), flight("G", "AXB", [6]), flight("H", "AXC", [6])]
    assert take_offs(network(flights, limits, window=6)) == {"F": 0, "G": 6, "H": 2}


@pytest.mark.parametrize("method", ["casa", "fcfs"])
def test_a_baseline_keeps_every_rule_in_any_mix(method):
    found = []
    for seed in range(80):
        instance, best = solved_storm(seed)
        result = cpsched.solve(instance, method=method)
        if best is not None:
            found.append(result.has_schedule)
        if result.has_schedule:
            assert cpsched.check(instance, result).ok and result.objective >= best - 1e-9, seed
    assert sum(found) > 0.8 * len(found)


def test_casa_is_the_baseline():
    flights = [flight(name, "AXB", [1]) for name in "FGH"]
    result = cpsched.solve(network(flights, {"X": {"entries": 3}}, window=6))
    assert (result.objective, result.baseline_objective) == (0, 0 + 2 + 4)


def test_each_flight_is_told_the_limit_that_delayed_rerouted_or_cancelled_it():
    flights = [
        flight("held", "AZA", [1]),
        flight("rerouted", "AXB", [1], alternatives=AROUND),
        flight("out", "BC", [1], cancel_cost=2),
        flight("back", "CB", [1], 30, follows="out", cancel_cost=2),
        flight("free", "BYA", [1]),
    ]
    storm = [closed("Z", "capacity", 0, 2), closed("X", "entries", 0, 20)]
    result = cpsched.solve(network(flights, restrictions=[*storm, closed("C", "arrivals", 0, 20)]))
    assert (result.status, result.objective) == ("optimal", 2 + 3 + 4)
    assert [(row["held_by"], row["limit"]) for row in result.schedule] == [
        ("Z", "capacity"),
        ("X", "entries"),
        ("C", "arrivals"),
        ("C", "arrivals"),
        (None, None),
    ]
    assert [row.get("alternative") for row in result.schedule] == [0, 1, None, None, 0]
    assert result.schedule[2]["cancelled"] and "times" not in result.schedule[2]
    busiest = [(r["node"], r["rerouted"], r["cancelled"]) for r in result.tables["busiest_limits"]]
    assert busiest[:3] == [("C", 0, 2), ("X", 1, 0), ("Z", 0, 0)]


def test_in_an_optimum_every_flight_that_pays_has_a_cause():
    paying = 0
    for seed in range(60):
        instance, best = solved_storm(seed)
        if best and instance.now is None:
            rows = cpsched.solve(instance, workers=1).schedule
            for own, row in zip(instance.flights, rows, strict=True):
                if row["cost"] and own.ground_cost != 0:
                    paying += 1
                    assert row["held_by"] and row["limit"], (seed, own.id)
    assert paying > 30


def test_the_dearest_limit_is_priced_first():
    flights = [flight(f"F{n}", "AXB", [1], ground_cost=5) for n in range(3)]
    flights += [flight(f"G{n}", "AYB", [1]) for n in range(2)]
    instance = network(flights, {"X": {"entries": 1}, "Y": {"capacity": 1}}, slow_down=0)
    first, second = cpsched.solve(instance, workers=1).tables["limit_prices"]
    assert (first["node"], first["limit"], second["node"]) == ("X", "entries", "Y")
    assert first["price"] >= 14 and first["peak_price"] >= 9  # a place saves 5 or 10


def test_a_closed_limit_is_priced_too():
    flights = [flight("F", "AXB", [1], ground_cost=5)]
    instance = network(flights, restrictions=[closed("X", "entries", 0, 3)])
    (row,) = cpsched.solve(instance, workers=1).tables["limit_prices"]
    assert (row["node"], row["price"], row["peak_price"]) == ("X", 15, 15)


def test_a_sheet_holds_alternatives_cancel_costs_and_short_routes(tmp_path):
    graph = network([], {"X": {"entries": 0}}).dump()["graph"]
    (tmp_path / "graph.json").write_text(json.dumps(graph))
    (tmp_path / "day.csv").write_text(
        "id,departure,route,transit,cancel_cost,alternatives\n"
        'F,0,A X B,1,,"[{route: [A, Y, Z, B], transit: [0, 2], cost: 3}]"\n'
        "G,0,A X B,1,7,\n"
        "H,0,A B,4,,\n"
    )
    instance = cpsched.read(tmp_path / "day.csv", graph=tmp_path / "graph.json")
    result = cpsched.solve(instance)
    assert (result.status, result.objective) == ("optimal", 3 + 7)
    for name in ("plan.csv", "plan.xlsx"):
        cpsched.write(result, tmp_path / name)
        verdict = cpsched.check(instance, cpsched.read_result(tmp_path / name))
        assert (verdict.violations, verdict.objective) == ([], 10)
