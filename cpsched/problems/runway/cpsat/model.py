"""The CP-SAT model of the runway problem, which honours every rule."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from cpsched.problems.runway.cpsat import constraints, limits
from cpsched.problems.runway.cpsat.objective import Secants, total_cost
from cpsched.problems.runway.cpsat.variables import Variables, choose_slots
from cpsched.problems.runway.exact.dominance import dominant_pairs, obeying
from cpsched.problems.runway.exact.symmetry import alike_runways, in_order_of_use
from cpsched.problems.runway.heuristics.fcfs import greedy
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, TERMINAL
from cpsched.search.budget import Budget
from cpsched.search.cpsat.shifts import limit_shifts
from cpsched.search.cpsat.solver import ENGINE, Values, solve_model, solve_whole
from cpsched.search.run import Run

HONOURS = CLASSIC | TERMINAL
_SUBSOLVERS = ("max_lp", "core")
_BYTES_PER_PAIR = 6000  # in the model and one worker's search, for each runway


def solve_with_cpsat(problem: Problem, run: Run[Plan], budget: Budget, workers: int) -> bool:
    """Improve `run.best` and bound the problem. True if it is solved, or proven infeasible."""
    secants = Secants()
    while variables := build_model(problem, run, secants, budget):
        outcome = solve_whole(
            variables.model,
            run,
            problem.scale,
            _offering(variables, run),
            budget,
            subsolvers=_SUBSOLVERS,
            num_workers=workers,
            **({"linearization_level": 2} if workers == 1 else {}),
        )
        if outcome.values is None or not outcome.optimal or run.closed:
            break
        if not secants.add_at(problem, variables.plan(outcome.values)):
            return True
    return run.infeasible or run.closed


def plain_model(problem: Problem, hint: Plan | None, budget: Budget) -> Variables:
    """Every rule and the cost, with no shortcut that could cut off a schedule before the horizon.

    Costs with exponents are understated between secants, and urgent lateness is not ranked:
    it is the sum of `late` over `problem.urgent`. Every flight must have a window.
    """
    bounded = replace(problem, ceiling=math.inf).narrowed(math.inf)
    return _with_every_rule(bounded, hint or greedy(bounded), set(), Secants(), budget)


def build_model(
    problem: Problem, run: Run[Plan], secants: Secants, budget: Budget
) -> Variables | None:
    """A model that keeps an optimum, hinted by `run.best`. None if time or memory is short."""
    if budget.over:
        return None
    narrow = problem.narrowed(run.best.cost if run.best else math.inf)
    if not _fits_in_memory(narrow, run):
        return None
    pairs, groups = dominant_pairs(problem), alike_runways(narrow)
    hint = obeying(problem, pairs, run.best) if run.best else greedy(narrow)
    hint = in_order_of_use(hint, groups)
    variables = _with_every_rule(narrow, hint, set(pairs), secants, budget)
    constraints.break_symmetry(variables, groups)
    return None if budget.over else variables


def solve_in_order(
    problem: Problem, order: Plan, known: Plan | None, run: Run[Plan]
) -> Plan | None:
    """The cheapest plan with the runways of `order` and its sequence on each, else `known`."""
    flights = [
        replace(flight, windows={runway: flight.windows[runway]})
        for flight, runway in zip(problem.flights, order.runways, strict=True)
    ]
    fixed = replace(problem, flights=flights, ceiling=known.cost if known else math.inf)
    fixed = fixed.narrowed(math.inf)
    if not _fits_in_memory(fixed, run):
        return known
    secants, best = Secants(), run.subrun()
    fixed.offer(best, known, ENGINE)
    while not best.budget.over:
        variables = _with_every_rule(fixed, best.best or order, set(), secants, best.budget)
        for runway in problem.runways:
            for i, j in pairwise(k for k in order.order() if order.runways[k] == runway):
                variables.model.add(variables.times[i] <= variables.times[j])
        found = _offering(variables, best)
        outcome = solve_model(variables.model, run.options, best.budget, on_solution=found)
        if outcome.values is None or not secants.add_at(fixed, variables.plan(outcome.values)):
            break
    return best.best


def _with_every_rule(
    problem: Problem, hint: Plan, ordered: set[tuple[int, int]], secants: Secants, budget: Budget
) -> Variables:
    assert problem.uses_only(HONOURS)
    variables = choose_slots(problem, hint)
    constraints.occupy_runways(variables)
    constraints.separate_pairs(variables, ordered, budget)
    if problem.max_shift is not None:
        limit_shifts(variables.model, variables.times, hint.times, problem.max_shift, budget)
    constraints.keep_precedences(variables)
    constraints.limit_lateness(variables)
    limits.space_at_fixes(variables)
    limits.limit_rates(variables)
    limits.keep_under_curves(variables, budget)
    variables.model.minimize(total_cost(variables, secants, budget))
    return variables


def _offering(variables: Variables, run: Run[Plan]) -> Callable[[Values], None]:
    return lambda values: variables.problem.offer(run, variables.plan(values), ENGINE)


def _fits_in_memory(problem: Problem, run: Run[Plan]) -> bool:
    pairs = constraints.count_close_pairs(problem)
    size = pairs * (len(problem.runways) + 1) + limits.count_period_choices(problem)
    fits = size * _BYTES_PER_PAIR <= run.memory
    if not fits:
        run.warn(f"a CP-SAT model of {pairs:,} pairs of flights would not fit in the memory limit")
    return fits
