"""The terminal answers in the user's terms."""

import pytest
from typer.testing import CliRunner

import cpsched
from cpsched.cli import app
from cpsched.problems.kinds import KINDS, kind_named
from cpsched.report.terminal import result_lines


def queue(count, target="08:00"):
    flights = [{"id": f"F{number}", "target": target} for number in range(count)]
    return cpsched.RunwayInstance(separation=90, flights=flights)


def text_of(instance, **options):
    result = cpsched.solve(instance, method=kind_named(instance.kind).baseline)
    return [" ".join(line.split()) for line in result_lines(result, **options)]


def test_clock_times_get_delays_in_minutes_and_seconds():
    lines = text_of(queue(3))
    assert {"F1 08:01:30 08:00 1 min 30 s 90", "F2 08:03 08:00 3 min 180"} < set(lines)
    lines = text_of(queue(2, target=100))
    assert {"Delays are in seconds.", "F1 190 100 90 90"} < set(lines)


def test_a_slots_delay_is_in_minutes_and_not_in_periods():
    flights = [{"id": name, "operation": "arrival", "earliest": "08:00"} for name in "AB"]
    instance = cpsched.SlotInstance(start="08:00", periods=3, curve=[[1, 0]], flights=flights)
    assert any(line.startswith("B 1 08:15 arrival M 15 min") for line in text_of(instance))


def test_a_terminal_gets_the_worst_rows_and_a_flag_or_a_pipe_gets_all(tmp_path, monkeypatch):
    cpsched.write(queue(200), tmp_path / "a.json")

    def ids(*flags):
        command = ["solve", str(tmp_path / "a.json"), "--method", "fcfs", *flags]
        words = CliRunner().invoke(app, command).stdout.split()
        return [word for word in words if word[0] == "F" and word[1:].isdigit()]

    assert len(ids()) == 200
    monkeypatch.setattr("cpsched.cli.solve.on_a_terminal", lambda: True)
    assert ids() == [f"F{number}" for number in range(199, 184, -1)]
    assert len(ids("--all")) == 200


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_brief_on_a_terminal(kind):
    size = {"periods": 60} if kind == "capacity" else {"flights": 110}
    lines = text_of(kind_named(kind).generate(**size), brief=True)
    assert len(lines) < 75 and "The worst 15 rows" in lines


def test_a_cancelled_flight_comes_last():
    rows = [{"id": "X", "cancelled": True}, {"id": "Y", "times": [5, 6, 7], "alternative": 1}]
    lines = result_lines(cpsched.Result(kind="network", objective=1, schedule=rows))
    assert [line.split() for line in lines][-2:] == [["Y", "5", "..", "7", "1"], ["X", "yes"]]


def test_an_airlines_mean_delay_is_right_to_the_second():
    flight = {"operation": "arrival", "earliest": "08:00", "airline": "ZQ", "cost": 1}
    flights = [flight | {"id": name} for name in "ABC"]
    instance = cpsched.SlotInstance(curve=[[2, 2]], start="08:00", periods=2, flights=flights)
    assert "ZQ 3 15 min 5 min 1" in text_of(instance)
