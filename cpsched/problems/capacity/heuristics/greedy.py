"""`median` and `left-right` (Lee 2015): each period, a point that leaves the least queue."""

from collections.abc import Callable, Iterable
from functools import lru_cache

from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.rules.curve import Frontier, Point
from cpsched.search.run import Run

# Picks among equally good points, given whether more arrivals than departures wait.
Rule = Callable[[list[Point], bool], Point]


def middle(points: list[Point], more_arrivals: bool) -> Point:
    return points[(len(points) - 1 + more_arrivals) // 2]


def busier_end(points: list[Point], more_arrivals: bool) -> Point:
    return points[-1 if more_arrivals else 0]


def median(problem: Problem, run: Run[Plan]) -> None:
    problem.offer(run, completed(problem, problem.frozen_plan(), problem.frozen), "median")


def left_right(problem: Problem, run: Run[Plan]) -> None:
    plan = completed(problem, problem.frozen_plan(), problem.frozen, busier_end)
    problem.offer(run, plan, "left-right")


def completed(
    problem: Problem,
    plan: Plan,
    first: int,
    rule: Rule = middle,
    airports: Iterable[int] | None = None,
) -> Plan:
    """The plan with its diversions kept, but served by `rule` from period `first` on."""
    served, demand = plan.served.copy(), problem.demand(plan.diverted)
    for airport in problem.airports if airports is None else airports:
        arrivals, departures = (demand[airport, :first] - served[airport, :first]).sum(0).tolist()
        for period, due in enumerate(demand[airport, first:].tolist(), first):
            waiting = arrivals + due[0], departures + due[1]
            chosen = serve(problem.frontiers[airport][period], waiting, problem.weights, rule)
            arrivals, departures = waiting[0] - chosen[0], waiting[1] - chosen[1]
            served[airport, period] = chosen
    return Plan(served, plan.diverted)


@lru_cache(maxsize=2**16)
def serve(frontier: Frontier, waiting: Point, weights: Point, rule: Rule = middle) -> Point:
    """What the point of least weighted queue serves. A side of weight 0 gets what is left."""

    def merit(point: Point) -> Point:
        arrivals, departures = min(point[0], waiting[0]), min(point[1], waiting[1])
        return weights[0] * arrivals + weights[1] * departures, (
            0 if all(weights) else arrivals + departures
        )

    merits = [merit(point) for point in frontier.points]
    most = max(merits)
    best = [point for point, each in zip(frontier.points, merits, strict=True) if each == most]
    point = rule(best, waiting[0] > waiting[1])
    return min(point[0], waiting[0]), min(point[1], waiting[1])
