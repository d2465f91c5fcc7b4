import json
import shutil
import signal
import threading
from pathlib import Path

import pytest

import cpsched
from cpsched.base.errors import InputError
from tests.batch.support import (
    ENDLESS,
    UNAIDED,
    has_ended,
    solving_child,
    started_batch,
    summary_in,
    wait_for,
    write_instance,
)
from tests.support import INSTANCES, ROOT, run_cli

OUT = Path("out")


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved_by(*paths, output_dir=OUT, options=(), **keywords):
    """Runs a batch, and gives the names of the results that it had to make."""
    options = {"method": "fcfs", **dict(options), **keywords}
    batch = cpsched.batch(paths, output_dir, jobs=1, **options)
    return {case.result_file.name for case in batch.cases if case.figures and not case.reused}


def copy_departures(folder):
    """An instance, and the graph that it names."""
    (folder / "instances").mkdir(parents=True)
    (folder / "graphs").mkdir()
    shutil.copy(INSTANCES / "nyc-20-delay.json", folder / "instances")
    return Path(shutil.copy(ROOT / "graphs/new-york-terminal.json", folder / "graphs"))


def test_mixed_kinds_namesakes_and_bad_files_each_get_their_rows():
    write_instance(Path("in/a/day.json"), gap=60)
    write_instance(Path("in/b/day.json"), gap=90)
    copy_departures(Path("in"))
    shutil.copy(INSTANCES / "quarter-hour-14.json", "in")
    shutil.copy(INSTANCES / "midnight.csv", "in")
    Path("in/broken.json").write_text("{")
    Path("in/known.csv").write_text("file,runways,best_cost,lower_bound\na/day.json,1,50,\n")
    flags = ["-o", OUT, "--runways", "1-2", "--method", "fcfs", "--known", "in/known.csv"]

    run = run_cli("batch", "in", "=gone.json", *flags, "--json")

    assert run.returncode == 2
    assert "error: in/broken.json: line 1" in run.stderr and "[8/8]" in run.stderr
    assert "in/midnight.csv: columns used" in run.stderr
    rows = summary_in(OUT)
    assert [(row["file"], row["runways"], row["status"], row["result"]) for row in rows] == [
        ("in/a/day.json", "1", "feasible", "a-day-r1.result.json"),
        ("in/a/day.json", "2", "optimal", "a-day-r2.result.json"),
        ("in/b/day.json", "1", "feasible", "b-day-r1.result.json"),
        ("in/b/day.json", "2", "optimal", "b-day-r2.result.json"),
        ("in/broken.json", "", "error", ""),
        ("in/instances/nyc-20-delay.json", "", "feasible", "nyc-20-delay.result.json"),
        ("in/midnight.csv", "1", "feasible", "midnight-r1.result.json"),
        ("in/midnight.csv", "2", "feasible", "midnight-r2.result.json"),
        ("in/quarter-hour-14.json", "", "feasible", "quarter-hour-14.result.json"),
        ("'=gone.json", "", "error", ""),
    ]
    assert [row["gap_to_known"] for row in rows[:3]] == ["0.2", "", ""]
    assert [row["objective"] for row in json.loads(run.stdout)["cases"][:4]] == [60, 0, 90, 0]
    for row in (row for row in rows if row["result"]):
        result = cpsched.read_result(OUT / row["result"])
        assert cpsched.check(cpsched.read(row["file"]), result).ok


def test_only_what_is_missing_or_changed_is_done_again():
    graph = copy_departures(Path("in"))
    for name in ("kept", "changed", "lost", "damaged"):
        write_instance(Path(f"in/{name}.json"))
    everything = solved_by("in")
    assert len(everything) == 5
    before = summary_in(OUT)
    assert solved_by("in") == set() and summary_in(OUT) == before

    write_instance(Path("in/changed.json"), gap=61)
    graph.write_text(graph.read_text().replace('"spacing": 120', '"spacing": 60'))
    (OUT / "lost.result.json").unlink()
    (OUT / "damaged.result.json").write_text('{"format": 1, "ki')
    assert solved_by("in") == everything - {"kept.result.json"}
    # No case here has an alpha, so only the seed is a change.
    assert solved_by("in", options={"alpha": 0.7}) == set()
    assert solved_by("in", options={"seed": 1}) == everything


def test_nothing_in_the_output_folder_is_written_over():
    instance = write_instance(Path("a/day.json")).read_text()
    write_instance(Path("b/day.json"))
    Path("a/a-day.result.json").write_text('{"mine": 1}')
    assert solved_by("b", output_dir=Path("a")) == {"day.result.json"}
    assert solved_by("a", output_dir=Path("a")) == {"a-day-2.result.json"}
    assert [row["file"] for row in summary_in(Path("a"))] == ["a/day.json"]
    assert Path("a/day.json").read_text() == instance
    assert Path("a/a-day.result.json").read_text() == '{"mine": 1}'

    Path("b/summary.csv").write_text("my,own\n")
    with pytest.raises(InputError, match="no batch wrote it"):
        solved_by("a", output_dir=Path("b"))


