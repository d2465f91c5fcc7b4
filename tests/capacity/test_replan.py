import pytest

import cpsched
from cpsched import CapacityInstance
from tests.capacity.exhaustive import small_instance
from tests.support import INSTANCES


@pytest.fixture(scope="module")
def storm():
    instance = cpsched.read(INSTANCES / "storm-diversions.json")
    return instance, cpsched.solve(instance)


def decisions(result, before):
    served = {
        (row["airport"], row["clock"]): (row["arrivals"], row["departures"])
        for row in result.schedule
    }
    served |= {(row["to"], row["clock"], "in"): row["count"] for row in result.diversions}
    return {place: counts for place, counts in served.items() if place[1] < before}


@pytest.mark.parametrize("method", ["auto", "median", "mad", "receding"])
def test_frozen_periods_stay(storm, method):
    instance, earlier = storm
    data = instance.dump()
    data["airports"][0]["arrivals"][2] += 9
    changed = CapacityInstance.load(data)
    result = cpsched.solve(changed, method=method, warm_start=earlier, now="16:20", freeze=20)
    assert decisions(result, "16:45") == decisions(earlier, "16:45")
    assert result.changes.moved or method != "auto"
    assert all(row["period"] >= 3 for row in result.changes.moved)
    assert cpsched.check(changed, result).ok
    assert not any("frozen" in warning for warning in result.warnings)


def test_a_later_start_lines_up_by_time(storm):
    instance, earlier = storm
    data = instance.dump() | {"start": "16:30"}
    for airport, row in zip(data["airports"], earlier.schedule[1::8], strict=True):
        airport |= {side: airport[side][2:] for side in ("arrivals", "departures")}
        airport |= {queue: row[queue] for queue in ("arrival_queue", "departure_queue")}
        for spell in airport.get("weather", []):
            spell |= {"from": spell["from"] - 2, "to": spell["to"] - 2}
    result = cpsched.solve(CapacityInstance.load(data), warm_start=earlier, now="16:30", freeze=15)
    changes = result.changes
    assert (changes.moved, changes.added, changes.cancelled, changes.cost) == ([], [], [], 0)
    assert decisions(result, "24:00").items() <= decisions(earlier, "24:00").items()


def test_a_frozen_period_that_no_longer_fits_is_changed_with_a_warning(storm):
    instance, earlier = storm
    data = instance.dump()
    data["airports"][1]["weather"] = [{"from": 1, "to": 2, "curve": [[0, 0]]}]
    changed, options = CapacityInstance.load(data), {"now": "16:10", "freeze": 20}
    result = cpsched.solve(changed, warm_start=earlier, **options)
    assert result.status == "optimal"
    assert result.warnings[0].startswith("NORTH: the earlier plan does not fit frozen period 1")
    strict = cpsched.solve(changed, warm_start=earlier, strict_freeze=True, **options)
    assert strict.status == "infeasible" and "NORTH is frozen at 9" in strict.conflict.message

    late = cpsched.solve(changed, warm_start=earlier, now="16:30")
    assert decisions(late, "16:30") == decisions(earlier, "16:30")
    assert late.warnings[0].startswith("the past stands: NORTH") and cpsched.check(changed, late).ok


@pytest.mark.parametrize("seed", range(30))
def test_any_earlier_result_is_repaired_and_replanned(seed):
    earlier = cpsched.solve(CapacityInstance(**small_instance(seed + 100)), method="mad")
    instance = CapacityInstance(**small_instance(seed))
    warm = cpsched.solve(instance, warm_start=earlier, workers=1)
    assert warm.objective == cpsched.solve(instance, workers=1).objective
    options = {"warm_start": earlier, "now": 900, "change_cost": seed % 2, "workers": 1}
    auto, model = (cpsched.solve(instance, method=each, **options) for each in ("auto", "cpsat"))
    assert (auto.status, auto.objective) == ("optimal", model.objective)
    assert cpsched.check(instance, auto).ok
