"""The cost in the runway model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from cpsched.problems.runway.cpsat.variables import Variables
from cpsched.problems.runway.problem import DEAREST, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Expression, Model, total

_ALWAYS_EXACT = 60
_SECANT_SPACING = 1.07


class Secants:
    """Where a cost with an exponent is modelled exactly. Elsewhere it is understated.

    So any bound of the model holds. Secants are added where its optimum lands, until that is
    only where the model is exact, which makes it a true optimum.
    """

    def __init__(self) -> None:
        self.deviations: dict[int, set[int]] = defaultdict(set)  # from target, by flight

    def add_at(self, problem: Problem, plan: Plan) -> bool:
        """Whether the model was not yet exact at `plan`."""
        if problem.early_exponent == problem.late_exponent == 1:
            return False
        added = False
        for index, flight in enumerate(problem.flights):
            deviation = plan.times[index] - flight.windows[plan.runways[index]].target
            added |= abs(deviation) > _ALWAYS_EXACT and deviation not in self.deviations[index]
            self.deviations[index] |= {deviation - 2, deviation, deviation + 2}
        return added


def minimise_cost(variables: Variables, secants: Secants, budget: Budget) -> None:
    terms: list[Expression] = []
    for index in range(len(variables.problem)):
        if budget.over:
            return
        terms += _off_target(variables, index, secants.deviations[index])
        terms += _off_plan(variables, index)
    variables.model.minimize(total(terms))


def _off_target(variables: Variables, index: int, exact_at: set[int]) -> Iterator[Expression]:
    model, problem, hint = variables.model, variables.problem, variables.hint
    flight, on = problem.flights[index], variables.on[index]
    windows = flight.windows
    base = min(window.target for window in windows.values())
    target = base + total(
        [(w.target - base) * on[r] for r, w in windows.items() if w.target > base]
    )
    hinted = hint.times[index] - windows[hint.runways[index]].target
    most_early = max(0, *(window.target - window.earliest for window in windows.values()))
    most_late = max(0, *(window.latest - window.target for window in windows.values()))
    early, late = model.integer(0, most_early, -hinted), model.integer(0, most_late, hinted)
    model.add(variables.times[index] + variables.origin == target - early + late)
    for units, most, sign, rate, exponent in (
        (early, most_early, -1, flight.early_rate, problem.early_exponent),
        (late, most_late, 1, flight.late_rate, problem.late_exponent),
    ):
        if most and rate:
            rate, at_hint = min(rate, DEAREST), min(max(0, sign * hinted), most)
            points = [at_hint, *(sign * each for each in exact_at if 0 < sign * each <= most)]
            if exponent == 1:
                yield int(rate) * units
            else:
                yield _above_secants(model, units, most, rate, exponent, points)


def _above_secants(
    model: Model, units: Expression, most: int, rate: float, exponent: float, points: list[int]
) -> Expression:
    """The line through a convex cost at k and k + 1 is below it at every other whole number.

    Rounding slope and intercept down keeps it so. The first of `points` is the hint.
    """
    lines = set()
    for k in {min(point, most - 1) for point in chain(points, _spread(most))}:
        slope = rate * ((k + 1) ** exponent - k**exponent)
        lines.add((math.floor(slope), math.floor(rate * k**exponent - slope * k)))

    def highest_line(at: int) -> int:
        return max(0, *(slope * at + intercept for slope, intercept in lines))

    cost = model.integer(0, highest_line(most), highest_line(points[0]))
    for slope, intercept in sorted(lines):
        model.add(cost >= slope * units + intercept)
    return cost


def _spread(most: int) -> Iterable[int]:
    point = 0
    while point <= most:
        yield point
        point = point + 2 if point < _ALWAYS_EXACT else round(point * _SECANT_SPACING)
    yield most


def _off_plan(variables: Variables, index: int) -> Iterator[Expression]:
    model, problem = variables.model, variables.problem
    flight = problem.flights[index]
    for runway, used in variables.on[index].items():
        if cost := problem.runway_cost(flight, runway):
            yield int(min(cost, DEAREST)) * used
    if flight.planned_time is not None and problem.change_rate:
        planned = flight.planned_time
        moved = variables.hint.times[index] - planned
        sooner = model.integer(0, max(0, planned - flight.earliest), -moved)
        later = model.integer(0, max(0, flight.latest - planned), moved)
        model.add(variables.times[index] + variables.origin == planned - sooner + later)
        yield int(min(problem.change_rate, DEAREST)) * (sooner + later)
