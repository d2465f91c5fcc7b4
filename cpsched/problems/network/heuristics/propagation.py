"""The interval-propagation scheduler of Park, Lee and Meyn, in time that has no grid.

For each flight in turn: carry the times at which it can be at a point forward along its route,
take the earliest landing, work back to the take-off, and book what it uses.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.network.limits import FOREVER, Integers
from cpsched.problems.network.problem import Plan, Table
from cpsched.search.budget import Flag
from cpsched.search.kernel import halted, kernel, step

Spans = list[tuple[int, int]]  # closed intervals, in order


class Timelines(NamedTuple):
    """The room left under each limit, as steps `begin[limit]` up to `end[limit]`."""

    begin: Integers
    end: Integers
    times: Integers
    room: Integers
    limit: Integers


@kernel
def book_in_order(
    flights: Table,
    points: Table,
    lines: Timelines,
    window: int,
    even_spacing: bool,
    order: Integers,
    plan: Plan,
    flag: Flag,
) -> NDArray[np.bool_]:
    """Which flights found room. `plan` comes in as the times wanted, and goes out as given."""
    booked = np.zeros(len(flights), np.bool_)
    for index in order:
        flight = flights[index]
        first, last = flight["first"], flight["last"]
        ready = points[first]["earliest"]
        if flight["turnaround"] >= 0 and booked[index - 1]:
            ready = max(ready, plan[first - 1] + flight["turnaround"])
        if halted(flag) or not _schedule(flights, index, points, lines, ready, plan):
            continue
        booked[index] = True
        for point in range(first, last):
            _take(lines, points[point]["sector"], plan[point], plan[point + 1], 1)
        for airport, time in ((flight["origin"], plan[first]), (flight["destination"], plan[last])):
            start = time // window * window
            _take(lines, airport, start, start + window, 1)
            rate = lines.limit[_step_at(lines, airport, time)]
            if even_spacing and window // rate > 1:
                _take(lines, airport, time - window // rate + 1, time + window // rate, 2**31)
    return booked


@step
def _schedule(
    flights: Table, index: int, points: Table, lines: Timelines, ready: int, plan: Plan
) -> bool:
    """Look ever further ahead, so that a flight pays only for the traffic near its own time."""
    flight = flights[index]
    first, last = flight["first"], flight["last"]
    ahead = 4
    while True:
        until = max(ready + points[last]["nominal"] - points[first]["nominal"], plan[last]) + ahead
        until = min(until, points[last]["latest"])
        spare = points[last]["latest"] - until
        takeoffs = [(ready, points[first]["latest"])]
        reach = [_while_open(lines, flight["origin"], takeoffs, until)]
        for point in range(first, last):
            reach.append(_cross(lines, points, point, reach[-1], until))
        landings = _while_open(lines, flight["destination"], reach[-1], until)
        if len(landings):
            on_time = _nearest(landings, plan[last], plan[last], plan[last]) != FOREVER
            _work_back(lines, points, first, reach, plan[last] if on_time else landings[0][0], plan)
            return True
        if spare == 0:
            return False
        ahead *= 4


@step
def _while_open(lines: Timelines, limit: int, spans: Spans, until: int) -> Spans:
    """The parts of `spans`, up to `until`, at which the limit has room."""
    parts = [(until, until)][:0]
    for start, end in spans:
        at = _step_at(lines, limit, start)
        while max(start, lines.times[at]) <= min(end, until):
            if lines.room[at] > 0:
                _extend(
                    parts, max(start, lines.times[at]), min(end, until, lines.times[at + 1] - 1)
                )
            at += 1
    return parts


@step
def _cross(lines: Timelines, points: Table, point: int, entries: Spans, until: int) -> Spans:
    """The times at which a flight can leave a sector: it must be out by when that next fills."""
    here, there = points[point], points[point + 1]
    exits = [(until, until)][:0]
    for start, end in _while_open(lines, here["sector"], entries, until):
        latest = min(end + here["longest"], there["latest"], until)
        at = _step_at(lines, here["sector"], end)
        while lines.room[at] > 0 and lines.times[at] < latest:
            at += 1
        earliest = max(start + here["shortest"], there["earliest"])
        if earliest <= min(latest, lines.times[at]):
            _extend(exits, earliest, min(latest, lines.times[at]))
    return exits


@step
def _work_back(
    lines: Timelines, points: Table, first: int, reach: list[Spans], landing: int, plan: Plan
) -> None:
    """Keep each stay as near to the one wanted as can be, which moves holding to the ground."""
    leaving = landing
    for point in range(first + len(reach) - 2, first - 1, -1):
        here, entries = points[point], reach[point - first]
        wanted = leaving - (plan[point + 1] - plan[point])
        plan[point + 1] = leaving
        earliest = max(leaving - here["longest"], entries[0][0])
        at = _step_at(lines, here["sector"], leaving - 1)
        while lines.times[at] > earliest and lines.room[at - 1] > 0:
            at -= 1
        earliest = max(earliest, lines.times[at])
        leaving = _nearest(entries, wanted, earliest, leaving - here["shortest"])
    plan[first] = leaving


@step
def _nearest(spans: Spans, wanted: int, earliest: int, latest: int) -> int:
    best = FOREVER
    for start, end in spans:
        time = min(max(wanted, start, earliest), end, latest)
        if time >= max(start, earliest) and abs(time - wanted) < abs(best - wanted):
            best = time
    return best


@step
def _extend(spans: Spans, start: int, end: int) -> None:
    if len(spans) and start <= spans[-1][1] + 1:
        spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
    else:
        spans.append((start, end))


@step
def _take(lines: Timelines, limit: int, start: int, end: int, amount: int) -> None:
    first = _split(lines, limit, start)
    for at in range(first, _split(lines, limit, end)):
        lines.room[at] -= amount


@step
def _split(lines: Timelines, limit: int, time: int) -> int:
    """The step that starts at `time`, made if need be."""
    at = _step_at(lines, limit, time)
    if lines.times[at] == time:
        return at
    times, room, value = lines.times, lines.room, lines.limit
    for old in range(lines.end[limit] - 1, at - 1, -1):
        times[old + 1], room[old + 1], value[old + 1] = times[old], room[old], value[old]
    lines.end[limit] += 1
    times[at + 1] = time
    return at + 1


@step
def _step_at(lines: Timelines, limit: int, time: int) -> int:
    low, high = lines.begin[limit], lines.end[limit] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if lines.times[middle] <= time:
            low = middle
        else:
            high = middle
    return int(low)
