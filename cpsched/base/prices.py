"""The prices of a certificate, and the exact arithmetic that its verifiers share.

A verifier turns prices into a lower bound on every schedule. It holds for any prices of 0 or more,
so nothing in a certificate is trusted: what is not such a price is passed over.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

from cpsched.base.limits import MAX_TIME
from cpsched.base.scale import exact

Subject = tuple[str, ...]  # what is priced, such as a sector and one of its limits
_LARGEST = 2**2048  # Longer numbers would only slow a verifier down.


@dataclass(frozen=True)
class Prices:
    """By subject and time, whole amounts of 0 or more. A price is its amount / `denominator`."""

    amounts: Mapping[Subject, Mapping[int, int]] = field(default_factory=dict)
    denominator: int = 1

    @classmethod
    def of(cls, prices: Iterable[tuple[Subject, int, Fraction]]) -> Self:
        """From each price with its subject and its time."""
        prices = list(prices)
        denominator = math.lcm(*{price.denominator for _, _, price in prices})
        amounts = defaultdict[Subject, dict[int, int]](dict)
        for subject, time, price in prices:
            amounts[subject][time] = price.numerator * denominator // price.denominator
        return cls(dict(amounts), denominator)

    @classmethod
    def read(cls, certificate: Mapping[str, Any]) -> Self:
        denominator, amounts = certificate.get("denominator"), {}
        if type(denominator) is not int or not 0 < denominator < _LARGEST:
            return cls()
        for series in _list_in(certificate, "prices"):
            pairs = zip(_list_in(series, "times"), _list_in(series, "amounts"), strict=False)
            amounts[tuple(map(str, _list_in(series, "on")))] = {
                time: int(amount)
                for time, amount in pairs
                if type(time) is int and abs(time) <= MAX_TIME
                if type(amount) in (int, float) and 0 <= amount < _LARGEST and amount != math.inf
            }
        return cls(amounts, denominator)

    def dump(self) -> dict[str, Any]:
        series = [
            {"on": list(subject), "times": list(amounts), "amounts": list(amounts.values())}
            for subject, amounts in self.amounts.items()
        ]
        return {"denominator": self.denominator, "prices": series}


class Units:
    """Counts prices and costs in one unit, so small that all of them are whole numbers."""

    def __init__(self, prices: Prices, costs: Iterable[float | Fraction]) -> None:
        distinct = {exact(cost) for cost in costs}
        self.in_one = math.lcm(prices.denominator, *(cost.denominator for cost in distinct))
        self.grain = math.gcd(*map(self.whole, distinct)) or 1  # It divides every cost.
        finer = self.in_one // prices.denominator
        self.prices = {
            subject: {time: amount * finer for time, amount in amounts.items()}
            for subject, amounts in prices.amounts.items()
        }

    def whole(self, cost: float | Fraction) -> int:
        above, below = exact(cost).as_integer_ratio()
        return above * self.in_one // below

    def rounded_up(self, bound: int) -> Fraction:
        """A bound on a sum of multiples of the costs holds up to the next multiple of the grain."""
        return Fraction(max(0, -(-bound // self.grain)) * self.grain, self.in_one)


def _list_in(record: object, name: str) -> list[Any]:
    value = record.get(name) if isinstance(record, Mapping) else None
    return value if isinstance(value, list) else []
