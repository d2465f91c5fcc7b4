"""The rules of a terminal area: the examples, and a day at Atlanta with further rules."""

import cpsched
from tests.benchmarks.measure import case, data, example, proof, scratch_file, solve, table
from tests.runway.test_terminal import OPTIMA

_HOUR = 3600
_VARIANT_SECONDS = 30


def terminal():
    table(
        proof(f"{name}, `{method}`", example(name), cost, seconds, "--method", method)
        for name, cost in OPTIMA.items()
        for method, seconds in (("auto", 10), ("cpsat", 60))
    )
    table(_atlanta())


def _atlanta():
    file = data("instances/atl-terminal.json")
    run = solve(file)
    goal = "gap 5% in 2 GB"
    yield case("atl-terminal", run, goal, lambda r: r["gap"] <= 0.05 and run.megabytes <= 2000)
    instance = cpsched.read(file)
    for number, (name, changes) in enumerate(variants(instance.dump()["flights"]).items()):
        cpsched.write(instance.revised(**changes), variant := scratch_file(f"atl-{number}.json"))
        yield case(f"with {name}", solve(variant, "--time-limit", _VARIANT_SECONDS))


def variants(flights):
    """Changes to the day, by name. Their figures are invented."""
    arrivals = [flight for flight in flights if flight.get("operation") != "departure"]
    departures = [flight for flight in flights if flight.get("operation") == "departure"]

    def turnaround(arrival):
        later = (each for each in departures if each["target"] >= arrival["target"] + 2400)
        return [{"before": arrival["id"], "after": each["id"], "gap": 2400} for each in later][:1]

    def every(step, **fields):
        return [flight | fields if k % step == 0 else flight for k, flight in enumerate(flights)]

    crossing = {"arrival_departure": 30}
    return {
        "turnarounds": {"precedences": [rule for a in arrivals[::3] for rule in turnaround(a)]},
        "a rate": {"rates": [{"window": 600, "most": 11, "operation": "arrival"}]},
        "a crossing": {
            "dependencies": [{"leader": "26R", "follower": "26L", "separation": crossing}]
        },
        "a closure and weather": {
            "closures": [{"runway": "26L", "from": 13 * _HOUR, "to": 14 * _HOUR}],
            "weather": [{"from": 64, "to": 68, "curve": [[10, 16], [14, 10]]}],
        },
        "cost bands": {"flights": every(3, late_bands=[[0, 1], [120, 4], [300, 10]])},
        "urgent flights": {"flights": every(100, urgent=True)},
        "`max_shift` 10": {"max_shift": 10},
    }
