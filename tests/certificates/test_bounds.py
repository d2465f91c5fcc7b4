"""No prices lift a verifier's bound above the optimum that brute force finds."""

from fractions import Fraction
from random import Random

import pytest

from cpsched import CapacityInstance, RunwayInstance, SlotInstance
from cpsched.base.prices import Prices
from cpsched.problems.capacity import bound as capacity_bound
from cpsched.problems.kinds import kind_named
from cpsched.problems.network import bound as network_bound
from cpsched.problems.network.instance import LIMITS
from cpsched.problems.runway import bound as runway_bound
from cpsched.problems.slot.bound import _power
from tests.capacity import exhaustive as capacities
from tests.network import small as networks
from tests.runway import small as runways
from tests.slot import exhaustive as slots


def network(seed):
    instance, optimum = (networks.solved_storm if seed % 2 else networks.solved_network)(seed // 2)
    subjects = [(node.id, name) for node in instance.graph.nodes for name in LIMITS]
    return instance, optimum, subjects, range(-1, 9)


def slot(seed):
    data = slots.small_instance(seed)
    optimum = min((cost for _, cost in slots.schedules(data)), default=None)
    return SlotInstance(**data), optimum, [("arrival",), ("departure",)], range(-1, 6)


def capacity(seed):
    data = capacities.small_instance(seed, replanned=seed % 4 == 0)
    queues = capacity_bound.QUEUES[: 1 + seed % 2]
    subjects = [(airport["id"], queue) for airport in data["airports"] for queue in queues]
    optimum = capacities.best_score(data)[0] / capacities.PARTS
    return CapacityInstance(**data), optimum, subjects, range(-1, 6)


def runway(seed):
    """Classes are any sets of flights, and ticks have any length and origin."""
    random = Random(seed)
    rules = random.sample([*runways.RULES, *runways.TERMINAL_RULES], random.randint(0, 3))
    instance = runways.random_instance(seed, rules, flights=4)
    if seed % 2:
        instance = _slower(instance)
    ids = [flight.id for flight in instance.flights]
    subjects = [tuple(random.sample(ids, random.randint(1, 4))) for _ in range(3)]
    ticks = range(random.randint(-3, 2), 12, random.choice([1, 1, 2, 3]))
    return instance, runways.brute_force(instance), subjects, ticks


def _slower(instance):
    """Flights that may not be early queue more, and their costs have a coarser grain."""
    data = instance.dump()
    for flight in data["flights"]:
        if "pinned_time" not in flight and isinstance(flight["target"], int):
            flight |= {"earliest": flight["target"], "latest": flight["target"] + 12}
    return RunwayInstance.load(data)


def highest_bound(instance, subjects, times, random, steps):
    """A forger's climb: change a run of prices at random, and keep that unless the bound falls."""
    bound = kind_named(instance.kind).pricing.bound
    amounts = {subject: dict.fromkeys(times, 0) for subject in subjects}
    best = bound(instance, Prices(amounts, 6))
    for _ in range(steps):
        trial, first = dict(amounts), random.randrange(len(times))
        change = random.choice([-6, -1, 1, 2, 3, 6, 6, 12, 10**30])
        for subject in random.sample(subjects, random.randint(1, (len(subjects) + 1) // 2)):
            run = times[first : first + random.randint(1, 4)]
            trial[subject] = trial[subject] | {t: max(0, trial[subject][t] + change) for t in run}
        if (reached := bound(instance, Prices(trial, 6))) >= best:
            best, amounts = reached, trial
    return best


def share_met(case, seeds, steps=25):
    """Of the instances that cost anything, the share whose bound climbs to the optimum."""
    met = []
    for seed in seeds:
        instance, optimum, subjects, times = case(seed)
        bound = highest_bound(instance, subjects, times, Random(seed), steps)
        assert optimum is None or 0 <= bound <= optimum + 1e-9, seed
        met += [bound >= optimum - 1e-9] if optimum else []
    return sum(met) / len(met)


@pytest.mark.parametrize("case", [network, slot, capacity, runway])
def test_no_prices_give_a_bound_above_the_optimum(case):
    assert share_met(case, range(40)) > 0.05


@pytest.mark.parametrize(
    ("case", "module", "limit", "value"),
    [
        (network, network_bound, "_MOST_LABELS", 40),
        (network, network_bound, "_LONGEST_REACH", 2),
        (capacity, capacity_bound, "_MOST_STEPS", 1),
        (runway, runway_bound, "_MOST_NODES", 0),
    ],
)
def test_a_verifier_that_is_short_of_room_stays_true(monkeypatch, case, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    assert share_met(case, range(16), steps=10) < 1


def test_a_power_is_rounded_down_and_only_just():
    for base in 0, 1, 2, 4, 97, 100_000:
        for above, below in (1, 1), (2, 1), (3, 2), (11, 10), (199, 100):
            power = Fraction(_power(base, Fraction(above, below)), 2**64)
            assert power**below <= base**above <= (power * (1 + Fraction(1, 10**15))) ** below


def test_frozen_periods_cost_what_they_cost():
    a = {"id": "A", "curve": [[1, 1]], "arrivals": [4, 0], "departures": [1, 1]}
    b = {"id": "B", "curve": [[1, 1]], "arrivals": [0, 0], "departures": [0, 0]}
    instance = CapacityInstance(
        airports=[a | {"planned": [[1, 0]]}, b | {"planned": [[0, 0]]}],
        diversions=[{"from": "A", "to": "B", "cost": 0.5, "planned": [1]}],
        frozen_periods=1,
    )
    prices = Prices({("A", "arrivals"): {1: 1}})
    assert capacity_bound.bound(instance, prices) == 0.5 + (2 + 1 + 1) + (1 + 1)
