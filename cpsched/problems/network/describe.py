"""A plan as rows: each flight's times and delays, and the limits that hold and cost the most."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np

from cpsched.base.result import Row, Solution
from cpsched.base.rows import airline_tables
from cpsched.problems.network.causes import Load, causes, loads_of
from cpsched.problems.network.limits import Limit
from cpsched.problems.network.problem import Plan, Price, Problem

_LIMITS_SHOWN = 10


def describe(problem: Problem, plan: Plan) -> Solution:
    instance, loads = problem.instance, loads_of(problem, plan)
    cause_of = causes(problem, plan, loads)
    ground, air, moves = (delays.tolist() for delays in problem.delays(plan))
    due = (problem.points["nominal"][problem.filed["last"]] + problem.zero).tolist()
    times, ends = (plan + problem.zero).tolist(), problem.routes[["first", "last"]].tolist()
    begins, clock_time = problem.flights["begin"].tolist(), cache(instance.clock.show)
    any_cancel = any(map(instance.may_cancel, instance.flights))
    rows: list[Row] = [{}] * len(problem.order)
    for number, taken in enumerate(problem.taken(plan).tolist()):
        flight, index = problem.stated[number], problem.order[number]
        route, alternative = instance.itineraries[index].route, taken - begins[number]
        row: Row = {"id": flight.id}
        if taken >= 0:
            row["times"] = own = times[ends[taken][0] : ends[taken][1] + 1]
            row |= {"clock": clock_time(own[0])} if instance.epoch else {}
            delays = ground[taken], air[taken], own[-1] - due[number]
            cost = (
                instance.setting(flight, "ground_cost") * ground[taken]
                + instance.setting(flight, "air_cost") * air[taken]
                + instance.change_cost * moves[taken] * (flight.planned_time is not None)
                + (flight.alternatives[alternative - 1].cost if alternative else 0)
            )
        else:
            delays, cost = (0, 0, 0), instance.setting(flight, "cancel_cost")
        held_by, limit = cause_of.get(number, (None, None))
        rows[index] = row | {
            "origin": route[0],
            "destination": route[-1],
            **({"airline": flight.airline} if flight.airline else {}),
            **dict(zip(("ground_delay", "air_delay", "delay"), delays, strict=True)),
            "cost": round(cost, 9),
            "held_by": held_by,
            "limit": limit,
            **({"alternative": alternative} if taken >= 0 else {}),
            **({"cancelled": taken < 0} if any_cancel else {}),
        }
    tables = {"busiest_limits": _busiest(loads, rows)}
    tables |= _dearest(problem, rows) | airline_tables(rows)
    return Solution(schedule=rows, tables=tables)


def _busiest(loads: dict[Limit, Load], rows: list[Row]) -> list[Row]:
    held: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        held[row["held_by"], row["limit"]].append(row)
    any_avoided = any(row.get("alternative") != 0 for row in rows)
    ranked = []
    for limit, load in loads.items():
        own = held[limit.node, limit.name]
        delays = [row["ground_delay"] + row["air_delay"] for row in own]
        summary: Row = {
            "node": limit.node,
            "limit": limit.name,
            "flights": len(load.uses.points),
            "peak": load.peak,
            "time_full": load.time_full,
            "flights_held": sum(map(bool, delays)),
            "delay": sum(delays),
        }
        if any_avoided:
            summary["rerouted"] = sum(bool(row.get("alternative")) for row in own)
            summary["cancelled"] = sum(bool(row.get("cancelled")) for row in own)
        cost = sum(row["cost"] for row in own) if any_avoided else 0
        ranked.append(((cost, sum(delays), load.time_full, summary["flights"]), summary))
    ranked.sort(key=lambda each: each[0], reverse=True)
    return [summary for _, summary in ranked[:_LIMITS_SHOWN]]


def _closure_prices(problem: Problem, rows: list[Row]) -> Iterator[Price]:
    """Any high price suits a closed cell, so the master has none for it. It gets the cost of the
    dearest flight that it turns away from its route and times as filed.
    """
    for limit, (_, points, starts, ends) in problem.uses_by_limit(problem.unhindered):
        times = np.where(limit.at(starts) == 0, starts, starts if limit.by_window else ends - 1)
        closed, dearest = limit.at(times) == 0, defaultdict[int, float](float)
        for flight, time in np.c_[problem.flight_of[points], times][closed].tolist():
            row = rows[problem.order[flight]]
            if (row["held_by"], row["limit"]) == (limit.node, limit.name) and row["cost"]:
                dearest[time] = max(dearest[time], row["cost"])
        for time, cost in dearest.items():
            yield Price(limit.node, limit.name, time + problem.zero, Fraction(cost))


def _dearest(problem: Problem, rows: list[Row]) -> dict[str, list[Row]]:
    """The table `limit_prices`, if the search has priced the limits and any costs something."""
    if not problem.evidence.is_priced:
        return {}
    by_limit = defaultdict(list)
    for node, name, time, price in (*problem.evidence.prices(), *_closure_prices(problem, rows)):
        by_limit[node, name].append((float(price), -time))
    table: list[Row] = []
    for (node, name), prices in by_limit.items():
        peak, time = max(prices)
        table.append(
            {
                "node": node,
                "limit": name,
                "price": round(sum(price for price, _ in prices), 3),
                "peak_price": round(peak, 3),
                "peak_at": problem.instance.clock.show(-time),
            }
        )
    table.sort(key=lambda row: -row["price"])
    return {"limit_prices": table[:_LIMITS_SHOWN]} if table else {}
