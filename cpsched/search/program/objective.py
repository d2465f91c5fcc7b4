"""A program's real costs as the whole objective that CP-SAT needs."""

import math
from fractions import Fraction

from ortools.sat.python import cp_model

from cpsched.base.errors import InputError
from cpsched.base.scale import EXPONENT_TOLERANCE, Scale, exact
from cpsched.search.cpsat.solver import Values
from cpsched.search.program.builder import Builder, Expression

Rates = dict[int, Fraction]  # by variable index
_SPARE = 2**7  # CP-SAT's sums hold this many times a Scale's total


def rates_of(builder: Builder, amount: Expression | float) -> Rates:
    """The coefficients of an expression, which need not be whole. Its constant goes to `one`."""
    flat = cp_model.FlatFloatExpr(builder.one * 0 + amount)
    if not all(map(math.isfinite, [flat.offset, *flat.coeffs])):
        raise InputError("its cost has a coefficient that is not finite")
    if any(variable.model_proto is not builder.model.proto for variable in flat.vars):
        raise InputError("its cost has a variable of another model")
    terms = zip(flat.vars, flat.coeffs, strict=True)
    rates = {variable.index: exact(rate) for variable, rate in terms}
    return added(rates, {builder.one.index: exact(flat.offset)})


def added(first: Rates, second: Rates) -> Rates:
    return {index: first.get(index, 0) + second.get(index, Fraction()) for index in first | second}


class Objective:
    """Costs may be negative, and need not be whole.

    Each variable counts from its lowest value, at its rate rounded down, so the whole objective
    never overstates a cost. It is then raised until it cannot be negative.
    """

    def __init__(self, builder: Builder, rates: Rates) -> None:
        self._builder = builder
        self._rates = {index: rate for index, rate in rates.items() if rate}
        self._ranges = {index: self._range(index) for index in self._rates}
        self.least = sum(
            min(rate * end for end in self._ranges[k]) for k, rate in self._rates.items()
        )
        free = {k: rate for k, rate in self._rates.items() if len(set(self._ranges[k])) > 1}
        largest = sum(abs(float(rate)) * max(map(abs, self._ranges[k])) for k, rate in free.items())
        self.scale = Scale.for_rates(free.values(), largest / _SPARE)
        self._whole = {index: self.scale.whole(rate) for index, rate in free.items()}
        lowest = {index: self._ranges[index][0] for index in self._rates}
        self._raise = -sum(min(c * end for end in self._ranges[k]) for k, c in self._whole.items())
        at_lowest = self._raise + sum(c * lowest[index] for index, c in self._whole.items())
        cost = sum(rate * lowest[index] for index, rate in self._rates.items())
        self._base: Fraction = cost - at_lowest / self.scale.factor

    @property
    def tolerance(self) -> float:
        """The gap that counts as closed."""
        return EXPONENT_TOLERANCE if self._builder.rounds_costs else self.scale.tolerance

    def minimise(self, *, in_real_units: bool = False) -> None:
        """With `in_real_units`, CP-SAT prints the cost itself."""
        model = self._builder.model
        model.clear_objective()  # type: ignore[no-untyped-call]
        objective = model.proto.objective
        objective.vars.extend([*self._whole, self._builder.one.index])
        objective.coeffs.extend([*self._whole.values(), self._raise])
        if in_real_units:
            objective.offset = float(self._base * self.scale.factor)
            objective.scaling_factor = float(1 / self.scale.factor)

    def real(self, whole: int) -> float:
        return float(self._base + whole / self.scale.factor)

    def exactly(self, cost: float, values: Values) -> float:
        """The checker's cost of a solution, without the noise that summing floats has left in it.

        The model's own sum is no substitute, as it can be higher before an optimum.
        """
        own = float(sum(rate * values[index] for index, rate in self._rates.items()))
        return own if math.isclose(own, cost, rel_tol=1e-12, abs_tol=1e-12) else cost

    def within(self, cost: float) -> "Objective":
        """Without the values at which one term alone puts the total above `cost`.

        This is CP-SAT's own cut-off, made early so that the scale can be finer. It is sound for
        the cost of any solution of this very model, with all that a user has added to it.
        """
        spare = Fraction(cost + 1e-9 * (abs(cost) + abs(float(self.least)))) - self.least
        for index, rate in self._rates.items():
            (low, high), room = self._ranges[index], math.ceil(spare / abs(rate))
            if high - low > room:
                ends = (low, low + room) if rate > 0 else (high - room, high)
                domain = self._builder.model.proto.variables[index].domain
                kept = cp_model.Domain.from_flat_intervals(list(domain))
                kept = kept.intersection_with(cp_model.Domain(*ends))
                domain.clear()
                domain.extend(kept.flattened_intervals())
        return Objective(self._builder, self._rates)

    def _range(self, index: int) -> tuple[int, int]:
        domain = list(self._builder.model.proto.variables[index].domain)
        return domain[0], domain[-1]
