"""The command line, run as users run it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import cpsched
from cpsched.problems.kinds import KINDS
from tests.support import COMMAND, INSTANCES, run_cli
from tests.workflows.test_solving import EXAMPLES

LANDING = INSTANCES / "landing-10.json"


def test_version():
    assert run_cli("--version").stdout == f"cpsched {cpsched.__version__}\n"


HEAVY = {"numba", "ortools", "pandas", "networkx", "shapely", "pyproj", "vl_convert", "openpyxl"}


@pytest.mark.parametrize(
    ("arguments", "needed"),
    [
        (["--help"], set()),
        (["solve", LANDING], {"numpy"}),
        (["solve", INSTANCES / "ord-1993.json"], {"numpy"}),
        (["solve", INSTANCES / "quarter-hour-14.json"], {"numpy", "ortools"}),
    ],
)
def test_a_library_is_loaded_only_if_it_is_used(arguments, needed):
    command = [sys.executable, "-X", "importtime", "-m", "cpsched", *arguments]
    process = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in process.stderr.splitlines()}
    assert imported & {*HEAVY, "numpy"} == needed


@pytest.mark.parametrize("name", EXAMPLES.values())
def test_a_first_solve_of_a_small_file_compiles_nothing(name, tmp_path):
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    process = run_cli("solve", INSTANCES / f"{name}.json", env=fresh)
    assert process.stdout.startswith(f"{name}: optimal") and "compiling" not in process.stderr
    assert not list(tmp_path.rglob("*.kernel"))


def test_solve_then_check(tmp_path):
    result = tmp_path / "result.json"
    view = run_cli("solve", LANDING, "--runways", 2, "--output", result).stdout
    assert "cost 90   bound 90   gap 0.00%   gain over FCFS 25.0%" in view
    assert view.index("Runway 1") < view.index("Runway 2")
    assert run_cli("check", LANDING, result).stdout == "The schedule is valid, and costs 90.\n"
    failed = run_cli("check", LANDING, result, "--runways", 1)
    assert failed.returncode == 1 and "no such runway" in failed.stdout


def test_generate_pipes_into_solve_and_json_is_all_of_stdout():
    instance = run_cli("generate", "runway", "--flights", 6, "--seed", 1).stdout
    result = json.loads(run_cli("solve", "-", "--json", "--method", "fcfs", input=instance).stdout)
    assert (result["format"], result["kind"], len(result["schedule"])) == (1, "runway", 6)


def test_the_schema_covers_every_kind():
    schemas = json.loads(run_cli("schema").stdout)["$defs"]
    assert {f"{kind.capitalize()}Instance" for kind in KINDS} <= schemas.keys()


def test_replay():
    assert "in hindsight 700 (optimal)" in run_cli("replay", LANDING).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json: cannot read it"),
        (["solve", LANDING, "--method", "magic"], "method: expected"),
        (["solve", LANDING, "--runways", 0], "runways: expected 1 to 32"),
        (["generate", "runway", "--sectors", 3], "--sectors does not apply to runway"),
        (["schema", "tower"], "not 'tower'"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(arguments, message):
    process = run_cli(*arguments)
    assert (process.returncode, process.stdout, process.stderr.count("\n")) == (2, "", 1)
    assert message in process.stderr


def test_no_schedule_is_exit_1_and_ids_stay_text():
    flights = [{"id": name, "target": 0, "latest": 5} for name in ("[red]A", "\x1b[2JB\n")]
    instance = json.dumps({"kind": "runway", "separation": 60, "flights": flights})
    process = run_cli("solve", "-", input=instance)
    assert process.returncode == 1 and "\x1b" not in process.stdout
    assert r"[red]A and \x1b[2JB\n must both land" in process.stdout


def test_a_closed_pipe_is_no_error_and_the_file_is_still_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "solve", LANDING, "--method", "fcfs", "--output", tmp_path / "r.json"]
    process = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (process.returncode, process.stderr) == (0, b"")
    assert cpsched.read_result(tmp_path / "r.json").objective == 1210


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_behind_stdout_is_a_clear_error():
    with Path("/dev/full").open("w") as full:
        command = [*COMMAND, "solve", LANDING, "--method", "fcfs"]
        process = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (process.returncode, process.stderr) == (2, "error: output: No space left on device\n")


@pytest.mark.parametrize(("stop", "method"), [(signal.SIGINT, "auto"), (signal.SIGTERM, "cpsat")])
def test_a_signal_ends_the_search_with_the_best_schedule(stop, method, tmp_path):
    instance, result = tmp_path / "busy.json", tmp_path / "result.json"
    run_cli("generate", "--flights", 400, "--load", 1.6, "--runways", 2, "--mixed", "-o", instance)
    data = json.loads(instance.read_text())
    data["flights"] = [flight | {"latest": flight["latest"] + 6000} for flight in data["flights"]]
    instance.write_text(json.dumps(data))
    command = [*COMMAND, "solve", instance, "--method", method, "--time-limit", "900", "-o", result]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert any("cost" in line for line in process.stderr)
        assert not psutil.Process(process.pid).children()
        process.send_signal(stop)
        stdout, stderr = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in stderr
    assert "feasible" in stdout and "interrupted" in stdout
    assert cpsched.check(cpsched.read(instance), cpsched.read_result(result)).ok


def test_a_result_cannot_switch_a_rule_off(tmp_path):
    (tmp_path / "plan.json").write_text('{"schedule": [], "overrides": {"flights": []}}')
    process = run_cli("check", LANDING, tmp_path / "plan.json")
    assert process.returncode == 2 and "overrides" in process.stderr


def test_an_edited_clock_time_stays_in_its_night(tmp_path):
    table, plan = INSTANCES / "midnight.csv", tmp_path / "plan.csv"
    last = json.loads(run_cli("solve", table, "--method", "fcfs", "-o", plan, "--json").stdout)
    plan.write_bytes(
        plan.read_bytes().replace(f",{last['schedule'][-1]['clock']},".encode(), b",00:20,")
    )
    assert cpsched.read_result(plan).schedule[-1]["time"] == 87_600
