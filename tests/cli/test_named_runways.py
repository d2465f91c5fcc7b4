"""`--runways` takes names as well as a number."""

import json

import pytest
from typer.testing import CliRunner

import cpsched
from cpsched.cli import app
from tests.support import INSTANCES

LANDING = INSTANCES / "landing-10.json"


def run(*command):
    done = CliRunner().invoke(app, [*map(str, command)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def with_rules(first, second):
    return cpsched.RunwayInstance(
        runways=[first, second],
        separation=60,
        closures=[{"runway": second, "from": 0, "to": 9}],
        dependencies=[{"leader": first, "follower": second, "separation": 5}],
        rates=[{"window": 60, "most": 1, "runways": [second]}],
        flights=[{"id": "A", "target": {first: 0, second: 5}, "pinned_runway": first}],
    )


@pytest.mark.parametrize(
    ("given", "names"),
    [("27L, 27R", ["27L", "27R"]), ("2", ["1", "2"]), ("09", ["09"]), ("27,", ["27"])],
)
def test_commands_take_a_number_or_names(tmp_path, given, names):
    plan = tmp_path / "plan.csv"
    result = run("solve", LANDING, "--runways", given, "--method", "fcfs", "--json", "-o", plan)
    assert {row["runway"] for row in json.loads(result)["schedule"]} == set(names)
    assert "is valid" in run("check", LANDING, plan)
    for command in (["convert", LANDING], ["generate", "runway", "--closures", 2]):
        assert json.loads(run(*command, "--runways", given))["runways"] == names


def test_names_go_to_numbered_runways_with_their_rules():
    assert with_rules("1", "2").revised(runways="27L,27R") == with_rules("27L", "27R")


def test_a_runway_that_is_left_out_takes_its_rules_but_one_that_is_replaced_does_not():
    instance = with_rules("27L", "27R")
    alone = instance.revised(runways=["27L"])
    assert alone == instance.revised(runways=1)
    assert (alone.closures, alone.dependencies, alone.rates) == ([], [], [])
    with pytest.raises(cpsched.InputError, match="unknown runway '27R'"):
        instance.revised(runways="27L,28R")


def test_what_may_be_a_count_or_a_slip_is_not_taken_for_a_name():
    with pytest.raises(cpsched.InputError, match="expected a number, or names"):
        cpsched.solve(cpsched.read(LANDING), runways="two")
    result = cpsched.solve(with_rules("27", "22"), runways=27, method="fcfs")
    assert "27 counts runways here: write '27,'" in result.warnings[0]


def test_a_batch_takes_names_and_knows_its_result_again(tmp_path):
    for reused in (False, True):
        (case,) = cpsched.batch(LANDING, tmp_path, runways="27L,27R", method="fcfs").cases
        assert (case.row()["runways"], case.row()["objective"], case.reused) == (2, 120, reused)
    assert cpsched.read_result(case.result_file).overrides == {"runways": ["27L", "27R"]}


@pytest.mark.parametrize(("runways", "closed"), [("27L,27R", "27R"), ("2", "2")])
def test_a_rule_from_set_may_name_a_runway_from_the_flag(tmp_path, runways, closed):
    sheet, plan = tmp_path / "day.csv", tmp_path / "plan.json"
    sheet.write_text("flight,eta\nA,08:00\nB,08:00\n")
    closure = f"closures=[{{runway: {closed}, from: 07:00, to: 08:01}}]"
    run("solve", sheet, "--separation", 90, "--runways", runways, "--set", closure, "-o", plan)
    assert cpsched.read_result(plan).objective == 60
    assert "costs 60" in run("check", sheet, plan)
