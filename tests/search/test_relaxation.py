"""The linear relaxation's bound, against brute force, on models that are not all linear."""

from itertools import product
from random import Random

import pytest

from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Domain, Model, weighted_sum
from cpsched.search.linear.dive import dive
from cpsched.search.linear.relaxation import Relaxation


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_whatever_the_constraints(seed):
    random, model = Random(seed), Model()
    values = [range(2), range(5), range(5), [0, 1, 4]]
    flag, x, y, z = variables = [
        model.new_int_var_from_domain(Domain.from_values(list(each)), "") for each in values
    ]
    high, low = random.randint(3, 8), random.randint(0, 4)
    rules = [
        (
            lambda: model.add(x + y >= high).only_enforce_if(flag),
            lambda f, x, y, z: not f or x + y >= high,
        ),
        (lambda: model.add(y >= 3).only_enforce_if(~flag), lambda f, x, y, z: f or y >= 3),
        (lambda: model.add_max_equality(z, [x, y]), lambda f, x, y, z: z == max(x, y)),
        (lambda: model.add_all_different([x, y]), lambda f, x, y, z: x != y),
        (lambda: model.add(x + z != low), lambda f, x, y, z: x + z != low),
        (lambda: model.add(x + z + ~flag >= low), lambda f, x, y, z: x + z + 1 - f >= low),
    ]
    chosen = random.sample(rules, 3)
    for add, _ in chosen:
        add()
    rates = [random.randint(0, 5) for _ in variables]
    model.minimize(weighted_sum(variables, rates) + 2)
    costs = {
        point: 2 + sum(rate * value for rate, value in zip(rates, point, strict=True))
        for point in product(*values)
        if all(holds(*point) for _, holds in chosen)
    }
    before, least = str(model.proto), min(costs.values())

    relaxation = Relaxation(model, Budget(60), 1)
    assert relaxation.solve() and str(model.proto) == before
    duals = relaxation.duals()
    assert 2 <= duals.bound <= least and dive(relaxation, []) is None
    duals.narrow(model, least)
    for point in (point for point, cost in costs.items() if cost == least):
        for variable, value in zip(model.proto.variables, point, strict=True):
            assert Domain.from_flat_intervals(list(variable.domain)).contains(value)


@pytest.mark.parametrize("aim", [lambda m, x: m.maximize(x), lambda m, x: m.minimize(0.5 * x)])
def test_another_kind_of_objective_is_refused(aim):
    aim(model := Model(), model.integer(0, 3, 0))
    with pytest.raises(ValueError, match="minimises"):
        Relaxation(model, Budget(60), 1)
