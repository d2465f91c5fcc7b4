"""Times for a given take-off order: each flight at its first safe time. FCFS is one such order."""

import heapq

import numpy as np

from cpsched.problems.departure.problem import NEVER, Ints, Plan, Problem, Traffic
from cpsched.search.budget import Budget, Flag
from cpsched.search.kernel import halted, inner_step, kernel, step
from cpsched.search.run import Run

_MOMENT, _FLIGHT = range(2)  # the rows of the book of visits
_MOST_INTERPRETED = 5000


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    plan = plan_in_order(problem, np.arange(len(problem)), problem.traffic.release, run.budget)
    problem.offer(run, plan, "fcfs")


def plan_in_order(problem: Problem, order: Ints, wish: Ints, budget: Budget) -> Plan | None:
    """The plan that keeps `order`, with no flight before its `wish`, unless pins rule it out."""
    plan = np.empty(len(problem), np.int64)
    if len(problem) <= _MOST_INTERPRETED:  # quick enough to finish even after the time is up
        fits = dispatch(problem.traffic, order, wish, plan, np.zeros(1, np.int64))
    else:
        fits = _compiled_dispatch(problem.traffic, order, wish, plan, budget.flag)
    return plan if fits else None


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


@step
def dispatch(traffic: Traffic, order: Ints, wish: Ints, plan: Plan, flag: Flag) -> bool:
    """Fill `plan`, and say whether it obeys every rule. Pinned flights are booked first."""
    book = np.empty((2, len(traffic.place)), np.int64)  # by place, then in order of time
    starts = np.zeros(len(traffic.spacing) + 1, np.int64)
    for place in traffic.place:
        starts[place + 1] += 1
    starts = starts.cumsum()
    ends = starts.copy()
    has_pins = False
    for flight in order:
        pin = traffic.deadline[flight]
        if pin != NEVER:
            if halted(flag) or _first_safe(traffic, book, starts, ends, flight, pin) != pin:
                return False
            _book(traffic, book, starts, ends, flight, pin)
            plan[flight], has_pins = pin, True
    previous, time = -1, 0
    for flight in order:
        if has_pins and halted(flag):  # only going round pins takes long
            return False
        if traffic.deadline[flight] == NEVER:
            time = max(time + (flight < previous), traffic.release[flight])
            if previous >= 0 or not traffic.prompt_first:
                time = max(time, wish[flight])
            time = plan[flight] = _first_safe(traffic, book, starts, ends, flight, time)
            _book(traffic, book, starts, ends, flight, time)
        if plan[flight] >= time:
            previous, time = flight, plan[flight]
    if traffic.prompt_first and len(plan) and plan.min() > traffic.ready[plan.argmin()]:
        return False
    return not has_pins or _within_shift_limit(plan, traffic.max_shift)


_compiled_dispatch = kernel(dispatch)


@inner_step
def _first_safe(
    traffic: Traffic, book: Ints, starts: Ints, ends: Ints, flight: int, time: int
) -> int:
    visit = first = traffic.route[flight]
    while visit < traffic.route[flight + 1]:
        place, moment = traffic.place[visit], time + traffic.offset[visit]
        safe, entry = moment, ends[place]
        while entry > starts[place] and book[_MOMENT, entry - 1] > moment - traffic.spacing[place]:
            entry -= 1
            other, booked = book[_FLIGHT, entry], book[_MOMENT, entry]
            ahead = behind = traffic.spacing[place]
            if visit == first:  # of two take-offs at one time, the leader is first in FCFS order
                own, others = traffic.wake[flight], traffic.wake[other]
                ahead = max(traffic.gap[own, others], int(other < flight))
                behind = max(traffic.gap[others, own], int(flight < other))
            if booked - ahead < moment < booked + behind:
                safe = max(safe, booked + behind)
        time += safe - moment
        visit = first if safe > moment else visit + 1
    return time


@inner_step
def _book(traffic: Traffic, book: Ints, starts: Ints, ends: Ints, flight: int, time: int) -> None:
    for visit in range(traffic.route[flight], traffic.route[flight + 1]):
        place, moment = traffic.place[visit], time + traffic.offset[visit]
        entry = ends[place]
        while entry > starts[place] and book[_MOMENT, entry - 1] > moment:
            book[_MOMENT, entry] = book[_MOMENT, entry - 1]
            book[_FLIGHT, entry] = book[_FLIGHT, entry - 1]
            entry -= 1
        book[_MOMENT, entry], book[_FLIGHT, entry] = moment, flight
        ends[place] += 1


@step
def _within_shift_limit(plan: Plan, max_shift: int) -> bool:
    order = [(plan[flight], flight) for flight in range(len(plan))]
    heapq.heapify(order)  # numba compiles a heap far sooner than a stable sort
    widest = 0
    for position in range(len(plan)):
        widest = max(widest, abs(heapq.heappop(order)[1] - position))
    return widest <= max_shift
