"""Results as tables, and schedules that were edited in a spreadsheet."""

import csv
import json
import shutil
from datetime import time

import openpyxl
import pytest

import cpsched
from cpsched import InputError
from cpsched.problems.kinds import KINDS, kind_named
from cpsched.workflows.check import on_clock_of
from tests.support import INSTANCES, ROOT, run_cli

STORED = ROOT / "tests" / "stored" / "format-1"
AWKWARD = [
    *["=1+1", "+A1", "-2", "@SUM(A1)", "x;=1", "007", "1E5", "3-4", "MAR12", "12:30", "TRUE", "NA"],
    *["1234567890123456789", "'=1", "'", "'a", " a", "a ", "a\tb", "a\nb", "a\r\nb", "\x00\x1b[2J"],
    *["_x0041_", '"a",b', "#N/A", "# a", "id", "Zürich ✈", "\ufeffa", "7", "7.0", "Total"],
]


def solved(instance, **options):
    return cpsched.solve(instance, method=kind_named(instance.kind).baseline, **options)


def edited(path, index, **cells):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    rows[index] |= cells
    with path.open("w", newline="", encoding="utf-16") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    return cpsched.read_result(path)


def written(instance, path, **options):
    cpsched.write(solved(instance, **options), path)
    return path


@pytest.fixture
def two():
    flights = [{"id": "A", "target": "08:00"}, {"id": "B", "target": "08:05"}]
    return cpsched.RunwayInstance(time_unit=60, separation=2, flights=flights)


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".yaml"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_schedule_survives_the_round_trip(tmp_path, kind, ending):
    instance = kind_named(kind).generate(seed=2)
    result = solved(instance)
    cpsched.write(result, tmp_path / f"result{ending}")
    back = cpsched.read_result(tmp_path / f"result{ending}")
    verdict = cpsched.check(instance, back)
    assert verdict.ok and verdict.objective == pytest.approx(result.objective)
    assert not any("warm start" in each for each in solved(instance, warm_start=back).warnings)


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_diversions_and_options_survive(tmp_path, ending):
    text = (INSTANCES / "hu-two-airports.json").read_text().replace("SAT", "=S;T_x0041_")
    instance = cpsched.CapacityInstance(**json.loads(text))
    result = cpsched.solve(instance, method="mad", alpha=0.7)
    cpsched.write(result, tmp_path / f"result{ending}")
    back = cpsched.read_result(tmp_path / f"result{ending}")
    assert len(back.diversions) == len(result.diversions) > 0
    assert cpsched.check(instance, back) == cpsched.check(instance, result)


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".yaml"])
def test_ids_come_back_exactly(tmp_path, ending):
    flights = [{"id": name, "target": index} for index, name in enumerate(AWKWARD)]
    instance = cpsched.RunwayInstance(separation=1, runways=["09"], flights=flights)
    back = cpsched.read_result(written(instance, tmp_path / f"result{ending}"))
    assert [(row["id"], row["runway"]) for row in back.schedule] == [(n, "09") for n in AWKWARD]
    cpsched.write(instance, tmp_path / f"instance{ending}")
    assert [f.id for f in cpsched.read(tmp_path / f"instance{ending}").flights] == AWKWARD


def test_ids_are_text_to_a_spreadsheet(tmp_path):
    names = AWKWARD[:11]
    instance = cpsched.RunwayInstance(separation=0, flights=[{"id": n, "target": 0} for n in names])
    sheet = openpyxl.load_workbook(written(instance, tmp_path / "a.xlsx")).worksheets[0]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(n, "s") for n in names]
    lines = written(instance, tmp_path / "a.csv").read_text().splitlines()[1:]
    assert [line.split(",")[0] for line in lines] == [
        '"x;=1"' if name == "x;=1" else f"'{name}" for name in names
    ]


@pytest.mark.parametrize(
    "cells",
    [
        {"time": "481"},
        {"time": "8:01"},
        {"clock": "8:01:00 AM"},
        {"clock": "801", "time": ""},
        {"clock": "08:01", "time": "481"},
        {"time": "481", "clock": "8:05:00 AM", "cost": "#REF!"},
    ],
)
def test_the_edited_time_counts(tmp_path, two, cells):
    verdict = cpsched.check(two, edited(written(two, tmp_path / "a.csv"), 1, **cells))
    assert "separation" in [violation.rule for violation in verdict.violations]


