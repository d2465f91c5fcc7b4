"""Which aircraft to release from frozen periods, where several choices release equally few."""

from dataclasses import replace

import numpy as np

from cpsched.problems.capacity.cpsat.counts import CountingModel, fits_in_memory, whole_model
from cpsched.problems.capacity.heuristics.greedy import completed
from cpsched.problems.capacity.problem import UNPLANNED, Counts, Problem
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.model import total
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.run import Run


def cheapest_counts(problem: Problem, wanted: Counts, first: int, run: Run[object]) -> Counts:
    """What the frozen periods serve in the cheapest plan found. `run` gets a bound on all choices.

    `problem` is frozen at one choice, and `wanted` has the earlier counts. From period `first` on,
    each period may serve any counts that keep as many of those, and take back released aircraft.
    """
    plan, end = completed(problem, problem.frozen_plan(), problem.frozen), problem.frozen
    if not fits_in_memory(problem, run.memory):
        return plan.served
    wanted = np.where(wanted == UNPLANNED, plan.served, wanted)
    planned = problem.planned._replace(served=problem.planned.served.copy())
    planned.served[:, first:end] = UNPLANNED
    thawed = replace(problem, planned=planned, frozen=first)
    model = whole_model(thawed, plan, run.budget, shortcuts=False)
    if run.budget.over:
        return plan.served
    for cell, count in model.diverted.items():
        if cell[1] < end:
            model.add(count == int(plan.diverted[cell]))
    for airport in problem.airports:
        _keep_as_many(model, airport, wanted[airport, :end])
    outcome = solve_model(model, run.options, run.budget, subsolvers=["max_lp"], **PARAMETERS)
    run.prove(problem.scale.real(outcome.bound), "cp-sat")
    served = plan.served.copy()
    if outcome.values is not None:
        model.record(outcome.values, served, plan.diverted.copy())
    return served


def _keep_as_many(model: CountingModel, airport: int, wanted: Counts) -> None:
    first, given = model.periods.start, model.plan.served[airport]
    for period in range(first, len(wanted)):
        hints, kept = np.minimum(given[period], wanted[period]), []
        for side, count in enumerate(model.served[airport, period]):
            kept.append(model.integer(0, wanted[period, side], hints[side]))
            model.add(kept[-1] <= count)
            so_far = [model.served[airport, each][side] for each in range(first, period + 1)]
            most = wanted[: period + 1, side].sum() - given[:first, side].sum()
            model.add(total(so_far) <= int(most))
        model.add(total(kept) >= int(hints.sum()))
