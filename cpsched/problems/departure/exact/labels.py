"""The labels of the departures' dynamic program (see `cpsched.search.sequencing.labels`).

A label stands for the flights that have left so far. It holds their cost and all that they forbid:

- A *time* and a *tie*. No flight leaves before that time, nor at it if it is before the tie in FCFS
  order.
- A *gate* for each fix, and for each airport and class: the time before which nobody visits.
- *Blocked intervals* after a fix's gate, in which nobody passes. The gaps before them stay open for
  flights that leave later on a shorter route.

A label *admits* the ways of sending off the remaining flights that it does not forbid. Only the
next few flights in FCFS order are looked at one by one, and `sight` is the first that is not.
"""

from typing import NamedTuple

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.problem import NONE, Ints, Problem, Traffic
from cpsched.search.kernel import inner_step
from cpsched.search.sequencing.labels import is_done, with_flight

COST, BASE, DONE, TIME, TIE, END, GATES = range(7)
_GATE, _FROM, _UNTIL, _INTERVAL = range(4)  # blocked intervals follow the gates, up to END
_MOST_BLOCKED = 32


class Layout(NamedTuple):
    """What labels need to know beyond the traffic."""

    gate: Ints  # by visit: the column of its gate
    nearest: Ints  # by column: the shortest flying time to that gate
    soonest: Ints  # by flight: the first release from this flight on
    twin: Ints  # by flight: one that leaves before it, or -1
    blocked: int  # the first column of the blocked intervals
    size: int


def lay_out(problem: Problem) -> Layout:
    traffic = problem.traffic
    classes, airports = len(traffic.gap), traffic.airports
    gate = GATES + airports * (classes - 1) + traffic.place
    gate[traffic.route[:-1]] = GATES + traffic.place[traffic.route[:-1]] * classes + traffic.wake
    blocked = GATES + airports * (classes - 1) + len(traffic.spacing)
    nearest = np.full(blocked, INFINITY)
    np.minimum.at(nearest, gate, traffic.offset)
    twin = np.full(len(problem), -1)
    for twins in problem.twins:
        twin[twins[1:]] = twins[:-1]
    soonest = np.minimum.accumulate(np.append(traffic.release, INFINITY)[::-1])[::-1].copy()
    return Layout(gate, nearest, soonest, twin, blocked, blocked + _INTERVAL * _MOST_BLOCKED)


@inner_step
def has_left(label: Ints, flight: int) -> bool:
    return is_done(flight, label[BASE], label[DONE])


@inner_step
def first_open(traffic: Traffic, layout: Layout, label: Ints, flight: int, time: int) -> int:
    """The first take-off from `time` on that the label admits."""
    first, last = traffic.route[flight], traffic.route[flight + 1]
    time = max(time, traffic.release[flight], label[TIME] + (flight < label[TIE]))
    for visit in range(first, last):
        time = max(time, label[layout.gate[visit]] - traffic.offset[visit])
    interval = layout.blocked
    while interval < label[END]:
        following = interval + _INTERVAL
        for visit in range(first + 1, last):
            moment = time + traffic.offset[visit]
            if (
                label[interval + _GATE] == layout.gate[visit]
                and label[interval + _FROM] <= moment < label[interval + _UNTIL]
            ):
                time += label[interval + _UNTIL] - moment
                following = layout.blocked
        interval = following
    return time


@inner_step
def send_off(
    traffic: Traffic, layout: Layout, label: Ints, flight: int, time: int, latest: int, safe: bool
) -> None:
    """Let `flight` leave at some time from `time` to `latest`, and forbid what all those forbid.

    An interval that finds no room is forgotten, or shuts its gate if the label must be `safe`.
    """
    label[TIME], label[TIE] = time, flight
    label[BASE], label[DONE] = with_flight(flight, label[BASE], label[DONE])
    first, wake = traffic.route[flight], traffic.wake[flight]
    for follower in range(len(traffic.gap)):
        gate = layout.gate[first] - wake + follower
        label[gate] = max(label[gate], time + traffic.gap[wake, follower])
    for visit in range(first + 1, traffic.route[flight + 1]):
        gate, offset, end = layout.gate[visit], traffic.offset[visit], label[END]
        spacing = traffic.spacing[traffic.place[visit]]
        start, until = latest + offset - spacing + 1, time + offset + spacing
        can_be_passed = offset - spacing >= layout.nearest[gate] and start > label[gate]
        if not can_be_passed or (safe and end == layout.size):
            label[gate] = max(label[gate], until)
        elif end < layout.size and start < until:
            label[end + _GATE], label[end + _FROM], label[end + _UNTIL] = gate, start, until
            label[END] = end + _INTERVAL