@pytest.mark.parametrize(("typed", "meant"), [("9", "09"), ("27l", "27L"), ("27", "27")])
def test_a_runway_is_known_as_a_spreadsheet_spells_it(tmp_path, two, typed, meant):
    instance = two.revised(runways=["27R", "27L", "09"])
    back = edited(written(instance, tmp_path / "a.csv"), 1, runway=typed)
    assert on_clock_of(instance, back).schedule[1]["runway"] == meant


def test_a_stale_cost_is_no_error(tmp_path, two):
    verdict = cpsched.check(two, edited(written(two, tmp_path / "a.csv"), 1, clock="08:09"))
    assert verdict.ok and verdict.objective == 4


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (
            {"time": "490", "clock": "08:20"},
            "row 3, column 'clock': time gives 08:10, but clock 08:20",
        ),
        ({"time": "", "clock": ""}, "row 3, column 'time': no time is given"),
        ({"time": "soon"}, "row 3, column 'time': 'soon' is not a time"),
        ({"runway": ""}, "row 3, column 'runway': it is empty"),
    ],
)
def test_an_unclear_edit_is_refused(tmp_path, two, cells, message):
    with pytest.raises(InputError, match=message):
        edited(written(two, tmp_path / "a.csv"), 1, **cells)


@pytest.mark.parametrize(
    ("cells", "counts"),
    [({"period": 1}, "period"), ({"clock": "12:30"}, "clock"), ({"clock": "12:44"}, "clock")],
)
def test_a_slot_is_moved_by_its_period_or_its_clock_time(tmp_path, cells, counts):
    instance = cpsched.read(INSTANCES / "quarter-hour-14.json")
    back = edited(written(instance, tmp_path / "a.csv"), 0, **cells)
    row = on_clock_of(instance, back).schedule[0]
    assert (row["period"], instance.clock.show(row["time"])) == (1, "12:30")
    assert back.warnings[0].endswith(f"in row 2: '{counts}' counts")


def test_a_period_of_a_capacity_plan_is_not_moved(tmp_path):
    instance = cpsched.read(STORED / "capacity.json")
    with pytest.raises(InputError, match=r"row 2, column 'clock': .* only names the row"):
        edited(written(instance, tmp_path / "a.csv"), 0, clock="19:00")


@pytest.mark.parametrize(
    ("cells", "time"), [({"clock": "00:10"}, 1450), ({"clock": "11:59:00 PM"}, 1439)]
)
def test_a_take_off_is_moved_within_its_night(tmp_path, cells, time):
    shutil.copy(STORED / "departure.result.csv", tmp_path / "old.csv")
    new = written(cpsched.read(STORED / "departure.json"), tmp_path / "a.csv")
    for path in (tmp_path / "old.csv", new):
        assert edited(path, 1, **cells).schedule[1]["time"] == time


def test_times_that_only_inform_are_not_edited_in_vain(tmp_path):
    path = written(cpsched.read(STORED / "departure.json"), tmp_path / "a.csv")
    with pytest.raises(InputError, match=r"column 'times_clock': .* only 'time' or 'clock' counts"):
        edited(path, 0, times_clock="23:59 01:00+1")


@pytest.fixture
def flight():
    nodes = [{"id": n, "type": "airport" if n in "AB" else "sector"} for n in "ABST"]
    edges = [{"source": a, "target": b} for a, b in ("AS", "SB", "ST", "TB")]
    around = {"route": list("ASTB"), "transit": [10, 15], "cost": 4}
    filed = {"id": "F", "departure": "23:50", "route": list("ASB"), "transit": [20]}
    return cpsched.NetworkInstance(
        time_unit=60,
        cancel_cost=99,
        graph={"nodes": nodes, "edges": edges},
        flights=[filed | {"alternatives": [around]}],
    )


@pytest.mark.parametrize(
    ("cells", "cost"),
    [
        ({}, 0),
        ({"clock": "23:55"}, 5),
        ({"clock": "00:01"}, 11),
        ({"times_clock": "23:50 00:13"}, 6),
        ({"times": "1431 1453"}, 5),
        ({"clock": "23:52", "times_clock": "23:52 00:13+1"}, 4),
        ({"clock": "23:52", "times_clock": "", "times": ""}, 2),
        ({"cancelled": "yes"}, 99),
        ({"cancelled": "TRUE", "clock": "", "times_clock": "", "times": ""}, 99),
        ({"alternative": 1}, 4),
        ({"alternative": 1, "clock": "23:53"}, 7),
    ],
)
def test_a_flight_through_a_network_is_edited(tmp_path, flight, cells, cost):
    verdict = cpsched.check(flight, edited(written(flight, tmp_path / "a.csv"), 0, **cells))
    assert (verdict.violations, verdict.objective) == ([], cost)


