"""Costs with an exponent, as the highest of their secants.

A secant is the line through a convex cost at k and k + 1. It is below the cost at every other whole
number, so the secants at all even k state the cost exactly, and any fewer understate it.
"""

import math
from fractions import Fraction

from cpsched.search.cpsat.model import value_of
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.builder import Builder, Expression, LinearRow, flattened
from cpsched.search.program.names import Label

_PARTS = 2**23  # of a unit, in which CP-SAT counts a power that is not whole
_LARGEST = 2**48  # parts that it can count for each flight
_FIRST_EXACT, _SPACING = 60, 1.07  # of the secants that an endless program starts with


def charge_power(
    builder: Builder, label: Label, rate: Fraction, units: Expression, exponent: float
) -> None:
    """Charge `rate` x `units` ** `exponent`, for units that are never negative."""
    most = builder.bounds(units)[1]
    if exponent == 1 or most <= 1 or not rate:
        builder.charge(rate, units)
    elif builder.form.linear:
        _in_floats(builder, label, rate, units, exponent)
    else:
        _WholePower(builder, label, rate, units, exponent)


def _secant(at: int, exponent: float) -> tuple[float, float]:
    """Its slope and its intercept."""
    power = 2 if exponent == 2 else exponent  # Whole numbers stay exact.
    slope = (at + 1) ** power - at**power
    return slope, at**power - slope * at


def _in_floats(
    builder: Builder, label: Label, rate: Fraction, units: Expression, exponent: float
) -> None:
    most, (terms, constant) = builder.bounds(units)[1], flattened(units)
    builder.grow(("exponent",), most // 2)
    power = builder.integer(label, 0, math.ceil(most**exponent) + 1)
    builder.continuous.add(power.index)
    builder.charge(rate, power)
    for at in range(0, most + 1, 2):
        slope, intercept = _secant(at, exponent)
        row = {power.index: 1.0} | {index: -slope * times for index, times in terms.items()}
        name = builder.name(("secant", *label[1:], at))
        builder.rows.append(LinearRow(name, row, ">=", intercept + slope * constant))


class _WholePower:
    """Lines are rounded down, so a bound still holds.

    In an endless program, units past those that can be counted cost no more, and secants are added
    where solutions land. Both understate the cost too.
    """

    def __init__(
        self, builder: Builder, label: Label, rate: Fraction, units: Expression, exponent: float
    ) -> None:
        self._builder, self._label, self._exponent = builder, label, exponent
        self._parts = 1 if exponent == 2 else _PARTS
        self._stated: set[int] = set()
        builder.rounds_costs |= self._parts > 1
        most, countable = builder.bounds(units)[1], int((_LARGEST / self._parts) ** (1 / exponent))
        self._units = units
        if builder.form.endless and most > countable:
            self._units, most = builder.integer((*label, "units"), 0, countable), countable
            builder.model.add_min_equality(self._units, [units, countable])
        self._power = builder.integer(label, 0, math.ceil(self._parts * most**exponent))
        builder.charge(rate / self._parts, self._power)
        builder.deferred_costs.append(self._state_where_solved)
        at = 0
        while at <= most:
            self._state(at)
            at = round(at * _SPACING) if builder.form.endless and at >= _FIRST_EXACT else at + 2

    def _state(self, at: int) -> None:
        # The margin is for the rounding of floats. It keeps a line below a cost that is positive.
        parts = self._parts if self._parts == 1 else self._parts * (1 - 1e-9)
        slope, intercept = (math.floor(parts * each) for each in _secant(at, self._exponent))
        label = "secant", *self._label[1:], at
        self._builder.require(label, self._power >= slope * self._units + intercept)
        self._stated |= {at, at + 1}

    def _state_where_solved(self, values: Values) -> bool:
        if (units := value_of(self._units, values)) in self._stated:
            return False
        for at in units - 2, units, units + 2:
            self._state(at)
        return True
