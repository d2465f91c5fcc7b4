"""The linear relaxation of a model whose constraints are all linear.

It is solved in floating point, which only guides: bounds are worked out again in whole numbers.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Variable

_GRID = 2**20  # multipliers are rounded to so many parts of a cost unit
_TOLL = 0.01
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
            lowest, highest = variable.domain
            if slope > 0:
                variable.domain[1] = min(highest, lowest + slack // slope)
            elif slope < 0:
                variable.domain[0] = max(lowest, highest - slack // -slope)


class Relaxation:
    """`unit` is a typical cost. `tolled` variables cost a little more, so that they stay low."""

    def __init__(
        self, model: Model, budget: Budget, unit: float, tolled: Collection[int] = ()
    ) -> None:
        self.budget, self._unit = budget, unit
        self._solver: Any = pywraplp.Solver.CreateSolver("GLOP")
        # These two let each solve start from the basis of the last.
        self._solver.SetSolverSpecificParametersAsString(
            "use_preprocessing: false, use_dual_simplex: true"
        )
        self._ranges = [tuple(each.domain) for each in model.proto.variables]
        self._columns = [self._solver.NumVar(*ends, "") for ends in self._ranges]
        self._rows: list[tuple[Any, list[int], list[tuple[int, int]]]] = []
        for constraint in model.proto.constraints:
            if budget.over:
                break
            self._copy(constraint.linear)
        objective = model.proto.objective
        self._offset = int(objective.offset)
        self._costs = dict(zip(objective.vars, objective.coeffs, strict=True))
        for index in self._costs.keys() | tolled:
            cost = self._costs.get(index, 0) / unit + _TOLL * (index in tolled)
            self._solver.Objective().SetCoefficient(self._columns[index], cost)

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
        if terms := list(zip(linear.vars, linear.coeffs, strict=True)):
            ends = list(linear.domain)
            row = self._solver.Constraint(
                *(end if abs(end) < _ENDLESS else end * math.inf for end in ends)
            )
            for index, coefficient in terms:
                row.SetCoefficient(self._columns[index], coefficient)
            self._rows.append((row, ends, terms))
