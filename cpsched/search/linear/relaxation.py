"""The linear relaxation of a CP-SAT model: whole numbers may be fractions.

Only linear constraints that always hold are kept, and gaps in a range are filled in. Leaving a
constraint out can only lower the least cost, so a bound on the relaxation holds for the model.
It is solved in floating point, which only guides: bounds are worked out again in whole numbers.
"""

import math
from dataclasses import dataclass
from typing import Any

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Variable

_GRID = 2**20  # multipliers are rounded to so many parts of a cost unit
_ENDLESS = 2**62


@dataclass(frozen=True)
class Duals:
    """Every solution costs at least `floor` + |slope| x each variable's way from its cheap end."""

    floor: int
    slopes: list[int]

    @property
    def bound(self) -> int:
        return -(-self.floor // _GRID)

    def narrow(self, model: Model, ceiling: int) -> None:
        """Cut ranges to what solutions within `ceiling` can use. Only hints may have changed."""
        slack = max(0, ceiling * _GRID - self.floor)
        for variable, slope in zip(model.proto.variables, self.slopes, strict=True):
            lowest, *gaps, highest = variable.domain
            if gaps:  # an end that moved into a gap would leave the domain out of order
                continue
            if slope > 0:
                variable.domain[1] = min(highest, lowest + slack // slope)
            elif slope < 0:
                variable.domain[0] = max(lowest, highest - slack // -slope)


class Relaxation:
    """`unit` is a typical cost.

    Unless `keeps_all`, a solution in whole numbers may still break a constraint of the model.
    """

    def __init__(self, model: Model, budget: Budget, unit: float) -> None:
        objective = model.proto.objective
        if model.proto.has_floating_point_objective() or objective.scaling_factor not in (0, 1):
            raise ValueError("a relaxation needs a model that minimises a sum of whole numbers")
        self.budget, self._unit = budget, unit
        self.keeps_all = all(len(each.domain) == 2 for each in model.proto.variables)
        self._solver: Any = pywraplp.Solver.CreateSolver("GLOP")
        # These two let each solve start from the basis of the last.
        self._solver.SetSolverSpecificParametersAsString(
            "use_preprocessing: false, use_dual_simplex: true"
        )
        self._ranges = [_ends(each.domain) for each in model.proto.variables]
        self._columns = [self._solver.NumVar(*ends, "") for ends in self._ranges]
        self._rows: list[tuple[Any, tuple[int, int], list[tuple[int, int]]]] = []
        for constraint in model.proto.constraints:
            if budget.over:
                break
            # Reading `linear` of a constraint of another type would turn it into an empty one.
            if constraint.has_linear() and not len(constraint.enforcement_literal):
                self._copy(constraint.linear)
            else:
                self.keeps_all = False
        self._offset = math.floor(objective.offset)
        self._costs = _terms(objective)
        for index, cost in self._costs.items():
            self._solver.Objective().SetCoefficient(self._columns[index], cost / unit)

    def solve(self) -> bool:
        if self.budget.over:
            return False
        with self.budget.stopping(self._solver.InterruptSolve):
            self._solver.SetTimeLimit(int(min(1000 * self.budget.remaining + 1, 2**31)))
            return bool(self._solver.Solve() == pywraplp.Solver.OPTIMAL)

    @property
    def cost(self) -> float:
        return float(self._solver.Objective().Value())

    def value(self, variable: Variable) -> float:
        return float(self._columns[variable.index].solution_value())

    def rounded_down(self) -> list[int]:
        return [math.floor(column.solution_value() + 1e-6) for column in self._columns]

    def fix(self, variable: Variable, value: int) -> None:
        """Values cannot be read again until the next solve."""
        self._columns[variable.index].SetBounds(value, value)

    def duals(self) -> Duals:
        """Take multiples of the constraints off the cost. Any multiples give a true bound."""
        floor = self._offset * _GRID
        slopes = [self._costs.get(index, 0) * _GRID for index in range(len(self._columns))]
        for row, (lowest, highest), terms in self._rows:
            multiple = round(row.dual_value() * _GRID * self._unit)
            end = lowest if multiple > 0 else highest
            if multiple and abs(end) < _ENDLESS:
                floor += multiple * end
                for index, coefficient in terms:
                    slopes[index] -= multiple * coefficient
        for slope, (lowest, highest) in zip(slopes, self._ranges, strict=True):
            floor += slope * (lowest if slope > 0 else highest)
        return Duals(floor, slopes)

    def _copy(self, linear: Any) -> None:
        self.keeps_all &= len(linear.domain) == 2
        if len(linear.domain) and (terms := list(_terms(linear).items())):
            ends = _ends(linear.domain)
            row = self._solver.Constraint(
                *(end if abs(end) < _ENDLESS else end * math.inf for end in ends)
            )
            for index, coefficient in terms:
                row.SetCoefficient(self._columns[index], coefficient)
            self._rows.append((row, ends, terms))


def _ends(domain: Any) -> tuple[int, int]:
    lowest, *_, highest = domain
    return lowest, highest


def _terms(expression: Any) -> dict[int, int]:
    """Each variable's coefficient. A variable may occur twice, and index ~i stands for minus i."""
    terms: dict[int, int] = {}
    for index, coefficient in zip(expression.vars, expression.coeffs, strict=True):
        index, coefficient = (index, coefficient) if index >= 0 else (~index, -coefficient)
        terms[index] = terms.get(index, 0) + coefficient
    return terms
