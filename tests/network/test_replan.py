"""Warm starts, replanning, and explaining the impossible."""

import pytest

import cpsched
from cpsched.problems.network.generate import generate
from cpsched.problems.network.prepare import part_of, prepare
from tests.network.small import closed, flight, network, optimum, solved_network, solved_storm

ONE_AT_A_TIME = {"X": {"capacity": 1}}


def times_of(result):
    return {row["id"]: row["times"] for row in result.schedule}


def test_a_warm_start_that_fits_is_kept_as_it_is():
    for seed in range(50):
        instance, best = (solved_storm if seed % 3 else solved_network)(seed)
        if best is not None:
            earlier = cpsched.solve(instance, workers=1)
            again = cpsched.solve(instance, method="fcfs", warm_start=earlier)
            assert again.objective == earlier.objective, seed


def test_a_warm_start_that_no_longer_fits_is_repaired():
    earlier = cpsched.solve(network([flight(name, "AXB", [2]) for name in "FG"]))
    tighter = network([flight(name, "AXB", [2]) for name in "FGH"], ONE_AT_A_TIME)
    result = cpsched.solve(tighter, warm_start=earlier)
    assert result.objective == 6
    assert "repaired" in result.warnings[0]


def test_nothing_moves_if_nothing_has_changed():
    for seed in range(100, 150):
        instance, best = (solved_storm if seed % 3 else solved_network)(seed)
        if best is not None and instance.now is None:
            earlier = cpsched.solve(instance, method="bsp", workers=1)
            result = cpsched.solve(instance, warm_start=earlier, now=seed % 5, workers=1)
            assert (result.objective, result.changes.moved) == (earlier.objective, []), seed


@pytest.mark.parametrize("method", ["auto", "cpsat", "bsp", "fcfs"])
def test_a_flight_in_the_air_holds_when_its_destination_closes(method):
    instance = network([flight("F", "AXYB", [2, 2]), flight("G", "AZB", [1], 4)])
    earlier = cpsched.solve(instance)
    stormy = instance.revised(restrictions=[closed("B", "arrivals", 3, 7)])
    result = cpsched.solve(stormy, method=method, warm_start=earlier, now=3)
    assert times_of(result) == {"F": [0, 2, 7], "G": [6, 7]}
    assert (result.objective, result.changes.cost) == pytest.approx((6 + 2 + 0.2, 0.2))
    assert cpsched.check(stormy, result).ok
    assert "F" in result.warnings[0]


def test_new_flights_fit_around_frozen_ones_and_cancelled_ones_are_gone():
    flights = [flight("F", "AXB", [3], 2), flight("G", "AXB", [3], 9)]
    earlier = cpsched.solve(network(flights, ONE_AT_A_TIME, time_unit=60))
    urgent = flight("H", "AXB", [3], 0, ground_cost=50)
    later = network([flights[0], urgent], ONE_AT_A_TIME, time_unit=60)
    result = cpsched.solve(later, warm_start=earlier, now=1, freeze=2)
    assert times_of(result) == {"F": [2, 5], "H": [5, 8]}
    assert (result.changes.added, result.changes.cancelled) == (["H"], ["G"])


def test_a_frozen_flight_that_is_now_late_is_released_with_its_rotation():
    flights = [flight("F", "AXB", [2], 2), flight("G", "BXA", [2], 4, follows="F")]
    earlier = cpsched.solve(network(flights))
    result = cpsched.solve(
        network([flights[0] | {"departure": 3}, flights[1]]), warm_start=earlier, now=0, freeze=1
    )
    assert times_of(result) == {"F": [3, 5], "G": [5, 7]}
    assert "changed: F" in result.warnings[0] and "freeze: G;" in result.warnings[1]


@pytest.mark.parametrize(("change_cost", "takeoff"), [(0.5, 1), (2, 4)])
def test_a_gain_must_outweigh_the_cost_on_change(change_cost, takeoff):
    instance = network([flight("F", "AXB", [1])])
    earlier = cpsched.solve(instance.revised(restrictions=[closed("X", "capacity", 0, 4)]))
    result = cpsched.solve(instance, warm_start=earlier, now=1, change_cost=change_cost)
    assert times_of(result)["F"][0] == takeoff


@pytest.mark.parametrize("solved", [solved_network, solved_storm])
def test_conflicts_are_true_and_minimal(solved):
    explained = 0
    for seed in range(70):
        instance, best = solved(seed)
        if best is None:
            explained += 1
            conflict, problem = cpsched.solve(instance, workers=1).conflict, prepare(instance)
            core = [n for n, own in enumerate(instance.flights) if own.id in conflict.flights]
            assert conflict.minimal and conflict.relaxation
            assert optimum(part_of(problem, core).instance) is None
            for left_out in core:
                assert (
                    optimum(part_of(problem, [n for n in core if n != left_out]).instance)
                    is not None
                )
    assert explained > 5


def test_one_conflict_is_found_among_many_flights():
    data = generate(flights=150).dump()
    origin, sector, *_ = data["flights"][0]["route"]
    data["restrictions"].append({"node": origin, "from": 300, "to": 330, "departures": 1})
    data["graph"]["nodes"] = [
        {**node, "arrivals": 9} if node["id"] == origin else node for node in data["graph"]["nodes"]
    ]
    data["restrictions"].append({"node": sector, "from": 300, "to": 330, "capacity": 9})
    data["flights"] += [flight(n, [origin, sector, origin], [1], 300, max_delay=4) for n in "PQR"]
    conflict = cpsched.solve(cpsched.NetworkInstance.load(data)).conflict
    assert (conflict.flights, conflict.limits) == (list("PQR"), [f"{origin} departures"])
    assert "P (from 01:00+1, landed by 01:25+1)" in conflict.message
    assert "takes 1 departure in 15 min from 01:00+1" in conflict.message
    assert conflict.relaxation == (
        f"allow these flights 10 min more delay, or raise the departures of {origin} by 1"
    )


def test_a_sector_that_never_opens_is_explained():
    result = cpsched.solve(network([flight("F", "AXB", [2])], {"X": {"capacity": 0}}))
    assert result.conflict.message == "F (from 0) cannot fly, as X takes 0 flights at a time"
    assert result.conflict.relaxation == "raise the capacity of X by 1"


def test_a_conflict_names_the_entries_of_every_route():
    around = [{"route": list("AYB"), "transit": [1]}]
    flights = [flight(name, "AXB", [1], alternatives=around) for name in "FGH"]
    instance = network(flights, {"X": {"entries": 1}, "Y": {"entries": 1}}, window=3, max_delay=2)
    conflict = cpsched.solve(instance).conflict
    assert (conflict.flights, sorted(conflict.limits)) == (list("FGH"), ["X entries", "Y entries"])
    assert "X takes 1 entry in" in conflict.message
    assert "raise the entries of Y by 1" in conflict.relaxation
    assert cpsched.solve(instance.revised(cancel_cost=7)).objective == 7


def test_a_flight_in_the_air_keeps_its_route_and_is_not_cancelled():
    around = [{"route": list("AYB"), "transit": [4], "cost": 1}]
    flights = [flight("F", "AXB", [4], alternatives=around), flight("G", "AZB", [1], 5)]
    instance = network(flights, cancel_cost=3, restrictions=[closed("X", "entries", 0, 9)])
    earlier = cpsched.solve(instance)
    stormy = instance.revised(restrictions=[closed("B", "arrivals", 3, 20)])
    flown, dropped = cpsched.solve(stormy, warm_start=earlier, now=2).schedule
    assert (flown["alternative"], flown["times"], dropped["cancelled"]) == (1, [0, 20], True)
