"""From an instance to a problem: routes as points, the times open to each, and whole rates."""

import math
from functools import cache
from itertools import chain, pairwise

import numpy as np

from cpsched.base.scale import Scale, exact
from cpsched.problems.network.instance import LIMITS, Flight, NetworkInstance
from cpsched.problems.network.limits import FOREVER, Integers, Limit, limits_of
from cpsched.problems.network.problem import FLIGHT, POINT, Problem, Table, add_up, tighten_windows


def prepare(instance: NetworkInstance) -> Problem:
    order = list(chain.from_iterable(instance.rotations))
    stated = [instance.flights[index] for index in order]
    window = instance.window_length
    zero = min((flight.departure for flight in stated), default=0) // window * window
    limits = limits_of(instance, zero)
    flights, points = _routes(instance, order, limits, zero)
    _open_windows(instance, stated, flights, points, zero)
    np.minimum(points["latest"], _horizon(flights, points, limits, window), out=points["latest"])
    tighten_windows(flights, points)
    scale = _scale_rates(instance, stated, flights, points)
    return Problem(instance, order, flights, points, limits, zero, window, scale)


def part_of(problem: Problem, indices: list[int]) -> Problem:
    """Some flights, by index in the instance. One whose flight before is gone follows none."""
    instance, chosen = problem.instance, set(indices)
    follows = {
        index: instance.flights[before].id
        for rotation in instance.rotations
        for before, index in pairwise(rotation)
        if before in chosen
    }
    flights = [
        instance.flights[index].model_copy(
            update=instance.itineraries[index]._asdict()
            | {"aircraft": None, "follows": follows.get(index)}
        )
        for index in sorted(chosen)
    ]
    return prepare(instance.with_flights(flights))


def _routes(
    instance: NetworkInstance, order: list[int], limits: list[Limit], zero: int
) -> tuple[Table, Table]:
    stated = [instance.flights[index] for index in order]
    routes = [instance.itineraries[index].route for index in order]
    number = {
        name: {each.node: n for n, each in enumerate(limits) if each.name == name}
        for name in LIMITS
    }
    sizes = np.array([len(route) - 1 for route in routes], np.int64)
    departures = np.array([flight.departure - zero for flight in stated], np.int64)

    flights = np.zeros(len(order), FLIGHT)
    flights["first"], flights["last"] = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
    flights["origin"] = [number["departures"][route[0]] for route in routes]
    flights["destination"] = [number["arrivals"][route[-1]] for route in routes]
    flights["turnaround"] = [instance.setting(flight, "turnaround") for flight in stated]
    flights["turnaround"][np.cumsum([0, *map(len, instance.rotations)])[:-1]] = -1
    flights["planned"] = [
        (flight.departure if flight.planned_time is None else flight.planned_time) - zero
        for flight in stated
    ]

    points = np.zeros(sizes.sum(), POINT)
    points["sector"] = [number["capacity"].get(node, -1) for route in routes for node in route[1:]]
    stays = np.zeros(len(points), np.int64)
    stays[points["sector"] >= 0] = [
        s for index in order for s in instance.itineraries[index].transit
    ]
    points["nominal"] = add_up(stays, flights, departures)
    speeds = [
        (instance.setting(each, "speed_up"), instance.setting(each, "slow_down")) for each in stated
    ]
    points["shortest"], points["longest"] = _stay_ranges(stays, speeds, sizes)
    return flights, points


def _stay_ranges(
    stays: Integers, speeds: list[tuple[float, float | None]], sizes: Integers
) -> Integers:
    """Exact fractions are slow, so each pair of a stay and a flight's speeds is worked out once."""
    known = list(dict.fromkeys(speeds))
    number = {each: index for index, each in enumerate(known)}
    kinds = np.repeat(np.array([number[each] for each in speeds], np.int64), sizes)
    pairs, inverse = np.unique(stays * len(known) + kinds, return_inverse=True)
    ranges = [_stay_range(pair // len(known), *known[pair % len(known)]) for pair in pairs.tolist()]
    return np.array(ranges, np.int64).reshape(-1, 2)[inverse].T


def _stay_range(nominal: int, speed_up: float, slow_down: float | None) -> tuple[int, int]:
    longest = FOREVER if slow_down is None else math.floor(nominal * (1 + exact(slow_down)))
    return math.ceil(nominal * (1 - exact(speed_up))), longest


def _open_windows(
    instance: NetworkInstance, stated: list[Flight], flights: Table, points: Table, zero: int
) -> None:
    """What each flight's own data says of its times."""
    earliest, latest, nominal = points["earliest"], points["latest"], points["nominal"]
    earliest[:] = 0 if instance.now is None else instance.now - zero
    latest[:] = FOREVER
    for flight, (first, last) in zip(stated, flights[["first", "last"]].tolist(), strict=True):
        for point, pin in enumerate(flight.pinned_times or (), first):
            earliest[point] = latest[point] = pin - zero
        earliest[first] = max(earliest[first], nominal[first])
        if (max_delay := instance.setting(flight, "max_delay")) is not None:
            latest[last] = min(latest[last], nominal[last] + max_delay)


def _horizon(flights: Table, points: Table, limits: list[Limit], window: int) -> int:
    """A time by which some optimal schedule has ended, if there is any schedule.

    Once nothing more is due and no limit changes, take a window in which no point is passed,
    and each flight is either waiting past its turnaround or past its nominal time in a sector.
    Cutting that window out keeps every rule and adds no cost. So an optimum exists without
    such windows, and a stay or a turnaround of length d touches under d / window + 2 others.
    """
    due = points["nominal"], points["earliest"], flights["planned"]
    settled = max(int(times.max(initial=0)) for times in (*due, *(each.times for each in limits)))
    flying = points["nominal"][flights["last"]] - points["nominal"][flights["first"]]
    busy = int(flying.sum() + np.maximum(0, flights["turnaround"]).sum())
    return min(settled + busy + 2 * window * (len(points) + 1), FOREVER // 2)


def _scale_rates(
    instance: NetworkInstance, stated: list[Flight], flights: Table, points: Table
) -> Scale:
    rates = {
        "ground": [instance.setting(flight, "ground_cost") for flight in stated],
        "air": [instance.setting(flight, "air_cost") for flight in stated],
        "change": [instance.change_cost * (flight.planned_time is not None) for flight in stated],
    }
    moments = points["nominal"][flights["first"]], points["latest"][flights["last"]]
    spans = np.ptp([*moments, flights["planned"]], axis=0).astype(float)
    largest = float(np.sum(list(rates.values()), axis=0) @ spans)
    scale = Scale.for_rates(chain(*rates.values()), largest)
    whole = cache(scale.whole)
    for name, values in rates.items():
        flights[name] = [whole(rate) for rate in values]
    return scale
