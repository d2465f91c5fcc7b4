"""Weather takes clock times as well as the numbers of periods."""

import pytest

import cpsched
from cpsched.rules.curve import Weather

FOG = [[0, 0]]


def spans(weather):
    return [(spell.first, spell.end) for spell in weather]


def slots(first, end, **fields):
    weather = [{"from": first, "to": end, "curve": FOG}]
    return cpsched.SlotInstance(periods=8, curve=[[2, 2]], weather=weather, flights=[], **fields)


@pytest.mark.parametrize(
    ("first", "end", "fields", "periods"),
    [
        (1, "3", {"start": "08:00"}, (1, 3)),
        ("08:15", "09:00", {"start": "08:00"}, (1, 4)),
        ("08:30", 3, {"start": 480, "time_unit": 60, "period_minutes": 30}, (1, 3)),
        ("06:10", "08:30", {"start": "08:00"}, (0, 2)),
        ("23:45", "00:30+1", {"start": "23:00"}, (3, 6)),
        ("2024-01-02T00:00", "2024-01-02T01:00", {"start": "2024-01-01T23:00"}, (4, 8)),
        ("01:00", "02:00", {}, (4, 8)),
    ],
)
def test_clock_times_become_periods(first, end, fields, periods):
    assert spans(slots(first, end, **fields).weather) == [periods]


def test_weather_built_alone_is_read_on_its_instances_periods():
    spell = Weather(first="17:30", end="18:00", curve=FOG)
    airport = {"id": "A", "curve": [[2, 2]], "arrivals": [], "departures": [], "weather": [spell]}
    instance = cpsched.CapacityInstance(start="17:00", airports=[airport])
    assert spans(instance.airports[0].weather) == [(2, 4)]


@pytest.mark.parametrize(
    ("first", "end", "fields", "message"),
    [
        (
            "08:20",
            "09:00",
            {},
            r"weather\[0\].from: no period begins at 08:20: write 08:15 or 08:30",
        ),
        ("23:00", "01:00", {}, r"weather must end later.*00:30\+1"),
        ("8:99", "09:00", {}, "'8:99' is not a time"),
        ("08:00", "09:00", {"period_minutes": 0}, "period_minutes: should be greater"),
    ],
)
def test_a_span_that_is_not_whole_periods_is_refused(first, end, fields, message):
    with pytest.raises(cpsched.InputError, match=message):
        slots(first, end, start="08:00", **fields)
