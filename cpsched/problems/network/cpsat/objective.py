"""What the two CP-SAT models share: the cost, and an eye on the clock while they are built."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Sum, weighted_sum

T = TypeVar("T")


def in_time(items: Iterable[T], budget: Budget) -> Iterator[T]:
    """Raises TimeoutError once the budget is over."""
    for item in items:
        if budget.over:
            raise TimeoutError
        yield item


def minimise_cost(
    model: Model, problem: Problem, time_at: Callable[[int], Sum], hint: Plan, budget: Budget
) -> None:
    nominal, earliest, latest = (
        problem.points[name].tolist() for name in ("nominal", "earliest", "latest")
    )
    terms, rates = [], []

    def charge(rate: int, excess: Sum, most: int, hinted: int) -> None:
        """Pay `rate` for each unit by which `excess` is above 0."""
        if rate and most > 0:
            terms.append(model.integer(0, most, hinted))
            rates.append(rate)
            model.add(terms[-1] >= excess)

    rows = problem.flights[["first", "last", "ground", "air", "change", "planned"]].tolist()
    for first, last, ground, air, change, planned in in_time(rows, budget):
        takeoff, due, flying = time_at(first), nominal[first], nominal[last] - nominal[first]
        charge(ground, takeoff - due, latest[first] - due, hint[first] - due)
        longest, flown = latest[last] - earliest[first], hint[last] - hint[first]
        charge(air, time_at(last) - takeoff - flying, longest - flying, flown - flying)
        charge(change, takeoff - planned, latest[first] - planned, hint[first] - planned)
        charge(change, planned - takeoff, planned - earliest[first], planned - hint[first])
    model.minimize(weighted_sum(terms, rates))
