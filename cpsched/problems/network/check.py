"""The rules and the cost of a network schedule, in plain code that no solver uses."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import lt, sub
from typing import Annotated, NamedTuple

from pydantic import ValidatorFunctionWrapHandler, WrapValidator, model_validator

from cpsched.base.clock import Time
from cpsched.base.fields import Count
from cpsched.base.limits import MAX_TIME
from cpsched.base.result import Solution, Verdict, Violation
from cpsched.base.rows import FlightDecision, match_flights, read_rows
from cpsched.base.text import counted, listed
from cpsched.problems.network.instance import LIMITS, Itinerary, NetworkFlight, NetworkInstance

Replacement = tuple[int, int, int]  # from, to, limit
Stays = tuple[list[int], list[int], list[str]]  # entries, exits, flights

_COLUMNS = "id", "times", "alternative", "cancelled"


class Flown(NamedTuple):
    """The route that a flight takes, and its take-off and exit from each sector."""

    route: list[str]
    times: list[int]


def _as_times(cell: object, read: ValidatorFunctionWrapHandler) -> object:
    """A spreadsheet holds the times in one cell. Plain numbers, the usual case, need no reading."""
    if isinstance(cell, str):
        return read(re.findall(r"[^\s,;\[\]]+", cell))
    if isinstance(cell, list) and set(map(type, cell)) == {int} and max(map(abs, cell)) <= MAX_TIME:
        return cell
    return read(cell)


class FlightTimes(FlightDecision):
    times: Annotated[list[Time], WrapValidator(_as_times)]
    alternative: Count = 0
    cancelled: bool = False

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, row: object) -> object:
        """A cancelled flight needs no times, and a spreadsheet leaves unused cells empty."""
        if not isinstance(row, Mapping):
            return row
        given = {name: row[name] for name in _COLUMNS if row.get(name) not in (None, "")}
        return {"times": []} | given if "cancelled" in given else given


def check(instance: NetworkInstance, solution: Solution) -> Verdict:
    rows = read_rows(FlightTimes, solution.schedule, instance.clock)
    matched, violations = match_flights((flight.id for flight in instance.flights), rows)
    flown: dict[str, Flown] = {}
    costs = []
    for flight, choices in zip(instance.flights, instance.choices, strict=True):
        if (row := matched.get(flight.id)) is None:
            continue
        violations += own_rules(instance, flight, choices, row)
        if row.cancelled:
            costs.append(instance.setting(flight, "cancel_cost") or 0)
        elif (itinerary := itinerary_of(row, choices)) is not None:
            flown[flight.id] = Flown(itinerary.route, row.times)
            costs.append(_cost(instance, flight, itinerary, row))
    violations += _rotations(instance, flown, {row.id for row in matched.values() if row.cancelled})
    violations += overloads(instance, flown)
    return Verdict(objective=math.fsum(costs), violations=violations)


def itinerary_of(row: FlightTimes, choices: list[Itinerary]) -> Itinerary | None:
    """The route that a row flies, unless it is cancelled, or its times fit no such route."""
    if row.cancelled or row.alternative >= len(choices):
        return None
    itinerary = choices[row.alternative]
    return itinerary if len(row.times) == len(itinerary.transit) + 1 else None


def own_rules(
    instance: NetworkInstance, flight: NetworkFlight, choices: list[Itinerary], row: FlightTimes
) -> Iterator[Violation]:
    """The rules that one flight can break alone."""

    def broken(rule: str, message: str, *moments: int) -> Violation:
        shown = message.format(*map(instance.clock.show, moments)) if moments else message
        return Violation(rule=rule, message=f"{flight.id} {shown}", flights=[flight.id])

    if fault := _choice_fault(instance, flight, choices, row):
        yield broken(*fault)
    if (itinerary := itinerary_of(row, choices)) is None:
        return
    (route, transit), times = itinerary, row.times
    if times[0] < flight.departure:
        yield broken("departure", "takes off at {}, before {}", times[0], flight.departure)
    speeds = instance.setting(flight, "speed_up"), instance.setting(flight, "slow_down")
    crossings = zip(route[1:-1] or ["the air"], transit, pairwise(times), strict=True)
    nominally = list(map(sub, times[1:], times)) == transit
    for sector, nominal, (entry, leaving) in () if nominally else crossings:
        if allowed := _outside(leaving - entry, nominal, *speeds):
            span = f"{instance.clock.show(entry)} to {instance.clock.show(leaving)}"
            stay = f"{allowed[0]} {instance.clock.delay(allowed[1])}"
            yield broken("transit", f"is in {sector} from {span}, but must stay {stay}")
    max_delay = instance.setting(flight, "max_delay")
    due = flight.departure + sum(choices[0].transit)
    if max_delay is not None and times[-1] > due + max_delay:
        yield broken("max_delay", "lands at {}, after its limit of {}", times[-1], due + max_delay)
    pins = flight.pinned_times or []
    for time, pin in zip(times, pins, strict=False):
        if time != pin:
            yield broken("pinned", "has the time {} where it is pinned to {}", time, pin)
    if instance.now is not None and (free := times[len(pins) :]) and free[0] < instance.now:
        yield broken("now", "has the time {}, but it is already {}", free[0], instance.now)


def _choice_fault(
    instance: NetworkInstance, flight: NetworkFlight, choices: list[Itinerary], row: FlightTimes
) -> tuple[str, str] | None:
    """The rule that a row's choice of route, or of none, breaks, and how."""
    if row.cancelled:
        if instance.setting(flight, "cancel_cost") is None:
            return "cancelled", "is cancelled, but has no cancel_cost"
        if not instance.may_cancel(flight):
            return "pinned", "is cancelled, but is pinned to fly"
        return ("cancelled", "is cancelled, but has times") if row.times else None
    if flight.pinned_cancelled:
        return "pinned", "flies, but is pinned as cancelled"
    if row.alternative >= len(choices):
        has = counted(len(choices) - 1, "alternative")
        return "alternative", f"flies alternative {row.alternative}, but has {has}"
    if len(row.times) != (needed := len(choices[row.alternative].transit) + 1):
        return "times", f"has {counted(len(row.times), 'time')}, but its route needs {needed}"
    if (pinned := instance.pinned_route(flight)) not in (None, row.alternative):
        return "pinned", f"flies alternative {row.alternative} where it is pinned to {pinned}"
    return None


