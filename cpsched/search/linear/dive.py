"""A diving heuristic, which rounds the relaxation's blends of curve points period by period."""

import math
from functools import partial

from cpsched.rules.curve import Point
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.linear.relaxation import Relaxation

Ranking = list[tuple[float, Point]]  # what points lose of a blend, the least first

_NO_LOSS = 1e-6


def dive(relaxation: Relaxation, choices: list[ChosenPoint]) -> list[int] | None:
    """Values with a whole point for each choice. The relaxation must have been solved.

    Of the two points nearest to a blend, the one that leaves the cheaper relaxation is fixed. What
    is left to decide at the end is a flow, which the relaxation solves in whole numbers. None if
    the relaxation leaves out a constraint, as the values might then break it.
    """
    if not relaxation.keeps_all:
        return None
    while choices:
        hurried = relaxation.budget.elapsed > 2 * relaxation.budget.remaining
        # Up to the first blend that loses by rounding, so that later periods can make up for it.
        rankings = []
        for choice in choices:
            rankings.append(_ranking(relaxation, choice))
            if rankings[-1][0][0] > _NO_LOSS and not hurried:
                break
        for choice, ranking in zip(choices, rankings, strict=False):
            points = [point for _, point in ranking[:2]]
            if len(points) > 1 and ranking[0][0] > _NO_LOSS and not hurried:
                points.sort(key=partial(_cost_with, relaxation, choice))
            _fix(relaxation, choice, points[0])
        choices = choices[len(rankings) :]
        if not relaxation.solve():
            return None
    return relaxation.rounded_down()


def _ranking(relaxation: Relaxation, choice: ChosenPoint) -> Ranking:
    arrivals, departures = map(relaxation.value, choice.limits)
    return sorted(
        (max(0, arrivals - point[0]) + max(0, departures - point[1]), point)
        for point in choice.points
    )


def _cost_with(relaxation: Relaxation, choice: ChosenPoint, point: Point) -> float:
    _fix(relaxation, choice, point)
    return relaxation.cost if relaxation.solve() else math.inf


def _fix(relaxation: Relaxation, choice: ChosenPoint, point: Point) -> None:
    for limit, value in zip(choice.limits, point, strict=True):
        relaxation.fix(limit, value)
