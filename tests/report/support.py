"""What the tests of pictures and pages share."""

import cpsched
from cpsched.problems.kinds import kind_named
from cpsched.workflows import plot

ODD_IDS = ["$x^2$", "<script>", "$\\no{$", "a&b\"'", "{{7*7}}", "</svg>", "_low", "대한1"]
INJECTION = "</title><img src=x onerror='document.title=1'><script>document.title=1</script>"


def odd_instance():
    """Flights that are due together, a minute apart in the schedule, across midnight."""
    flights = [
        {"id": name, "class": "M", "airline": name, "target": "23:55"}
        for name in [*ODD_IDS, INJECTION, "bell\a", "9", "10"]
    ]
    return cpsched.RunwayInstance(
        name=INJECTION, source=INJECTION, separation={"M": {"M": 60}}, flights=flights
    )


def solved(instance):
    return instance, cpsched.solve(instance, method=kind_named(instance.kind).baseline)


def generated(kind, **shape):
    return solved(kind_named(kind).generate(**shape))


def plan_of(instance, result):
    return plot.plan_of(instance, result, None, "")


def chart_of(name, instance, result):
    return plan_of(instance, result).charts[name]
