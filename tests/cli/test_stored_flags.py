"""`check` and `plot` read an instance as it was read for the result."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import cpsched
from cpsched.cli import app
from cpsched.formats import stored_options
from tests.support import ROOT


def run(command):
    return CliRunner().invoke(app, command.split(), catch_exceptions=False)


def verdict(command):
    return json.loads(run(f"check {command} --json").stdout)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("other").mkdir()
    Path("day.csv").write_text("Nr,Zeit,class,origin,destination\nA,8:00,M,EWR,NORTH\n")
    with Path("day.csv").open("a") as file:
        file.write("B,8:00,M,EWR,NORTH\n")
    Path("gaps.csv").write_text(",M\nM,240\n")
    Path("curve.csv").write_text("arrivals,departures\n1,1\n")
    Path("graph.json").write_text((ROOT / "graphs" / "new-york-terminal.json").read_text())


@pytest.mark.parametrize("ending", ["json", "yaml", "csv", "xlsx"])
@pytest.mark.parametrize(
    "flags",
    [
        "--airport EWR --separation gaps.csv --set late_exponent=2 --runways 27L,",
        "--airport EWR --curve curve.csv --set period_minutes=5",
        "--graph graph.json --separation 300",
    ],
)
def test_flags_and_their_files_are_not_needed_again(monkeypatch, flags, ending):
    named = "--column id=Nr --column time=Zeit"
    solved = run(f"solve day.csv {named} {flags} --method fcfs --json -o result.{ending}")
    for name in ("gaps.csv", "curve.csv", "graph.json"):
        Path(name).unlink()
    monkeypatch.chdir("other")
    checked = verdict(f"../day.csv ../result.{ending}")
    assert checked["ok"] and checked["objective"] == json.loads(solved.stdout)["objective"] > 0
    assert "--column id=Nr" in checked["stored_flags"]


def test_a_long_file_is_stored_by_its_path(monkeypatch):
    monkeypatch.setattr(stored_options, "_LONGEST_VALUE", 50)
    instance = cpsched.read("day.csv", graph="graph.json", columns={"id": "Nr", "time": "Zeit"})
    cpsched.write(result := cpsched.solve(instance, method="fcfs"), "result.csv")
    assert result.read_options["graph"] == str(Path("graph.json").absolute())
    monkeypatch.chdir("other")
    assert run("plot ../day.csv ../result.csv --chart delay -o a.svg").exit_code == 0
    Path("../graph.json").unlink()
    with pytest.raises(cpsched.InputError, match=r"cannot read it.*from \.\./result\.csv"):
        run("check ../day.csv ../result.csv")


def test_a_result_cannot_switch_off_a_rule_of_the_file_in_silence():
    flights = [{"id": name, "target": 0} for name in "AB"]
    cpsched.write(cpsched.RunwayInstance(separation=90, flights=flights), "a.json")
    run("solve a.json --separation 1 --method fcfs -o result.json")
    checked = verdict("a.json result.json")
    assert checked["ok"] and "replace the separation that a.json states" in checked["warnings"][0]
    assert checked["stored_flags"] == ["--separation 1"]
    assert not verdict("a.json result.json --no-stored-flags")["ok"]
    assert not verdict("a.json result.json --separation 2")["ok"]


@pytest.mark.parametrize("options", [{"path": "x"}, {"nothing": 1}, {"columns": 5}])
def test_stored_options_that_make_no_sense_are_refused(options):
    Path("result.json").write_text(json.dumps({"schedule": [], "read_options": options}))
    with pytest.raises(cpsched.InputError, match=r"result\.json: read_options"):
        run("check day.csv result.json")


def test_a_result_that_has_only_the_names_of_its_flags_asks_for_them():
    cpsched.write(cpsched.RunwayInstance(separation=90, flights=[]), "a.json")
    Path("result.json").write_text(json.dumps({"schedule": [], "read_flags": ["--set"]}))
    assert "solved with --set; give the same" in verdict("a.json result.json")["warnings"][0]


def test_options_from_python_are_stored_as_plain_data():
    columns = {"id": "Nr", "time": "Zeit"}
    instance = cpsched.read("day.csv", airport="EWR", columns=columns, curve=np.array([[1, 1]]))
    result = cpsched.solve(instance, method="fcfs")
    assert result.read_options == {"airport": "EWR", "columns": columns, "curve": [[1, 1]]}
    assert cpsched.read("day.csv", **result.read_options) == instance
