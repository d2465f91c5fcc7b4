"""The states of the dynamic program. A label is a row of whole numbers.

It stands for the flights that have left so far, and holds their cost and all that they forbid:

- a time and a tie: no flight leaves before that time, nor at it if it is before the tie in FCFS;
- a gate for each fix, and for each airport and class: nobody visits before it;
- closures: spans after a fix's gate in which nobody passes. The gaps before them stay open for
  flights that leave later on a shorter route.

A label *admits* the ways of sending off the remaining flights that it does not forbid.
"""

from typing import NamedTuple

import numpy as np

from cpsched.problems.departure.problem import NEVER, NONE, Ints, Problem, Traffic
from cpsched.search.kernel import inner_step

# BASE is the first flight that has not left, and bit b of GONE says that BASE + b has.
COST, BASE, GONE, TIME, TIE, END, GATES = range(7)
_GATE, _FROM, _UNTIL, _CLOSURE = range(4)  # closures follow the gates, up to END
WINDOW = 62  # the bits of GONE
_MOST_CLOSURES = 32


class Layout(NamedTuple):
    """What labels need to know beyond the traffic."""

    gate: Ints  # by visit: the column of its gate
    nearest: Ints  # by column: the shortest flying time to that gate
    soonest: Ints  # by flight: the first release from this flight on
    twin: Ints  # by flight: one that leaves before it, or -1
    closures: int  # their first column
    size: int


def lay_out(problem: Problem) -> Layout:
    traffic = problem.traffic
    classes, airports = len(traffic.gap), traffic.airports
    gate = GATES + airports * (classes - 1) + traffic.place
    gate[traffic.route[:-1]] = GATES + traffic.place[traffic.route[:-1]] * classes + traffic.wake
    closures = GATES + airports * (classes - 1) + len(traffic.spacing)
    nearest = np.full(closures, NEVER)
    np.minimum.at(nearest, gate, traffic.offset)
    twin = np.full(len(problem), -1)
    for twins in problem.twins:
        twin[twins[1:]] = twins[:-1]
    soonest = np.minimum.accumulate(np.append(traffic.release, NEVER)[::-1])[::-1].copy()
    return Layout(gate, nearest, soonest, twin, closures, closures + _CLOSURE * _MOST_CLOSURES)


@inner_step
def begin(layout: Layout, label: Ints, first_flight: int) -> None:
    for column in range(layout.closures):
        label[column] = 0
    label[BASE], label[END] = first_flight, layout.closures


@inner_step
def has_left(label: Ints, flight: int) -> bool:
    bit = flight - label[BASE]
    return bool(bit < 0 or (bit < WINDOW and label[GONE] >> bit & 1))


@inner_step
def first_open(traffic: Traffic, layout: Layout, label: Ints, flight: int, time: int) -> int:
    """The first take-off from `time` on that the label admits."""
    first, last = traffic.route[flight], traffic.route[flight + 1]
    time = max(time, traffic.release[flight], label[TIME] + (flight < label[TIE]))
    for visit in range(first, last):
        time = max(time, label[layout.gate[visit]] - traffic.offset[visit])
    closure = layout.closures
    while closure < label[END]:
        following = closure + _CLOSURE
        for visit in range(first + 1, last):
            moment = time + traffic.offset[visit]
            if (
                label[closure + _GATE] == layout.gate[visit]
                and label[closure + _FROM] <= moment < label[closure + _UNTIL]
            ):
                time += label[closure + _UNTIL] - moment
                following = layout.closures
        closure = following
    return time


@inner_step
def send_off(
    traffic: Traffic, layout: Layout, label: Ints, flight: int, time: int, latest: int, safe: bool
) -> None:
    """Let `flight` leave at some time from `time` to `latest`, and forbid what all those forbid.

    A closure that finds no room is forgotten, or shuts its gate if the label must be `safe`.
    """
    label[TIME], label[TIE] = time, flight
    label[GONE] |= 1 << (flight - label[BASE])
    while label[GONE] & 1:
        label[GONE] >>= 1
        label[BASE] += 1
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
            label[END] = end + _CLOSURE


@inner_step
def survey(
    traffic: Traffic, layout: Layout, label: Ints, horizon: int, times: Ints, latest: Ints
) -> None:
    """Set `times[j]` to the earliest take-off of each flight j before `horizon`, or to NONE if it
    has left. `times[horizon]` holds for all later flights.

    A flight overtakes at most k others, so it waits for all but the k latest of those before it.
    `latest` is room for the k + 1 latest.
    """
    for rank in range(len(latest)):
        latest[rank] = 0
    shift = min(traffic.max_shift, len(latest) - 1)
    for flight in range(label[BASE], horizon):
        if has_left(label, flight):
            times[flight] = NONE
            continue
        times[flight] = time = first_open(traffic, layout, label, flight, latest[shift])
        if shift == traffic.max_shift:
            for rank in range(shift + 1):
                latest[rank], time = max(latest[rank], time), min(latest[rank], time)
    times[horizon] = max(label[TIME], latest[shift], layout.soonest[horizon])


@inner_step
def tighten(
    traffic: Traffic, layout: Layout, label: Ints, horizon: int, times: Ints, spare: Ints
) -> None:
    """Raise every limit as far as the surveyed `times` imply. The label admits what it did before,
    but labels that differ only in what no longer matters become comparable."""
    for gate in range(GATES, layout.closures):
        spare[gate] = min(NEVER, times[horizon] + layout.nearest[gate])
    label[TIME], label[TIE] = times[horizon], horizon
    for flight in range(horizon - 1, label[BASE] - 1, -1):
        if times[flight] != NONE:
            if times[flight] <= label[TIME]:
                label[TIME], label[TIE] = times[flight], flight
            for visit in range(traffic.route[flight], traffic.route[flight + 1]):
                gate = layout.gate[visit]
                spare[gate] = min(spare[gate], times[flight] + traffic.offset[visit])
    for gate in range(GATES, layout.closures):
        label[gate] = max(label[gate], spare[gate])
    closure = layout.closures
    while closure < label[END]:
        gate = label[closure + _GATE]
        if label[closure + _FROM] > label[gate]:
            closure += _CLOSURE
            continue
        label[gate] = max(label[gate], label[closure + _UNTIL])
        label[END] -= _CLOSURE
        for field in range(_CLOSURE):
            label[closure + field] = label[label[END] + field]
        closure = layout.closures


@inner_step
def dominates(layout: Layout, labels: Ints, row: int, other: Ints) -> bool:
    """Whether `labels[row]` has the same flights, costs no more, and admits all `other` does."""
    if labels[row, COST] > other[COST] or labels[row, TIME] > other[TIME]:
        return False
    for gate in range(GATES, layout.closures):
        if labels[row, gate] > other[gate]:
            return False
    if labels[row, TIME] == other[TIME] and labels[row, TIE] > other[TIE]:
        return False
    for closure in range(layout.closures, labels[row, END], _CLOSURE):
        gate, until = labels[row, closure + _GATE], labels[row, closure + _UNTIL]
        start = max(labels[row, closure + _FROM], other[gate])
        covered = start >= until
        for rival in range(layout.closures, other[END], _CLOSURE):
            if other[rival + _GATE] == gate and other[rival + _FROM] <= start:
                covered |= other[rival + _UNTIL] >= until
        if not covered:
            return False
    return bool(labels[row, BASE] == other[BASE] and labels[row, GONE] == other[GONE])
