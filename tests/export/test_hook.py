"""A user's own rules and costs, against brute force."""

import math
from random import Random

import pytest

import cpsched
from cpsched import InputError, RunwayInstance
from tests.capacity import exhaustive as capacity
from tests.departure import cases as departure
from tests.export.support import RANDOM
from tests.network import small as network
from tests.runway import small as runway
from tests.slot import exhaustive as slot
from tests.support import INSTANCES

SEEDS = range(8)
TWINS = RunwayInstance(separation=10, flights=[{"id": name, "target": 0} for name in "AB"])


def assert_optimum(instance, hook, expected, seed=0):
    """In turn with the hints and the bound of `auto`, with the baseline alone, and with nothing."""
    options = [{}, {"method": "cpsat"}, {"warm_start": "none"}][seed % 3]
    result = cpsched.solve(instance, hook=hook, workers=1, time_limit=20, **options)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == pytest.approx(expected, abs=1e-6)
    if expected is not None:
        verdict = cpsched.check(instance, result)
        assert verdict.ok and verdict.objective + result.hook_cost == pytest.approx(expected)
    return result


@pytest.mark.parametrize("seed", SEEDS)
def test_runway(seed):
    instance, gap = RANDOM["runway"](seed), seed % 4

    def hook(model, flights):
        model.add(flights["F0"].time >= flights["F3"].time + gap)

    rules = [*instance.precedences, {"before": "F3", "after": "F0", "gap": gap}]
    assert_optimum(instance, hook, runway.brute_force(instance.revised(precedences=rules)), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_departure(seed):
    instance = departure.random_mix(seed).revised(change_cost=0.75)
    first, *others = instance.flights
    wish = first.ready + seed % 7

    def hook(model, flights):
        distance = model.new_int_var(0, 1000, "distance")
        model.add_abs_equality(distance, flights[first.id].time - wish)
        return 0.75 * distance

    free, planned = (
        instance.revised(flights=[first.model_copy(update={"planned_time": time}), *others])
        for time in (None, wish)
    )
    assert_optimum(free, hook, departure.brute_force(planned), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_slot(seed):
    data, random = slot.small_instance(seed), Random(seed)
    rates = [random.choice([-2, -0.3, 0, 1 / 3, 4]) for _ in data["flights"]]

    def cost(periods):
        return sum(rate * period for rate, period in zip(rates, periods, strict=True))

    def hook(model, flights):
        model.add_all_different([each.period for each in flights.values()][:2])
        return cost(each.period for each in flights.values())

    costs = (own + cost(at) for at, own in slot.schedules(data) if len(set(at[:2])) == len(at[:2]))
    assert_optimum(cpsched.SlotInstance(**data), hook, min(costs, default=None), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_capacity(seed):
    data = capacity.small_instance(seed) | {"alpha": 0.5, "strategy": None}

    def hook(model, cells):
        for (airport, _), cell in cells.items():
            if airport == "A":
                model.add(cell.departure_queue <= 3)
        return -1.5 * sum(cell.arrival_queue for (name, _), cell in cells.items() if name == "A")

    def score(queues, counts, _):
        tolls = sum(pair["cost"] * n for pair, n in zip(data["diversions"], counts, strict=True))
        return int(queues[0][1] > 3), sum(map(sum, queues)) + tolls - 1.5 * queues[0][0]

    broken, cost = capacity.least(data, score)
    assert_optimum(cpsched.CapacityInstance(**data), hook, None if broken else cost, seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_network(seed):
    instance = (network.random_storm if seed % 2 else network.random_network)(seed)
    late = instance.flights[0].departure + 1

    def hook(model, flights):
        model.add(flights["F0"].take_off >= late).only_enforce_if(~flights["F0"].cancelled)
        return 0.5 * flights["F1"].landing

    costs = [math.inf]
    for cost, rows in network.schedules(instance, lambda: min(costs)):
        first, second = (rows[name].get("times") for name in ("F0", "F1"))
        if not first or first[0] >= late:
            costs.append(cost + (0.5 * second[-1] if second else 0))
    assert_optimum(instance, hook, float(min(costs)) if costs[1:] else None, seed)


def test_twins_are_not_taken_for_interchangeable():
    def hook(model, flights):
        model.add(flights["B"].time < flights["A"].time)
        model.add(flights["B"].runways["2"] == 1)

    result = assert_optimum(TWINS.revised(runways=2), hook, 1)
    assert {row["id"]: row["runway"] for row in result.schedule} == {"A": "1", "B": "2"}


@pytest.mark.parametrize("fields", [{}, {"late_exponent": 2}, {"curve": [[1, 0]]}])
def test_a_rule_may_push_flights_far_past_any_horizon(fields):
    def hook(model, flights):
        for each in flights.values():
            model.add(each.time >= 90_000)

    second = 90_900 if "curve" in fields else 90_010
    cost = sum(time ** fields.get("late_exponent", 1) for time in (90_000, second))
    assert_optimum(TWINS.revised(**fields), hook, cost)


def test_a_rule_may_tie_flights_of_different_days():
    flights = [{"id": f"F{day}", "target": day * 86_400} for day in range(4)]

    def hook(model, flights):
        model.add(flights["F0"].delay + flights["F3"].delay >= 7)

    assert_optimum(RunwayInstance(separation=60, flights=flights), hook, 7)


def test_a_rejected_hint_is_not_returned_when_time_ends():
    plan, seen = cpsched.solve(TWINS), []

    def hook(model, flights):
        model.add(flights["A"].time >= 50)

    result = cpsched.solve(TWINS, hook=hook, warm_start=plan, progress=seen.append)
    assert min(each.objective or math.inf for each in seen) == result.objective == 50
    assert result.baseline_objective is None and "reject the warm start" in result.warnings[0]
    hurried = cpsched.solve(TWINS, hook=hook, warm_start=plan, time_limit=1e-4)
    assert all(row["time"] >= 50 for row in hurried.schedule if row["id"] == "A")


def test_a_hooks_cost_is_reported_apart_and_survives_a_file(tmp_path):
    result = assert_optimum(TWINS, lambda model, flights: 2 * flights["A"].delay - 25, -15)
    assert (result.hook_cost, result.bound, result.gap) == (-25, -15, 0)
    cpsched.write(result, tmp_path / "plan.json")
    verdict = cpsched.check(TWINS, cpsched.read_result(tmp_path / "plan.json"))
    assert verdict.ok and verdict.objective == 10 and "with a hook" in verdict.notes[0]


def test_a_hook_holds_in_a_replan():
    def hook(model, flights):
        model.add(flights["B"].time >= 40)

    result = cpsched.solve(TWINS, hook=hook, warm_start=cpsched.solve(TWINS), now=5)
    assert {row["id"]: row["time"] for row in result.schedule} == {"A": 0, "B": 40}
    assert [each["id"] for each in result.changes.moved] == ["B"]


def test_a_conflict_says_whether_the_hook_is_to_blame():
    blamed = cpsched.solve(TWINS, hook=lambda model, flights: model.add(flights["A"].time < 0))
    assert blamed.status == "infeasible" and "hook's rules" in blamed.conflict.message
    tight = TWINS.revised(flights=[{"id": name, "target": 0, "latest": 1} for name in "AB"])
    assert cpsched.solve(tight, hook=lambda *_: None).conflict.flights == ["A", "B"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hook": 3}, "expected a function"),
        ({"hook": lambda model, flights: "cheap"}, "expected a linear expression"),
        ({"hook": lambda model, flights: math.nan}, "not finite"),
        ({"hook": lambda model, flights: model.minimize(flights["1"].time)}, "return a cost"),
        ({"hook": lambda *_: None, "method": "fcfs"}, "cannot obey a hook"),
        ({"hook": lambda *_: None, "mend": True}, "under a hook"),
    ],
)
def test_misuse_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        cpsched.solve(cpsched.read(INSTANCES / "landing-10.json"), **options)


def test_an_error_in_the_hook_reaches_its_author():
    with pytest.raises(KeyError, match="C"):
        cpsched.solve(TWINS, hook=lambda model, flights: flights["C"])
