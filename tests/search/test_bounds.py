"""CP-SAT's bounds pass through floating point, and must come out on the safe side."""

from random import Random

import pytest

from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, weighted_sum
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.options import Options


@pytest.mark.parametrize("seed", range(30))
def test_huge_terms_that_cancel_leave_no_noise_in_the_bound(seed):
    random, model, bounds = Random(seed), Model(), []
    rates = [random.randrange(2**49, 2**50) for _ in range(8)]
    least = [random.randint(1, 5) for _ in rates]
    served = [model.integer(0, 9, 9) for _ in rates]
    owed = [model.integer(0, 9, 0) for _ in rates]
    for more, less, amount in zip(served, owed, least, strict=True):
        model.add(more >= amount)
        model.add(less <= amount)
    model.minimize(weighted_sum(served, rates) - weighted_sum(owed, rates) + seed)
    outcome = solve_model(model, Options(workers=1), Budget(60), on_bound=bounds.append)
    assert outcome.optimal and outcome.bound == seed >= max(bounds, default=0)
