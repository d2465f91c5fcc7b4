"""Lower bounds by relaxing the problem to single-server queues.

Each flight is *charged* at one place, which is a runway or a fix, and its other places are dropped.
A place then serves flights that all take equally long. First come, first served is best for such a
queue, both in the total wait and in the finish.
"""

from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.exact.labels import BASE, COST
from cpsched.problems.departure.problem import NONE, Ints, Problem, Traffic
from cpsched.search.kernel import inner_step
from cpsched.search.sequencing.labels import BITS

_LENGTH, _WAITING, _FREE, _ARRIVALS = range(4)  # the columns of `lines`
_CONGESTION_DIVISOR = 4  # how little congestion weighs in a rank beside the finish


class Queues(NamedTuple):
    visit: Ints  # by flight: where it is charged
    service: Ints  # by place: the least time between two visits
    farthest: Ints  # by place: the longest flying time to it
    members: Ints  # the flights, by the place where they are charged
    bounds: Ints  # by place: where its members begin


def busiest_queues(problem: Problem) -> Queues:
    """Charge each flight at the busiest place on its route."""
    traffic = problem.traffic
    service = traffic.spacing.copy()
    service[: traffic.airports] = traffic.gap.min(initial=INFINITY)
    work = np.bincount(traffic.place, minlength=len(service)) * service
    flight = np.repeat(np.arange(len(problem)), np.diff(traffic.route))
    visit = np.lexsort((-work[traffic.place], flight))[traffic.route[:-1]]
    farthest = np.zeros_like(service)
    np.maximum.at(farthest, traffic.place, traffic.offset)
    members = traffic.place[visit].argsort(kind="stable")
    bounds = traffic.place[visit[members]].searchsorted(np.arange(len(service) + 1))
    return Queues(visit, service, farthest, members, bounds)


def empty_lines(traffic: Traffic) -> Ints:
    """Room for `estimate` to line up the flights of each place."""
    return np.empty((len(traffic.spacing), _ARRIVALS + BITS), np.int64)


def queue_bound(problem: Problem, queues: Queues, start: int = 0, soonest: int = 0) -> int:
    """A bound on the flights from `start` on, if none of them leaves before `soonest`."""
    traffic = problem.traffic
    cheapest = release = traffic.release.clip(soonest)
    if traffic.change_rate > traffic.delay_rate:
        cheapest = traffic.planned.clip(release, traffic.deadline)
    charged_at = traffic.place[queues.visit]
    waiting, last = 0, release.max(initial=0)
    for place, flights, offsets in problem.visitors:
        arrivals, service = release[flights] + offsets, queues.service[place]
        if traffic.finish_rate:
            served = _served(arrivals[flights >= start], service)
            last = served.max(initial=last + queues.farthest[place]) - queues.farthest[place]
        else:
            charged = arrivals[(charged_at[flights] == place) & (flights >= start)]
            waiting += _served(charged, service).sum() - charged.sum()
    own_costs = problem.own_costs(cheapest)[start:].sum()
    finish = traffic.finish_rate * (last - problem.latest_start)
    return int(own_costs + _waiting_rate(traffic) * waiting + finish)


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
    traffic: Traffic, queues: Queues, lines: Ints, label: Ints, sight: int, times: Ints
) -> tuple[int, int]:
    """A lower bound on every plan that the label admits, and the label's rank: lower is better.

    `times` holds its earliest times. Own costs are counted for the flights before `sight` only.
    """
    for place in range(len(lines)):
        lines[place, _LENGTH] = lines[place, _WAITING] = 0
    cost, last, congestion = label[COST], NONE, 0
    for flight in range(label[BASE], sight):
        time, visit = times[flight], queues.visit[flight]
        if time == NONE:
            continue
        if time > traffic.deadline[flight]:
            return INFINITY, INFINITY
        place = traffic.place[visit]
        waiting = _join(lines, place, time + traffic.offset[visit], queues.service[place])
        cost += least_cost(traffic, flight, time) + _waiting_rate(traffic) * waiting
        last, congestion = max(last, time), congestion + time + waiting
    if not traffic.finish_rate or last == NONE:
        return cost, cost
    for place in range(len(lines)):
        if lines[place, _LENGTH]:
            # Later flights may slip in between, so only the first arrival holds for them all.
            count = lines[place, _LENGTH] + _charged_from(queues, place, sight)
            first = min(lines[place, _ARRIVALS], times[sight])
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
