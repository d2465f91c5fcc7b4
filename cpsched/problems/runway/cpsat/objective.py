"""The cost in the runway model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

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


def total_cost(variables: Variables, secants: Secants, budget: Budget) -> Expression:
    """In the units of the problem's scale."""
    terms: list[Expression] = []
    for index in range(len(variables.problem)):
        if budget.over:
            break
        terms += _off_target(variables, index, secants.deviations[index])
        terms += _in_bands(variables, index)
        terms += _off_plan(variables, index)
    return total(terms)


def _off_target(variables: Variables, index: int, exact_at: set[int]) -> Iterator[Expression]:
    model, problem = variables.model, variables.problem
    flight, windows = problem.flights[index], problem.flights[index].windows
    hinted = _hinted_lateness(variables, index)
    most_early = max(0, *(window.target - window.earliest for window in windows.values()))
    for units, most, sign, rate, exponent in (
        (variables.early[index], most_early, -1, flight.early_rate, problem.early_exponent),
        (variables.late[index], flight.most_lateness, 1, flight.late_rate, problem.late_exponent),
    ):
        if most and rate:
            rate, at_hint = min(rate, DEAREST), min(max(0, sign * hinted), most)
            points = [at_hint, *(sign * each for each in exact_at if 0 < sign * each <= most)]
            if exponent == 1:
                yield int(rate) * units
            else:
                yield _above_secants(model, units, most, rate, exponent, points)


def _in_bands(variables: Variables, index: int) -> Iterator[Expression]:
    """Lateness is split into the units in each band.

    While rates rise, the solver fills the bands in order by itself. Where a rate falls, a Boolean
    says whether that band is reached, and if so all the bands before it are full.
    """
    model, flight = variables.model, variables.problem.flights[index]
    hinted, most = _hinted_lateness(variables, index), flight.most_lateness
    if not flight.bands:
        return
    bands = [band for band in [(0, 0), *flight.bands] if band[0] < most]
    spans = [(start, end, rate) for (start, rate), (end, _) in pairwise([*bands, (most, 0)])]
    units = [model.integer(0, end - start, hinted - start) for start, end, _ in spans]
    model.add(total(units) == variables.late[index])
    for number, (start, _, rate) in enumerate(spans):
        yield int(min(rate, DEAREST)) * units[number]
        if number and rate < spans[number - 1][2]:
            reached = model.boolean(hinted > start)
            model.add(total(units[:number]) >= start * reached)
            model.add(total(units[number:]) <= (most - start) * reached)


def _hinted_lateness(variables: Variables, index: int) -> int:
    """Negative if the flight is early."""
    window = variables.problem.flights[index].windows.get(variables.hint.runways[index])
    return variables.hint.times[index] - window.target if window else 0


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
