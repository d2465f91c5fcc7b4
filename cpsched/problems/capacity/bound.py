"""The bound that prices on the queues give, in whole numbers and in code that no solver uses.

This is Lagrangian relaxation. An aircraft pays its queue's price in the period in which it joins,
and is paid the price of the period in which it is served. A price is first cut to at most the next
one plus the cost of waiting a period, and is 0 after the last period. So no aircraft pays more, on
balance, than its wait costs. A schedule then costs at least what the demand pays, less the most
that points of the curves can be paid, less the most that diversions can save.

Departures that have no prices keep their queue. A dynamic program over its length then chooses the
airport's points. Frozen periods cost what they cost, and the cost on change is left out.
"""

from collections.abc import Mapping
from fractions import Fraction

from cpsched.base.prices import Prices, Units
from cpsched.base.scale import exact
from cpsched.problems.capacity.instance import Airport, CapacityInstance, Diversion
from cpsched.rules.curve import frontiers_by_period

QUEUES = "arrivals", "departures"
_MOST_STEPS = 2 * 10**8  # Past so much work long queues are cut short, and the bound may be weaker.


def bound(instance: CapacityInstance, prices: Prices) -> Fraction:
    rates = 2 * exact(instance.alpha), 2 * (1 - exact(instance.alpha))
    units = Units(prices, [*rates, *(pair.cost for pair in instance.diversions)])
    weights = dict(zip(QUEUES, map(units.whole, rates), strict=True))
    price = {
        (airport.id, queue): _cut(units.prices[airport.id, queue], weight, instance.periods)
        for airport in instance.airports
        for queue, weight in weights.items()
        if (airport.id, queue) in units.prices
    }
    due = {airport.id: list(airport.arrivals) for airport in instance.airports}
    for airport in instance.airports:
        price.setdefault((airport.id, "arrivals"), [0] * (instance.periods + 1))
    total = 0
    for pair in instance.diversions:
        for period, count in enumerate(pair.planned[: instance.frozen_periods]):
            due[pair.source][period] -= count or 0
            due[pair.target][period] += count or 0
            total += units.whole(pair.cost) * (count or 0)
    for airport in instance.airports:
        own = price[airport.id, "arrivals"], price.get((airport.id, "departures"))
        total += _least_at(instance, airport, due[airport.id], weights, *own)
        pairs = [pair for pair in instance.diversions if pair.source == airport.id]
        for period in range(instance.frozen_periods, instance.periods):
            savings = [
                (own[0][period] - price[to.target, "arrivals"][period] - units.whole(to.cost), to)
                for to in pairs
            ]
            total -= _most_saved(airport.arrivals[period], savings)
    return units.rounded_up(total)


def _cut(prices: Mapping[int, int], weight: int, periods: int) -> list[int]:
    cut = [0] * (periods + 1)
    for period in reversed(range(periods)):
        cut[period] = min(prices.get(period, 0), cut[period + 1] + weight)
    return cut


def _most_saved(due: int, savings: list[tuple[int, Diversion]]) -> int:
    """The arrivals that are due take the diversions that save most."""
    saved = 0
    for saving, pair in sorted(savings, key=lambda each: -each[0]):
        count = due if pair.limit is None else min(due, pair.limit)
        saved, due = saved + max(0, saving) * count, due - count
    return saved


def _least_at(
    instance: CapacityInstance, airport: Airport, due: list[int], weights: Mapping[str, int],
    arrival: list[int], departure: list[int] | None,
) -> int:  # fmt: skip
    """One airport's part of the bound, at the prices of its `arrival` and `departure` queues."""
    first, weight = instance.frozen_periods, weights["departures"]
    total, arrivals, departures = 0, airport.arrival_queue, airport.departure_queue
    for period, served in enumerate(airport.planned[:first]):
        assert served is not None
        arrivals += due[period] - served[0]
        departures += airport.departures[period] - served[1]
        total += weights["arrivals"] * arrivals + weight * departures
    total += arrival[first] * arrivals + (departure[first] * departures if departure else 0)
    least = {departures: total}  # by the length of the departure queue
    curves = frontiers_by_period(airport.curve, airport.weather, instance.periods)
    for period in range(first, instance.periods):
        points, joining = curves[period].points, airport.departures[period]
        paid = [(arrival[period] * (due[period] - a), joining - d) for a, d in points]
        if departure:
            least[departures] += min(pay + departure[period] * more for pay, more in paid)
            continue
        reached: dict[int, int] = {}
        for queue, so_far in least.items():
            for pay, more in paid:
                left = max(0, queue + more)
                cost = so_far + pay + weight * left
                reached[left] = min(cost, reached.get(left, cost))
        room = 1 + _MOST_STEPS // (len(instance.airports) * instance.periods * len(points))
        least = _unbeaten(reached, room)
    return min(least.values())


def _unbeaten(costs: Mapping[int, int], room: int) -> dict[int, int]:
    """The queues that are cheaper than all shorter ones. The last that has room takes the rest."""
    kept, last = dict[int, int](), -1
    for queue in sorted(costs):
        if not kept or costs[queue] < kept[last]:
            last = queue if len(kept) < room else last
            kept[last] = costs[queue]
    return kept
