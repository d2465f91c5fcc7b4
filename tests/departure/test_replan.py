"""Replanning, and explaining why no schedule exists."""

import re

import pytest

import cpsched
from cpsched.problems.departure.generate import generate
from tests.departure.cases import brute_force, random_case, terminal


def times_of(result):
    return {row["id"]: row["time"] for row in result.schedule}


def test_the_past_stays_and_new_and_cancelled_flights_are_taken_in():
    instance = generate(seed=5, flights=60)
    before, now = cpsched.solve(instance), instance.flights[30].ready
    new = instance.flights[40].model_copy(update={"id": "NEW"})
    changed = instance.revised(flights=[*instance.flights[:-1], new])
    after = cpsched.solve(changed, warm_start=before, now=now, freeze=5)
    old, times = times_of(before), times_of(after)
    assert after.status == "optimal"
    assert (after.changes.added, after.changes.cancelled) == (["NEW"], ["D60"])
    assert all(times[name] == time for name, time in old.items() if time < now + 300)
    assert all(time >= now for name, time in times.items() if time != old.get(name))
    moved = sum(abs(row["time"] - row["old_time"]) for row in after.changes.moved)
    assert after.changes.cost == pytest.approx(0.1 * moved)
    assert cpsched.check(changed, after).ok


@pytest.mark.parametrize(("change_cost", "time"), [(0.1, 1000), (2, 1120)])
def test_the_cost_on_change_decides_whether_a_gap_is_closed(change_cost, time):
    a, b = ("A", "M", 1000, "FAR"), ("B", "M", 1000, "FAR")
    before = cpsched.solve(terminal(a, b), method="fcfs")
    after = cpsched.solve(terminal(b), warm_start=before, now=0, change_cost=change_cost)
    assert times_of(after) == {"B": time}


def test_a_frozen_flight_that_is_no_longer_ready_is_released():
    before = cpsched.solve(terminal(("A", "M", 100, "FAR")))
    after = cpsched.solve(terminal(("A", "M", 400, "FAR")), warm_start=before, now=90, freeze=10)
    assert times_of(after) == {"A": 400}
    assert after.warnings == ["A is released from 100: it cannot leave before 400"]


def test_pins_that_clash_at_a_fix_among_many_flights():
    instance = generate(seed=1, flights=200).revised(max_shift=None)
    first = instance.flights[100]
    pinned = first.model_copy(update={"pinned_time": first.ready})
    twin = first.model_copy(update={"id": "TWIN", "pinned_time": first.ready + 100})
    others = [flight for flight in instance.flights if flight is not first]
    conflict = cpsched.solve(instance.revised(flights=[*others, pinned, twin])).conflict
    assert (conflict.flights, conflict.limits) == ([first.id, "TWIN"], ["spacing"])
    assert "100 s apart, but need 120 s" in conflict.message
    assert "pin TWIN to" in conflict.relaxation and "(20 s later)" in conflict.relaxation


def test_a_flight_that_is_overtaken_too_often():
    gone = [
        (name, "M", 200 * j, "NEAR", {"pinned_time": 200 * j}) for j, name in enumerate("BCD", 1)
    ]
    conflict = cpsched.solve(terminal(("A", "M", 0, "FAR"), *gone, now=700, max_shift=1)).conflict
    assert (len(conflict.flights), conflict.limits) == (3, ["max_shift"])
    assert "A (ready at 0, still waiting at 700)" in conflict.message
    assert conflict.relaxation.endswith("raise max_shift to 3")


def test_two_slots_that_cannot_both_be_kept():
    slots = [(name, "M", 0, "FAR", {"latest": end}) for name, end in (("A", 0), ("B", 100))]
    conflict = cpsched.solve(terminal(*slots, ("C", "M", 0, "NEAR"), max_shift=2)).conflict
    assert (conflict.flights, conflict.limits) == (["A", "B"], ["latest"])
    assert conflict.relaxation == "set the latest of B to 120 (20 s later)"


def test_a_slot_that_the_shift_limit_rules_out():
    instance = terminal(("A", "H", 0, "FAR"), ("B", "M", 1, "FAR", {"latest": 100}), max_shift=0)
    conflict = cpsched.solve(instance).conflict
    assert conflict.limits == ["latest", "max_shift"]
    assert conflict.relaxation.endswith("raise max_shift to 1")


def test_a_slot_that_has_passed():
    conflict = cpsched.solve(terminal(("A", "M", 0, "FAR", {"latest": 50}), now=60)).conflict
    assert conflict.message.endswith("still waiting at 60, to leave by 50) cannot take off in time")


def test_a_frozen_flight_that_would_miss_its_new_slot_is_released():
    a, b = ("A", "M", 100, "FAR"), ("B", "M", 101, "FAR")
    before = cpsched.solve(terminal(a, b))
    after = cpsched.solve(terminal((*b, {"latest": 150})), warm_start=before, now=90, freeze=10)
    assert times_of(after) == {"B": 101}
    assert after.warnings == ["B is released from 220: it cannot leave after 150"]


def test_a_span_whose_first_flight_is_late():
    conflict = cpsched.solve(terminal(("A", "M", 0, "FAR"), now=5, objective="span")).conflict
    assert (conflict.flights, conflict.limits) == (["A"], ["span"])
    assert conflict.relaxation == "use the makespan objective"


def test_conflicts_are_minimal_and_their_relaxations_mend_them():
    cases = (random_case(seed, objective="delay") for seed in range(40))
    explained = 0
    for instance in cases:
        conflict = cpsched.solve(instance, workers=1).conflict
        if conflict is None:
            continue
        explained += 1
        flights = [flight for flight in instance.flights if flight.id in conflict.flights]
        assert conflict.minimal and brute_force(instance.revised(flights=flights)) is None
        for left_out in flights:
            rest = [flight for flight in flights if flight is not left_out]
            assert brute_force(instance.revised(flights=rest)) is not None
        pins = {
            name: int(time) for name, time in re.findall(r"pin (\w+) to (\d+)", conflict.relaxation)
        }
        ends = {n: int(t) for n, t in re.findall(r"latest of (\w+) to (\d+)", conflict.relaxation)}
        mended = [
            f.model_copy(
                update={
                    "pinned_time": pins.get(f.id, f.pinned_time),
                    "latest": ends.get(f.id, f.latest),
                }
            )
            for f in flights
        ]
        assert brute_force(instance.revised(flights=mended)) is not None
    assert explained >= 5
