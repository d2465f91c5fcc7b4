"""Prices for a certificate: on both queues, and then on the arrivals alone."""

from collections.abc import Iterable, Iterator

from cpsched.base.prices import Prices
from cpsched.problems.capacity.bound import QUEUES
from cpsched.problems.capacity.exact.arrival_prices import price_arrivals
from cpsched.problems.capacity.exact.prices import Lagrangian, price_queues
from cpsched.problems.capacity.problem import Counts, Plan, Problem
from cpsched.search.run import Run


def seek(problem: Problem, run: Run[Plan]) -> Iterator[Prices]:
    if problem.frozen == problem.periods:
        return
    if lagrangian := price_queues(problem, run, run.budget.part(run.budget.remaining / 2)):
        yield _stated(problem, lagrangian, lagrangian.prices)
        price_arrivals(problem, run, lagrangian, run.full_budget)
        if lagrangian.arrival_prices is not None:
            yield _stated(problem, lagrangian, [lagrangian.arrival_prices])


def _stated(problem: Problem, lagrangian: Lagrangian, sides: Iterable[Counts]) -> Prices:
    above, below = (lagrangian.unit / problem.scale.factor).as_integer_ratio()
    amounts: dict[tuple[str, ...], dict[int, int]] = {
        (airport.id, queue): {at: price * above for at, price in enumerate(own, problem.frozen)}
        for queue, side in zip(QUEUES, sides, strict=False)
        for airport, own in zip(problem.instance.airports, side.tolist(), strict=True)
    }
    return Prices(amounts, below)
