import json

import cpsched
from cpsched.base.result import Conflict
from cpsched.report import page
from tests.report.support import odd_instance, plan_of, solved
from tests.support import INSTANCES, run_cli


def text_of(instance, result):
    """The page without charts, and so without the library."""
    return page.page([plan_of(instance, result)], [])


def test_a_page_without_a_schedule_says_why():
    conflict = Conflict(message="<b> and 9 clash", relaxation="move 9", minimal=False)
    text = text_of(odd_instance(), cpsched.Result(status="infeasible", conflict=conflict))
    assert "No schedule exists: &lt;b&gt; and 9 clash." in text and "To mend it: move 9." in text
    assert "<table" not in text and "passed the checker" not in text


def test_a_table_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(page, "_MOST_ROWS", 5)
    text = text_of(*solved(odd_instance()))
    assert "The first 5 of 12 rows." in text


def test_solve_writes_a_report_and_finds_a_bad_path_first(tmp_path):
    solve = ["solve", INSTANCES / "landing-10.json", "--method", "fcfs", "--runways", 2, "--json"]
    run = run_cli(*solve, "--report", tmp_path / "page.html")
    assert json.loads(run.stdout)["objective"] == 120
    assert "Rwy 2" in (tmp_path / "page.html").read_text("utf-8")
    run = run_cli(*solve, "--report", tmp_path / "no/page.html")
    assert (run.returncode, run.stdout) == (2, "") and "folder does not exist" in run.stderr
