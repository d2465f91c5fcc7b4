"""Replanning: one change inside the freeze on a day of each kind, replays, and a conflict."""

from collections import Counter

import cpsched
from cpsched.rules.curve import Frontier
from tests.benchmarks.measure import (
    cli,
    data,
    example,
    figure,
    generated,
    saved,
    scratch_file,
    solve,
    table,
    verdict,
)

_FREEZE_MINUTES = 20
_SECONDS_FOR_THE_PLAN, _SHORT_LIMIT, _LONG_LIMIT = 8, 1, 6


def replanning():
    print(
        f"One change at mid-day, with a freeze of {_FREEZE_MINUTES} min and a time limit of "
        f"{_SHORT_LIMIT} s. The goal is a plan that releases the fewest flights, within 2 s for "
        "the whole process. For capacity, `moved` counts airport periods.\n"
    )
    table(_change_row(*case) for case in cases())
    table(map(_replay_row, range(9, 14)))
    _conflict()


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


def _change_row(file, options, go_wrong):
    instance = cpsched.read(file).revised(**options)
    plan = cpsched.solve(instance, time_limit=_SECONDS_FOR_THE_PLAN)
    day, now = instance.dump(), _noon(plan)
    change = go_wrong(day, plan, now)
    cpsched.write(plan, earlier := scratch_file("earlier.json"))
    flags = (
        saved("changed", day),
        "--warm-start",
        earlier,
        "--now",
        f"+{now}",
        "--freeze",
        _FREEZE_MINUTES,
    )
    run, longer = (solve(*flags, "--time-limit", limit) for limit in (_SHORT_LIMIT, _LONG_LIMIT))
    is_fewest = not any("fewer may do" in each for each in run.result["warnings"])
    return {
        "day": f"{instance.name} ({instance.kind}, {len(plan.schedule):,} rows)",
        "change": change,
        "result": _summary(run.result),
        "seconds": f"{run.seconds:.1f}",
        "goal": verdict("2 s", "changes" in run.result and is_fewest and run.seconds <= 2),
        f"with a limit of {_LONG_LIMIT} s": f"{_summary(longer.result)}, in {longer.seconds:.1f} s",
    }


def _summary(result):
    if "changes" not in result:
        return result["status"]
    proof = "optimal" if result["status"] == "optimal" else f"gap {result['gap']:.1%}"
    return f"{len(result['changes']['moved'])} moved, cost {figure(result['objective'])} ({proof})"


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


def _replay_row(number):
    played = cli("replay", data(f"orlib/airland{number}.txt"), "--json").result
    return {
        "replay": f"airland{number}",
        "cost": figure(played["objective"]),
        "in hindsight": figure(played["hindsight_objective"]),
        "steps": len(played["steps"]),
        "slowest step, s": f"{played['slowest_step_seconds']:.2f}",
    }


def _conflict():
    day = cpsched.read(data("orlib/airland13.txt")).dump()
    target = day["flights"][250]["target"] + 300
    for flight in day["flights"][250:253]:
        flight |= {"earliest": target, "target": target, "latest": target + 100}
    run = solve(saved("changed", day))
    conflict = run.result["conflict"]
    is_least = conflict["minimal"] and "the least" in conflict["relaxation"]
    goal = verdict("goal 10 s, with the least change", run.seconds < 10 and is_least)
    print(
        f"- A conflict of {len(conflict['flights'])} among airland13's 500 flights is explained in "
        f"{run.seconds:.1f} s ({goal}).\n"
    )
