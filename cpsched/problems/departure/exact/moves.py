"""The moves of the dynamic program: which flight may leave next, and when.

Leaving at the first open time is not always best. A flight may wait so that another, which leaves
later on a shorter route, can pass a fix before it. A beam search tries just the waits that let
somebody pass.

A proof must cover every wait, and does so by dynamic discretisation. It cuts each flight's time
into intervals called *cells*, and tries every cell. A cell costs what its cheapest time costs, and
forbids only what all its times forbid. That is a relaxation, which is exact where a cell is one
time unit long. `Proof` splits the cells that turn out to matter.
"""

from typing import NamedTuple

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.exact.labels import BASE, COST, END, Layout, has_left, send_off
from cpsched.problems.departure.exact.queues import least_cost, own_cost
from cpsched.problems.departure.problem import NONE, Ints, Traffic
from cpsched.search.kernel import inner_step
from cpsched.search.sequencing.labels import BITS, copy_row

BEAM = 0  # as a cell


class Search(NamedTuple):
    """Flights `start` up to `stop` are sent off. Plans that cost `cutoff` or more are dropped."""

    start: int
    stop: int
    soonest: int  # no flight leaves before this
    lookahead: int  # a proof needs it above the shift limit, or to reach `stop`
    cutoff: int
    cell: int
    splits: Ints  # by flight: further times at which a cell begins


@inner_step
def sight_at(search: Search, position: int) -> int:
    """With this many flights gone, the flights before the one returned are looked at."""
    return min(search.stop, position + search.lookahead)


@inner_step
def candidates_end(traffic: Traffic, search: Search, label: Ints, position: int) -> int:
    """The flights that may take this position lie before the one returned."""
    base: int = label[BASE]
    if position - base >= traffic.max_shift:
        return base + 1
    return min(sight_at(search, position), position + traffic.max_shift + 1, base + BITS)


@inner_step
def last_try(
    traffic: Traffic, layout: Layout, search: Search, flight: int, first: int, position: int
) -> int:
    """After a longer wait than this, the flight could as well leave at `first`: even the quickest
    of those that follow it would reach each fix a full spacing behind."""
    if traffic.is_span and position == 0:
        return int(traffic.ready[flight])
    last = first
    for visit in range(traffic.route[flight] + 1, traffic.route[flight + 1]):
        detour = traffic.offset[visit] - layout.nearest[layout.gate[visit]]
        last = max(last, first + detour + traffic.spacing[traffic.place[visit]] - 1)
    if search.cell == BEAM and _holding_pays(traffic, flight, first):
        last += traffic.planned[flight] - first
    return int(min(last, traffic.deadline[flight]))


@inner_step
def next_try(
    traffic: Traffic,
    layout: Layout,
    search: Search,
    label: Ints,
    times: Ints,
    sight: int,
    flight: int,
    time: int,
) -> int:
    """The next time after `time` to try. A wait that lets nobody pass only forbids more.

    `times` holds the label's earliest times.
    """
    after, best = time if search.cell == BEAM else NONE, INFINITY
    for visit in range(traffic.route[flight] + 1, traffic.route[flight + 1]):
        gate = layout.gate[visit]
        passed = traffic.offset[visit] - traffic.spacing[traffic.place[visit]]
        if passed < layout.nearest[gate]:
            continue
        if search.cell != BEAM:
            best = min(best, times[sight] + layout.nearest[gate] - passed)
        for other in range(label[BASE], sight):
            for rival in range(traffic.route[other] + 1, traffic.route[other + 1]):
                lead = passed - traffic.offset[rival]
                if layout.gate[rival] == gate and lead >= 0 and not has_left(label, other):
                    wait = times[other] - lead
                    best = min(best, wait) if wait > after else best
    if search.cell != BEAM:
        return max(best, _next_cell(search, flight, time))
    return min(best, traffic.planned[flight]) if _holding_pays(traffic, flight, time) else best


@inner_step
def make_move(
    traffic: Traffic,
    layout: Layout,
    search: Search,
    parent: Ints,
    child: Ints,
    flight: int,
    time: int,
    position: int,
) -> None:
    is_beam = search.cell == BEAM
    copy_row(parent, child, parent[END])
    child[COST] += own_cost(traffic, flight, time) if is_beam else least_cost(traffic, flight, time)
    latest = time
    if traffic.is_span and position == 0:
        child[COST] -= traffic.finish_rate * time
    elif not is_beam:
        latest = min(traffic.deadline[flight], _next_cell(search, flight, time) - 1)
    if position + 1 == search.stop:
        child[COST] += traffic.finish_rate * time
    send_off(traffic, layout, child, flight, time, latest, is_beam)


@inner_step
def _next_cell(search: Search, flight: int, time: int) -> int:
    begins = (time // search.cell + 1) * search.cell
    for column in range(search.splits.shape[1]):
        if time < search.splits[flight, column] < begins:
            begins = search.splits[flight, column]
    return begins


@inner_step
def _holding_pays(traffic: Traffic, flight: int, time: int) -> bool:
    return bool(traffic.change_rate > traffic.delay_rate and time < traffic.planned[flight])