@inner_step
def earliest_times(
    traffic: Traffic, layout: Layout, label: Ints, sight: int, times: Ints, latest: Ints
) -> None:
    """Set `times[j]` to the earliest take-off of each flight j before `sight`, or to NONE if it
    has left. `times[sight]` holds for all later flights.

    A flight overtakes at most k others, so it waits for all but the k latest of those before it.
    `latest` is room for the k + 1 latest.
    """
    for rank in range(len(latest)):
        latest[rank] = 0
    shift = min(traffic.max_shift, len(latest) - 1)
    for flight in range(label[BASE], sight):
        if has_left(label, flight):
            times[flight] = NONE
            continue
        times[flight] = time = first_open(traffic, layout, label, flight, latest[shift])
        if shift == traffic.max_shift:
            for rank in range(shift + 1):
                latest[rank], time = max(latest[rank], time), min(latest[rank], time)
    times[sight] = max(label[TIME], latest[shift], layout.soonest[sight])


@inner_step
def tighten(
    traffic: Traffic, layout: Layout, label: Ints, sight: int, times: Ints, spare: Ints
) -> None:
    """Raise every limit as far as the earliest `times` imply. The label admits what it did before,
    but labels that differ only in what no longer matters become comparable."""
    for gate in range(GATES, layout.blocked):
        spare[gate] = min(INFINITY, times[sight] + layout.nearest[gate])
    label[TIME], label[TIE] = times[sight], sight
    for flight in range(sight - 1, label[BASE] - 1, -1):
        if times[flight] != NONE:
            if times[flight] <= label[TIME]:
                label[TIME], label[TIE] = times[flight], flight
            for visit in range(traffic.route[flight], traffic.route[flight + 1]):
                gate = layout.gate[visit]
                spare[gate] = min(spare[gate], times[flight] + traffic.offset[visit])
    for gate in range(GATES, layout.blocked):
        label[gate] = max(label[gate], spare[gate])
    interval = layout.blocked
    while interval < label[END]:
        gate = label[interval + _GATE]
        if label[interval + _FROM] > label[gate]:
            interval += _INTERVAL
            continue
        label[gate] = max(label[gate], label[interval + _UNTIL])
        label[END] -= _INTERVAL
        for field in range(_INTERVAL):
            label[interval + field] = label[label[END] + field]
        interval = layout.blocked


@inner_step
def dominates(layout: Layout, labels: Ints, row: int, other: Ints) -> bool:
    """Whether `labels[row]` has the same flights, costs no more, and admits all `other` does."""
    if labels[row, COST] > other[COST] or labels[row, TIME] > other[TIME]:
        return False
    for gate in range(GATES, layout.blocked):
        if labels[row, gate] > other[gate]:
            return False
    if labels[row, TIME] == other[TIME] and labels[row, TIE] > other[TIE]:
        return False
    for interval in range(layout.blocked, labels[row, END], _INTERVAL):
        gate, until = labels[row, interval + _GATE], labels[row, interval + _UNTIL]
        start = max(labels[row, interval + _FROM], other[gate])
        covered = start >= until
        for rival in range(layout.blocked, other[END], _INTERVAL):
            if other[rival + _GATE] == gate and other[rival + _FROM] <= start:
                covered |= other[rival + _UNTIL] >= until
        if not covered:
            return False
    return bool(labels[row, BASE] == other[BASE] and labels[row, DONE] == other[DONE])
