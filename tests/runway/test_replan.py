import pytest

import cpsched
from cpsched import InputError, RunwayInstance
from cpsched.problems.runway.generate import generate
from cpsched.workflows.replay import replay
from tests.runway.small import brute_force, random_instance
from tests.support import INSTANCES

LANDING = cpsched.read(INSTANCES / "landing-10.json")


def slots(result):
    return {row["id"]: (row["runway"], row["time"]) for row in result.schedule}


def changed(instance, name, **fields):
    flights = [f | fields if f["id"] == name else f for f in instance.dump()["flights"]]
    return instance.revised(flights=flights)


@pytest.mark.parametrize("name", ["fcfs", "ftfso", "genetic", "none"])
def test_a_warm_start_by_name_leads_to_the_optimum(name):
    assert cpsched.solve(LANDING, method="cpsat", warm_start=name).objective == 700


def test_an_earlier_result_is_the_incumbent_before_any_search():
    result = cpsched.solve(LANDING, method="cpsat", warm_start=cpsched.solve(LANDING))
    assert (result.found_by, result.warnings) == ("warm start", [])


def test_an_earlier_result_that_no_longer_fits_is_repaired():
    earlier = cpsched.solve(LANDING, runways=2)
    result = cpsched.solve(LANDING, warm_start=earlier)
    assert result.objective == 700
    assert result.warnings == ["the warm start no longer fits the instance, and is repaired"]


def test_a_result_of_another_kind_is_set_aside():
    earlier = cpsched.solve(cpsched.read(INSTANCES / "stl-evening.json"), method="median")
    result = cpsched.solve(LANDING, warm_start=earlier)
    assert result.objective == 700 and "set aside" in result.warnings[0]


def test_replanning_keeps_the_frozen_and_takes_in_new_and_cancelled_flights():
    instance = generate(flights=20, seed=2)
    earlier = cpsched.solve(instance)
    now = earlier.schedule[6]["time"]
    flights = [f for f in instance.dump()["flights"] if f["id"] != earlier.schedule[-1]["id"]]
    later = instance.revised(flights=[*flights, {"id": "NEW", "class": "H", "target": now - 100}])
    result = cpsched.solve(later, warm_start=earlier, now=now, freeze=3)
    before, after = slots(earlier), slots(result)
    assert result.status == "optimal" and after["NEW"][1] >= now
    assert all(after[name] == slot for name, slot in before.items() if slot[1] < now + 180)
    assert (result.changes.added, result.changes.cancelled) == (
        ["NEW"],
        [earlier.schedule[-1]["id"]],
    )
    moved = {row["id"]: row["time"] - row["old_time"] for row in result.changes.moved}
    assert moved.keys() == {
        name for name in before.keys() & after.keys() if before[name] != after[name]
    }
    assert result.changes.cost == pytest.approx(0.1 * sum(map(abs, moved.values())))
    assert cpsched.check(later, result).ok


def test_a_cost_on_change_keeps_the_rest_steady():
    earlier = cpsched.solve(LANDING, method="fcfs")
    free, steady = (
        cpsched.solve(LANDING, warm_start=earlier, now=0, change_cost=c) for c in (0, 1000)
    )
    assert free.objective == 700 and free.changes.moved
    assert slots(steady) == slots(earlier) and not steady.changes.moved


def test_a_frozen_flight_that_can_no_longer_make_its_time_is_released_with_a_warning():
    later = changed(LANDING, "3", earliest=200, target=200)
    result = cpsched.solve(later, warm_start=cpsched.solve(LANDING), now=90, freeze=1)
    assert slots(result)["3"][1] >= 200 and "3 was frozen" in result.warnings[0]


def test_replanning_follows_the_clock_when_the_first_day_moves_on():
    def day(*times):
        flights = [{"id": time, "target": f"2026-05-0{time}"} for time in times]
        return RunwayInstance(separation=600, flights=flights)

    earlier = cpsched.solve(day("1T23:58", "2T00:01"))
    result = cpsched.solve(day("2T00:01", "2T00:30"), warm_start=earlier, now="00:05", freeze=10)
    assert [row["clock"] for row in result.schedule] == ["00:08", "00:30"]


@pytest.mark.parametrize("seed", range(15))
def test_replanning_is_optimal_for_the_rules_that_it_states(seed):
    instance = random_instance(seed, ["open_windows"]).revised(time_unit=60)
    earlier = cpsched.solve(instance, method="genetic")
    if earlier.has_schedule:
        flights = instance.dump()["flights"]
        for flight in flights:
            runway, time = slots(earlier)[flight["id"]]
            how = "pinned" if time < 3 else "planned"
            flight |= {f"{how}_time": time, f"{how}_runway": runway}
        optimum = brute_force(instance.revised(flights=flights, now=1, change_cost=0.5))
        result = cpsched.solve(instance, warm_start=earlier, now=1, freeze=2, change_cost=0.5)
        assert result.objective == pytest.approx(optimum)


def test_replanning_needs_an_earlier_result_and_a_time():
    with pytest.raises(InputError, match="needs an earlier result"):
        cpsched.solve(LANDING, now=5)
    with pytest.raises(InputError, match="give --now"):
        cpsched.solve(LANDING, freeze=5)


def test_a_replay_costs_no_less_than_hindsight():
    instance = generate(flights=25, airlines=2, seed=1)
    played = replay(instance)
    assert played.hindsight.status == "optimal"
    assert played.objective >= played.hindsight.objective - 1e-9
    assert len(played.steps) == len({flight.appears for flight in instance.flights})
    assert cpsched.check(instance, cpsched.Result(schedule=played.schedule)).ok


def test_a_replay_shows_what_freezing_costs():
    flights = [
        {"id": "cheap", "appears": 0, "target": 100},
        {"id": "dear", "appears": 50, "target": 101, "late_cost": 10},
    ]
    instance = RunwayInstance(separation=60, flights=flights)
    assert replay(instance, freeze=0).objective == 61
    frozen = replay(instance, freeze=1)
    assert (frozen.objective, frozen.hindsight.objective) == (590, 61)


def test_a_strict_replay_stops_with_the_conflict_that_freezing_causes():
    flights = [
        {"id": "A", "appears": 0, "target": 100},
        {"id": "B", "appears": 50, "target": 101, "latest": 110},
    ]
    instance = RunwayInstance(separation=60, freeze=60, flights=flights)
    assert replay(instance).warnings == ["released from the freeze: A; no plan exists with fewer"]
    played = replay(instance, strict_freeze=True)
    assert played.objective is None and played.last.conflict.flights == ["A", "B"]


def test_a_replay_needs_appearance_times():
    with pytest.raises(InputError, match="replay needs `appears`"):
        replay(RunwayInstance(separation=60, flights=[{"id": "A", "target": 0}]))


def test_replanning_replaces_a_cost_on_change_that_the_instance_has():
    flights = [{"id": "A", "target": 0, "planned_time": 50}]
    instance = RunwayInstance(separation=90, change_cost=1, flights=flights)
    result = cpsched.solve(instance, warm_start=cpsched.solve(instance, method="fcfs"), now=0)
    assert result.objective == 0 and cpsched.check(instance, result).ok


def test_a_replay_starts_no_sooner_than_now():
    instance = RunwayInstance(
        separation=60, now=100, flights=[{"id": "A", "appears": 0, "target": 5}]
    )
    assert replay(instance).objective == 95
