"""The bound that prices on the periods give, in whole numbers and in code that no solver uses.

This is Lagrangian relaxation. A flight pays the price of its operation in its period. The flights
of a valid schedule pay no more for a period than the dearest point of its curve is worth. So it
costs at least the sum of each flight's cheapest period, price included, less the worth of those
points. The overflow has no limit, and so no price.
"""

from fractions import Fraction
from functools import cache
from math import isqrt

from cpsched.base.prices import Prices, Units
from cpsched.base.scale import exact
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.rules.curve import frontiers_by_period

OPERATIONS = "arrival", "departure"
_BITS = 64  # after the point, in a power that is not a whole number


def bound(instance: SlotInstance, prices: Prices) -> Fraction:
    exponent, overflow = exact(instance.exponent), instance.periods
    parts = 1 if exponent.denominator == 1 else 2**_BITS
    rates = {flight.rate: exact(flight.rate) / parts for flight in instance.flights}
    units = Units(prices, [*rates.values(), instance.change_cost])
    change = units.whole(instance.change_cost)
    price = {
        operation: [units.prices.get((operation,), {}).get(p, 0) for p in range(overflow)] + [0]
        for operation in OPERATIONS
    }
    power = cache(lambda wait: _power(wait, exponent) * parts >> _BITS)

    @cache
    def cheapest(operation: str, rate: int, own: int, periods: range, planned: int | None) -> int:
        least = None
        for period in periods:
            waiting: int = rate * power(period - own)
            if least is not None and waiting >= least:
                break  # Waiting alone costs as much from here on.
            moved = 0 if planned is None else abs(period - planned)
            paid = waiting + change * moved + price[operation][period]
            least = paid if least is None else min(least, paid)
        return least or 0

    total = sum(
        cheapest(
            flight.operation,
            units.whole(rates[flight.rate]),
            instance.own_period(flight),
            _open_periods(instance, flight),
            flight.planned_period,
        )
        for flight in instance.flights
    )
    for period, curve in enumerate(frontiers_by_period(instance.curve, instance.weather, overflow)):
        arrival, departure = (price[operation][period] for operation in OPERATIONS)
        total -= max(a * arrival + d * departure for a, d in curve.corners)
    return units.rounded_up(total)


def _open_periods(instance: SlotInstance, flight: SlotFlight) -> range:
    first = max(0, instance.own_period(flight), flight.pinned_period or 0)
    if flight.exempt or flight.pinned_period is not None:
        return range(first, first + 1)
    opening = 0 if instance.now is None else instance.first_period_from(instance.now)
    return range(max(first, min(opening, instance.periods)), instance.periods + 1)


def _power(base: int, exponent: Fraction) -> int:
    """The power times 2^_BITS, rounded down. Each binary place of the exponent is a square root."""
    whole, rest = divmod(exponent, 1)
    root, power = base << _BITS, int(base**whole) << _BITS
    for _ in range(_BITS if rest else 0):
        root, (digit, rest) = isqrt(root << _BITS), divmod(2 * rest, 1)
        power = power * root >> _BITS if digit else power
    return power
