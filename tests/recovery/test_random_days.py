"""Random disruptions over replayed days, and the fewest changes against trying every choice."""

from collections import defaultdict
from itertools import combinations, product
from random import Random

import numpy as np
import pytest

import cpsched
from cpsched.workflows.concessions import put_off_deadlines, recovery_of
from tests.curves import points_in
from tests.departure.cases import brute_force as departure_optimum
from tests.network.small import optimum as network_optimum
from tests.recovery.days import KINDS, PERIOD, day, disrupted, step_of
from tests.runway.small import least_lateness_and_cost
from tests.slot.exhaustive import schedules

QUICK = {"workers": 1, "time_limit": 20}
DECISIONS = ("runway", "alternative", "arrivals", "departures")
WITH_FLIGHTS = [kind for kind in KINDS if kind != "capacity"]


def past_of(result, now):
    """Every decision that lies before `now`."""
    return {
        (row.get("id") or row["airport"], place, time, *map(row.get, DECISIONS))
        for row in result.schedule
        for place, time in enumerate(row.get("times") or [row.get("time", now)])
        if time < now and not row.get("overflow")
    }


def play(kind, seed):
    """Only an instance that has no schedule for reasons of its own needs mending."""
    random, instance = Random(seed), day(kind, seed)
    result = cpsched.solve(instance, mend=True, **QUICK)
    for step in range(1, 5):
        instance, now = cpsched.mended(instance, result), step * step_of(instance)
        if not getattr(instance, "flights", True):
            return
        instance, earlier = disrupted(instance, now, random), result
        freeze = random.randint(0, 3) * step_of(instance) * instance.time_unit / 60
        result = cpsched.solve(
            instance, warm_start=earlier, now=now, freeze=freeze, mend=True, **QUICK
        )
        assert result.status in ("optimal", "optimal-mended"), (seed, step, result.warnings)
        assert cpsched.check(instance, result).violations == [], (seed, step)
        said = " ".join(result.warnings)
        for name, *_ in past_of(earlier, now) - past_of(result, now):
            assert f"{name} is released from" in said, (seed, step)  # It was not ready after all.


@pytest.mark.parametrize("kind", KINDS)
def test_every_step_of_a_disrupted_day_gives_a_checked_plan(kind):
    for seed in range(8):
        play(kind, seed)


def best(instance):
    """What is least, in order, by trying every schedule. None if there is none."""
    if instance.kind == "runway":
        return least_lateness_and_cost(instance)
    if instance.kind == "slot":
        data = {"now": None, "weather": []} | instance.model_dump(by_alias=True, exclude_none=True)
        cost = min((cost for _, cost in schedules(data)), default=None)
    else:
        cost = (departure_optimum if instance.kind == "departure" else network_optimum)(instance)
    return None if cost is None else (0, cost)


def as_replanned(instance, rows, held):
    """Every flight has its row as a plan, and those that are `held` are pinned to it."""
    data = instance.dump() | {"now": 0 if instance.kind != "runway" else -10, "change_cost": 0.5}
    for flight in data["flights"]:
        row = rows[flight["id"]]
        own = {name: row[name] for name in ("time", "runway") if name in row}
        own = {"period": row["period"]} if "period" in row else own
        flight |= {f"planned_{name}": value for name, value in own.items()}
        if "alternative" in row:
            flight["planned_time"] = row["times"][0]
            own = {"times": row["times"], "alternative": row["alternative"]}
        if flight["id"] in held:
            flight |= {f"pinned_{k}": v for k, v in (own or {"cancelled": True}).items()}
    return instance.load(data)


