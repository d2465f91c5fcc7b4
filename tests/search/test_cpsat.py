from fractions import Fraction
from itertools import product

import pytest

from cpsched.base.scale import Scale
from cpsched.rules.shifts import check_shifts
from cpsched.search.cpsat.model import Model
from cpsched.search.cpsat.shifts import limit_shifts
from cpsched.search.cpsat.solver import solve_model, solve_whole
from tests.support import new_run

UNIT = Scale(Fraction(1), 0)


def impossible():
    model = Model()
    model.add(model.integer(0, 1, 0) == 2)
    return model


def test_an_infeasible_model_refutes_the_run_only_without_a_schedule():
    empty, seeded = new_run(), new_run()
    seeded.offer("plan", 5, "test")
    for run in (empty, seeded):
        solve_whole(impossible(), run, UNIT, lambda values: None)
    assert empty.infeasible
    assert not seeded.infeasible and seeded.bound == 0


def test_no_time_means_no_verdict():
    run = new_run(seconds=0)
    outcome = solve_model(impossible(), run.options, run.budget)
    assert (outcome.values, outcome.bound, outcome.infeasible) == (None, 0, False)


@pytest.mark.parametrize("max_shift", [0, 1, 2])
def test_the_shift_constraints_allow_just_what_the_checker_allows(max_shift):
    run = new_run()
    for hints in product(range(3), repeat=5):
        model = Model()
        times = [model.integer(time, time, time) for time in hints]
        limit_shifts(model, times, hints, max_shift, run.budget)
        allowed = not list(check_shifts(list(zip("ABCDE", hints, strict=True)), max_shift))
        assert solve_model(model, run.options, run.budget).infeasible != allowed
