"""A solve inside a longer program: stopping it, its log, its parameters and its neighbours."""

import threading
import time

import numpy as np
import pytest
from typer.testing import CliRunner

import cpsched
from cpsched.cli import app
from cpsched.report import progress
from cpsched.search.budget import Budget
from cpsched.search.cpsat.parameters import text_format
from cpsched.search.supervise import supervise
from tests.support import INSTANCES

SLOTS = INSTANCES / "quarter-hour-14.json"


@pytest.fixture(scope="module")
def endless():
    """Keywords for a solve that has a schedule at once, and then searches for a long time."""
    instance = cpsched.generate("runway", flights=60, load=1.5)
    return {"instance": instance, "method": "cpsat", "time_limit": 600, "workers": 1}


def test_an_event_ends_a_solve_with_its_best_schedule(endless):
    stop = threading.Event()
    result = cpsched.solve(**endless, stop=stop, progress=lambda now: now.objective and stop.set())
    assert (result.status, result.interrupted) == ("feasible", True)
    assert cpsched.check(endless["instance"], result).ok


def test_a_rule_is_asked_as_time_goes_by(endless):
    result = cpsched.solve(**endless, stop=lambda now: now.objective and now.seconds > 0.3)
    assert result.interrupted and result.has_schedule and result.seconds > 0.3


def test_a_rule_that_fails_ends_the_search_too():
    budget = Budget.of_solve(600, 1)
    with pytest.raises(ZeroDivisionError):
        supervise(budget.context.ended.wait, budget, 1000, should_stop=lambda: 1 / 0)
    assert budget.over and budget.context.ended.is_set()


def test_a_stop_that_is_neither_is_refused(endless):
    with pytest.raises(cpsched.InputError, match="stop: expected an event or a function"):
        cpsched.solve(**endless, stop=True)


def test_memory_that_the_caller_takes_stops_no_search():
    held, polls = [], iter(range(3))

    def caller():
        held.append(np.ones(40 * 2**20, np.uint8))
        return next(polls, None) is None

    budget = Budget.of_solve(600, 1)
    ending = supervise(lambda: budget.context.ended.wait(), budget, 16, 1, should_stop=caller)
    assert ending == "interrupted"


def test_parameters_reach_cp_sat_and_its_log_reaches_the_caller():
    lines = []
    tuned = {"linearization_level": 0, "search_branching": "FIXED_SEARCH"}
    options = {"method": "cpsat", "solver_log": lines.append, "solver_parameters": tuned}
    assert cpsched.solve(cpsched.read(SLOTS), **options).status == "optimal"
    (stated,) = {line for line in lines if line.startswith("Parameters:")}
    assert "linearization_level: 0" in stated and "search_branching: FIXED_SEARCH" in stated
    assert "(fcfs)" in lines[0]


def test_the_command_logs_on_stderr_and_passes_parameters_on():
    run = CliRunner().invoke(app, ["solve", str(SLOTS), "--method", "cpsat", "--solver-log"])
    assert "Starting CP-SAT" in run.stderr and "Starting CP-SAT" not in run.stdout
    run = CliRunner().invoke(app, ["solve", str(SLOTS), "--solver-parameter", "repair_hint=true"])
    assert "could end the process" in str(run.exception)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("relative_gap_limit", 0.5, "use the gap"),
        ("fix_variables_to_their_hinted_value", True, "could make a schedule or a proof wrong"),
        ("linearisation_level", 1, "try linearization_level"),
        ("linearization_level", 1.5, "no value for it"),
        ("linearization_level", "1 repair_hint: true", "no value for it"),
        ("linearization_level", "1,repair_hint", "no value for it"),
        ("search_branching", "best", "expected AUTOMATIC_SEARCH"),
    ],
)
def test_a_parameter_that_is_wrong_or_unsafe_is_refused(name, value, message):
    with pytest.raises(cpsched.InputError, match=message):
        text_format({name: value})


def test_a_value_that_cp_sat_rejects_is_refused_before_the_search():
    with pytest.raises(cpsched.InputError, match="no_such"):
        cpsched.solve(cpsched.read(SLOTS), solver_parameters={"subsolvers": ["no_such"]})


def test_the_live_display_says_when_it_is_compiling(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "is_compiling", lambda: True)
    with progress.live_progress():
        while not (shown := capsys.readouterr().err):
            time.sleep(0.01)
    assert "compiling, once" in shown and "gap" not in shown
