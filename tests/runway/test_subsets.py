"""The dynamic program over sets against brute force, and `auto` as it runs past its reach."""

import pytest

import cpsched
from cpsched.problems.runway.exact import subsets
from cpsched.problems.runway.heuristics.fcfs import first_come
from cpsched.problems.runway.heuristics.timeline import is_valid
from tests.runway.test_exact import GROUPS, cases, with_windows
from tests.support import new_run


def test_its_bound_holds_and_mostly_proves_the_optimum():
    opened = closed = 0
    for group in GROUPS:
        for problem, optimum in with_windows(group):
            run = new_run(tolerance=problem.scale.tolerance)
            problem.offer(run, first_come(problem), "fcfs")
            if run.best is None or run.cost <= optimum + 1e-9:
                continue
            subsets.solve_by_subsets(problem, run)
            assert run.bound <= optimum + 1e-9 and is_valid(problem, run.best)
            if run.closed:
                assert run.cost == pytest.approx(optimum)
            opened, closed = opened + 1, closed + run.closed
    assert closed > opened / 2 > 30


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("group", GROUPS)
def test_auto_matches_brute_force_without_it(group, monkeypatch):
    monkeypatch.setattr(subsets, "_MOST_FLIGHTS", 0)
    for instance, optimum in cases(group):
        assert cpsched.solve(instance, workers=1).objective == pytest.approx(optimum)
