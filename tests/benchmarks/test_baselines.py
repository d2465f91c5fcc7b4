"""A comparison is worth something only if the baselines solve the same problem."""

import pytest

import cpsched
from tests.benchmarks.baselines import SOLVERS, contend, suits_pyjobshop
from tests.support import INSTANCES


@pytest.mark.parametrize("name", SOLVERS)
def test_each_solver_proves_the_worked_example(name):
    if name == "PyJobShop":
        pytest.importorskip("pyjobshop")
    instance = cpsched.read(INSTANCES / "landing-10.json").revised(runways=2)
    assert suits_pyjobshop(instance)
    outcome = contend(name, instance, 60)
    assert (outcome["cost"], outcome["valid"], outcome["proven"]) == (90, True, True)
