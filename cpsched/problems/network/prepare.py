"""From an instance to a problem: routes as points, the times open to each, and whole rates."""

import math
from functools import cache
from itertools import chain, pairwise

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.base.scale import Scale, exact
from cpsched.problems.network.instance import LIMITS, NetworkFlight, NetworkInstance
from cpsched.problems.network.limits import UNLIMITED, Integers, Limit, limits_of
from cpsched.problems.network.problem import (
    ABSENT,
    FLIGHT,
    POINT,
    ROUTE,
    Problem,
    Records,
    add_up,
)

# Where a route of two airports alone is flown.
_OPEN_AIR = Limit("", "capacity", np.array([-INFINITY]), np.array([UNLIMITED]))


def prepare(instance: NetworkInstance) -> Problem:
    """Nothing is left out but times past the horizon, which no optimum needs."""
    order = list(chain.from_iterable(instance.rotations))
    window = instance.window_length
    zero = min((flight.departure for flight in instance.flights), default=0) // window * window
    limits = [*limits_of(instance, zero), _OPEN_AIR]
    flights = _flights(instance, order)
    stated = [instance.flights[index] for index in order]
    routes, points = _routes(instance, order, flights, limits, zero)
    _open_windows(instance, stated, flights, routes, points, zero)
    horizon = _horizon(flights, routes, points, limits, window)
    np.minimum(points["latest"], horizon, out=points["latest"])
    scale = _scale_costs(instance, stated, flights, routes, points)
    return Problem(
        instance, order, flights, routes, points, limits, zero, window, scale
    ).tightened()


def part_of(problem: Problem, indices: list[int]) -> Problem:
    """Some flights, by index in the instance, under rules that are no stricter than before.

    A rotation begins at its first flight's origin. So flights stay linked only from where the
    aircraft is sure to be: at the start of its day, or next to a flight that must be flown.
    """
    instance, chosen = problem.instance, set(indices)
    follows = {}
    for rotation in instance.rotations:
        located = True
        for before, index in pairwise(rotation):
            flown = not instance.may_cancel(instance.flights[before])
            linked = before in chosen and (located or flown)
            if linked:
                follows[index] = instance.flights[before].id
            located = linked or flown
    flights = [
        instance.flights[index].model_copy(
            update=instance.itineraries[index]._asdict()
            | {"aircraft": None, "follows": follows.get(index)}
        )
        for index in sorted(chosen)
    ]
    return prepare(instance.with_flights(flights))


def _flights(instance: NetworkInstance, order: list[int]) -> Records:
    flights = np.zeros(len(order), FLIGHT)
    counts = np.array([len(instance.choices[index]) for index in order], np.int64)
    flights["begin"], flights["end"] = np.cumsum(counts) - counts, np.cumsum(counts)
    flights["turnaround"] = [instance.setting(instance.flights[i], "turnaround") for i in order]
    starts = np.cumsum([0, *map(len, instance.rotations)])
    flights["turnaround"][starts[:-1]] = -1
    resume = [0] * len(order)
    for begin, end in pairwise(starts.tolist()):
        next_from: dict[str, int] = {}
        for flight in reversed(range(begin, end)):
            origin = instance.itineraries[order[flight]].route[0]
            resume[flight], next_from[origin] = next_from.get(origin, end), flight
    flights["resume"] = resume
    return flights


def _routes(
    instance: NetworkInstance, order: list[int], flights: Records, limits: list[Limit], zero: int
) -> tuple[Records, Records]:
    stated = [instance.flights[index] for index in order]
    itineraries = [itinerary for index in order for itinerary in instance.choices[index]]
    number = {
        name: {each.node: n for n, each in enumerate(limits) if each.name == name}
        for name in LIMITS
    }
    sizes = np.array([len(transit) + 1 for _, transit in itineraries], np.int64)
    owner = np.repeat(np.arange(len(order)), flights["end"] - flights["begin"])
    departures = np.array([flight.departure - zero for flight in stated], np.int64)
    planned = [
        each.departure if each.planned_time is None else each.planned_time for each in stated
    ]

    routes = np.zeros(len(itineraries), ROUTE)
    routes["flight"], routes["planned"] = owner, np.array(planned, np.int64)[owner] - zero
    routes["first"], routes["last"] = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
    routes["origin"] = [number["departures"][route[0]] for route, _ in itineraries]
    routes["destination"] = [number["arrivals"][route[-1]] for route, _ in itineraries]

    points = np.zeros(sizes.sum(), POINT)
    flying = np.ones(len(points), np.bool_)
    flying[routes["last"]] = False
    capacity = number["capacity"]
    sectors = [capacity[node] for route, _ in itineraries for node in route[1:-1] or [""]]
    metered = {node: n for node, n in number["entries"].items() if limits[n].binds}
    points["sector"] = points["entry"] = ABSENT
    points["sector"][flying] = sectors
    points["entry"][flying] = np.array([metered.get(each.node, ABSENT) for each in limits])[sectors]
    stays = np.zeros(len(points), np.int64)
    stays[flying] = [stay for _, transit in itineraries for stay in transit]
    points["nominal"] = add_up(stays, routes, departures[owner])
    speeds = [
        (instance.setting(each, "speed_up"), instance.setting(each, "slow_down")) for each in stated
    ]
    points["shortest"], points["longest"] = _stay_ranges(stays, speeds, np.repeat(owner, sizes))
    return routes, points


