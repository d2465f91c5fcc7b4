"""The periods that the counting model offers each group of alike flights."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpsched.problems.slot.placement import Demand, Plan
from cpsched.problems.slot.problem import Problem


@dataclass
class Window:
    """A group's periods, and what becomes of its flights that take none of them."""

    demand: Demand
    periods: Sequence[int]
    joins: Demand | None = None  # They count as part of this later group,
    escape: int | None = None  # or they take this period, without using any of its capacity.


def whole_windows(problem: Problem) -> list[Window]:
    """Every period that the rules allow."""
    return [
        Window(each, range(each.first, (each.first if each.fixed else problem.overflow) + 1))
        for each in problem.groups
    ]


def windows_around(problem: Problem, plan: Plan, margin: int) -> list[Window]:
    """For each group, periods up to `margin` beyond any that `plan`, or an earlier plan, gives it.

    With exponent 1, a period more costs the same however long a flight has waited. So a flight
    that still waits when the next group of its side and rate is ready can join that group, and
    pay for its wait so far.
    """
    windows, following = [], dict[object, Demand]()
    for demand, flights in reversed(problem.groups.items()):
        end = max(demand.planned or 0, *(plan[flight] for flight in flights)) + margin
        later = None
        if problem.instance.exponent == 1 and not demand.fixed:
            series = demand.side, demand.rate, demand.planned
            later, following[series] = following.get(series), demand
        if demand.fixed:
            windows.append(Window(demand, [demand.first]))
        elif later and later.first <= end:
            windows.append(Window(demand, range(demand.first, later.first), joins=later))
        elif end < problem.overflow:
            windows.append(Window(demand, range(demand.first, end), escape=end))
        else:
            windows.append(Window(demand, range(demand.first, problem.overflow + 1)))
    return windows[::-1]


def variables_for(windows: list[Window]) -> int:
    return sum(len(each.periods) + 1 for each in windows)
