import pytest

from cpsched import InputError, RunwayInstance
from cpsched.base.clock import Clock


def targets(*times, **fields):
    flights = [{"id": str(number), "target": time} for number, time in enumerate(times)]
    instance = RunwayInstance(separation=60, flights=flights, **fields)
    assert RunwayInstance.load(instance.dump()) == instance
    return [flight.target for flight in instance.flights], instance.epoch


def test_numbers_stay_as_they_are():
    assert targets(5, "7", 9.0, 1_700_000_000 - 10**9) == ([5, 7, 9, 700_000_000], None)


def test_clock_times_count_from_midnight_in_time_units():
    assert targets("08:05", "24:00", "00:30+1", time_unit=60) == ([485, 1440, 1470], "00:00")


def test_dates_count_from_midnight_of_the_first_day_whatever_their_order():
    times = ("2026-03-02T00:10+01:00", "2026-03-01T23:50+01:00", "2026-03-01T23:00Z")
    assert targets(*times) == ([87_000, 85_800, 86_400], "2026-03-01T00:00:00+01:00")


@pytest.mark.parametrize(
    ("times", "fields", "message"),
    [
        (["08:61"], {}, "'08:61' is not a time"),
        ([1.5], {}, "1.5 is not a time"),
        (["08:07"], {"time_unit": 300}, "not a whole number of time units of 300 s"),
        (["2026-03-01T08:00Z", "2026-03-01T08:00"], {}, "a zone, or none"),
        (["2026-03-01T08:00:00.5"], {}, "fraction of a second"),
        ([10**12], {}, "past the limit"),
        ([1], {"epoch": "noon"}, "epoch: 'noon' is not a time"),
    ],
)
def test_a_time_that_is_unclear_is_refused(times, fields, message):
    with pytest.raises(InputError, match=message):
        targets(*times, **fields)


@pytest.mark.parametrize("time", [0, 59, 29_100, 86_400, 90_001, -60, 40 * 86_400])
def test_a_time_that_is_shown_reads_back(time):
    clock = Clock(1, "00:00")
    assert clock.parse(clock.show(time)) == time