def compare_releases(kind, seed):
    """The number released, if the earlier plan is all ahead and no flight's own data changes."""
    random, instance = Random(seed), day(kind, seed, flights=4)
    earlier = cpsched.solve(instance, **QUICK)
    changed = disrupted(instance, random.randint(0, 4) * step_of(instance) // 2, random)
    if not earlier.has_schedule or changed.flights != instance.flights:
        return 0
    rows = {row["id"]: row for row in earlier.schedule}
    frozen = [name for name, row in rows.items() if not row.get("overflow")]
    now = -10 if kind == "runway" else 0
    options = {"now": now, "freeze": 4 * PERIOD, "change_cost": 0.5}
    result = cpsched.solve(changed, warm_start=earlier, **options, **QUICK)
    for count in range(len(frozen) + 1):
        choices = combinations(frozen, len(frozen) - count)
        if optima := [*filter(None, (best(as_replanned(changed, rows, held)) for held in choices))]:
            assert (result.status, len(result.changes.moved)) == ("optimal", count), seed
            assert result.objective == pytest.approx(min(optima)[1]), seed
            return count
    assert result.status == "infeasible", seed
    return 0


@pytest.mark.parametrize("kind", WITH_FLIGHTS)
def test_the_fewest_are_released_and_then_the_cost_is_least(kind):
    assert sum(compare_releases(kind, seed) > 0 for seed in range(16)) >= 2


def compare_counts(seed):
    """Whether there was a choice among the counts that keep the most aircraft in the freeze."""
    random = Random(seed)
    airport = {side: random.choices(range(4), k=4) for side in ("arrivals", "departures")}
    airport |= {"id": "A", "curve": [[3, 3]]}
    earlier = cpsched.solve(cpsched.CapacityInstance(airports=[airport]), **QUICK)
    curves = random.choices([[[2, 0], [1, 1], [0, 2]], [[3, 0], [0, 3]], [[3, 1]], [[1, 3]]], k=4)
    airport["weather"] = [{"from": k, "to": k + 1, "curve": each} for k, each in enumerate(curves)]
    changed = cpsched.CapacityInstance(airports=[airport])
    result = cpsched.solve(changed, warm_start=earlier, now=0, freeze=30, change_cost=0, **QUICK)

    costs = defaultdict(list)
    wanted = list(zip(airport["arrivals"], airport["departures"], strict=True))
    for counts in product(points_in(airport, 0), points_in(airport, 1)):
        if (np.cumsum(counts, axis=0) <= np.cumsum(wanted[:2], axis=0)).all():
            held = changed.revised(airports=[airport | {"planned": counts}], frozen_periods=2)
            costs[np.minimum(counts, wanted[:2]).sum()].append(held)
    optima = {cpsched.solve(held, **QUICK).objective for held in costs[max(costs)]}
    assert (result.status, result.objective) == ("optimal", min(optima)), seed
    return len(optima) > 1


def test_frozen_periods_keep_the_most_aircraft_and_then_the_cost_is_least():
    assert sum(map(compare_counts, range(10))) >= 2


def _unhurried(instance):
    """With every window a little wider."""
    deadlines = recovery_of(instance).deadlines(instance)
    return put_off_deadlines(instance, deadlines, dict.fromkeys(deadlines, 3))


def compare_mends(kind, seed):
    """Whether it was mended. No smaller widening, or fewer left out, may give a schedule."""
    random, instance = Random(seed), day(kind, seed, flights=3 if kind == "runway" else 4)
    instance = instance.revised(cancel_cost=None, max_delay=2) if kind == "network" else instance
    for _ in range(2):
        instance = disrupted(instance, 2, random)
    result = cpsched.solve(instance, mend=True, **QUICK)
    optimum = best(cpsched.mended(instance, result))
    assert result.objective == pytest.approx(optimum[1]), seed
    assert cpsched.check(instance, result).ok
    assert result.status == ("optimal" if best(instance) else "optimal-mended"), seed
    less = sum(mend.new - mend.old for mend in result.mended if mend.new) - 1
    if left_out := sum(mend.change == "left out" for mend in result.mended):
        recovery = recovery_of(instance)
        for ids in combinations([each.id for each in instance.flights], left_out - 1):
            assert best(_unhurried(recovery.without(instance, ids))) is None, seed
    if left_out or not 0 < less < 4:
        return bool(result.mended)
    field, data = result.mended[0].field, instance.dump()
    for shares in product(range(less + 1), repeat=len(data["flights"])):
        if sum(shares) == less:
            flights = [
                flight | ({} if old is None else {field: old + share})
                for flight, share in zip(data["flights"], shares, strict=True)
                for old in [flight.get(field, data.get(field))]
            ]
            assert best(instance.revised(flights=flights)) is None, seed
    return True


@pytest.mark.parametrize("kind", WITH_FLIGHTS)
def test_no_smaller_mend_gives_a_schedule(kind):
    assert sum(compare_mends(kind, seed) for seed in range(14)) >= 2
