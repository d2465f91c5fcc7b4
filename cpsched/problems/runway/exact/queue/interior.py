"""Mehrotra's predictor-corrector interior-point method, for linear programs that run along time.

The program is to minimise cost . x, with A x = b and x >= 0. Each step solves a system in the
matrix A D A', where D is diagonal. If the rows are in order of time and each column joins rows
that are near in time, that matrix is zero outside a narrow *envelope* along its diagonal, and so
is its Cholesky factor. The work then grows in proportion to the length of the day, where that of
a simplex method grows with its square. The duals also lie in the middle of the optimal ones, so
that every choice that no optimum makes has a positive reduced cost.

All of this is floating point, and only guides. No bound is read from it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpsched.problems.runway.exact.queue.traffic import Integers
from cpsched.search.budget import Budget, Flag
from cpsched.search.kernel import halted, inner_step, kernel

Reals = NDArray[np.float64]

_MOST_STEPS = 80
_TO_BOUNDARY = 0.995  # the share of the way to the boundary that a step takes
_LEAST_PIVOT = 1e-14  # of the diagonal entry; below it the row depends on earlier ones


class LinearProgram(NamedTuple):
    """Each column has the same number of entries, of which some may be 0 or share a row."""

    rows: Integers  # by column and entry
    values: Reals
    cost: Reals
    supply: Reals  # b, by row


@np.errstate(all="ignore")  # a step that is not finite ends the method
def solve_duals(program: LinearProgram, absolute: float, relative: float, budget: Budget) -> Reals:
    """A dual value for each row, once the duality gap is within either tolerance or time is up."""
    scale = float(program.cost.mean()) or 1.0
    cost, system = program.cost / scale, _NormalEquations(program, budget.flag)
    x, y, z = np.ones(len(cost)), np.zeros(len(program.supply)), 1 + cost
    left = 1.0  # the share of the first point's infeasibility that remains
    for _ in range(_MOST_STEPS):
        gap = (x * z).sum()
        tolerance = max(absolute / scale, relative * float((cost * x).sum()))
        if gap < tolerance * (1 if left < 1e-4 else 1e-3):
            break
        system.linearise(x, z, cost - _transposed(program.rows, program.values, y) - z)
        if budget.over:  # the factor may be unfinished
            break
        dx, _, dz = system.direction(-x * z)
        reachable = ((x + _longest(x, dx) * dx) * (z + _longest(z, dz) * dz)).sum()
        dx, dy, dz = system.direction((reachable / gap) ** 3 * gap / len(x) - x * z - dx * dz)
        if not np.isfinite(dy).all():
            break
        primal, dual = _TO_BOUNDARY * _longest(x, dx), _TO_BOUNDARY * _longest(z, dz)
        x, y, z = x + primal * dx, y + dual * dy, z + dual * dz
        left *= 1 - min(primal, dual)
    return y * scale


def _longest(point: Reals, direction: Reals) -> float:
    """The longest step, up to 1, that keeps `point` from turning negative."""
    return 1 / max(1.0, -float((direction / point).min()))


class _NormalEquations:
    """Newton's equations at one point, reduced to the duals."""

    def __init__(self, program: LinearProgram, flag: Flag) -> None:
        self._program, self._flag = program, flag
        own = np.arange(len(program.supply))
        self._first = own.copy()  # by row, where its envelope begins
        for rows in program.rows.T:
            np.minimum.at(self._first, rows, program.rows.min(axis=1))
        ends = np.cumsum(own - self._first + 1)
        self._offset = ends - 1 - own  # entry (i, j) is at offset[i] + j
        self._factor = np.zeros(ends[-1])

    def linearise(self, x: Reals, z: Reals, dual_residual: Reals) -> None:
        self._x, self._z, self._residual, self._weight = x, z, dual_residual, x / z
        self._factor.fill(0)
        _factorise(self._program, self._weight, self._first, self._offset, self._factor, self._flag)

    def direction(self, change: Reals) -> tuple[Reals, Reals, Reals]:
        """The step in x, y and z that becomes feasible and adds `change` to each product x z."""
        program, shift = self._program, change / self._z
        point = self._x + shift - self._weight * self._residual
        dy = program.supply.copy()
        _solve(program, point, self._first, self._offset, self._factor, dy)
        dz = self._residual - _transposed(program.rows, program.values, dy)
        return shift - self._weight * dz, dy, dz


def _transposed(rows: Integers, values: Reals, y: Reals) -> Reals:
    product: Reals = np.einsum("ij,ij->i", values, y.take(rows))
    return product


@kernel
def _factorise(
    program: LinearProgram,
    weight: Reals,
    first: Integers,
    offset: Integers,
    factor: Reals,
    flag: Flag,
) -> None:
    """Add up A D A', and factorise it in place. The diagonal holds its own reciprocals."""
    rows, values = program.rows, program.values
    for column in range(len(rows)):
        for a in range(rows.shape[1]):
            i, weighed = rows[column, a], weight[column] * values[column, a]
            for b in range(rows.shape[1]):
                if rows[column, b] <= i:
                    factor[offset[i] + rows[column, b]] += weighed * values[column, b]
    for i in range(len(first)):
        if halted(flag):
            return
        for j in range(first[i], i + 1):
            start, entry = max(first[i], first[j]), factor[offset[i] + j]
            rest = entry - _dot(factor, offset[i] + start, factor, offset[j] + start, j - start)
            if j < i:
                factor[offset[i] + j] = rest * factor[offset[j] + j]
            else:
                factor[offset[i] + i] = rest**-0.5 if rest > _LEAST_PIVOT * entry else 0.0


@kernel
def _solve(
    program: LinearProgram, point: Reals, first: Integers, offset: Integers, factor: Reals, y: Reals
) -> None:
    """Take A `point` off `y`, and then divide it by A D A', by substitution forward and back."""
    for column in range(len(point)):
        for a in range(program.rows.shape[1]):
            y[program.rows[column, a]] -= program.values[column, a] * point[column]
    for i in range(len(y)):
        y[i] -= _dot(factor, offset[i] + first[i], y, first[i], i - first[i])
        y[i] *= factor[offset[i] + i]
    for i in range(len(y) - 1, -1, -1):
        y[i] *= factor[offset[i] + i]
        row, earlier, value = factor[offset[i] + first[i] :], y[first[i] : i], y[i]
        for j in range(len(earlier)):
            earlier[j] -= row[j] * value


@inner_step
def _dot(a: Reals, from_a: int, b: Reals, from_b: int, length: int) -> float:
    """Four sums at once, since the compiler may not reorder one sum of floats."""
    a, b = a[from_a:], b[from_b:]
    s0 = s1 = s2 = s3 = 0.0
    for k in range(length // 4):
        s0 += a[4 * k] * b[4 * k]
        s1 += a[4 * k + 1] * b[4 * k + 1]
        s2 += a[4 * k + 2] * b[4 * k + 2]
        s3 += a[4 * k + 3] * b[4 * k + 3]
    for k in range(length - length % 4, length):
        s0 += a[k] * b[k]
    return s0 + s1 + s2 + s3
