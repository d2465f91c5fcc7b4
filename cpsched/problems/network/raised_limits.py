"""Raises the limits of airports and sectors just enough for the flights that have taken off.

The *excess* of some flights is the time that they spend above the limits from `now` on, summed
over flights. A take-off, an entry or a landing too many counts as a whole window. The least excess
that the flights in the air can reach is found from their past alone. A schedule's own times set
the limits only if they reach it too, so a schedule cannot excuse an overload that could be avoided.
No other flight fits into the room that is added, as that would leave these a smaller excess.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpsched.base.text import counted, listed
from cpsched.problems.network.check import Flown, movements
from cpsched.problems.network.instance import LIMITS, NetworkInstance, Restriction
from cpsched.problems.network.limits import Limit, limits_of

Flights = Mapping[str, Flown]
Limits = Mapping[tuple[str, str], Limit]  # those that can bind, by node and name


class Overload(NamedTuple):
    """From `start` up to `end`, a limit that allows `allowed` holds `load`."""

    limit: Limit
    start: int
    end: int
    load: int
    allowed: int


def raised_for(
    instance: NetworkInstance, flown: Collection[str], proposed: Flights, now: int
) -> tuple[NetworkInstance, list[str]]:
    """The instance, and a warning for each limit. `proposed` has a schedule's own times."""
    limits = {(each.node, each.name): each for each in limits_of(instance, 0) if each.binds}
    overloads = overloads_of(proposed, limits, instance.window_length)
    if len(proposed) < len(flown) or _excess(overloads, now):
        from cpsched.problems.network.cpsat.excess import least_excess

        if (best := least_excess(instance, flown, limits, now)) is not None:
            least = overloads_of(best, limits, instance.window_length)
            if len(proposed) < len(flown) or _excess(least, now) < _excess(overloads, now):
                overloads = least
    by_limit = defaultdict(list)
    for overload in overloads:
        by_limit[overload.limit].append(overload)
    restrictions = instance.restrictions
    for overload in overloads:
        restrictions = _with_raise(restrictions, overload)
    warnings = [_in_words(instance, limit, spans) for limit, spans in by_limit.items()]
    return instance.model_copy(update={"restrictions": restrictions}), warnings


def uses_of(flown: Flown, window: int) -> list[tuple[str, str, int, int]]:
    """Each node and limit that a flight counts against, and from when up to when."""
    route, times = flown
    counts = [(route[0], "departures", times[0]), (route[-1], "arrivals", times[-1])]
    uses = []
    for sector, entry, leaving in zip(route[1:-1], times, times[1:], strict=False):
        counts.append((sector, "entries", entry))
        uses.append((sector, "capacity", entry, leaving))
    starts = ((node, name, time - time % window) for node, name, time in counts)
    return uses + [(node, name, start, start + window) for node, name, start in starts]


def overloads_of(flights: Flights, limits: Limits, window: int) -> list[Overload]:
    steps: dict[Limit, Counter[int]] = defaultdict(Counter)
    for flown in flights.values():
        for node, name, start, end in uses_of(flown, window):
            if limit := limits.get((node, name)):
                steps[limit][start] += 1
                steps[limit][end] -= 1
    overloads = []
    for limit, changes in steps.items():
        times = sorted({*changes, *limit.times[1:].tolist()})
        loads, allowed = np.cumsum([changes[time] for time in times]), limit.at(np.array(times))
        for k in np.flatnonzero(loads > allowed).tolist():
            overloads.append(
                Overload(limit, times[k], times[k + 1], int(loads[k]), int(allowed[k]))
            )
    return overloads


def _excess(overloads: list[Overload], now: int) -> int:
    return sum(
        (load - allowed) * (end - (start if limit.by_window else max(start, now)))
        for limit, start, end, load, allowed in overloads
        if end > now
    )


def _with_raise(restrictions: list[Restriction], overload: Overload) -> list[Restriction]:
    """The lowest restriction in force counts, so the others make way for the new one."""
    limit, start, end, load, _ = overload
    raised = [Restriction.model_construct(node=limit.node, start=start, end=end)]
    raised[0] = raised[0].model_copy(update={limit.name: load})
    for each in restrictions:
        if each.node != limit.node or getattr(each, limit.name) is None:
            raised.append(each)
            continue
        edges = sorted(
            {each.start, each.end, *(t for t in (start, end) if each.start < t < each.end)}
        )
        for first, last in pairwise(edges):
            lifted = {limit.name: None} if start <= first < end else {}
            piece = each.model_copy(update={"start": first, "end": last, **lifted})
            if any(getattr(piece, name) is not None for name in LIMITS):
                raised.append(piece)
    return raised


def _in_words(instance: NetworkInstance, limit: Limit, overloads: list[Overload]) -> str:
    show, spans = instance.clock.show, list[Overload]()
    for each in overloads:
        goes_on = spans and (spans[-1].end, *spans[-1][3:]) == (each.start, *each[3:])
        spans.append(spans.pop()._replace(end=each.end) if goes_on else each)
    steps = (
        (movements(load, limit.name) if limit.by_window else counted(load, "flight"))
        + f" from {show(start)} to {show(end)} (in place of {allowed})"
        for _, start, end, load, allowed in spans
    )
    return (
        f"the past stands: {limit.node} takes {listed(steps, most=4)}, "
        "as flights that have taken off cannot avoid that; no other is admitted"
    )
