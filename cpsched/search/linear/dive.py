"""Rounds the relaxation's blends of curve points, one period after another."""

import math
from functools import partial

from cpsched.rules.curve import Point
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.linear.relaxation import Relaxation

Ranking = list[tuple[float, Point]]  # what points lose of a blend, the least first

_NO_LOSS = 1e-6


def dive(
    relaxation: Relaxation, periods: list[list[ChosenPoint]], tries: int = 1
) -> list[int] | None:
    """Values with a whole point for each choice. The relaxation must have been solved.

    So many of the points nearest to a blend are tried. What is left to decide at the end is a
    flow, which the relaxation solves in whole numbers. None if the relaxation leaves out a
    constraint, as the values might then break it.
    """
    if not relaxation.keeps_all:
        return None
    while any(periods):
        hurried = relaxation.budget.elapsed > 2 * relaxation.budget.remaining
        rankings = _next_choices(relaxation, periods, hurried)
        for choice, ranking in rankings.items():
            points = [point for _, point in ranking[:tries]]
            if len(points) > 1 and ranking[0][0] > _NO_LOSS and not hurried:
                points.sort(key=partial(_cost_with, relaxation, choice))
            _fix(relaxation, choice, points[0])
        periods = [[each for each in choices if each not in rankings] for choices in periods]
        if not relaxation.solve():
            return None
    return relaxation.rounded_down()


def _next_choices(
    relaxation: Relaxation, periods: list[list[ChosenPoint]], hurried: bool
) -> dict[ChosenPoint, Ranking]:
    """Up to the surer half of the first period that loses, so that the rest can make up for it."""
    chosen: dict[ChosenPoint, Ranking] = {}
    for choices in periods:
        rankings = {choice: _ranking(relaxation, choice) for choice in choices}
        unsure = 0 if hurried else sum(each[0][0] > _NO_LOSS for each in rankings.values())
        later = unsure // 2 if unsure > 2 else 0
        for choice in sorted(choices, key=rankings.__getitem__)[: len(choices) - later]:
            chosen[choice] = rankings[choice]
        if unsure:
            break
    return chosen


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
