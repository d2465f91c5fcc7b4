"""The interval-propagation scheduler of Park, Lee and Meyn, in time that has no grid.

For each flight in turn: carry the times at which it can be at a point forward along its route,
take the earliest landing, work back to the take-off, and book what it uses. A flight with a
choice takes the route that this makes cheapest, or is cancelled if that is cheaper still.
"""

from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.heuristics.timelines import (
    Spans,
    Timelines,
    extend,
    keep_clear,
    step_at,
    take,
    take_slot,
    while_open,
)
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.problem import ABSENT, Mask, Plan, Records
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, kernel, step

# How movements are spread within a window.
BUNCHED, EVENLY, IN_SLOTS = range(3)
_MOST_RETRIES = 20


class Booking(NamedTuple):
    """A `kept` flight does as the `wanted` plan says if it can. The others want to be on time."""

    flights: Records
    routes: Records
    points: Records
    lines: Timelines
    window: int
    spread: int
    wanted: Plan
    kept: Mask


@kernel
def book_in_order(booking: Booking, order: Integers, plan: Plan, flag: Flag) -> Mask:
    """Fill in an empty plan, and say which flights found room or were cancelled."""
    flights = booking.flights
    settled = np.zeros(len(flights), np.bool_)
    landed = np.full(len(flights) + 1, -INFINITY)  # the aircraft's last landing before each flight
    for index in order:
        flight = flights[index]
        if settled[index] or halted(flag):
            continue
        if flight["turnaround"] < 0:
            landed[index] = -INFINITY
        number = _choose(booking, index, landed[index] + flight["turnaround"], plan)
        for other in range(flight["begin"], flight["end"]):
            if other != number:
                plan[booking.routes[other]["first"] : booking.routes[other]["last"] + 1] = ABSENT
        if number >= 0:
            _book(booking, number, plan)
            settled[index], landed[index + 1] = True, plan[booking.routes[number]["last"]]
        elif flight["skip"] >= 0:
            settled[index : flight["resume"]] = True
            landed[flight["resume"]] = landed[index]
    return settled


@step
def _choose(booking: Booking, index: int, ready: int, plan: Plan) -> int:
    """The route for a flight, whose times are written to `plan`, or -1 for none."""
    flight, routes = booking.flights[index], booking.routes
    best, least = -1, flight["skip"] if flight["skip"] >= 0 else INFINITY
    if flight["skip"] >= 0 and _stays_cancelled(booking, index):
        return best
    for number in range(flight["begin"], flight["end"]):
        route = routes[number]
        first, last = route["first"], route["last"]
        is_kept = booking.kept[index] and booking.wanted[first] != ABSENT
        if not route["open"] or not _schedule(booking, number, is_kept, ready, plan):
            continue
        if is_kept and plan[last] == booking.wanted[last]:
            return number
        ground = plan[first] - booking.points[first]["nominal"]
        air = max(0, plan[last] - booking.points[last]["nominal"] - ground)
        cost = route["fee"] + route["ground"] * ground + route["air"] * air
        cost += route["change"] * abs(plan[first] - route["planned"])
        if cost < least or (cost == least and best < 0):
            best, least = number, cost
    return best


@step
def _stays_cancelled(booking: Booking, index: int) -> bool:
    for other in range(index, booking.flights[index]["resume"]):
        flight = booking.flights[other]
        for number in range(flight["begin"], flight["end"]):
            if not booking.kept[other] or booking.wanted[booking.routes[number]["first"]] != ABSENT:
                return False
    return True


@step
def _book(booking: Booking, number: int, plan: Plan) -> None:
    route, lines, window = booking.routes[number], booking.lines, booking.window
    first, last = route["first"], route["last"]
    counted = [(route["origin"], first), (route["destination"], last)]
    for point in range(first, last):
        here = booking.points[point]
        take(lines, here["sector"], plan[point], plan[point + 1], 1)
        if here["entry"] != ABSENT:
            counted.append((here["entry"], point))
    exempt = booking.points[first]["earliest"] == booking.points[first]["latest"]
    for use, (limit, point) in enumerate(counted):
        start = plan[point] // window * window
        take(lines, limit, start, start + window, 1)
        if booking.spread == EVENLY and use < 2:
            keep_clear(lines, limit, plan[point], window)
        elif booking.spread == IN_SLOTS and use > 0 and not exempt:
            take_slot(lines, limit, plan[point], window)