def test_runway_counts_come_from_the_known_costs():
    write_instance(Path("day.json"))
    Path("known.csv").write_text("file,runways,best_cost\nday.json,3,0\nday.json,1,60\n")
    made = solved_by("day.json", known=Path("known.csv"))
    assert made == {"day-r1.result.json", "day-r3.result.json"}


def test_more_time_keeps_what_is_proven_and_goes_on_from_the_rest():
    write_instance(Path("day.json"))
    both = {"day-r1.result.json", "day-r2.result.json"}
    assert solved_by("day.json", runways="1-2", time_limit=5) == both
    assert [row["status"] for row in summary_in(OUT)] == ["feasible", "optimal"]
    assert solved_by("day.json", runways=[1, 2], time_limit=2) == set()
    assert solved_by("day.json", runways=[1, 2], time_limit=5.5) == {"day-r1.result.json"}
    assert solved_by("day.json", runways=[1, 2], time_limit=5.5) == set()


def test_an_open_case_starts_from_its_stored_schedule():
    file = INSTANCES / "landing-10.json"
    solved_by(file, time_limit=5)
    stored = OUT / "landing-10.result.json"
    better = cpsched.solve(cpsched.read(file), method="ftfso")
    rows = {name: better.dump()[name] for name in ("schedule", "objective")}
    stored.write_text(json.dumps(json.loads(stored.read_text()) | rows))
    solved_by(file, time_limit=10)
    result = cpsched.read_result(stored)
    assert (result.objective, result.found_by) == (better.objective, "warm start")
    assert result.objective < result.baseline_objective


def test_a_folder_that_the_first_release_wrote_is_recognised(monkeypatch):
    monkeypatch.setattr("cpsched.workflows.batch.cases.__version__", "0.1.0")
    shutil.copytree(ROOT / "tests/stored", ".", dirs_exist_ok=True)
    folder, kinds = Path("format-1-batch"), ["runway", "departure", "capacity", "slot", "network"]
    files = [f"format-1/{kind}.json" for kind in kinds]
    before, names = summary_in(folder), set(folder.iterdir())
    for limit in (20, 600):
        assert solved_by(*files, output_dir=folder, method="cpsat", time_limit=limit) == set()
        assert summary_in(folder) == before

    result = json.loads((stale := folder / "slot.result.json").read_text())
    stale.write_text(json.dumps(result | {"schedule": result["schedule"][1:]}))
    assert solved_by(*files, output_dir=folder, method="cpsat") == {stale.name}
    assert set(folder.iterdir()) == names


def test_a_source_on_another_drive_is_named_in_full(monkeypatch):
    def on_windows(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    file = write_instance(Path("day.json"))
    with monkeypatch.context() as patch:
        patch.setattr("os.path.relpath", on_windows)
        assert solved_by(file) == {"day.result.json"}
    assert solved_by(file) == set()


def test_an_event_stops_a_batch_with_its_rows_so_far():
    stop = threading.Event()
    done = cpsched.batch(ENDLESS, OUT, stop=stop, progress=lambda *_: stop.set(), method="cpsat")
    assert done.interrupted and [row["status"] for row in done.rows] == ["pending"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("time_limit", -1), ("timelimit", 1), ("now", 5), ("method", "best"), ("runways", [0])],
)
def test_a_bad_option_is_refused_before_any_work(name, value):
    with pytest.raises(InputError, match=name):
        cpsched.batch("day.json", OUT, **{name: value})
    assert not OUT.exists()


def test_a_killed_worker_costs_only_its_own_row():
    small = write_instance(Path("small.json"))
    with started_batch(ENDLESS, small, "-o", OUT, "--jobs", 1, *UNAIDED) as batch:
        solving_child(batch).kill()
        shown, _ = batch.communicate(timeout=120)
    assert batch.returncode == 1 and "2 cases (1 error, 1 optimal)" in shown
    rows = [(row["status"], row["message"]) for row in summary_in(OUT)]
    assert rows == [("error", "the worker crashed: Killed"), ("optimal", "")]


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stop_leaves_no_process_and_no_half_result(sign):
    with started_batch(ENDLESS, "-o", OUT, *UNAIDED, "--time-limit", 900) as batch:
        worker = solving_child(batch)
        batch.send_signal(sign)
        _, said = batch.communicate(timeout=120)
    wait_for(lambda: has_ended(worker))
    assert batch.returncode == (-sign if sign == signal.SIGKILL else 130)
    assert "Traceback" not in said
    assert [path.name for path in OUT.iterdir()] == ["summary.csv"]
    assert [row["status"] for row in summary_in(OUT)] == ["pending"]
