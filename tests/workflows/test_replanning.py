"""What replanning does alike for every kind: its clock and its options."""

import pytest

import cpsched
from cpsched import InputError, RunwayInstance
from tests.support import INSTANCES


def night(*targets, **fields):
    flights = [{"id": target[:5], "target": target} for target in targets]
    return RunwayInstance(separation=600 // fields.get("time_unit", 1), flights=flights, **fields)


EVENING = night("23:55", "00:01+1", "00:30+1")


def test_a_time_of_day_is_taken_on_the_day_nearest_the_plan():
    result = cpsched.solve(EVENING, warm_start=cpsched.solve(EVENING), now="00:06")
    assert result.clock.show(result.changes.now) == "00:06+1"


def test_a_plan_keeps_its_day_when_the_flights_before_midnight_have_gone():
    later = night("00:01", "00:30")
    result = cpsched.solve(later, warm_start=cpsched.solve(EVENING), now="00:00", freeze=10)
    assert [row["clock"] for row in result.schedule] == ["00:05", "00:30"]
    assert not result.changes.moved


def test_now_is_rounded_up_to_a_time_unit():
    instance = night("08:00", time_unit=300)
    result = cpsched.solve(instance, warm_start=cpsched.solve(instance), now="07:52")
    assert result.clock.show(result.changes.now) == "07:55"


def test_a_now_that_is_unclear_or_far_off_is_not_taken_in_silence():
    earlier = cpsched.solve(EVENING)
    with pytest.raises(InputError, match="2345 is unclear: write 23:45"):
        cpsched.solve(EVENING, warm_start=earlier, now="2345")
    assert "long after" in cpsched.solve(EVENING, warm_start=earlier, now="08:00+1").warnings[0]


def test_a_plan_goes_on_with_its_runways():
    landing = cpsched.read(INSTANCES / "landing-10.json")
    result = cpsched.solve(landing, warm_start=cpsched.solve(landing, runways=2), now=140)
    assert (result.objective, result.overrides, result.warnings) == (90, {"runways": 2}, [])
