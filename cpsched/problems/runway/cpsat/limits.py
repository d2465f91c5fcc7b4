"""The limits of the terminal area in the runway model: fixes, rolling rates and the curve."""

from collections import defaultdict
from collections.abc import Iterator

from cpsched.problems.runway.cpsat.variables import Variables
from cpsched.problems.runway.problem import Demand, Problem
from cpsched.problems.runway.rules import RollingLimit
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.cpsat.model import Domain, Interval, Variable, total, weighted_sum


def space_at_fixes(variables: Variables) -> None:
    """A flight holds each fix on its route for the spacing there, and no two hold one at once."""
    model, problem = variables.model, variables.problem
    by_fix = defaultdict(list)
    for flight, time in zip(problem.flights, variables.times, strict=True):
        for fix, offset in flight.fixes:
            if spacing := problem.spacings[fix]:
                by_fix[fix].append(model.new_fixed_size_interval_var(time + offset, spacing, ""))
    for intervals in by_fix.values():
        model.add_no_overlap(intervals)


def limit_rates(variables: Variables) -> None:
    """A flight that a rate counts takes one of `most` places for the length of the window."""
    for rate in variables.problem.rates:
        intervals = list(_counted(variables, rate))
        if len(intervals) > rate.most:
            variables.model.add_cumulative(intervals, [1] * len(intervals), rate.most)


def _counted(variables: Variables, rate: RollingLimit) -> Iterator[Interval]:
    model, hint, origin = variables.model, variables.hint, variables.origin
    for index, flight in enumerate(variables.problem.flights):
        time, runways = variables.times[index], rate.runways & flight.windows.keys()
        first, last = max(flight.earliest, rate.start), min(flight.latest, rate.end - 1)
        if flight.wake not in rate.wakes or not runways or first > last:
            continue
        if len(runways) == len(flight.windows) and (first, last) == (
            flight.earliest,
            flight.latest,
        ):
            yield model.new_fixed_size_interval_var(time, rate.window, "")
            continue
        counts = model.boolean(rate.counts(flight.wake, hint.runways[index], hint.times[index]))
        span = Domain(first - origin, last - origin)
        model.add_linear_expression_in_domain(time, span).only_enforce_if(counts)
        model.add(counts <= total([variables.on[index][runway] for runway in runways]))
        for runway in runways:
            outside = model.add_linear_expression_in_domain(time, span.complement())
            outside.only_enforce_if(~counts, variables.on[index][runway])
        yield model.new_optional_fixed_size_interval_var(time, rate.window, counts, "")


def keep_under_curves(variables: Variables, budget: Budget) -> None:
    """Each flight lies in one period, and each period chooses a point of its curve.

    A cumulative limit could state only the convex hull of a curve, which may allow too much.
    """
    model, problem, hint = variables.model, variables.problem, variables.hint
    if (curves := problem.curves) is None:
        return
    present: dict[int, tuple[list[Variable], list[Variable]]] = defaultdict(lambda: ([], []))
    hinted_arrivals: dict[int, int] = defaultdict(int)
    for index, flight in enumerate(problem.flights):
        if budget.over:
            return
        hinted_arrivals[hint.times[index] // curves.length] += flight.is_arrival
        for period, inside in _choose_period(variables, index, curves.length).items():
            present[period][0 if flight.is_arrival else 1].append(inside)
    for period, sides in present.items():
        frontier = curves.of(period)
        if frontier is not None and not frontier.fits(*map(len, sides)):
            point = ChosenPoint(
                model, frontier, min(hinted_arrivals[period], frontier.max_arrivals)
            )
            for flights, limit in zip(sides, point.limits, strict=True):
                model.add(total(flights) <= limit)


def _choose_period(variables: Variables, index: int, length: int) -> dict[int, Variable]:
    model, time = variables.model, variables.times[index]
    hinted = variables.hint.times[index] // length
    periods = _periods(variables.problem.flights[index], length)
    inside = {period: model.boolean(period == hinted) for period in periods}
    model.add_exactly_one(inside.values())
    starts = [period * length - variables.origin for period in periods]
    model.add_linear_constraint(time - weighted_sum(list(inside.values()), starts), 0, length - 1)
    for start, literal in zip(starts, inside.values(), strict=True):
        model.add_linear_constraint(time, start, start + length - 1).only_enforce_if(literal)
    return inside


def _periods(flight: Demand, length: int) -> range:
    return range(flight.earliest // length, flight.latest // length + 1)


def count_period_choices(problem: Problem) -> int:
    curves = problem.curves
    return sum(len(_periods(flight, curves.length)) for flight in problem.flights) if curves else 0
