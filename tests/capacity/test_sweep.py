import json

import pytest

import cpsched
from cpsched import CapacityInstance, InputError, Result, RunwayInstance
from cpsched.workflows.sweep import sweep
from tests.capacity.exhaustive import non_dominated, small_instance
from tests.support import INSTANCES, run_cli


def pairs(rows):
    return [(row["arrival_delay"], row["departure_delay"]) for row in rows]


@pytest.mark.parametrize("seed", range(40))
def test_every_non_dominated_point_is_found(seed):
    data = small_instance(seed)
    swept = sweep(CapacityInstance(**data), workers=1 + seed % 2)
    assert pairs(swept.rows) == non_dominated(data)
    assert swept.complete
    assert all(row["proven"] for row in swept.rows)


def test_without_time_nothing_is_claimed():
    swept = sweep(cpsched.read(INSTANCES / "ord-1993.json"), time_limit=0)
    assert not swept.complete
    assert [row["proven"] for row in swept.rows] == [False]


def test_the_command_gives_unsupported_points_with_their_schedules(tmp_path):
    file = INSTANCES / "stl-evening.json"
    done = run_cli("sweep", file, "--json", "--output", tmp_path / "points.csv")
    swept = json.loads(done.stdout)
    assert pairs(swept["points"])[1:4] == [(1, 12), (2, 11), (3, 9)]  # the middle one lies above
    assert all(cpsched.check(cpsched.read(file), Result(**each)).ok for each in swept["results"])
    assert len((tmp_path / "points.csv").read_text().splitlines()) == 13


def test_runways_are_added_until_the_cost_is_zero():
    swept = sweep(cpsched.read(INSTANCES / "landing-10.json"))
    assert [row["cost"] for row in swept.rows] == [700, 90, 0]
    assert swept.complete


@pytest.mark.parametrize(
    ("fields", "costs", "conclusion"),
    [
        ({"earliest": 5}, [45, 25, 15, 15], "no flight could use"),
        ({"runways": ["1"]}, [30], "no flight could use"),
        ({"latest": 0}, [None, None, 0], "zero with 3 runways"),
    ],
)
def test_runway_sweeps_end(fields, costs, conclusion):
    flights = [{"id": name, "class": "M", "target": 0, **fields} for name in "ABC"]
    swept = sweep(RunwayInstance(separation={"M": {"M": 10}}, flights=flights))
    assert [row["cost"] for row in swept.rows] == costs
    assert conclusion in swept.conclusion


def test_a_runway_sweep_stops_at_a_cost_that_no_runway_removes():
    flights = [
        {"id": str(n), "class": "M", "target": 100 * n, "earliest": 100 * n + 1} for n in range(6)
    ]
    swept = sweep(RunwayInstance(separation={"M": {"M": 10}}, flights=flights))
    assert (len(swept.rows), swept.conclusion) == (2, "more runways cannot lower the cost below 6")


def test_a_runway_sweep_goes_on_for_a_gain_that_is_small_beside_the_cost():
    flights = [{"id": name, "class": "M", "target": 0, "runways": ["1", "3"]} for name in "AB"]
    flights.append({"id": "C", "class": "M", "target": 99, "earliest": 100, "late_cost": 10**8})
    instance = RunwayInstance(runways=3, separation={"M": {"M": 10}}, flights=flights)
    assert [row["cost"] - 10**8 for row in sweep(instance).rows][:3] == [10, 10, 0]


def test_other_kinds_are_refused():
    with pytest.raises(InputError, match="not a slot instance"):
        sweep(cpsched.read(INSTANCES / "quarter-hour-14.json"))
