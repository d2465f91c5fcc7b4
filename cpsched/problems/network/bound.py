"""The bound that prices on the limits give, in whole numbers and in code that no solver uses.

This is Lagrangian relaxation. A *cell* is one limit in one window, or a sector's capacity in one
time unit, and a flight pays the price of each cell that it uses. A valid schedule pays at most
price times limit for a cell. So it costs at least the sum of each aircraft's cheapest day, prices
included, less the sum of price times limit.

A cheapest day is sought among those in which no flight takes off or lands over `reach` later than
if it left at once and flew its nominal times. Any other day costs at least that delay, so the
lesser of the two is a bound at any reach. The reach doubles until the day is the lesser.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from cpsched.base.limits import INFINITY
from cpsched.base.prices import Prices, Units
from cpsched.base.scale import exact
from cpsched.problems.network.instance import LIMITS, NetworkFlight, NetworkInstance

_RATES = "ground_cost", "air_cost", "cancel_cost"
_DEARER_THAN_ANY_SCHEDULE = 10**40
# Past either of these the reach stays as it is, and the bound may be weaker.
_MOST_LABELS, _LONGEST_REACH = 5 * 10**7, 2**17

Landings = list[tuple[int, int]]  # when an aircraft may have landed, and its cost up to then


class _Route(NamedTuple):
    flight: NetworkFlight
    nodes: list[str]
    stays: list[tuple[int, int]]  # the shortest and the longest in each sector
    fee: int
    start: int  # the first take-off
    nominal: int  # flying time
    spare: int  # what it wins at full speed
    deadline: int  # for the landing


def bound(instance: NetworkInstance, prices: Prices) -> Fraction:
    costs = {instance.setting(each, rate) or 0 for each in instance.flights for rate in _RATES}
    costs |= {other.cost for each in instance.flights for other in each.alternatives}
    units = Units(prices, {*costs, instance.change_cost})
    sky = _Sky(instance, units)
    least, reach, labels = [0] * len(instance.rotations), 0, 0
    unsettled = list(range(len(least)))
    while unsettled and reach < _LONGEST_REACH:
        waiting, unsettled = unsettled, []
        for number in waiting:
            rotation = instance.rotations[number]
            routes = [route for index in rotation for route in sky.routes[index]]
            labels += sum(_labels(route, reach) for route in routes)
            if labels > _MOST_LABELS:
                break
            day = sky.cheapest_day(rotation, reach)
            beyond, at_best = (
                min((sky.cost_beyond(route, each) for route in routes), default=day)
                for each in (reach, _LONGEST_REACH)
            )
            if beyond < min(day, at_best):
                unsettled.append(number)
            least[number] = min(day, beyond)
        reach = 2 * reach + 1
    return units.rounded_up(sum(least) - sum(each.worth for each in sky.tariffs.values()))


def _labels(route: _Route, reach: int) -> int:
    return len(route.nodes) * (reach + route.spare + 1) * (reach + 1 if route.spare else 1)


class _Tariff:
    """One limit's prices as a step function of time. `worth` is the sum of price times limit.

    A cell without a limit has no price. One whose limit is 0 has the price `closed`, for free.
    """

    def __init__(
        self, usual: int | None, spans: list[tuple[int, int, int]], prices: dict[int, int],
        length: int, closed: int,
    ) -> None:  # fmt: skip
        edges = {-INFINITY, *prices, *(time + 1 for time in prices)}
        self._times = sorted(edges | {time for span in spans for time in span[:2]})
        self._rates, self._length, self.worth = [], length, 0
        for time in self._times:
            limit = min((most for start, end, most in spans if start <= time < end), default=usual)
            price = 0 if limit is None or time % length else prices.get(time, 0)
            self._rates.append(closed if limit == 0 else price)
            self.worth += price * (limit or 0)
        steps = zip(self._rates, pairwise(self._times), strict=False)
        self._sums = [0, *accumulate(rate * (end - start) for rate, (start, end) in steps)]

    def at(self, time: int) -> int:
        return self._rates[bisect_right(self._times, time - time % self._length) - 1]

    def before(self, time: int) -> int:
        """The sum of the prices of all earlier time units."""
        step = bisect_right(self._times, time) - 1
        return self._sums[step] + self._rates[step] * (time - self._times[step])


class _Sky:
    """The instance without its limits, and with prices in their place."""

    def __init__(self, instance: NetworkInstance, units: Units) -> None:
        self.instance, self.whole = instance, cache(units.whole)
        self.never = _DEARER_THAN_ANY_SCHEDULE * units.in_one
        spans = defaultdict(list)
        for each in instance.restrictions:
            for name in LIMITS:
                if (most := getattr(each, name)) is not None:
                    spans[each.node, name].append((each.start, each.end, most))
        self.tariffs = {
            (node.id, name): _Tariff(
                getattr(node, name),
                spans[node.id, name],
                units.prices.get((node.id, name), {}),
                1 if name == "capacity" else instance.window_length,
                self.never,
            )
            for node in instance.graph.nodes
            for name in LIMITS
            if LIMITS[name] == node.type
        }
        self.routes = [self._open_routes(index) for index in range(len(instance.flights))]

    def cheapest_day(self, rotation: list[int], reach: int) -> int:
        """An aircraft flies each flight that leaves from where it stands, or that is cancelled."""
        instance = self.instance
        standing = {instance.itineraries[rotation[0]].route[0]: [(-INFINITY, 0)]}
        for index in rotation:
            flight, nodes = instance.flights[index], instance.itineraries[index].route
            before, standing = standing, {}
            if instance.may_cancel(flight):
                fee = self._rate(flight, "cancel_cost")
                standing = {
                    at: [(t, cost + fee) for t, cost in each] for at, each in before.items()
                }
            for route in self.routes[index] if nodes[0] in before else ():
                landings = self._fly(route, before[nodes[0]], reach)
                standing[nodes[-1]] = _unbeaten(landings + standing.get(nodes[-1], []))
        return min((cost for each in standing.values() for _, cost in each), default=self.never)

    def cost_beyond(self, route: _Route, reach: int) -> int:
        """Each unit of delay is spent on the ground or, if the flight can slow down, in the air."""
        if route.start + route.nominal - route.spare + reach >= route.deadline:
            return self.never
        ground, air = (self._rate(route.flight, name) for name in _RATES[:2])
        can_hold = sum(longest for _, longest in route.stays) > route.nominal
        waited = ground * (route.start - route.flight.departure)
        return route.fee + waited + (min(ground, air) if can_hold else ground) * (reach + 1)

    def _fly(self, route: _Route, earlier: Landings, reach: int) -> Landings:
        """Time that is won pays for holding, so a flight with `spare` flies each take-off alone."""
        flight, start, nodes = route.flight, route.start, route.nodes
        ground, air = (self._rate(flight, name) for name in _RATES[:2])
        change = 0 if flight.planned_time is None else self.whole(self.instance.change_cost)
        turnaround = self.instance.setting(flight, "turnaround")
        fastest = route.nominal - route.spare
        takeoffs = []
        for time in range(start, min(route.deadline, start + route.nominal + reach) - fastest + 1):
            turned = bisect_right(earlier, time - turnaround, key=lambda landing: landing[0])
            cost = (earlier[turned - 1][1] if turned else self.never) + route.fee
            cost += ground * (time - flight.departure) + self.tariffs[nodes[0], "departures"].at(
                time
            )
            takeoffs.append(cost + change * abs(time - (flight.planned_time or 0)))
        landings, arrivals = [], self.tariffs[nodes[-1], "arrivals"]
        for wait in range(reach + 1 if route.spare else 1)[: len(takeoffs)]:
            costs, first = takeoffs[wait:], start + wait + fastest
            if route.spare:
                costs[1:] = [self.never] * (len(costs) - 1)
            costs = self._cross(route, start + wait, costs, 0 if route.spare else air)
            for held, cost in enumerate(costs):
                late = air * max(0, held - route.spare) if route.spare else 0
                landings.append((first + held, cost + late + arrivals.at(first + held)))
        return _unbeaten(landings)

    def _cross(self, route: _Route, first: int, costs: list[int], holding: int) -> list[int]:
        """From the cost of each take-off from `first` on, that of each landing from the soonest on.

        Each time unit in a sector past the shortest stay costs `holding`.
        """
        costs = self._pinned(route.flight, 0, first, costs)
        for point, (shortest, longest) in enumerate(route.stays, 1):
            times, extra = range(first, first + len(costs)), longest - shortest
            entering = leaving = [holding * time for time in times]
            if len(route.nodes) > 2:
                entries, inside = (
                    self.tariffs[route.nodes[point], n] for n in ("entries", "capacity")
                )
                entering = [holding * t + inside.before(t) - entries.at(t) for t in times]
                leaving = [holding * t + inside.before(t + shortest) for t in times]
            keys = [cost - paid for cost, paid in zip(costs, entering, strict=True)]
            if extra >= len(keys):
                keys = list(accumulate(keys, min))
            elif extra:
                keys = [min(keys[max(0, at - extra) : at + 1]) for at in range(len(keys))]
            costs, first = list(map(int.__add__, keys, leaving)), first + shortest
            costs = self._pinned(route.flight, point, first, costs)
        return costs

    def _pinned(self, flight: NetworkFlight, point: int, first: int, costs: list[int]) -> list[int]:
        """Rules out the times that miss a pin, and those before `now` at the first free point."""
        pins, now = flight.pinned_times or [], self.instance.now
        if point < len(pins):
            return [c if t == pins[point] else self.never for t, c in enumerate(costs, first)]
        if point == len(pins) and now is not None:
            return [c if t >= now else self.never for t, c in enumerate(costs, first)]
        return costs

    def _open_routes(self, index: int) -> list[_Route]:
        instance, flight = self.instance, self.instance.flights[index]
        speeds = instance.setting(flight, "speed_up"), instance.setting(flight, "slow_down")
        due = flight.departure + sum(instance.itineraries[index].transit)
        most = instance.setting(flight, "max_delay")
        deadline = INFINITY if most is None else due + most
        soonest = flight.pinned_times[0] if flight.pinned_times else instance.now
        start = flight.departure if soonest is None else max(flight.departure, soonest)
        fees, routes = [0, *(self.whole(other.cost) for other in flight.alternatives)], []
        for number, (nodes, transit) in enumerate(instance.choices[index]):
            if not flight.pinned_cancelled and instance.pinned_route(flight) in (None, number):
                stays, nominal = [_stay(each, *speeds) for each in transit], sum(transit)
                spare = nominal - sum(shortest for shortest, _ in stays)
                routes += [
                    _Route(flight, nodes, stays, fees[number], start, nominal, spare, deadline)
                ]
        return routes

    def _rate(self, flight: NetworkFlight, name: str) -> int:
        return self.whole(self.instance.setting(flight, name))


@cache
def _stay(nominal: int, speed_up: float, slow_down: float | None) -> tuple[int, int]:
    longest = INFINITY if slow_down is None else math.floor(nominal * (1 + exact(slow_down)))
    return math.ceil(nominal * (1 - exact(speed_up))), longest


def _unbeaten(landings: Landings) -> Landings:
    """In order of time, those that are cheaper than all before them."""
    kept: Landings = []
    for time, cost in sorted(landings):
        if not kept or cost < kept[-1][1]:
            kept.append((time, cost))
    return kept