@step
def _schedule(booking: Booking, number: int, is_kept: bool, ready: int, plan: Plan) -> bool:
    """Look ever further ahead, so that a flight pays only for the traffic near its own time."""
    route, points, lines = booking.routes[number], booking.points, booking.lines
    first, last = route["first"], route["last"]
    ready, ahead, retries = max(ready, points[first]["earliest"]), 4, 0
    while retries < _MOST_RETRIES:
        for point in range(first, last + 1):
            plan[point] = booking.wanted[point] if is_kept else points[point]["nominal"]
        until = max(ready + points[last]["nominal"] - points[first]["nominal"], plan[last]) + ahead
        until = min(until, points[last]["latest"])
        reach = [while_open(lines, route["origin"], [(ready, points[first]["latest"])], until)]
        for point in range(first, last):
            if points[point]["entry"] != ABSENT:
                reach[-1] = while_open(lines, points[point]["entry"], reach[-1], until)
            reach.append(_cross(lines, points, point, reach[-1], until))
        landings = while_open(lines, route["destination"], reach[-1], until)
        if len(landings):
            on_time = _nearest(landings, plan[last], plan[last], plan[last]) != INFINITY
            _work_back(lines, points, first, reach, plan[last] if on_time else landings[0][0], plan)
            wait = _wait_to_enter_again(booking, first, last, plan)
            if not wait:
                return True
            ready, retries = plan[first] + wait, retries + 1
        elif until == points[last]["latest"]:
            break
        else:
            ahead *= 4
    return False


@step
def _wait_to_enter_again(booking: Booking, first: int, last: int, plan: Plan) -> int:
    """If a flight enters a sector too often in one window, the time left to the next, else 0."""
    points, lines, window = booking.points, booking.lines, booking.window
    for point in range(first, last):
        limit, earlier = points[point]["entry"], 0
        if limit != ABSENT:
            for other in range(first, point):
                if points[other]["entry"] == limit:
                    earlier += int(plan[other] // window == plan[point] // window)
            if earlier >= lines.room[step_at(lines, limit, plan[point])]:
                return int(window - plan[point] % window)
    return 0


@step
def _cross(lines: Timelines, points: Records, point: int, entries: Spans, until: int) -> Spans:
    """The times at which a flight can leave a sector: it must be out by when that next fills."""
    here, there = points[point], points[point + 1]
    exits = [(until, until)][:0]
    passed = 0 if here["shortest"] == 0 else len(entries)  # a stay of no time needs no room
    for start, end in while_open(lines, here["sector"], entries, until):
        while passed < len(entries) and entries[passed][0] <= start:
            _leave(
                exits, there["earliest"], there["latest"], entries[passed][0], entries[passed][1]
            )
            passed += 1
        latest = min(end + here["longest"], until)
        at = step_at(lines, here["sector"], end)
        while lines.room[at] > 0 and lines.times[at] < latest:
            at += 1
        latest = min(latest, lines.times[at])
        _leave(exits, there["earliest"], there["latest"], start + here["shortest"], latest)
    for start, end in entries[passed:]:
        _leave(exits, there["earliest"], there["latest"], start, end)
    return exits


@step
def _leave(exits: Spans, earliest: int, latest: int, start: int, end: int) -> None:
    if max(start, earliest) <= min(end, latest):
        extend(exits, max(start, earliest), min(end, latest))


@step
def _work_back(
    lines: Timelines, points: Records, first: int, reach: list[Spans], landing: int, plan: Plan
) -> None:
    """Keep each stay as near to the one wanted as can be, which moves holding to the ground."""
    leaving = landing
    for point in range(first + len(reach) - 2, first - 1, -1):
        here, entries = points[point], reach[point - first]
        wanted = leaving - (plan[point + 1] - plan[point])
        plan[point + 1] = leaving
        earliest = max(leaving - here["longest"], entries[0][0])
        at, open_since = step_at(lines, here["sector"], leaving - 1), leaving
        while open_since > earliest and lines.room[at] > 0:
            at, open_since = at - 1, lines.times[at]
        leaving = _nearest(entries, wanted, max(earliest, open_since), leaving - here["shortest"])
    plan[first] = leaving


@step
def _nearest(spans: Spans, wanted: int, earliest: int, latest: int) -> int:
    best = INFINITY
    for start, end in spans:
        time = min(max(wanted, start, earliest), end, latest)
        if time >= max(start, earliest) and abs(time - wanted) < abs(best - wanted):
            best = time
    return best
