"""One change, inside the freeze, on a day of each kind."""

import json
from collections import Counter

import cpsched
from cpsched.rules.curve import Frontier
from tests.benchmarks.measure import data, example, generated, scratch_file, solve, table, verdict

FREEZE_MINUTES = 20
_SECONDS_FOR_THE_PLAN, _TIME_LIMIT = 20, 1.2


def _noon(plan):
    times = sorted((row.get("times") or [row.get("time", 0)])[0] for row in plan.schedule)
    return times[len(times) // 2]


def _runway_closes(day, plan, now):
    day["closures"] = [{"runway": "2", "from": now + 60, "to": now + 1260}]
    return "a runway closes for 20 min"


def _flight_is_late(day, plan, now):
    name = next(row["id"] for row in plan.schedule if row["time"] > now + 60)
    next(flight for flight in day["flights"] if flight["id"] == name)["ready"] = now + 900
    return "a frozen flight is ready 15 min later"


def _weather(owner, day, now):
    first = (now - day.get("start", 0)) * day.get("time_unit", 1) // 900 + 1
    curve = Frontier(cpsched.Weather(first=0, end=1, curve=owner["curve"]).curve)
    halved = [[arrivals // 2, departures // 2] for arrivals, departures in curve.points]
    owner["weather"] = [{"from": first, "to": first + 2, "curve": halved}]
    return "the curve halves for 30 min"


def _airport_closes(day, plan, now):
    inbound = (row for row in plan.schedule if row["times"][0] < now < row["times"][-1])
    [(airport, _)] = Counter(row["destination"] for row in inbound).most_common(1)
    closure = {"node": airport, "from": now, "to": now + 6, "arrivals": 0}
    day["restrictions"] = [*day.get("restrictions", []), closure]
    return f"{airport} takes no arrivals for 30 min"


def cases():
    """Each day, the options that it is solved with, and what goes wrong on it."""
    return [
        (data("orlib/airland13.txt"), {"runways": 2}, _runway_closes),
        (example("nyc-day-delay"), {}, _flight_is_late),
        (
            generated("capacity --airports 3 --periods 96"),
            {},
            lambda day, plan, now: _weather(day["airports"][0], day, now),
        ),
        (data("instances/atl-2017.json"), {}, lambda day, plan, now: _weather(day, day, now)),
        (data("instances/southwest-day.json"), {}, _airport_closes),
    ]


def one_change():
    table(_row(*case) for case in cases())


def _row(file, options, go_wrong):
    instance = cpsched.read(file).revised(**options)
    plan = cpsched.solve(instance, time_limit=_SECONDS_FOR_THE_PLAN)
    day, now = instance.dump(), _noon(plan)
    change = go_wrong(day, plan, now)
    (changed := scratch_file("changed.json")).write_text(json.dumps(day))
    cpsched.write(plan, earlier := scratch_file("earlier.json"))
    flags = "--now", f"+{now}", "--freeze", FREEZE_MINUTES, "--time-limit", _TIME_LIMIT
    run = solve(changed, "--warm-start", earlier, *flags)
    result = run.result
    return {
        "day": f"{instance.name} ({instance.kind})",
        "change": change,
        "status": result["status"],
        "gap": "-" if result["gap"] is None else f"{result['gap']:.1%}",
        "moved": len(result["changes"]["moved"]) if "changes" in result else "-",
        "seconds": f"{run.seconds:.1f}",
        "goal": verdict("2 s", "changes" in result and run.seconds <= 2),
    }
