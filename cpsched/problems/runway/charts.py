"""The charts of a runway schedule, worked out from the instance and the decisions alone."""

from collections import defaultdict
from collections.abc import Iterator

from cpsched.base.clock import minutes_and_seconds
from cpsched.base.result import Conflict, Solution
from cpsched.problems.chart_loads import lane_loads, load_of, period_charts, periods_of
from cpsched.problems.charts import (
    MISSING,
    Chart,
    Flight,
    Load,
    Loads,
    Place,
    Timeline,
    Windows,
    delay_charts,
)
from cpsched.problems.runway.chart_traffic import Traffic
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.parts import Rate


def aim(instance: RunwayInstance) -> str:
    return "Give each flight a runway and a time, at the least cost of being early or late."


def charts(instance: RunwayInstance, solution: Solution) -> Iterator[Chart]:
    traffic, unit = Traffic(instance, solution), instance.time_unit
    runways, fixes = [*traffic.runways.values()], [*traffic.fixes.values()]
    yield Timeline(runways + fixes, "target", "Runway timeline")
    yield from delay_charts([*_flights(traffic)], "On the runway")
    gaps = {lane.place: min(traffic.gaps.values(), default=0) for lane in runways}
    yield from lane_loads(runways, gaps, unit, "Demand and plan on each runway", "demand")
    if loads := [_rate_load(traffic, rate) for rate in instance.rates if traffic.under(rate)]:
        note = "At each moment, the flights in the span that ends there."
        yield Loads(loads, note, "Rolling rates", "rates")
    if instance.curve is not None or instance.weather:
        yield from _curve_charts(traffic)
    gaps = {Place("fix", node.id): node.spacing or 0 for node in instance.spaced_fixes}
    yield from lane_loads(fixes, gaps, unit, "Demand and plan over each fix", "fixes")


def _flights(traffic: Traffic) -> Iterator[Flight]:
    causes = traffic.causes()
    for name, flight in traffic.flights.items():
        if (use := traffic.uses.get(name)) is None:
            yield Flight(name, flight.airline, flight.first_target, None, remark=MISSING)
            continue
        places = [Place("runway", traffic.runway_of[name])]
        places += [Place("fix", point) for point in flight.route or () if point in traffic.fixes]
        facts = [
            flight.operation,
            flight.wake and f"class {flight.wake}",
            flight.urgent and "urgent",
        ]
        remark = ", ".join(fact for fact in facts if fact)
        yield Flight(name, flight.airline, use.due, use.time, places, causes.get(name), remark)


def _rate_load(traffic: Traffic, rate: Rate) -> Load:
    window = minutes_and_seconds(rate.window * traffic.instance.time_unit)
    where = f" on {', '.join(rate.runways)}" if rate.runways else ""
    uses = traffic.under(rate)
    planned, due = (
        [(time, time + rate.window) for time in times if Traffic.in_force(rate, time)]
        for times in ([use.time for use in uses], [use.due for use in uses])
    )
    return load_of(
        Place("runway", rate.runways[0]) if len(rate.runways or ()) == 1 and rate.runways else None,
        f"{(rate.operation or 'flight').capitalize()}s in {window}{where}",
        planned,
        due,
        lambda times: [rate.most for _ in times],
    )


def _curve_charts(traffic: Traffic) -> Iterator[Chart]:
    length, due = traffic.instance.period_length, defaultdict[int, list[int]](lambda: [0, 0])
    for use in traffic.uses.values():
        due[use.due // length][traffic.flights[use.id].operation == "departure"] += 1
    # Of a run of empty periods the first stands for all, as a mistyped time can be years away.
    busy = {*due, *traffic.served}
    numbers = sorted(busy | {period + 1 for period in busy})[:-1]
    periods = periods_of(
        [period * length for period in numbers],
        map(traffic.frontier, numbers),
        [due[period] for period in numbers],
        [traffic.served.get(period, (0, 0)) for period in numbers],
    )
    return period_charts({None: periods}, length)


def conflict_charts(instance: RunwayInstance, conflict: Conflict) -> Iterator[Chart]:
    names = set(conflict.flights)
    windows: list[tuple[str, int, int | None]] = []
    for flight in (flight for flight in instance.flights if flight.id in names):
        opens = flight.first_target if flight.earliest is None else flight.earliest
        pin = flight.pinned_time
        windows.append((flight.id, opens, flight.latest) if pin is None else (flight.id, pin, pin))
    if windows:
        yield Windows(windows)