def _stay_ranges(
    stays: Integers, speeds: list[tuple[float, float | None]], owners: Integers
) -> Integers:
    """Exact fractions are slow, so each pair of a stay and a flight's speeds is worked out once."""
    known = list(dict.fromkeys(speeds))
    number = {each: index for index, each in enumerate(known)}
    kinds = np.array([number[each] for each in speeds], np.int64)[owners]
    pairs, inverse = np.unique(stays * len(known) + kinds, return_inverse=True)
    ranges = [_stay_range(pair // len(known), *known[pair % len(known)]) for pair in pairs.tolist()]
    return np.array(ranges, np.int64).reshape(-1, 2)[inverse].T


def _stay_range(nominal: int, speed_up: float, slow_down: float | None) -> tuple[int, int]:
    longest = INFINITY if slow_down is None else math.floor(nominal * (1 + exact(slow_down)))
    return math.ceil(nominal * (1 - exact(speed_up))), longest


def _open_windows(
    instance: NetworkInstance,
    stated: list[NetworkFlight],
    flights: Records,
    routes: Records,
    points: Records,
    zero: int,
) -> None:
    """What each flight's own data says of its routes and times."""
    earliest, latest, nominal = points["earliest"], points["latest"], points["nominal"]
    earliest[:] = 0 if instance.now is None else instance.now - zero
    latest[:] = INFINITY
    ends, is_open = routes[["first", "last"]].tolist(), routes["open"]
    for flight, (begin, end) in zip(stated, flights[["begin", "end"]].tolist(), strict=True):
        pinned, max_delay = instance.pinned_route(flight), instance.setting(flight, "max_delay")
        for number, (first, last) in enumerate(ends[begin:end]):
            if flight.pinned_cancelled or pinned not in (None, number):
                continue
            is_open[begin + number] = 1
            for point, pin in enumerate(flight.pinned_times or (), first):
                earliest[point] = latest[point] = pin - zero
            earliest[first] = max(earliest[first], nominal[first])
            if max_delay is not None:
                latest[last] = min(latest[last], nominal[ends[begin][1]] + max_delay)


def _horizon(
    flights: Records, routes: Records, points: Records, limits: list[Limit], window: int
) -> int:
    """A time by which some optimal schedule has ended, if there is any schedule.

    Once nothing more is due and no limit changes, take a window in which no point is passed,
    and each flight is either waiting past its turnaround or past its nominal time in a sector.
    Cutting that window out keeps every rule and adds no cost. So an optimum exists without
    such windows, and a stay or a turnaround of length d touches under d / window + 2 others.
    """
    due = points["nominal"], points["earliest"], routes["planned"]
    settled = max(int(times.max(initial=0)) for times in (*due, *(each.times for each in limits)))
    flying = points["nominal"][routes["last"]] - points["nominal"][routes["first"]]
    busy = int(flying.sum() + np.maximum(0, flights["turnaround"]).sum())
    return min(settled + busy + 2 * window * (len(points) + 1), INFINITY // 2)


def _scale_costs(
    instance: NetworkInstance,
    stated: list[NetworkFlight],
    flights: Records,
    routes: Records,
    points: Records,
) -> Scale:
    rates = {
        "ground": [instance.setting(flight, "ground_cost") for flight in stated],
        "air": [instance.setting(flight, "air_cost") for flight in stated],
        "change": [instance.change_cost * (flight.planned_time is not None) for flight in stated],
    }
    fees = [fee for flight in stated for fee in (0, *(each.cost for each in flight.alternatives))]
    may_cancel = [instance.may_cancel(flight) for flight in stated]
    cancels = [
        instance.setting(flight, "cancel_cost") if may else 0
        for flight, may in zip(stated, may_cancel, strict=True)
    ]
    moments = points["nominal"][routes["first"]], points["latest"][routes["last"]]
    spans = np.ptp([*moments, routes["planned"]], axis=0).astype(float)
    dearest = np.sum(list(rates.values()), axis=0)[routes["flight"]] * (spans + 1) + fees
    largest = float(dearest.sum()) + sum(cancels)
    scale = Scale.for_rates(chain(*rates.values(), fees, cancels), largest)
    whole = cache(scale.whole)
    for name, values in rates.items():
        routes[name] = np.array([whole(rate) for rate in values], np.int64)[routes["flight"]]
    routes["fee"], flights["cancel"] = list(map(whole, fees)), list(map(whole, cancels))

    def over_skip(amounts: Integers) -> Integers:
        running = np.append(0, np.cumsum(amounts))
        sums: Integers = running[flights["resume"]] - running[:-1]
        return sums

    must_fly = over_skip(1 - np.array(may_cancel, np.int64)) > 0
    flights["skip"] = np.where(must_fly, -1, over_skip(flights["cancel"]))
    return scale
