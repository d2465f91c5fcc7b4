"""A comparison is worth something only if the baselines solve the same problem."""

import pytest

import cpsched
from tests.benchmarks import queue_peer
from tests.benchmarks.baselines import SOLVERS, contend, suits_pyjobshop
from tests.runway.queues import queue
from tests.support import INSTANCES


@pytest.mark.parametrize("name", SOLVERS)
def test_each_solver_proves_the_worked_example(name):
    if name == "PyJobShop":
        pytest.importorskip("pyjobshop")
    instance = cpsched.read(INSTANCES / "landing-10.json").revised(runways=2)
    assert suits_pyjobshop(instance)
    outcome = contend(name, instance, 60)
    assert (outcome["cost"], outcome["valid"], outcome["proven"]) == (90, True, True)


@pytest.mark.parametrize("table", ["linate", "mixed"])
def test_the_zero_one_program_agrees_on_a_queue(table):
    instance = queue(1, flights=25, load=1.6, table=table)
    outcome = queue_peer.contend(instance, 60)
    assert outcome["proven"] and outcome["cost"] == cpsched.solve(instance, workers=1).objective
