"""The room that is left under each limit, as step functions that bookings cut into."""

from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.network.limits import UNLIMITED, Integers
from cpsched.problems.network.problem import Problem
from cpsched.search.kernel import step

Spans = list[tuple[int, int]]  # closed intervals, in order

_ALL_ROOM = 2 * UNLIMITED


class Timelines(NamedTuple):
    """A limit's steps run from `begin[limit]` up to `end[limit]`, and each holds from its time."""

    begin: Integers
    end: Integers
    times: Integers
    room: Integers
    limit: Integers
    slots_taken: Integers


def empty_timelines(problem: Problem) -> Timelines:
    """Each limit's steps, with space for the four that a booking can add."""
    used = problem.uses(problem.everywhere("nominal")).limits
    steps = np.array([len(limit.times) + 1 for limit in problem.limits], np.int64)
    sizes = steps + 4 * np.bincount(used, minlength=len(steps))
    begin = np.cumsum(sizes) - sizes
    times, room, value, taken = (np.zeros(sizes.sum(), np.int64) for _ in range(4))
    for limit, start, end in zip(problem.limits, begin, begin + steps - 1, strict=True):
        times[start:end], times[end] = limit.times, INFINITY
        room[start:end] = value[start:end] = limit.values
    return Timelines(begin, begin + steps, times, room, value, taken)


@step
def while_open(lines: Timelines, limit: int, spans: Spans, until: int) -> Spans:
    """The parts of `spans`, up to `until`, at which the limit has room."""
    parts = [(until, until)][:0]
    for start, end in spans:
        at = step_at(lines, limit, start)
        while max(start, lines.times[at]) <= min(end, until):
            if lines.room[at] > 0:
                extend(parts, max(start, lines.times[at]), min(end, until, lines.times[at + 1] - 1))
            at += 1
    return parts


@step
def extend(spans: Spans, start: int, end: int) -> None:
    if len(spans) and start <= spans[-1][1] + 1:
        spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
    else:
        spans.append((start, end))


@step
def take(lines: Timelines, limit: int, start: int, end: int, amount: int) -> None:
    first = _split(lines, limit, start)
    for at in range(first, _split(lines, limit, end)):
        lines.room[at] -= amount


@step
def keep_clear(lines: Timelines, limit: int, time: int, window: int) -> None:
    """Close the times that are nearer to `time` than the window divided by the limit."""
    apart = window // lines.limit[step_at(lines, limit, time)]
    if apart > 1:
        take(lines, limit, time - apart + 1, time + apart, _ALL_ROOM)


@step
def take_slot(lines: Timelines, limit: int, time: int, window: int) -> None:
    """Under a limit of n, slot i of a window begins i / n of the way through it, rounded down.

    A slot lasts until the next begins. Slots that begin together close when the last is taken.
    """
    rate, offset = lines.limit[step_at(lines, limit, time)], time % window
    if rate < UNLIMITED:
        slot = ((offset + 1) * rate - 1) // window
        start, end = slot * window // rate, (slot + 1) * window // rate
        at = _split(lines, limit, time - offset + start)
        lines.slots_taken[at] += 1
        if lines.slots_taken[at] > slot - (start * rate + window - 1) // window:
            take(lines, limit, time - offset + start, time - offset + end, _ALL_ROOM)


@step
def _split(lines: Timelines, limit: int, time: int) -> int:
    """The step that starts at `time`, made if need be."""
    at = step_at(lines, limit, time)
    if lines.times[at] == time:
        return at
    times, room, value, taken = lines.times, lines.room, lines.limit, lines.slots_taken
    for old in range(lines.end[limit] - 1, at - 1, -1):
        times[old + 1], room[old + 1], value[old + 1] = times[old], room[old], value[old]
        taken[old + 1] = taken[old]
    lines.end[limit] += 1
    times[at + 1], taken[at + 1] = time, 0
    return at + 1


@step
def step_at(lines: Timelines, limit: int, time: int) -> int:
    low, high = lines.begin[limit], lines.end[limit] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if lines.times[middle] <= time:
            low = middle
        else:
            high = middle
    return int(low)
