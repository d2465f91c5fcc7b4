"""After a search: the best prices that time allows, stored in the result as its certificate.

They are for the whole instance as `check` will see it, however the search took that apart.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cpsched.base.errors import CpschedError
from cpsched.base.instance import Instance
from cpsched.base.prices import Prices
from cpsched.base.result import Result
from cpsched.base.text import number
from cpsched.problems.kind import Pricing
from cpsched.problems.kinds import kind_named
from cpsched.search.budget import Budget
from cpsched.search.run import Run
from cpsched.search.supervise import supervise
from cpsched.workflows.check import as_solved
from cpsched.workflows.job import Job
from cpsched.workflows.verify import as_priced, bound_from, coverage


def certified(
    stated: Instance, result: Result, job: Job, seconds: float, should_stop: Callable[[], object]
) -> Result:
    """The result with its certificate, and with that bound if it is higher than the search's."""
    budget = Budget.of_solve(seconds, job.run.options.workers)
    best = _Best(as_priced(as_solved(stated, result), result), result)
    pricing, is_interrupted = kind_named(stated.kind).pricing, result.interrupted
    if pricing and result.status != "infeasible":
        is_interrupted = True
        with suppress(KeyboardInterrupt):
            is_interrupted = _price(pricing, best, job, budget, should_stop) or result.interrupted
    result = _raised_to(best.bound, result, job.run)
    covers = coverage(best.instance, result, best.bound, best.cost)
    return result.model_copy(
        update={
            "certificate": {"bound": best.bound, "covers": covers, **best.prices.dump()},
            "seconds": round(result.seconds + budget.elapsed, 3),
            "interrupted": is_interrupted,
        }
    )


class _Best:
    """The prices whose verified bound is highest."""

    def __init__(self, instance: Any, result: Result) -> None:
        self.instance, self.result = instance, result
        self.cost = None if result.objective is None else result.objective - (result.hook_cost or 0)
        self.prices, self.bound = Prices(), 0.0

    def consider(self, prices: Prices) -> None:
        if (bound := bound_from(self.instance, prices, self.cost)) > self.bound:
            self.prices, self.bound = prices, bound


def _price(
    pricing: Pricing, best: _Best, job: Job, budget: Budget, should_stop: Callable[[], object]
) -> bool:
    """Take the prices that the search left, and seek others if those fall short. True on a stop."""
    kind, result = kind_named(best.instance.kind), best.result
    if best.cost == 0:
        return False
    if pricing.kept and type(job) is Job and job.kind is kind and job.problem is not None:
        best.consider(pricing.kept(job.problem))
    if result.interrupted or best.bound >= (result.bound or 0) > 0:
        return False
    run: Run[Any] = Run(job.run.options.model_copy(update={"gap": 0}), budget)
    found: list[Prices] = []

    def seek() -> None:
        problem = kind.prepare(best.instance)
        run.tolerance = problem.scale.tolerance
        if result.has_schedule:
            kind.adopt(problem, result, run)
        for prices in pricing.seek(problem, run):
            found[:] = [prices]

    ending = supervise(seek, budget, run.options.memory_limit, should_stop=should_stop)
    for prices in found[:]:
        best.consider(prices)
    if not best.bound:  # Even without prices, some flights may be unable to avoid a cost.
        best.consider(Prices())
    return ending == "interrupted"


def _raised_to(bound: float, result: Result, run: Run[Any]) -> Result:
    """A hook may lower the cost, so a bound without it says nothing of a solve with it."""
    if bound <= (result.bound or 0) or result.hook_cost is not None:
        return result
    update: dict[str, Any] = {"bound": bound, "proofs": ["certified prices"]}
    if cost := result.objective:
        if bound > cost:
            raise CpschedError(
                f"internal error, please report it: the schedule costs {number(cost)}, "
                f"below the certified bound {number(bound)}"
            )
        update["gap"] = (cost - bound) / cost
        if bound == cost and not result.changes and run.rank <= run.least_rank:
            update["status"] = result.status.replace("feasible", "optimal")
    return result.model_copy(update=update)
