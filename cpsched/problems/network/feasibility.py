"""Where FCFS fails: find some schedule, or a few flights that have none."""

import numpy as np

from cpsched.problems.network.heuristics.fcfs import priority_order, schedule_in_order
from cpsched.problems.network.limits import Integers
from cpsched.problems.network.prepare import part_of
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

_ROUNDS = 40
_SHARE_OF_TIME = 0.3


def find_any_schedule(problem: Problem, run: Run[Plan]) -> None:
    """If there is no schedule yet, offer one or refute the problem, unless that is hard."""
    budget = run.budget.part(run.budget.remaining * _SHARE_OF_TIME)
    if run.best is None and find_clash(problem, run, budget):
        run.refute("a few flights alone")


def find_clash(problem: Problem, run: Run[Plan], budget: Budget) -> list[int] | None:
    """Flights, by index in the instance, that are proven to have no schedule together.

    Flights that find no room go to the head of the queue, again and again. Either all then fit,
    and the schedule is offered, or the same few keep pushing each other out. Those are tried
    alone: leaving flights out only drops rules, so if they clash, the whole problem does.
    """
    if problem.hopeless.size:
        return _with_rotations(problem, problem.hopeless[:1])
    standing, tried = np.zeros(len(problem.flights), np.int64), 0
    for turn in range(1, _ROUNDS + 1):
        if budget.over:
            break
        order = priority_order(problem, "departure", standing)
        plan, stuck = schedule_in_order(problem, budget, order)
        if not stuck.size:
            problem.offer(run, plan, "reordered fcfs")
            break
        suspects = np.flatnonzero(standing)
        if standing[stuck].all() and len(suspects) > tried:
            tried, flights = len(suspects), _with_rotations(problem, suspects)
            if clashes(part_of(problem, flights), run, budget.part(budget.remaining / 3)):
                return flights
        standing[stuck] = turn
    return None


def clashes(problem: Problem, run: Run[Plan], budget: Budget) -> bool | None:
    """Whether no schedule exists, or None if the budget ends first."""
    if problem.hopeless.size:
        return True
    if budget.over:
        return None
    if not schedule_in_order(problem, budget, priority_order(problem, "departure"))[1].size:
        return False
    from cpsched.problems.network.cpsat.run import solve_exactly

    trial: Run[Plan] = run.subrun(budget)
    solve_exactly(problem, trial, trial.budget, 1, stop_after_first_solution=True)
    return trial.infeasible or (None if trial.best is None else False)


def _with_rotations(problem: Problem, flights: Integers) -> list[int]:
    rotation = problem.rotation_of
    return [problem.order[each] for each in np.flatnonzero(np.isin(rotation, rotation[flights]))]
