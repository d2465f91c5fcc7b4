"""For each rule, a schedule that breaks only it."""

import pytest

import cpsched
from tests.departure.cases import terminal

ALONE = {"route": ["FAR"]}


def verdict_on(instance, **times):
    rows = [{"id": name, "time": time} for name, time in times.items()]
    return cpsched.check(instance, cpsched.Result(schedule=rows))


def two(**fields):
    return terminal(("A", "H", 100, "FAR"), ("B", "M", 110, "NEAR"), **fields)


@pytest.mark.parametrize(
    ("rule", "instance", "times", "words"),
    [
        ("ready", two(), (99, 110), "A takes off at 99, before it is ready at 100"),
        ("now", two(now=105), (100, 110), "A takes off at 100, but it is 105 already"),
        ("spacing", two(), (100, 281), "B at 581 and A at 700 pass FIX 119 s apart"),
        ("spacing", two(), (100, 519), "A at 700 and B at 819 pass FIX 119 s apart"),
        ("first", two(objective="span"), (101, 110), "A is the first to take off, at 101"),
        ("first", two(objective="span"), (110, 110), "A is the first to take off, at 110"),
        ("shift", two(max_shift=0), (111, 110), "B is number 1 in the schedule"),
        ("missing", two(), (100,), "B is not in the schedule"),
        ("pin", terminal(("A", "M", 0, "FAR", {"pinned_time": 5})), (6,), "pinned to 5"),
        ("latest", terminal(("A", "M", 0, "FAR", {"latest": 5})), (6,), "latest time of 5"),
        (
            "separation",
            terminal(("A", "H", 0, "FAR"), ("B", "M", 0, "FAR")),
            (0, 199),
            "A at 0 and B at 199 leave FAR 199 s apart, but need 200 s",
        ),
        (
            "separation",  # neighbours are far enough apart, but the outer pair is not
            terminal(
                *((name, name, 0, "FAR", ALONE) for name in "ABC"),
                separation={a: {b: 90 if a + b == "AC" else 10 for b in "ABC"} for a in "ABC"},
            ),
            (0, 10, 20),
            "A at 0 and C at 20",
        ),
    ],
)
def test_a_schedule_that_breaks_one_rule(rule, instance, times, words):
    violations = verdict_on(instance, **dict(zip("ABC", times, strict=False))).violations
    assert {violation.rule for violation in violations} == {rule}
    assert words in violations[0].message


@pytest.mark.parametrize(("objective", "cost"), [("delay", 40), ("makespan", 40), ("span", 30)])
def test_the_cost_of_each_objective(objective, cost):
    verdict = verdict_on(two(objective=objective, max_shift=1), A=140, B=110)
    assert verdict.ok
    assert verdict.objective == cost


def test_equal_times_keep_fcfs_order():
    assert verdict_on(two(max_shift=0), A=110, B=110).ok


def test_edited_rows_are_read_as_text_and_every_broken_rule_is_listed():
    instance = terminal(("A", "H", "08:00", "FAR"), ("B", "M", "08:01", "FAR"))
    violations = verdict_on(instance, A="08:00", B="08:00:30").violations
    assert [violation.rule for violation in violations] == ["ready", "separation", "spacing"]
