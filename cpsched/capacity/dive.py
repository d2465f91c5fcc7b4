"""A first plan from the linear relaxation, whose points are rounded one period after another.

The relaxation runs in floating point, so it only guides: no bound is taken from it.
"""

from typing import Any

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from cpsched.capacity.model import CapacityModel, Cell
from cpsched.capacity.problem import Plan
from cpsched.core.budget import Budget
from cpsched.core.curve import Point

_TOLL = 0.01  # of a queue's weight, so that free diversions are not made for nothing


def dive(model: CapacityModel, budget: Budget) -> Plan | None:
    """`model` is the whole problem with its cost as the objective."""
    problem, relaxation = model.problem, _Relaxation(model, budget)
    limits = model.plan.served.copy()
    open_cells = list(model.points)  # period by period
    while open_cells:
        if not relaxation.solve():
            return None
        hurried = budget.elapsed > 2 * budget.remaining
        for cell, point in _next_points(relaxation, open_cells, hurried).items():
            relaxation.fix(cell, point)
            limits[cell] = point
        open_cells = [cell for cell in open_cells if cell not in relaxation.fixed]
    if not relaxation.solve():
        return None
    diverted = model.plan.diverted.copy()
    for cell, variable in model.diverted.items():  # with whole points these form a network flow
        diverted[cell] = int(relaxation.columns[variable.index].solution_value() + 1e-6)
    return problem.served_within(limits, diverted)


def _next_points(relaxation: "_Relaxation", cells: list[Cell], hurried: bool) -> dict[Cell, Point]:
    """The surer half of the first open period, so that the rest can make up for their rounding."""
    if hurried:
        return {cell: relaxation.nearest_point(cell)[1] for cell in cells}
    rounded = sorted(
        (*relaxation.nearest_point(cell), cell) for cell in cells if cell[1] == cells[0][1]
    )
    unsure = sum(loss > 1e-6 for loss, _, _ in rounded)
    later = unsure // 2 if unsure > 2 else 0
    return {cell: point for _, point, cell in rounded[: len(rounded) - later]}


class _Relaxation:
    def __init__(self, model: CapacityModel, budget: Budget) -> None:
        self._model, self._budget = model, budget
        self.fixed: set[Cell] = set()
        self._solver: Any = pywraplp.Solver.CreateSolver("GLOP")
        # These two let each solve start from the basis of the last.
        self._solver.SetSolverSpecificParametersAsString(
            "use_preprocessing: false, use_dual_simplex: true"
        )
        self.columns = [self._solver.NumVar(*each.domain, "") for each in model.proto.variables]
        for constraint in model.proto.constraints:
            if budget.over:
                return
            self._copy(constraint.linear)
        objective, unit = self._solver.Objective(), max(1, *model.problem.weights)
        costs = dict(zip(model.proto.objective.vars, model.proto.objective.coeffs, strict=True))
        tolled = {variable.index for variable in model.diverted.values()}
        for index in costs.keys() | tolled:
            cost = costs.get(index, 0) / unit + _TOLL * (index in tolled)
            objective.SetCoefficient(self.columns[index], cost)

    def solve(self) -> bool:
        if self._budget.over:
            return False
        with self._budget.stopping(self._solver.InterruptSolve):
            self._solver.SetTimeLimit(int(1000 * self._budget.remaining) + 1)
            return bool(self._solver.Solve() == pywraplp.Solver.OPTIMAL)

    def nearest_point(self, cell: Cell) -> tuple[float, Point]:
        """The point that loses the least of the relaxation's blend of points, and that loss."""
        arrivals, departures = (
            self.columns[limit.index].solution_value() for limit in self._model.points[cell].limits
        )
        return min(
            (max(0, arrivals - point[0]) + max(0, departures - point[1]), point)
            for point in self._model.problem.frontiers[cell[0]][cell[1]].points
        )

    def fix(self, cell: Cell, point: Point) -> None:
        self.fixed.add(cell)
        for limit, value in zip(self._model.points[cell].limits, point, strict=True):
            self.columns[limit.index].SetBounds(value, value)

    def _copy(self, linear: Any) -> None:
        if linear.vars:
            lowest, highest = (
                end if abs(end) < 2**62 else end * self._solver.infinity() for end in linear.domain
            )
            row = self._solver.Constraint(lowest, highest)
            for index, coefficient in zip(linear.vars, linear.coeffs, strict=True):
                row.SetCoefficient(self.columns[index], coefficient)
