"""Times and dates in tables."""

import pytest

from cpsched import InputError


def clocks(instance):
    return [instance.clock.show(flight.target) for flight in instance.flights]


def rows(*times, header="id,eta"):
    return "\n".join([header, *(f"F{index},{time}" for index, time in enumerate(times))])


@pytest.mark.parametrize(
    ("shown", "spellings"),
    {
        "05:17": "517|0517|517.0|5:17|05:17:00|5:17 AM|5:17am|5.17 a.m.|0517Z|5h17|0.220138888889",
        "17:17": "1717|5:17 PM|5:17:00\u202fPM|17:17 UTC",
        "00:05": "5|005|0005|12:05 AM",
        "12:00": "12 PM|0.5|1200",
        "00:00+1": "2400|24:00|00:00+1",
        "01:10+1": "25:10|01:10 (+1)",
    }.items(),
)
def test_spellings_of_a_time(read, shown, spellings):
    for spelling in spellings.split("|"):
        assert clocks(read(rows(spelling))) == [shown], spelling


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-07-21T05:17:00",
        "2024-07-21 5:17",
        "21.07.2024 05:17",
        "7/21/2024 5:17 AM",
        "21/07/24 0517",
        "21-Jul-2024 05:17",
        "2024/07/21 05:17:00.000",
        "45494.220138889",
    ],
)
def test_spellings_of_a_date_time(read, spelling):
    instance = read(rows(spelling))
    assert (instance.epoch, clocks(instance)) == ("2024-07-21T00:00:00", ["05:17"])


@pytest.mark.parametrize(
    "date", ["2024-07-21", "20240721", "240721", "21JUL24", "45494", "7/21/24"]
)
def test_a_date_column(read, date):
    assert read(rows(f"517,{date}", header="id,eta,date")).epoch == "2024-07-21T00:00:00"


def test_zones_count_from_the_first_midnight(read):
    instance = read(
        rows("2024-03-31T01:30:00Z", "2024-03-31 01:30+01:00", "2024-03-31T03:00+02:00")
    )
    assert instance.epoch == "2024-03-31T00:00:00+01:00"
    assert clocks(instance) == ["02:30", "01:30", "02:00"]


@pytest.mark.parametrize(
    ("written", "placed"),
    [
        ("2350 2400 10", "23:50 00:00+1 00:10+1"),
        ("00:05 23:50 00:10 23:55", "00:05+1 23:50 00:10+1 23:55"),
        ("06:00 12:00 18:00 23:00 01:00", "06:00 12:00 18:00 23:00 01:00+1"),
        ("23:55 00:10 23:50", "23:55 00:10+1 23:50"),
        ("06:00 14:00 23:55 00:01 23:59 00:20", "06:00 14:00 23:55 00:01+1 23:59 00:20+1"),
        ("06:00 23:00 00:30", "06:00 23:00 00:30+1"),
        ("00:05 06:00 12:00 23:55", "00:05 06:00 12:00 23:55"),
        ("06:00 21:00", "06:00 21:00"),
        ("06:00 14:00 22:00 06:30 22:30", "06:00 14:00 22:00 06:30 22:30"),
        ("23:50 00:10+0", "23:50 00:10"),
    ],
)
def test_midnight(read, caplog, written, placed):
    assert clocks(read(rows(*written.split()))) == placed.split()
    assert ("crosses midnight" in caplog.text) == ("+1" in placed)


def test_a_window_across_midnight(read, caplog):
    instance = read(rows("2340,2350,0020", "2355,0005,0030", header="id,earliest,eta,latest"))
    assert [[instance.clock.show(time) for time in f.times()] for f in instance.flights] == [
        ["23:50", "23:40", "00:20+1"],
        ["00:05+1", "23:55", "00:30+1"],
    ]
    assert "latest is read as across midnight in row 2" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells", "times", "targets"),
    [
        ("id,target", "98 155", None, [98, 155]),
        ("id,target", "0 30 100", None, [0, 30, 100]),
        ("id,target", "517 530", None, [19020, 19800]),
        ("id,target", "517 530", "numbers", [517, 530]),
        ("id,target", "100 130", "clock", [3600, 5400]),
        ("id,target", "0100 130", None, [3600, 5400]),
        ("id,eta", "100 130", None, [3600, 5400]),
        ("id,eta", "90 180", "numbers", [90, 180]),
        ("id,eta", "1721539020", None, [19020]),
        ("id,target", "1721539020", None, [1721539020]),
    ],
)
def test_bare_numbers(read, caplog, header, cells, times, targets):
    instance = read(rows(*cells.split(), header=header), times=times)
    assert [flight.target for flight in instance.flights] == targets
    assert times or cells.startswith("01") or "is read as" in caplog.text


def test_day_and_month_are_told_apart_by_keeping_days_together(read, caplog):
    instance = read(rows("01/02/2024 23:50", "02/02/2024 00:10"))
    assert (instance.epoch, clocks(instance)) == ("2024-02-01T00:00:00", ["23:50", "00:10+1"])
    assert "01/02/2024 is read as 2024-02-01" in caplog.text


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["517", "575"], "row 3, column 'eta': '575' is not a time of day"),
        (["5.17"], "row 2, column 'eta': '5.17' may be a clock time, hours or time units"),
        (["13:00 PM"], "row 2, column 'eta': .*AM and PM"),
        (["2024-02-30 05:00"], "row 2, column 'eta': '2024-02-30' is not a date"),
        (["2024-02-03 05:00", "05:10"], "row 3, column 'eta': it has no date"),
        (
            ["2024-02-03T05:00Z", "2024-02-03T06:00"],
            "row 3, column 'eta': give every date-time a z",
        ),
        (["01/02/2024 5:00", "03/05/2024 5:00"], "row 2, column 'eta': .* day or the month first"),
    ],
)
def test_an_unclear_time_is_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(rows(*cells))


def test_minutes_are_not_taken_for_seconds(read):
    text = rows(0, 75, header="id,target (min)")
    with pytest.raises(InputError, match="counts minutes: add --set time_unit=60"):
        read(text)
    assert read(text, settings={"time_unit": "60"}).time_unit == 60
