"""Budgets, runs, supervision, scales and the shrinking of conflicts."""

import threading
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from cpsched.base.scale import Scale
from cpsched.search.budget import Budget
from cpsched.search.conflict import shrink
from cpsched.search.supervise import supervise
from tests.support import new_run


def wait_for_flag(budget):
    while not budget.flag[0]:
        threading.Event().wait(0.005)


def test_a_part_ends_with_the_whole_but_not_the_other_way():
    whole = Budget(60)
    first, second = whole.part(), whole.part()
    first.halt()
    assert first.over and not whole.over and not second.over
    whole.halt()
    assert second.over and second.flag[0] and not second.remaining


def test_the_supervisor_raises_the_flag_of_a_part_whose_time_is_up():
    whole = Budget(60)
    assert supervise(lambda: wait_for_flag(whole.part(0.05)), whole, 1000) == "finished"
    assert whole.elapsed < 60


def test_the_supervisor_passes_errors_on():
    with pytest.raises(ZeroDivisionError):
        supervise(lambda: 1 / 0, Budget(60), 1000)


def test_a_search_that_outgrows_its_memory_is_stopped(monkeypatch):
    monkeypatch.setattr("cpsched.search.memory._is_dedicated", True)
    budget, held = Budget(60), []

    def grow():
        held.append(np.ones(100 * 2**20, np.uint8))
        wait_for_flag(budget)

    assert supervise(grow, budget, 32) == "out of memory"


def test_a_search_that_does_not_stop_is_left_behind():
    release = threading.Event()
    assert supervise(release.wait, Budget(0), 1000) == "finished"
    assert any(thread.name == "cpsched-search" for thread in threading.enumerate())
    release.set()


def test_a_run_keeps_its_best_and_ends_at_the_gap():
    run = new_run(gap=0.1)
    assert run.offer("good", 100, "a") and not run.offer("worse", 101, "b")
    run.prove(89, "c")
    assert not run.budget.over
    run.prove(90, "d")
    assert (run.best, run.found_by, list(run.proofs)) == ("good", "a", ["d"])
    assert run.budget.over and not run.full_budget.over


def test_a_verdict_of_infeasible_is_distrusted_with_a_schedule_in_hand():
    run = new_run()
    run.offer("plan", 1, "a")
    run.refute("b")
    assert not run.infeasible


def test_decimal_costs_scale_exactly():
    scale = Scale.for_rates([1.1, 0.29, Fraction(1, 3)], 10**6)
    assert (scale.tolerance, scale.whole(0.29), scale.real(scale.whole(1.1))) == (0, 87, 1.1)


def test_costs_with_too_many_decimals_are_rounded_down():
    scale = Scale.for_rates([0.1234567890123456], 10**6)
    assert (
        scale.tolerance
        and 0 <= 0.1234567890123456 - scale.real(scale.whole(0.1234567890123456)) < 1e-9
    )


@pytest.mark.parametrize("seed", range(20))
def test_shrinking_leaves_a_minimal_conflict(seed):
    random = Random(seed)
    conflicts = [set(random.sample(range(200), random.randint(1, 5))) for _ in range(2)]
    kept, minimal = shrink(range(200), lambda some: any(each <= set(some) for each in conflicts))
    assert minimal and set(kept) in conflicts


def test_shrinking_keeps_what_it_cannot_decide():
    assert shrink([1, 2, 3], lambda some: None) == ([1, 2, 3], False)


def test_a_search_with_nothing_to_show_is_waited_for_longer(monkeypatch):
    monkeypatch.setattr("cpsched.search.supervise._GRACE_SECONDS", 0)
    found = []

    def slow_start():
        threading.Event().wait(0.1)
        found.append("plan")

    supervise(slow_start, Budget(0), 1000, is_empty_handed=lambda: not found)
    assert found