def test_the_column_that_counts_is_named(tmp_path, two):
    path = tmp_path / "a.csv"
    assert not edited(written(two, path), 1, clock="8:05:00 AM").warnings
    said = ["'clock' and 'time' disagree in row 3: 'clock' counts"]
    assert edited(written(two, path), 1, clock="08:09").warnings == said
    path.write_text("id,runway,time,clock\nA,1,480,08:00\nB,1,485,08:09\n")
    back = cpsched.read_result(path)
    assert solved(two, warm_start=back).warnings == said
    assert back.warnings == said and cpsched.check(two, back).objective == 4
    assert "'time' counts" in edited(written(two, path), 1, time="489").warnings[0]


def test_a_clock_time_many_days_on_is_read(tmp_path):
    flights = [{"id": "A", "target": "2024-01-01T08:00"}, {"id": "B", "target": "2024-03-01T08:00"}]
    instance = cpsched.RunwayInstance(separation=60, flights=flights)
    for clock, cost in (("08:00+60", 0), ("08:01", 60), ("2024-03-01 08:02", 120)):
        back = edited(written(instance, tmp_path / "a.csv"), 1, clock=clock)
        assert cpsched.check(instance, back).objective == cost


def test_a_sheet_shows_clock_times_and_a_frame_has_its_columns(tmp_path):
    instance = cpsched.read(STORED / "runway.json")
    result = cpsched.read_result(STORED / "runway.result.json").model_copy(update={"delay_unit": 1})
    cpsched.write(result, tmp_path / "a.csv")
    first = next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    released = (STORED / "runway.result.csv").read_text().partition(",as_solved")[0].split(",")
    assert list(first) == [*released, "target_clock", "delay_text", "as_solved"]
    assert (first["target_clock"], first["delay"]) == ("08:00", "-15")
    assert first["delay_text"] == "15 s early"
    assert list(result.to_frame().columns) == list(first)
    assert result.to_frame()["id"].tolist() == [row["id"] for row in result.schedule]
    assert list(solved(instance.revised(flights=[])).to_frame()) == ["id", "runway", "time"]


def test_a_workbook_has_the_warnings(tmp_path, two):
    cpsched.write(solved(two).model_copy(update={"warnings": ["=a", "b"]}), tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["warnings"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [("=a", "s"), ("b", "s")]


def test_a_schedule_typed_by_hand(saved, two):
    schedule = cpsched.read_result(saved("Callsign;RWY;Time\nA;1;8:00\nB;1;8:06 AM\n"))
    assert cpsched.check(two, schedule).objective == 1


def test_a_table_remembers_its_day(tmp_path):
    def instance(*times):
        flights = [{"id": at, "target": at} for at in times]
        return cpsched.RunwayInstance(separation=60, flights=flights)

    path = written(instance("2024-01-01T23:50", "2024-01-02T00:10"), tmp_path / "a.csv")
    verdict = cpsched.check(instance("2024-01-02T00:10"), cpsched.read_result(path))
    assert [v.rule for v in verdict.violations] == ["unknown"] and verdict.objective == 0


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_no_flights(tmp_path, ending):
    instance = cpsched.RunwayInstance(separation=1, flights=[])
    assert cpsched.check(
        instance, cpsched.read_result(written(instance, tmp_path / f"a{ending}"))
    ).ok
    cpsched.write(instance, tmp_path / f"b{ending}")
    assert cpsched.read(tmp_path / f"b{ending}").flights == []


def test_check_lists_every_rule_that_an_edited_workbook_breaks(tmp_path):
    table, plan = INSTANCES / "midnight.csv", tmp_path / "plan.xlsx"
    book = openpyxl.load_workbook(written(cpsched.read(table), plan, runways=2))
    sheet = book["schedule"]
    sheet["B3"], sheet["D3"] = int(sheet["B2"].value), time(23, 40, 10)
    sheet.delete_rows(6)
    book.save(plan)
    done = run_cli("check", table, plan, "--json")
    rules = {violation["rule"] for violation in json.loads(done.stdout)["violations"]}
    assert done.returncode == 1 and {"separation", "missing"} < rules
