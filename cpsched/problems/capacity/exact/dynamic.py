"""An exact dynamic program over the two queues, for airports that divert nothing."""

from bisect import bisect_right
from itertools import groupby
from typing import NamedTuple

from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.rules.curve import Point
from cpsched.search.budget import Budget

_MOST_STEPS = 100_000  # in one period; beyond that CP-SAT is the quicker


class _Path(NamedTuple):
    score: tuple[int, ...]  # the cost, then each tie-break
    served: Point
    before: "_Path | None"


def applies(problem: Problem) -> bool:
    """With a cost on change, a shorter queue is not always the better one."""
    return not problem.routes and not problem.change_cost


def best_plan(problem: Problem, budget: Budget) -> Plan | None:
    """The optimum with its ties broken, unless time ends or the states are too many."""
    plan = problem.frozen_plan()
    for airport in problem.airports:
        opening = (problem.due[airport] - plan.served[airport])[: problem.frozen].sum(axis=0)
        path = _best_path(problem, airport, (int(opening[0]), int(opening[1])), budget)
        if path is None:
            return None
        for period in reversed(range(problem.frozen, problem.periods)):
            assert path is not None
            plan.served[airport, period], path = path.served, path.before
    return plan


def _best_path(problem: Problem, airport: int, opening: Point, budget: Budget) -> _Path | None:
    weights = [(*problem.weights, 0), *(tie[:3] for tie in problem.tie_breaks)]
    # So many leading scores never fall as a queue grows, which the imbalance may.
    monotone = next((index for index, each in enumerate(weights) if each[2]), len(weights))
    paths = {opening: _Path((0,) * len(weights), (0, 0), None)}
    for period in range(problem.frozen, problem.periods):
        points = problem.frontiers[airport][period].points
        if budget.over or len(paths) * len(points) > _MOST_STEPS:
            return None
        due = problem.due[airport, period].tolist()
        reached: dict[Point, tuple[_Path, Point]] = {}
        for queues, path in paths.items():  # best first, so the first to reach a state keeps it
            waiting = queues[0] + due[0], queues[1] + due[1]
            for point in points:
                left = max(0, waiting[0] - point[0]), max(0, waiting[1] - point[1])
                if left not in reached:
                    reached[left] = path, (waiting[0] - left[0], waiting[1] - left[1])
        longer = {
            left: _Path(_charged(path.score, weights, left), served, path)
            for left, (path, served) in reached.items()
        }
        paths = _undominated(longer, monotone)
    return next(iter(paths.values()))


def _charged(
    score: tuple[int, ...], weights: list[tuple[int, int, int]], left: Point
) -> tuple[int, ...]:
    return tuple(
        so_far + a * left[0] + d * left[1] + apart * abs(left[0] - left[1])
        for so_far, (a, d, apart) in zip(score, weights, strict=True)
    )


def _undominated(paths: dict[Point, _Path], monotone: int) -> dict[Point, _Path]:
    """Best first, without any path that a strictly better one with no longer queues can shadow.

    The better path can choose the same points from here on, and its queues stay no longer.
    """
    kept: dict[Point, _Path] = {}
    stairs: list[Point] = []  # the least queues of better paths: arrivals rise, departures fall
    ranked = sorted(paths.items(), key=lambda entry: entry[1].score)
    for _, equals in groupby(ranked, key=lambda entry: entry[1].score[:monotone]):
        fresh = {left: path for left, path in equals if not _above(stairs, left)}
        kept |= fresh
        for left in fresh:
            if not _above(stairs, left):
                first = end = bisect_right(stairs, left)
                while end < len(stairs) and stairs[end][1] >= left[1]:
                    end += 1
                stairs[first:end] = [left]
    return kept


def _above(stairs: list[Point], queues: Point) -> bool:
    index = bisect_right(stairs, queues)
    return index > 0 and stairs[index - 1][1] <= queues[1]
