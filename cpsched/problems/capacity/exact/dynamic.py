"""A forward dynamic program with dominance, which is exact for airports that divert nothing.

A state is an airport's two queues at the end of a period. Its label is the best way to get there:
the cost and the tie-breaks so far, what the period served, and the label before it.
"""

from bisect import bisect_right
from itertools import groupby
from typing import NamedTuple

from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.rules.curve import Point
from cpsched.search.budget import Budget

_MOST_STEPS = 100_000  # in one period; beyond that CP-SAT is the quicker


class _Label(NamedTuple):
    score: tuple[int, ...]  # the cost, then each tie-break
    served: Point
    before: "_Label | None"


def applies(problem: Problem) -> bool:
    """With a cost on change, a shorter queue is not always the better one."""
    return not problem.pairs and not problem.change_cost


def best_plan(problem: Problem, budget: Budget) -> Plan | None:
    """The optimum with its ties broken, unless time ends or the states are too many."""
    plan = problem.frozen_plan()
    for airport in problem.airports:
        opening = (problem.due[airport] - plan.served[airport])[: problem.frozen].sum(axis=0)
        label = _best_label(problem, airport, (int(opening[0]), int(opening[1])), budget)
        if label is None:
            return None
        for period in reversed(range(problem.frozen, problem.periods)):
            assert label is not None
            plan.served[airport, period], label = label.served, label.before
    return plan


def _best_label(problem: Problem, airport: int, opening: Point, budget: Budget) -> _Label | None:
    weights = [(*problem.weights, 0), *(tie[:3] for tie in problem.tie_breaks)]
    # So many leading scores never fall as a queue grows, which the imbalance may.
    monotone = next((index for index, each in enumerate(weights) if each[2]), len(weights))
    labels = {opening: _Label((0,) * len(weights), (0, 0), None)}
    for period in range(problem.frozen, problem.periods):
        points = problem.frontiers[airport][period].points
        if budget.over or len(labels) * len(points) > _MOST_STEPS:
            return None
        due = problem.due[airport, period].tolist()
        reached: dict[Point, tuple[_Label, Point]] = {}
        for queues, label in labels.items():  # best first, so the first to reach a state keeps it
            waiting = queues[0] + due[0], queues[1] + due[1]
            for point in points:
                left = max(0, waiting[0] - point[0]), max(0, waiting[1] - point[1])
                if left not in reached:
                    reached[left] = label, (waiting[0] - left[0], waiting[1] - left[1])
        longer = {
            left: _Label(_charged(label.score, weights, left), served, label)
            for left, (label, served) in reached.items()
        }
        labels = _undominated(longer, monotone)
    return next(iter(labels.values()))


def _charged(
    score: tuple[int, ...], weights: list[tuple[int, int, int]], left: Point
) -> tuple[int, ...]:
    return tuple(
        so_far + a * left[0] + d * left[1] + apart * abs(left[0] - left[1])
        for so_far, (a, d, apart) in zip(score, weights, strict=True)
    )


def _undominated(labels: dict[Point, _Label], monotone: int) -> dict[Point, _Label]:
    """Best first, without any label that a strictly better one with no longer queues dominates.

    The better label can choose the same points from here on, and its queues stay no longer.
    """
    kept: dict[Point, _Label] = {}
    front: list[Point] = []  # the least queues of better labels: arrivals rise, departures fall
    ranked = sorted(labels.items(), key=lambda entry: entry[1].score)
    for _, equals in groupby(ranked, key=lambda entry: entry[1].score[:monotone]):
        fresh = {left: label for left, label in equals if not _dominated(front, left)}
        kept |= fresh
        for left in fresh:
            if not _dominated(front, left):
                first = end = bisect_right(front, left)
                while end < len(front) and front[end][1] >= left[1]:
                    end += 1
                front[first:end] = [left]
    return kept


def _dominated(front: list[Point], queues: Point) -> bool:
    index = bisect_right(front, queues)
    return index > 0 and front[index - 1][1] <= queues[1]
