import json

import pytest

import cpsched
from cpsched.base.errors import InputError
from cpsched.report.summaries import summary_lines
from tests.support import INSTANCES, run_cli

LANDINGS = INSTANCES / "landing-10.json"


def test_gaps_are_to_the_best_bound_of_any_method():
    run = run_cli("compare", LANDINGS, "--methods", "fcfs,cpsat", "--json")
    assert run.returncode == 0
    rows = json.loads(run.stdout)["methods"]
    assert [row["objective"] for row in rows] == [1210, 700]
    assert [row["gap"] for row in rows] == [pytest.approx(510 / 1210), 0]
    header, first, _ = summary_lines(rows)
    assert header.split() == ["method", "status", "cost", "bound", "gap", "seconds"]
    assert first.split()[:5] == ["fcfs", "feasible", "1210", "0", "42.15%"]


def test_all_methods_run_unless_some_are_named():
    instance = cpsched.read(LANDINGS)
    compared = cpsched.compare(instance, time_limit=0)
    assert {"fcfs", "ftfso", "cpsat", "auto"} <= set(compared.outcomes)
    with pytest.raises(InputError, match="not 'tabu'"):
        cpsched.compare(instance, ["fcfs", "tabu"])


def test_a_method_that_fails_costs_its_own_row_unless_all_do(monkeypatch):
    instance = cpsched.read(LANDINGS)
    with pytest.raises(InputError, match="time_limit"):
        cpsched.compare(instance, ["fcfs", "cpsat"], time_limit=-1)

    def solve(instance, method):
        return cpsched.solve(instance, method="none" if method == "cpsat" else method)

    monkeypatch.setattr("cpsched.workflows.compare.solve", solve)
    rows = cpsched.compare(instance, ["cpsat", "fcfs"]).rows
    assert [row["status"] for row in rows] == ["error", "feasible"]


def test_an_interrupt_keeps_the_rows_so_far_and_starts_no_other_method(monkeypatch):
    stopped = cpsched.Result(status="feasible", objective=5, bound=4, interrupted=True)
    monkeypatch.setattr("cpsched.workflows.compare.solve", lambda *_, **__: stopped)
    compared = cpsched.compare(cpsched.read(LANDINGS), ["cpsat", "auto"])
    assert compared.interrupted
    assert [row["message"] for row in compared.rows] == ["interrupted"]
