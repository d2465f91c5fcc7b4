"""The sweep of arrival delay against departure delay."""

from collections.abc import Callable

from cpsched.base.errors import CpschedError, InputError
from cpsched.base.result import Result, Solution
from cpsched.problems.capacity.check import check
from cpsched.problems.capacity.cpsat.counts import fits_in_memory
from cpsched.problems.capacity.describe import describe
from cpsched.problems.capacity.exact.trade_off import TradeOff
from cpsched.problems.capacity.instance import CapacityInstance
from cpsched.problems.capacity.problem import prepare
from cpsched.problems.sweep import Sweep
from cpsched.search.budget import Budget
from cpsched.search.options import Options
from cpsched.search.supervise import supervise


def sweep(instance: CapacityInstance, options: Options, _: Callable[..., Result]) -> Sweep:
    budget = Budget.of_solve(options.time_limit, options.workers)
    problem = prepare(instance.revised(alpha=0.5, change_cost=0))  # only delays count
    if not fits_in_memory(problem, options.memory_limit * 2**20):
        raise InputError("the instance is too large to sweep within the memory limit")
    trade_off = TradeOff(problem, options, budget)
    ending = supervise(trade_off.search, budget, options.memory_limit)
    swept, plans = Sweep(instance, interrupted=ending == "interrupted"), trade_off.plans
    for pair, plan in plans.items():
        result = _checked(instance, describe(problem, plan))
        swept.results.append(result)
        swept.rows.append(
            {
                "arrival_delay": pair.arrivals,
                "departure_delay": pair.departures,
                "diversions": int(plan.diverted.sum()),
                "cost": result.objective,
                "proven": trade_off.proven(pair),
            }
        )
    if trade_off.complete(list(plans)):
        swept.complete, swept.conclusion = True, "these are all the non-dominated points"
    return swept


def _checked(instance: CapacityInstance, solution: Solution) -> Result:
    verdict = check(instance, solution)
    if not verdict.ok:
        fault = verdict.violations[0].message
        raise CpschedError(f"internal error in sweep, please report it: {fault}")
    return Result(
        kind=instance.kind,
        instance=instance.name,
        method="sweep",
        status="feasible",
        objective=round(verdict.objective, 9),
        bound=0,
        time_unit=instance.time_unit,
        epoch=instance.epoch,
        **dict(solution),
    )
