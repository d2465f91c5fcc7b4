import json

import pytest

import cpsched
from cpsched.base.result import Conflict
from cpsched.report import asked, page
from cpsched.report.plan import Plan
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


def test_the_opening_states_the_rules_in_clock_times_and_minutes():
    closure = {"runway": "L", "from": "08:00", "to": "08:10"}
    flights = [{"id": "A", "target": "08:00"}, {"id": "B", "target": 99, "pinned_time": "09:00"}]
    instance = cpsched.RunwayInstance(
        runways=["L", "R"], time_unit=60, separation=2, closures=[closure], flights=flights
    )
    assert asked.rules(plan_of(*solved(instance))) == {
        "Flights": "2, with 1 pinned",
        "Runways": "L and R",
        "Separation": "2 min",
        "Closures": "runway L, from 08:00, to 08:10",
        "Time unit": "1 min",
    }


@pytest.mark.parametrize("file", sorted(INSTANCES.glob("*.json")), ids=lambda file: file.stem)
def test_the_rules_of_every_example_are_put_into_words(file):
    rules = asked.rules(Plan(cpsched.read(file), cpsched.Result()))
    rules.pop("Source", None)
    assert rules and not set("".join(rules.values())) & set("[{=_")


@pytest.mark.parametrize(
    ("status", "bound", "gap", "sentence"),
    [
        ("optimal", 1210, 0, "No schedule costs less."),
        ("feasible", 1209.99, 1e-5, "less than 1,209.99, so at most 0.01% can be saved."),
        ("feasible", 0, 1, "How far it is from the best is not known."),
    ],
)
def test_only_an_optimum_is_said_to_have_a_proof(status, bound, gap, sentence):
    instance, result = solved(cpsched.read(INSTANCES / "landing-10.json"))
    claims = {"status": status, "bound": bound, "gap": gap, "proofs": ["cp-sat"]}
    claims |= {"method": "auto", "baseline_objective": 1100}
    text = text_of(instance, result.model_copy(update=claims))
    assert sentence in text and ("proof" in text.lower()) == (status == "optimal")
    assert "This plan costs 110 more." in text and "gain over" not in text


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