@lru_cache(maxsize=4096)
def _outside(
    stay: int, nominal: int, speed_up: float, slow_down: float | None
) -> tuple[str, int] | None:
    """The end of the speed range that a stay in a sector is past, if any."""
    if stay < (least := nominal * (1 - Fraction(str(speed_up)))):
        return "at least", math.ceil(least)
    if slow_down is not None and stay > (most := nominal * (1 + Fraction(str(slow_down)))):
        return "at most", math.floor(most)
    return None


def _cost(
    instance: NetworkInstance, flight: NetworkFlight, itinerary: Itinerary, row: FlightTimes
) -> float:
    times = row.times
    held = max(0, times[-1] - times[0] - sum(itinerary.transit))
    moved = 0 if flight.planned_time is None else abs(times[0] - flight.planned_time)
    return float(
        instance.setting(flight, "ground_cost") * max(0, times[0] - flight.departure)
        + instance.setting(flight, "air_cost") * held
        + instance.change_cost * moved
        + (flight.alternatives[row.alternative - 1].cost if row.alternative else 0)
    )


def _rotations(
    instance: NetworkInstance, flown: Mapping[str, Flown], cancelled: set[str]
) -> Iterator[Violation]:
    """Each flight that is flown leaves from where its aircraft is, once that has turned around."""
    clock = instance.clock
    for rotation in instance.rotations:
        airport, before = instance.itineraries[rotation[0]].route[0], ""
        for index in rotation:
            flight, route = instance.flights[index], instance.itineraries[index].route
            if flight.id in cancelled:
                continue
            if route[0] != airport:
                message = f"{flight.id} leaves from {route[0]}, but its aircraft is at {airport}"
                yield Violation(rule="rotation", message=message, flights=[flight.id])
            elif before in flown and flight.id in flown:
                landing, takeoff = flown[before].times[-1], flown[flight.id].times[0]
                if takeoff - landing < (needed := instance.setting(flight, "turnaround")):
                    message = (
                        f"{flight.id} takes off at {clock.show(takeoff)}, but {before} lands at "
                        f"{clock.show(landing)} and the turnaround takes {clock.delay(needed)}"
                    )
                    yield Violation(rule="turnaround", message=message, flights=[before, flight.id])
            airport, before = route[-1], flight.id


def overloads(instance: NetworkInstance, flown: Mapping[str, Flown]) -> Iterator[Violation]:
    """The limits of airports and sectors that these flights break together."""
    window, nodes, clock = instance.window_length, instance.graph.node, instance.clock
    replaced: dict[tuple[str, str], list[Replacement]] = defaultdict(list)
    for restriction in instance.restrictions:
        for name in LIMITS:
            if (limit := getattr(restriction, name)) is not None:
                replaced[restriction.node, name].append((restriction.start, restriction.end, limit))
    metered = {node for node, name in replaced if name == "entries"}
    metered |= {node.id for node in nodes.values() if node.entries is not None}

    counts: dict[tuple[str, str, int], list[str]] = defaultdict(list)
    crossings: dict[str, Stays] = defaultdict(lambda: ([], [], []))
    for flight, (route, times) in flown.items():
        counts[route[0], "departures", times[0] // window * window].append(flight)
        counts[route[-1], "arrivals", times[-1] // window * window].append(flight)
        for sector, entry, leaving in zip(route[1:-1], times, times[1:], strict=False):
            if sector in metered:
                counts[sector, "entries", entry // window * window].append(flight)
            if entry < leaving:
                entries, exits, names = crossings[sector]
                entries.append(entry)
                exits.append(leaving)
                names.append(flight)

    for (node, name, start), flights in counts.items():
        limit = _limit_at(start, getattr(nodes[node], name), replaced[node, name])
        if len(flights) > limit:
            message = (
                f"{node} has {movements(len(flights), name)} from {clock.show(start)} to "
                f"{clock.show(start + window)}, but takes {limit}: {listed(flights)}"
            )
            yield Violation(rule=name, message=message, flights=list(dict.fromkeys(flights)))
    for sector, stays in crossings.items():
        yield from _sector_overloads(instance, sector, stays, replaced[sector, "capacity"])


def movements(count: int, limit: str) -> str:
    """Such as "1 entry" or "2 arrivals"."""
    return f"{count:,} {limit}" if count != 1 else f"1 {limit.replace('ies', 'y').rstrip('s')}"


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
