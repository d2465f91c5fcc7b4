"""The rules and the cost of a network schedule, in plain code that no solver uses."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import lt, sub
from typing import Annotated

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from cpsched.base.clock import Time
from cpsched.base.limits import MAX_TIME
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import FlightDecision, match_flights, read_rows
from cpsched.base.text import counted, listed
from cpsched.problems.network.instance import LIMITS, Flight, Itinerary, NetworkInstance

Times = dict[str, list[int]]
Replacement = tuple[int, int, int]  # from, to, limit
Stays = tuple[list[int], list[int], list[str]]  # entries, exits, flights


def _as_times(cell: object, read: ValidatorFunctionWrapHandler) -> object:
    """A spreadsheet holds the times in one cell. Plain numbers, the usual case, need no reading."""
    if isinstance(cell, str):
        return read(re.findall(r"[^\s,;\[\]]+", cell))
    if isinstance(cell, list) and set(map(type, cell)) == {int} and max(map(abs, cell)) <= MAX_TIME:
        return cell
    return read(cell)


class FlightTimes(FlightDecision):
    times: Annotated[list[Time], WrapValidator(_as_times)]


def check(instance: NetworkInstance, solution: Solution) -> Verdict:
    rows = read_rows(FlightTimes, solution.schedule, instance.clock)
    matched, violations = match_flights((flight.id for flight in instance.flights), rows)
    flown: Times = {}
    costs = []
    for flight, itinerary in zip(instance.flights, instance.itineraries, strict=True):
        if flight.id in matched:
            times = matched[flight.id].times
            violations += own_rules(instance, flight, itinerary, times)
            if len(times) == len(itinerary.transit) + 1:
                flown[flight.id] = times
                costs.append(_cost(instance, flight, itinerary, times))
    violations += _turnarounds(instance, flown)
    violations += overloads(instance, flown)
    return Verdict(objective=math.fsum(costs), violations=violations)


def own_rules(
    instance: NetworkInstance, flight: Flight, itinerary: Itinerary, times: list[int]
) -> Iterator[Violation]:
    """The rules that one flight can break alone."""

    def broken(rule: str, message: str, *moments: int) -> Violation:
        shown = message.format(*map(instance.clock.show, moments)) if moments else message
        return Violation(rule=rule, message=f"{flight.id} {shown}", flights=[flight.id])

    route, transit = itinerary
    if len(times) != len(transit) + 1:
        needed = len(transit) + 1
        yield broken("times", f"has {counted(len(times), 'time')}, but its route needs {needed}")
        return
    if times[0] < flight.departure:
        yield broken("departure", "takes off at {}, before {}", times[0], flight.departure)
    speeds = instance.setting(flight, "speed_up"), instance.setting(flight, "slow_down")
    crossings = zip(route[1:], transit, pairwise(times), strict=False)
    as_filed = list(map(sub, times[1:], times)) == transit
    for sector, nominal, (entry, leaving) in () if as_filed else crossings:
        if allowed := _outside(leaving - entry, nominal, *speeds):
            span = f"{instance.clock.show(entry)} to {instance.clock.show(leaving)}"
            yield broken("transit", f"is in {sector} from {span}, but must stay {allowed}")
    max_delay = instance.setting(flight, "max_delay")
    if max_delay is not None and times[-1] > (last := flight.departure + sum(transit) + max_delay):
        yield broken("max_delay", "lands at {}, after its limit of {}", times[-1], last)
    pins = flight.pinned_times or []
    for time, pin in zip(times, pins, strict=False):
        if time != pin:
            yield broken("pinned", "has the time {} where it is pinned to {}", time, pin)
    if instance.now is not None and (free := times[len(pins) :]) and free[0] < instance.now:
        yield broken("now", "has the time {}, but it is already {}", free[0], instance.now)


@lru_cache(maxsize=4096)
def _outside(stay: int, nominal: int, speed_up: float, slow_down: float | None) -> str | None:
    """The end of the speed range that a stay in a sector is past, if any."""
    if stay < (least := nominal * (1 - Fraction(str(speed_up)))):
        return f"at least {counted(math.ceil(least), 'time unit')}"
    if slow_down is not None and stay > (most := nominal * (1 + Fraction(str(slow_down)))):
        return f"at most {counted(math.floor(most), 'time unit')}"
    return None


def _cost(
    instance: NetworkInstance, flight: Flight, itinerary: Itinerary, times: list[int]
) -> float:
    held = max(0, times[-1] - times[0] - sum(itinerary.transit))
    moved = 0 if flight.planned_time is None else abs(times[0] - flight.planned_time)
    return float(
        instance.setting(flight, "ground_cost") * max(0, times[0] - flight.departure)
        + instance.setting(flight, "air_cost") * held
        + instance.change_cost * moved
    )


def _turnarounds(instance: NetworkInstance, flown: Times) -> Iterator[Violation]:
    clock = instance.clock
    for rotation in instance.rotations:
        for before, flight in pairwise(instance.flights[index] for index in rotation):
            if before.id not in flown or flight.id not in flown:
                continue
            landing, takeoff = flown[before.id][-1], flown[flight.id][0]
            if takeoff - landing < (needed := instance.setting(flight, "turnaround")):
                message = (
                    f"{flight.id} takes off at {clock.show(takeoff)}, but {before.id} lands at "
                    f"{clock.show(landing)} and the turnaround takes {clock.duration(needed)}"
                )
                yield Violation(rule="turnaround", message=message, flights=[before.id, flight.id])


def overloads(instance: NetworkInstance, flown: Times) -> Iterator[Violation]:
    """The limits of airports and sectors that these flights break together."""
    window = instance.window_length
    movements: dict[tuple[str, str, int], list[str]] = defaultdict(list)
    crossings: dict[str, Stays] = defaultdict(lambda: ([], [], []))
    for flight, (route, _) in zip(instance.flights, instance.itineraries, strict=True):
        if times := flown.get(name := flight.id):
            movements[route[0], "departures", times[0] // window * window].append(name)
            movements[route[-1], "arrivals", times[-1] // window * window].append(name)
            for sector, entry, leaving in zip(route[1:], times, times[1:], strict=False):
                if entry < leaving:
                    entries, exits, names = crossings[sector]
                    entries.append(entry)
                    exits.append(leaving)
                    names.append(name)
    replaced: dict[tuple[str, str], list[Replacement]] = defaultdict(list)
    for restriction in instance.restrictions:
        for name in LIMITS:
            if (limit := getattr(restriction, name)) is not None:
                replaced[restriction.node, name].append((restriction.start, restriction.end, limit))

    clock = instance.clock
    for (airport, name, start), flights in movements.items():
        limit = _limit_at(
            start, getattr(instance.graph.node[airport], name), replaced[airport, name]
        )
        if len(flights) > limit:
            message = (
                f"{airport} has {counted(len(flights), name[:-1])} from {clock.show(start)} to "
                f"{clock.show(start + window)}, but takes {limit}: {listed(flights)}"
            )
            yield Violation(rule=name, message=message, flights=flights)
    for sector, stays in crossings.items():
        yield from _sector_overloads(instance, sector, stays, replaced[sector, "capacity"])


def _sector_overloads(
    instance: NetworkInstance, sector: str, stays: Stays, replaced: list[Replacement]
) -> Iterator[Violation]:
    usual = instance.graph.node[sector].capacity
    if not replaced and (usual is None or not _ever_more_than(usual, stays)):
        return
    events = [(time, 0, "") for start, end, _ in replaced for time in (start, end)]
    for entry, leaving, flight in zip(*stays, strict=True):
        events += (entry, 1, flight), (leaving, -1, flight)
    inside: list[str] = []
    for (time, change, flight), (until, _, _) in pairwise(sorted(events)):
        if change > 0:
            inside.append(flight)
        elif change < 0:
            inside.remove(flight)
        if until > time and len(inside) > (limit := _limit_at(time, usual, replaced)):
            message = (
                f"{sector} holds {counted(len(inside), 'flight')} from {instance.clock.show(time)} "
                f"to {instance.clock.show(until)}, but takes {limit}: {listed(inside)}"
            )
            yield Violation(rule="capacity", message=message, flights=list(dict.fromkeys(inside)))


def _ever_more_than(limit: int, stays: Stays) -> bool:
    """Whether entry number `limit` + n comes before exit number n."""
    entries, exits = map(sorted, stays[:2])
    return any(map(lt, entries[limit:], exits))


def _limit_at(time: int, usual: int | None, replaced: list[Replacement]) -> float:
    if replaced and (limits := [limit for start, end, limit in replaced if start <= time < end]):
        return min(limits)
    return math.inf if usual is None else usual
