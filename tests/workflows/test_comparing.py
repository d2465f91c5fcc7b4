import json
from functools import partial

import pytest

import cpsched
from cpsched.base.errors import InputError
from cpsched.report.summaries import summary_lines
from cpsched.workflows.compare import compare, comparison_rows, methods_for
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
    assert {"fcfs", "ftfso", "cpsat", "auto"} <= set(methods_for(instance, []))
    with pytest.raises(InputError, match="not 'tabu'"):
        methods_for(instance, ["fcfs", "tabu"])


def test_a_method_that_fails_costs_its_own_row_unless_all_do():
    solve = partial(cpsched.solve, cpsched.read(LANDINGS))
    outcomes, _ = compare(["none", "fcfs"], lambda method: solve(method=method))
    assert [row["status"] for row in comparison_rows(outcomes)] == ["error", "feasible"]
    with pytest.raises(InputError, match="time_limit"):
        compare(["fcfs", "cpsat"], lambda method: solve(method=method, time_limit=-1))


def test_an_interrupt_keeps_the_rows_so_far_and_starts_no_other_method():
    stopped = cpsched.Result(status="feasible", objective=5, bound=4, interrupted=True)
    outcomes, interrupted = compare(["cpsat", "auto"], lambda _: stopped)
    assert interrupted
    assert [row["message"] for row in comparison_rows(outcomes)] == ["interrupted"]
