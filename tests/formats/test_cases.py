"""The sample sheets give their right results, as files, as workbooks and as frames."""

import csv
import io
import json
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from typer.testing import CliRunner

import cpsched
from cpsched import InputError
from cpsched.cli import app
from tests.formats.support import CASES, SHEETS, movements, name_of, options_of

TABLES = [case for case in CASES if case["file"].endswith(".csv")]


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_a_sample_gives_its_right_result(case):
    expected = case["expect"]
    if "exit" in expected:
        with pytest.raises(InputError, match=expected["names"][0]):
            cpsched.read(SHEETS / case["file"], **options_of(case))
        return
    result = cpsched.solve(cpsched.read(SHEETS / case["file"], **options_of(case)), workers=1)
    found = result.status, result.kind, result.objective, len(result.schedule)
    assert found == ("optimal", expected["kind"], expected["objective"], expected["flights"])
    assert all(name in " ".join(result.warnings) for name in expected.get("warns", []))


@pytest.mark.parametrize("case", TABLES, ids=name_of)
def test_a_workbook_and_a_frame_are_read_as_the_file_is(case, saved):
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    text = (SHEETS / case["file"]).read_text(encoding="gbk").replace(";", ",")
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(io.StringIO(text)):
        book.active.append(row)
    book.save(content)
    expected = cpsched.read(saved(text, "frame.csv"), **options_of(case)).dump()
    for source in (
        saved(content.getvalue(), "frame.xlsx"),
        pandas.read_csv(io.StringIO(text)),
        polars.read_csv(io.StringIO(text)),
    ):
        assert cpsched.read(source, **options_of(case)).dump() == expected


def test_the_command_line_takes_a_date_and_keeps_the_warnings():
    flags = ["--date", "2026-03-10", "--separation", "90", "--method", "fcfs", "--json"]
    done = CliRunner().invoke(app, ["solve", str(SHEETS / "10-three-days.csv"), *flags])
    assert json.loads(done.stdout)["warnings"] == [
        "2026-03-10 has 4 rows; 4 on other days are left out"
    ]


def test_warnings_survive_conversion_and_a_plain_sheet_has_none(read, tmp_path):
    assert "warnings" not in read("flight,ETA\nA,08:00\n", separation=90).dump()
    guessed = read("flight,ETA\nA,08:00\n")
    cpsched.write(guessed, tmp_path / "a.json")
    assert cpsched.read(tmp_path / "a.json").warnings == guessed.warnings != []


def test_a_pandas_frame_with_typed_columns():
    pandas = pytest.importorskip("pandas")
    times = pandas.to_datetime(["2026-03-29 01:59:00", None, "2026-03-29 03:00:00"])
    frame = pandas.DataFrame(
        {
            "ETA": times.tz_localize("Europe/Berlin"),
            "STA": pandas.Timestamp("2026-03-29 00:30", tz="UTC"),
            "wake": pandas.Categorical(["H", "M", "L"]),
            "late_cost": pandas.array([0.35, None, 2], dtype="Float32"),
            "occupancy": pandas.array([50, None, 0], dtype="Int64"),
            "urgent": [True, False, False],
            "runways": [["09", "27"], None, ["27"]],
        },
        index=pandas.Index(["007", "NA", "1e3"], name="callsign"),
    )
    instance = cpsched.read(frame, date=date(2026, 3, 29))
    seconds = [flight.target - instance.flights[1].target for flight in instance.flights]
    assert seconds == [29 * 60, 0, 30 * 60]
    assert [
        (f.id, f.wake, f.late_cost, f.occupancy, f.urgent, f.runways) for f in instance.flights
    ] == [
        ("007", "H", 0.35, 50, True, ["09", "27"]),
        ("NA", "M", 1, 0, False, None),
        ("1e3", "L", 2, 0, False, ["27"]),
    ]
    hours = pandas.date_range("2026-03-10 06:00", periods=2, freq="h")
    demand = cpsched.read(pandas.DataFrame({"arrivals": [3, 4]}, index=hours), curve="4/4")
    assert (demand.period_minutes, demand.airports[0].arrivals) == (60, [3, 4])


def test_a_polars_frame_with_typed_columns():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(
        {
            "flight": polars.Series(["007", "008"], dtype=polars.Categorical),
            "date": [date(2026, 3, 10)] * 2,
            "STD": [time(8), time(23, 50)],
            "TOBT": [None, datetime(2026, 3, 11, 0, 5)],
            "EXOT": [timedelta(minutes=12), timedelta(seconds=90)],
        }
    )
    for source in (frame, frame.lazy()):
        assert movements(cpsched.read(source)) == "007 D 08:12; 008 D 00:06:30+1"


def test_what_is_no_frame_is_refused():
    with pytest.raises(InputError, match="expected a path, or a pandas or polars frame, not list"):
        cpsched.read([{"id": "A"}])
