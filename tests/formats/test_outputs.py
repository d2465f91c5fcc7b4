"""Outputs are whole or absent, and never replace an input."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import cpsched
from cpsched import InputError
from cpsched.cli import app
from cpsched.rules.graph import read_graph
from tests.support import INSTANCES, ROOT, run_cli

LANDING = INSTANCES / "landing-10.json"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "graphs", "graphs")
    shutil.copytree(INSTANCES, "instances")
    shutil.copy(LANDING, "a.json")
    Path("soft.json").symlink_to("a.json")
    Path("hard.json").hardlink_to("a.json")
    Path("gaps.csv").write_text(",M\nM,60\n")
    Path("curve.csv").write_text("arrivals,departures\n1,1\n")
    Path("flights.csv").write_text("id,eta\nA,8:00\n")
    cpsched.write(cpsched.solve(cpsched.read("a.json"), method="fcfs"), "earlier.json")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve a.json -o instances/../a.json", "it is an input"),
        ("solve a.json -o soft.json", "it is an input"),
        ("solve soft.json -o hard.json", "it is an input"),
        ("solve a.json --warm-start earlier.json -o earlier.json", "it is an input"),
        ("solve instances/nyc-20-span.json -o graphs/new-york-terminal.json", "it is an input"),
        ("solve flights.csv --separation gaps.csv -o gaps.csv", "it is an input"),
        ("solve flights.csv --curve curve.csv -o curve.csv", "it is an input"),
        ("convert flights.csv flights.csv", "it is an input"),
        ("solve a.json -o nowhere/b.json", "its folder does not exist"),
        ("solve a.json -o a.json/b.json", "cannot write it"),
        ("solve a.json -o graphs", "it is a folder"),
        ("solve a.json -o b.doc", "ends in .json"),
        ("convert graphs/new-york-terminal.json b.csv", "a graph is not a table"),
    ],
)
def test_an_output_is_refused_before_solving(folder, monkeypatch, command, message):
    def contents():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = contents()
    monkeypatch.setattr(cpsched, "solve", None)
    error = CliRunner().invoke(app, command.split()).exception
    assert isinstance(error, InputError) and message in str(error)
    assert contents() == before


def test_the_file_behind_standard_input_is_an_input(folder):
    with Path("a.json").open() as source:
        done = run_cli("solve", "-", "-o", "a.json", stdin=source)
    assert done.returncode == 2 and "it is an input" in done.stderr


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch, ending):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / f"a{ending}"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="cannot write it: No space left"):
        cpsched.write(cpsched.read(LANDING), path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize("ending", [".json", ".xlsx"])
def test_a_schedule_that_cannot_be_written_is_still_shown(tmp_path, ending):
    resource = pytest.importorskip("resource")
    done = run_cli(
        *("solve", LANDING, "--method", "fcfs", "-o", tmp_path / f"a{ending}"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert done.returncode == 2 and "Runway 1" in done.stdout
    assert done.stderr.count("\n") == 1 and "cannot write it" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_link_and_a_mode_are_kept(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(mode=0o600)
    link.symlink_to(real)
    cpsched.write(cpsched.read(LANDING), link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600
    assert cpsched.read(real) == cpsched.read(LANDING)


def test_convert_takes_graphs_and_results(folder):
    graph = "graphs/new-york-terminal.json"
    for command in (f"convert {graph} g.yaml", "convert earlier.json -o plan.csv"):
        assert CliRunner().invoke(app, command.split()).exit_code == 0
    assert read_graph(Path("g.yaml")) == read_graph(Path(graph))
    assert cpsched.check(cpsched.read("a.json"), cpsched.read_result("plan.csv")).ok
