"""Costs as whole numbers, which is what CP-SAT and the kernels count in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

EXPONENT_TOLERANCE = 1e-6
DECIMALS_TOLERANCE = 1e-9
_ROOM = 2**52  # totals below this are exact as floats too


@lru_cache(maxsize=4096, typed=True)
def exact(value: float | Fraction) -> Fraction:
    """The number as the user wrote it: 1.1 is 11/10, not the nearest binary fraction."""
    return value if isinstance(value, Fraction) else Fraction(str(value))


@dataclass(frozen=True)
class Scale:
    """Whole cost units for each unit of the user's cost.

    Where costs cannot be scaled exactly they are rounded down, so that a bound on the scaled
    problem is a bound on the real one. `tolerance` is then the gap that counts as closed.
    """

    factor: Fraction
    tolerance: float

    @classmethod
    def for_rates(cls, rates: Iterable[float | Fraction], largest_total: float) -> "Scale":
        """For costs that are whole multiples of `rates`, and add up to at most `largest_total`."""
        factor = 1
        for rate in set(rates):
            factor = math.lcm(factor, exact(rate).denominator)
            if factor * Fraction(largest_total or 1) > _ROOM:
                return cls.finest(largest_total, DECIMALS_TOLERANCE)
        return cls(Fraction(factor), 0.0)

    @classmethod
    def finest(cls, largest_total: float, tolerance: float = EXPONENT_TOLERANCE) -> "Scale":
        """For any costs, such as those with exponents."""
        room = math.log2(_ROOM) - math.log2(largest_total or 1)
        return cls(Fraction(2) ** min(math.floor(room), 1000), tolerance)

    def whole(self, cost: float | Fraction) -> int:
        return math.floor(exact(cost) * self.factor)

    def add(self, costs: Iterable[float]) -> float:
        """The sum of real costs. Under an exact scale it is as free of rounding as they are."""
        if self.tolerance:
            return math.fsum(costs)
        return self.real(sum(round(Fraction(cost) * self.factor) for cost in costs if cost))

    def real(self, scaled: float) -> float:
        """The nearest float. It keeps order, so a bound never comes out above a cost it bounds."""
        above, below = scaled.as_integer_ratio() if isinstance(scaled, float) else (int(scaled), 1)
        return above * self.factor.denominator / (below * self.factor.numerator)
