"""A runway closes, a sector's limit falls and deadlines clash, in files of each format."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import cpsched
from cpsched.cli import app

CASES = Path(__file__).with_name("cases")
RUNWAYS, SECTOR = CASES / "two-runways.json", CASES / "sector-closes.json"
AT_0802 = "--warm-start", CASES / "two-runways-plan.csv", "--now", "08:02", "--freeze", 10
AT_10 = "--warm-start", CASES / "sector-closes-plan.csv", "--now", 10
ENDINGS = ["json", "csv", "xlsx"]


def run(*arguments, exit_code=0):
    outcome = CliRunner().invoke(app, list(map(str, arguments)))
    assert outcome.exit_code == exit_code, outcome.output
    return outcome.stdout


def solved(*arguments, exit_code=0):
    return json.loads(run("solve", *arguments, "--json", exit_code=exit_code))


def places(result):
    return {
        row["id"]: (row["runway"], row["clock"]) for row in result.to_frame().to_dict("records")
    }


def replanned(**changes):
    instance = cpsched.read(RUNWAYS)
    flights = [each | changes.get(each["id"], {}) for each in instance.dump()["flights"]]
    plan = cpsched.read_result(AT_0802[1])
    return cpsched.solve(instance.revised(flights=flights), warm_start=plan, now="08:02", freeze=10)


def test_two_flights_leave_the_closed_runway_and_the_others_stay():
    result = replanned()
    assert result.status == "optimal"
    assert [places(result)[name] for name in ("A3", "A4", "A5", "A6")] == [
        ("27R", "08:05:30"),
        ("27R", "08:04"),
        ("27R", "08:09:30"),
        ("27R", "08:08"),
    ]
    assert result.warnings == ["released from the freeze: A3 and A5; no plan exists with fewer"]
    assert result.trace[-1].bound == result.objective


def test_a_strict_freeze_is_a_conflict():
    conflict = solved(RUNWAYS, *AT_0802, "--strict-freeze", exit_code=1)["conflict"]
    assert "27L is closed" in conflict["message"]
    assert "without --strict-freeze" in conflict["advice"]


def test_a_pin_never_yields():
    result = replanned(A3={"pinned_time": "08:04", "pinned_runway": "27L"})
    assert (result.status, result.conflict.flights) == ("infeasible", ["A3"])
    result = replanned(A3={"pinned_time": "08:04"})
    assert places(result)["A3"] == ("27R", "08:04")
    assert "A3, A4 and A5" in result.warnings[0]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_sector_keeps_the_flights_that_are_in_it_and_admits_no_other(ending, tmp_path):
    result = solved(SECTOR, *AT_10, "--output", output := tmp_path / f"result.{ending}")
    assert result["status"] == "optimal"
    assert [row["times"] for row in result["schedule"]] == [[0, 20], [5, 25], [25, 45]]
    assert "MID takes 2 flights from 10 to 20" in result["warnings"][0]
    assert "the past stands: MID" in run("check", SECTOR, output)
    run("check", SECTOR, output, "--no-stored-flags", exit_code=1)


def test_the_past_excuses_no_flight_that_could_have_waited():
    result = solved(SECTOR, *AT_10) | {"objective": None}
    result["schedule"][2]["times"] = [20, 40]
    verdict = cpsched.check(cpsched.read(SECTOR), cpsched.Result(**result))
    assert [each.rule for each in verdict.violations] == ["capacity"]


def test_a_sheet_is_replanned_and_a_flag_that_was_forgotten_is_named(tmp_path):
    day, plan = tmp_path / "day.csv", tmp_path / "plan.csv"
    day.write_text("id,target\nA,08:00\nB,08:04\nC,08:04\n")
    run("solve", day, "--runways", 2, "--separation", 90, "--output", plan)
    closure = "--set", 'closures=[{runway: "1", from: "08:03", to: "08:20"}]'
    flags = day, "--runways", 2, *closure, "--warm-start", plan, "--now", "08:02", "--freeze", 10
    result = solved(*flags, "--separation", 90)
    assert [row["time"] for row in result["changes"]["moved"]] == [8 * 3600 + 330]
    assert not any("was made with" in each for each in result["warnings"])
    assert any("was made with --separation" in each for each in solved(*flags)["warnings"])


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_mended_sheet_is_checked_and_converted(ending, tmp_path):
    day, output, mended = (tmp_path / name for name in ("day.csv", f"r.{ending}", "mended.json"))
    day.write_text("id,target,latest\nA,08:00,08:00\nB,08:00,08:01\nC,08:00,08:02\n")
    assert "--mend makes the least change" in run("solve", day, "--separation", 90, exit_code=1)

    shown = run("solve", day, "--separation", 90, "--mend", "--output", output)
    assert "optimal-mended" in shown
    assert "the latest of B is put off by 30 s, from 08:01 to 08:01:30" in shown
    assert [(m.id, m.new - m.old) for m in cpsched.read_result(output).mended] == [
        ("B", 30),
        ("C", 60),
    ]
    assert "for the mended instance only" in run("check", day, output)

    run("convert", day, mended, "--mended", output)
    result = solved(mended)
    assert (result["status"], result["objective"]) == ("optimal", 270)


def test_a_sheet_holds_any_number_of_mends(tmp_path):
    flights = [
        {"id": f"F{k}", "operation": "arrival", "earliest": 0, "exempt": True} for k in range(400)
    ]
    instance = cpsched.SlotInstance(periods=2, curve=[[3, 3]], flights=flights)
    cpsched.write(result := cpsched.solve(instance, mend=True), file := tmp_path / "result.csv")
    assert len(cpsched.read_result(file).mended) == len(result.mended) == 397
    assert cpsched.check(instance, cpsched.read_result(file)).ok


def test_flights_are_left_out_only_where_no_window_helps():
    pinned = [{"id": name, "target": 0, "pinned_time": time} for name, time in ("A0", "B9")]
    flights = [*pinned, {"id": "C", "target": 18, "pinned_time": 18}]
    flights.append({"id": "D", "target": 10, "latest": 20})
    result = cpsched.solve(cpsched.RunwayInstance(separation=10, flights=flights), mend=True)
    changes = [(each.id, each.change, each.new) for each in result.mended]
    assert changes == [("B", "left out", None), ("D", "widened", 28)]
