"""The past stands: a network instance that the flights which have taken off do not break."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from cpsched.base.result import Row, Solution, Violation
from cpsched.base.rows import read_rows
from cpsched.base.scale import exact
from cpsched.problems.network.check import FlightTimes, Flown, itinerary_of, own_rules
from cpsched.problems.network.instance import Itinerary, NetworkFlight, NetworkInstance
from cpsched.problems.network.raised_limits import raised_for
from cpsched.problems.recovery import Past, excused, with_fields


def stand(instance: NetworkInstance, solution: Solution, now: int) -> Past:
    """Routes flown, times passed and cancellations that were due before `now` are pinned.

    A flight has not taken off if by its own data it was not ready, or its aircraft was not there.
    """
    rows = {row.id: row for row in read_rows(FlightTimes, solution.schedule, instance.clock)}
    fields: dict[str, Row] = {}
    violations: list[Violation] = []
    for rotation in instance.rotations:
        fields |= _past_of(instance, rotation, rows, now, violations)
    stood = with_fields(instance, fields)
    if any(each.keys() & {"transit", "alternatives"} for each in fields.values()):
        stood = stood.with_flights(stood.flights)

    proposed, flown = {}, set()
    for flight, choices in zip(stood.flights, stood.choices, strict=True):
        if flight.pinned_times and flight.pinned_times[0] < now:
            flown.add(flight.id)
            row = rows.get(flight.id)
            if row and not any(own_rules(stood, flight, choices, row)):
                proposed[flight.id] = Flown(choices[row.alternative].route, row.times)
    stood, raises = raised_for(stood, flown, proposed, now)
    return Past(stood, flown, [*excused(violations), *raises])


def _past_of(
    instance: NetworkInstance,
    rotation: list[int],
    rows: Mapping[str, FlightTimes],
    now: int,
    violations: list[Violation],
) -> dict[str, Row]:
    """The fields that state what one aircraft has done."""
    fields: dict[str, Row] = {}
    skipped: list[NetworkFlight] = []
    airport, landing = instance.itineraries[rotation[0]].route[0], None
    for index in rotation:
        flight, choices = instance.flights[index], instance.choices[index]
        row = rows.get(flight.id)
        if row and row.cancelled and not flight.pinned_times:
            skipped.append(flight)
            continue
        alternative, times = _times_passed(flight, choices, row, now)
        is_there = choices[0].route[0] == airport and (landing is None or landing <= [*times, 0][0])
        if not times or not is_there:
            break
        own = fields[flight.id] = {"pinned_times": times, "pinned_alternative": alternative}
        for rule, message, changes in _made_to_fit(instance, index, own, landing, now):
            violations.append(Violation(rule=rule, message=f"{flight.id} {message}"))
            own |= changes
        # The aircraft has gone on without these, so they cannot be flown any more.
        fields |= {each.id: _as_cancelled(instance, each) for each in skipped}
        skipped = []
        if len(times) <= len(choices[alternative].transit):
            break
        airport, landing = choices[0].route[-1], times[-1]
    for flight in skipped:
        if flight.departure < now and _may_skip(instance, rotation, flight):
            fields[flight.id] = {"pinned_cancelled": True}
    return fields


def _may_skip(instance: NetworkInstance, rotation: list[int], flight: NetworkFlight) -> bool:
    """Whether it, and all that its aircraft would fly before it is back, may still be cancelled."""
    start = next(place for place, k in enumerate(rotation) if instance.flights[k] is flight)
    origin = instance.itineraries[rotation[start]].route[0]
    for index in rotation[start:]:
        if not instance.may_cancel(instance.flights[index]):
            return False
        if instance.itineraries[index].route[-1] == origin:
            break
    return True


def _as_cancelled(instance: NetworkInstance, flight: NetworkFlight) -> Row:
    cost = instance.setting(flight, "cancel_cost") or 0
    return {"pinned_cancelled": True, "cancel_cost": cost, "pinned_alternative": None}


def _times_passed(
    flight: NetworkFlight, choices: list[Itinerary], row: FlightTimes | None, now: int
) -> tuple[int, list[int]]:
    """The route taken and the times that are fixed, if it has taken off. Its pins come first."""
    pins, route = flight.pinned_times or [], flight.pinned_alternative
    if row and itinerary_of(row, choices) and route in (None, row.alternative):
        agrees = row.times[: len(pins)] == pins and row.times == sorted(row.times)
        if (
            agrees
            and not flight.pinned_cancelled
            and (len(pins) < 2 or row.alternative == (route or 0))
        ):
            passed = [time for time in row.times if time < now]
            pins, route = max(pins, passed, key=len), row.alternative
    return route or 0, pins if pins and flight.departure <= pins[0] < now else []


def _made_to_fit(
    instance: NetworkInstance, index: int, past: Row, landing: int | None, now: int
) -> Iterator[tuple[str, str, Row]]:
    """Each of a flight's own rules that its past breaks, how, and the fields that let it stand."""
    flight, choices, clock = instance.flights[index], instance.choices[index], instance.clock
    times, alternative = past["pinned_times"], past["pinned_alternative"]
    if landing is not None and times[0] - landing < instance.setting(flight, "turnaround"):
        took = times[0] - landing
        yield "turnaround", f"was turned around in {clock.delay(took)}", {"turnaround": took}

    transit, filed = list(choices[alternative].transit), sum(choices[0].transit)
    shortest, longest = _stay_ranges(instance, flight, transit)
    for leg, (entry, leaving) in enumerate(pairwise(times)):
        if entry < now and not shortest[leg] <= leaving - entry <= longest[leg]:
            transit[leg] = leaving - entry
    if (leg := len(times) - 1) < len(transit) and now - times[leg] > longest[leg]:
        transit[leg] = now - times[leg]
    changes: Row = {}
    if transit != choices[alternative].transit:
        changes = {"transit": transit}
        if alternative:
            others = list(flight.alternatives)
            others[alternative - 1] = others[alternative - 1].model_copy(update=changes)
            changes = {"alternatives": others}
        yield "transit", "has flown outside its range of speeds", changes

    if (max_delay := instance.setting(flight, "max_delay")) is not None:
        soonest = times[-1]
        for stay in _stay_ranges(instance, flight, transit)[0][len(times) - 1 :]:
            soonest = max(soonest + stay, now)
        due = flight.departure + (filed if alternative else sum(transit))
        if soonest > due + max_delay:
            message = f"lands at {clock.show(soonest)} at the soonest, which is past its max_delay"
            yield "max_delay", message, {"max_delay": soonest - due}


def _stay_ranges(
    instance: NetworkInstance, flight: NetworkFlight, transit: list[int]
) -> tuple[list[int], list[float]]:
    """The shortest and the longest stay on each leg."""
    speed_up, slow_down = (instance.setting(flight, name) for name in ("speed_up", "slow_down"))
    fast = 1 - exact(speed_up) if speed_up else 1
    slow = 1 + exact(slow_down) if slow_down else 1
    longest = [math.inf if slow_down is None else math.floor(stay * slow) for stay in transit]
    return [math.ceil(stay * fast) for stay in transit], longest
