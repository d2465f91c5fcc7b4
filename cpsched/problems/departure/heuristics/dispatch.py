"""List scheduling: flights are taken in turn, and each gets its first safe take-off time.

A time is *safe* if it keeps every separation and spacing to the flights that have a time already.
Those flights are *booked*. Flights that have only one possible time are booked before all others.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.problem import NONE, Ints, Plan, Problem, Traffic
from cpsched.search.kernel import inner_step, kernel
from cpsched.search.run import Run

_MOST_INTERPRETED = 2000  # flights, which take less time than loading a kernel


class Bookings(NamedTuple):
    """The booked visits, by place and then by time."""

    moments: Ints
    flights: Ints
    starts: Ints  # by place: where its visits begin
    ends: Ints
    sequence: Ints  # the flights in take-off order, for the shift limit


def empty_bookings(traffic: Traffic) -> Bookings:
    counts = np.bincount(traffic.place, minlength=len(traffic.spacing))
    starts = counts.cumsum() - counts
    moments, flights = np.empty_like(traffic.place), np.empty_like(traffic.place)
    return Bookings(moments, flights, starts, starts.copy(), np.empty_like(traffic.ready))


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    """Flights leave strictly in FCFS order, over all airports."""
    problem.offer(run, _plan_in_fcfs_order(problem), "fcfs")


def tower(problem: Problem, run: Run[Plan]) -> None:
    """In order of `ready`, each flight takes its first safe time, and may pass held flights."""
    problem.offer(run, plan_as_tower(problem), "tower")


def plan_as_tower(problem: Problem) -> Plan | None:
    """If a flight would miss its `latest`, all that have one are booked first, most urgent first.
    If passing breaks the shift limit for a flight that was booked first, nobody passes."""
    traffic, plan = problem.traffic, np.empty(len(problem), np.int64)
    urgent = np.flatnonzero(traffic.deadline != INFINITY)
    urgent = urgent[np.lexsort((traffic.deadline[urgent], ~_is_fixed(traffic)[urgent]))]
    schedule = _with_passing.interpreted if len(problem) <= _MOST_INTERPRETED else _with_passing
    for count in sorted({int(_is_fixed(traffic).sum()), len(urgent)}):
        bookings, last_alike = empty_bookings(traffic), np.zeros_like(plan)
        if schedule(traffic, bookings, urgent[:count], problem.alike, last_alike, plan):
            return plan
    return _plan_in_fcfs_order(problem)


def plan_near(problem: Problem, wish: Ints) -> Plan | None:
    """A plan with no flight before its `wish`, and in that order as far as shifts allow."""
    return plan_in_order(problem, order_near(wish, problem.traffic.max_shift), wish)


def plan_in_order(problem: Problem, order: Ints, wish: Ints) -> Plan | None:
    """The plan that keeps `order`, with no flight before its `wish`, if that obeys every rule."""
    traffic, plan = problem.traffic, np.empty(len(problem), np.int64)
    schedule = _in_order.interpreted if len(problem) <= _MOST_INTERPRETED else _in_order
    fits = schedule(traffic, empty_bookings(traffic), fixed_flights(traffic), order, wish, plan)
    return plan if fits else None


def fixed_flights(traffic: Traffic) -> Ints:
    return np.flatnonzero(_is_fixed(traffic))


def order_near(wish: Ints, max_shift: int) -> Ints:
    """The order by `wish`, as far as the shift limit allows."""
    count, keys = len(wish), wish.tolist()
    waiting = sorted((keys[j], j) for j in range(min(max_shift, count)))
    order: dict[int, None] = {}
    for position in range(count):
        if (entering := position + max_shift) < count:
            heapq.heappush(waiting, (keys[entering], entering))
        overdue = position - max_shift
        if overdue >= 0:
            order[overdue] = None
        while len(order) == position:
            order[heapq.heappop(waiting)[1]] = None
    return np.fromiter(order, np.int64)


def _plan_in_fcfs_order(problem: Problem) -> Plan | None:
    return plan_in_order(problem, np.arange(len(problem)), problem.traffic.release)


def _is_fixed(traffic: Traffic) -> NDArray[np.bool_]:
    return np.equal(traffic.release, traffic.deadline)


@inner_step
def in_order(
    traffic: Traffic, bookings: Bookings, first: Ints, order: Ints, wish: Ints, plan: Plan
) -> bool:
    """Book `first`, and then the rest in `order`. Says whether `plan` obeys every rule."""
    _start(traffic, bookings, first, plan)
    previous, time = -1, 0
    for flight in order:
        if plan[flight] == NONE:
            time = max(time + (flight < previous), traffic.release[flight])
            if previous >= 0 or not traffic.is_span:
                time = max(time, wish[flight])
            plan[flight] = _book(traffic, bookings, flight, time)
        if plan[flight] >= time:
            previous, time = flight, plan[flight]
    if len(first):  # going round them can change the order
        for flight in range(len(plan)):
            if _line_up(traffic, bookings.sequence, plan, flight) == INFINITY:
                return False
    return _keeps_own_times(traffic, plan)


_in_order = kernel(in_order)


@kernel
def _with_passing(
    traffic: Traffic, bookings: Bookings, first: Ints, alike: Ints, last_alike: Ints, plan: Plan
) -> bool:
    """Book `first`, and then the rest in FCFS order. Says whether `plan` obeys every rule."""
    _start(traffic, bookings, first, plan)
    soonest = 0
    for flight in range(len(plan)):
        if plan[flight] == NONE:
            # The last flight of this class and route found no earlier gap, so there is none.
            time = max(soonest, traffic.release[flight], last_alike[alike[flight]])
            plan[flight] = last_alike[alike[flight]] = _book(traffic, bookings, flight, time)
        soonest = max(soonest, _line_up(traffic, bookings.sequence, plan, flight))
        if soonest == INFINITY:
            return False
    return _keeps_own_times(traffic, plan)


@inner_step
def _start(traffic: Traffic, bookings: Bookings, first: Ints, plan: Plan) -> None:
    for place in range(len(bookings.starts)):
        bookings.ends[place] = bookings.starts[place]
    for flight in range(len(plan)):
        plan[flight] = NONE
    for flight in first:
        plan[flight] = _book(traffic, bookings, flight, traffic.release[flight])


@inner_step
def _book(traffic: Traffic, bookings: Bookings, flight: int, time: int) -> int:
    """Book a flight at its first safe time from `time` on, and return that time."""
    moments, flights = bookings.moments, bookings.flights
    visit = airport = traffic.route[flight]
    while visit < traffic.route[flight + 1]:
        place, moment = traffic.place[visit], time + traffic.offset[visit]
        spacing, safe = traffic.spacing[place], moment
        entry = _first_after(bookings, place, moment - spacing)
        while entry < bookings.ends[place] and moments[entry] <= moment + spacing:
            other, ahead, behind = flights[entry], spacing, spacing
            if visit == airport:  # of two take-offs at one time, the leader is first in FCFS order
                own, others = traffic.wake[flight], traffic.wake[other]
                ahead = max(traffic.gap[own, others], int(other < flight))
                behind = max(traffic.gap[others, own], int(flight < other))
            if moments[entry] - ahead < moment < moments[entry] + behind:
                safe = max(safe, moments[entry] + behind)
            entry += 1
        time += safe - moment
        visit = airport if safe > moment else visit + 1
    for visit in range(airport, traffic.route[flight + 1]):
        place, moment = traffic.place[visit], time + traffic.offset[visit]
        entry = bookings.ends[place]
        while entry > bookings.starts[place] and moments[entry - 1] > moment:
            moments[entry], flights[entry] = moments[entry - 1], flights[entry - 1]
            entry -= 1
        moments[entry], flights[entry] = moment, flight
        bookings.ends[place] += 1
    return time


@inner_step
def _first_after(bookings: Bookings, place: int, moment: int) -> int:
    """The first visit to a place after `moment`. It is sought from the end, in growing strides."""
    entry, stride = bookings.ends[place], 1
    while stride:
        if entry - stride >= bookings.starts[place] and bookings.moments[entry - stride] > moment:
            entry, stride = entry - stride, 2 * stride
        else:
            stride //= 2
    return int(entry)


@inner_step
def _line_up(traffic: Traffic, sequence: Ints, plan: Plan, flight: int) -> int:
    """Sort a flight into `sequence`, which holds all that are before it in FCFS order.

    Returns a time before which the shift limit lets no later flight leave, or INFINITY if the limit
    is broken already.
    """
    limit, position, soonest = traffic.max_shift, flight, 0
    if limit >= len(plan) - 1:
        return 0
    while position and plan[sequence[position - 1]] > plan[flight]:
        passed = sequence[position] = sequence[position - 1]
        if position - passed > limit or flight - position >= limit:
            return INFINITY
        if position - passed == limit:
            soonest = max(soonest, plan[passed])
        position -= 1
    sequence[position] = flight
    return max(soonest, plan[sequence[flight - limit]]) if flight >= limit else soonest


@inner_step
def _keeps_own_times(traffic: Traffic, plan: Plan) -> bool:
    """Whether no flight is past its deadline, and under the span the first leaves when ready."""
    leader = 0
    for flight in range(len(plan)):
        if plan[flight] > traffic.deadline[flight]:
            return False
        if plan[flight] < plan[leader]:
            leader = flight
    return not (traffic.is_span and len(plan) and plan[leader] > traffic.ready[leader])
