"""A made-up problem, defined here alone, is read, solved, checked and drawn like the others.

Aircraft queue for one de-icing pad, and the cost is their summed wait.
"""

from itertools import pairwise, permutations
from types import SimpleNamespace
from typing import Literal

import pytest
from typer.testing import CliRunner

import cpsched
from cpsched.base.clock import Time
from cpsched.base.fields import Duration, Name, Part
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import FlightDecision, match_flights, read_rows
from cpsched.base.scale import Scale
from cpsched.cli import app
from cpsched.problems.kind import Kind
from cpsched.problems.kinds import KINDS


class Aircraft(Part):
    id: Name
    ready: Time
    spray: Duration


class DeicingInstance(cpsched.Instance):
    kind: Literal["deicing"] = "deicing"
    flights: list[Aircraft]


class Visit(FlightDecision):
    time: Time


def check(instance, solution):
    flights = {flight.id: flight for flight in instance.flights}
    visits, violations = match_flights(flights, read_rows(Visit, solution.schedule, instance.clock))
    for first, second in pairwise(sorted(visits.values(), key=lambda visit: visit.time)):
        if second.time < first.time + flights[first.id].spray:
            violations.append(Violation(rule="pad", message=f"{second.id} finds the pad in use"))
    waits = [visit.time - flights[visit.id].ready for visit in visits.values()]
    if min(waits) < 0:
        violations.append(Violation(rule="ready", message="an aircraft is not ready"))
    return Verdict(objective=sum(waits), violations=violations)


def offer(order, run, engine):
    rows, free = [], 0
    for flight in order:
        time = max(free, flight.ready)
        rows.append({"id": flight.id, "time": time, "delay": time - flight.ready})
        free = time + flight.spray
    run.offer(rows, sum(row["delay"] for row in rows), engine)


def fcfs(problem, run):
    offer(sorted(problem.flights, key=lambda flight: flight.ready), run, "fcfs")


def every_order(problem, run):
    for order in permutations(problem.flights):
        offer(order, run, "enumeration")
    run.prove(run.cost, "enumeration")


KIND = Kind(
    instance=DeicingInstance,
    check=check,
    prepare=lambda instance: SimpleNamespace(
        flights=instance.flights, scale=Scale.for_rates([1], 0)
    ),
    solvers={"auto": every_order},
    heuristics={"fcfs": fcfs},
    adopt=lambda problem, earlier, run: None,
    describe=lambda problem, rows: Solution(schedule=rows),
    replan=lambda instance, replanning: instance,
    generate=lambda: DeicingInstance(flights=[]),
    explain=None,
    keys=("id",),
    decisions=("time",),
)


@pytest.fixture
def sheet(tmp_path, monkeypatch):
    monkeypatch.setitem(KINDS, "deicing", __name__)
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "pad.csv"
    path.write_text("Flight,Ready,Spray\nWIDE1,06:00,900\nSMALL2,06:01,120\nSMALL3,06:02,120\n")
    return path


def test_from_a_sheet_to_a_report(sheet):
    instance = cpsched.read(sheet, kind="deicing")
    result = cpsched.solve(instance)
    assert (result.status, result.objective, result.baseline_objective) == ("optimal", 360, 1740)
    cpsched.write(result, "plan.csv")
    assert cpsched.check(instance, cpsched.read_result("plan.csv")).objective == 360
    cpsched.plot(instance, result, "plan.html")
    assert "SMALL2" in sheet.with_name("plan.html").read_text(encoding="utf-8")


def test_the_commands_take_it_and_an_edit_of_its_sheet_is_checked(sheet):
    def run(*arguments):
        return CliRunner().invoke(app, [*arguments, "--kind", "deicing"], catch_exceptions=False)

    assert "06:05" in run("solve", "pad.csv", "--output", "plan.csv").stdout
    plan = sheet.with_name("plan.csv")
    plan.write_bytes(plan.read_bytes().replace(b"06:05", b"06:04"))
    checked = run("check", "pad.csv", "plan.csv")
    assert checked.exit_code == 1
    assert "WIDE1 finds the pad in use" in checked.stdout
