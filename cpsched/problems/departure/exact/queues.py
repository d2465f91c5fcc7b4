"""Lower bounds from single queues.

Each flight is charged at one place only, and all else is dropped. A place then serves flights
that take equally long, for which first come, first served is best, in the sum and in the finish.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.departure.exact.labels import BASE, COST, WINDOW
from cpsched.problems.departure.problem import NEVER, NONE, Ints, Problem, Traffic
from cpsched.search.kernel import inner_step

_LENGTH, _WAITING, _FREE, _ARRIVALS = range(4)  # the columns of `lines`
_CONGESTION_DIVISOR = 4  # how little congestion weighs in a rank beside the finish


class Queues(NamedTuple):
    visit: Ints  # by flight: where it is charged
    service: Ints  # by place: the least time between two visits
    farthest: Ints  # by place: the longest flying time to it
    members: Ints  # the flights, by the place where they are charged
    bounds: Ints  # by place: where its members begin
    lines: Ints  # by place: room to work in


def busiest_queues(problem: Problem) -> Queues:
    """Charge each flight at the busiest place on its route."""
    traffic = problem.traffic
    service = traffic.spacing.copy()
    service[: traffic.airports] = traffic.gap.min(initial=NEVER)
    work = np.bincount(traffic.place, minlength=len(service)) * service
    flight = np.repeat(np.arange(len(problem)), np.diff(traffic.route))
    visit = np.lexsort((-work[traffic.place], flight))[traffic.route[:-1]]
    farthest = np.zeros_like(service)
    np.maximum.at(farthest, traffic.place, traffic.offset)
    lines = np.zeros((len(service), _ARRIVALS + WINDOW), np.int64)
    members = traffic.place[visit].argsort(kind="stable")
    bounds = traffic.place[visit[members]].searchsorted(np.arange(len(service) + 1))
    return Queues(visit, service, farthest, members, bounds, lines)


def queue_bound(problem: Problem) -> int:
    """A bound on the whole problem, in n log n steps."""
    traffic, queues = problem.traffic, busiest_queues(problem)
    cheapest = traffic.release
    if traffic.change_rate > traffic.delay_rate:
        cheapest = traffic.planned.clip(traffic.release, traffic.deadline)
    charged_at = traffic.place[queues.visit]
    waiting, last = 0, traffic.release.max(initial=0)
    for place, flights, offsets in problem.visitors:
        arrivals, service = traffic.release[flights] + offsets, queues.service[place]
        last = max(last, _served(arrivals, service)[-1] - queues.farthest[place])
        charged = arrivals[charged_at[flights] == place]
        waiting += _served(charged, service).sum() - charged.sum()
    finish = traffic.finish_rate * (last - problem.latest_start)
    return int(problem.own_costs(cheapest).sum() + _waiting_rate(traffic) * waiting + finish)


def _served(arrivals: Ints, service: int) -> Ints:
    ahead = service * np.arange(len(arrivals))
    return np.maximum.accumulate(np.sort(arrivals) - ahead) + ahead


@inner_step
def own_cost(traffic: Traffic, flight: int, time: int) -> int:
    cost: int = traffic.delay_rate * (time - traffic.ready[flight])
    if traffic.planned[flight] != NONE:
        cost += traffic.change_rate * abs(time - traffic.planned[flight])
    return cost


@inner_step
def least_cost(traffic: Traffic, flight: int, time: int) -> int:
    """The least that a flight costs at `time` or later."""
    if traffic.change_rate > traffic.delay_rate:
        time = max(time, min(traffic.planned[flight], traffic.deadline[flight]))
    return own_cost(traffic, flight, time)


@inner_step
def _waiting_rate(traffic: Traffic) -> int:
    """The least that a time unit of waiting adds to `least_cost`."""
    return max(0, traffic.delay_rate - traffic.change_rate)


@inner_step
def estimate(
    traffic: Traffic, queues: Queues, label: Ints, horizon: int, times: Ints
) -> tuple[int, int]:
    """A lower bound on every plan that the label admits, and the label's rank: lower is better.

    `times` is its survey. Own costs are counted for the flights before `horizon` only.
    """
    lines = queues.lines
    for place in range(len(lines)):
        lines[place, _LENGTH] = lines[place, _WAITING] = 0
    cost, last, congestion = label[COST], NONE, 0
    for flight in range(label[BASE], horizon):
        time, visit = times[flight], queues.visit[flight]
        if time == NONE:
            continue
        if time > traffic.deadline[flight]:
            return NEVER, NEVER
        place = traffic.place[visit]
        waiting = _join(lines, place, time + traffic.offset[visit], queues.service[place])
        cost += least_cost(traffic, flight, time) + _waiting_rate(traffic) * waiting
        last, congestion = max(last, time), congestion + time + waiting
    if not traffic.finish_rate or last == NONE:
        return cost, cost
    for place in range(len(lines)):
        if lines[place, _LENGTH]:
            # Later flights may slip in between, so only the first arrival holds for them all.
            count = lines[place, _LENGTH] + _charged_from(queues, place, horizon)
            first = min(lines[place, _ARRIVALS], times[horizon])
            served = max(lines[place, _FREE], first + count * queues.service[place])
            last = max(last, served - queues.service[place] - queues.farthest[place])
    bound = cost + traffic.finish_rate * last
    return bound, bound + traffic.finish_rate * congestion // _CONGESTION_DIVISOR


@inner_step
def _charged_from(queues: Queues, place: int, flight: int) -> int:
    """How many flights from this one on are charged at `place`."""
    low, high = queues.bounds[place], queues.bounds[place + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if queues.members[middle] < flight else (low, middle)
    return int(queues.bounds[place + 1] - low)


@inner_step
def _join(lines: Ints, place: int, arrival: int, service: int) -> int:
    """Add an arrival to a line, and say how much longer its flights wait in all."""
    slot = end = _ARRIVALS + lines[place, _LENGTH]
    while slot > _ARRIVALS and lines[place, slot - 1] > arrival:
        lines[place, slot] = lines[place, slot - 1]
        slot -= 1
    lines[place, slot] = arrival
    free = waiting = 0
    for slot in range(_ARRIVALS, end + 1):
        served = max(free, lines[place, slot])
        free, waiting = served + service, waiting + served - lines[place, slot]
    added: int = waiting - lines[place, _WAITING]
    lines[place, _LENGTH] += 1
    lines[place, _WAITING], lines[place, _FREE] = waiting, free
    return added
