"""`mad`, minimum arrival delay (Lee): `median`, with arrivals diverted to where there is room."""

from itertools import product

from cpsched.problems.capacity.heuristics.greedy import completed
from cpsched.problems.capacity.problem import ARRIVALS, DEPARTURES, Counts, Plan, Problem
from cpsched.search.run import Run


def mad(problem: Problem, run: Run[Plan]) -> None:
    """Go over every pair and period until no diversion lowers the cost."""
    plan = completed(problem, problem.frozen_plan(), problem.frozen)
    problem.offer(run, plan, "mad")
    cost, queues, improved = problem.cost(plan), problem.queues(plan), True
    while improved:
        improved = False
        for period, index in product(
            range(problem.frozen, problem.periods), range(len(problem.pairs))
        ):
            if run.budget.over:
                return
            if count := _divertible(problem, plan, queues, index, period):
                diverted = plan.diverted.copy()
                diverted[index, period] += count
                ends = problem.pairs[index][:2]
                trial = completed(problem, Plan(plan.served, diverted), period, airports=ends)
                if problem.cost(trial) < cost:
                    plan, improved = trial, True
                    cost, queues = problem.cost(plan), problem.queues(plan)
                    problem.offer(run, plan, "mad")


def _divertible(problem: Problem, plan: Plan, queues: Counts, index: int, period: int) -> int:
    """The arrivals that queue at a pair's source, as far as its target has room for them."""
    source, target, _, limit = problem.pairs[index]
    waiting = queues[source, period, ARRIVALS]
    if not waiting or queues[target, period, ARRIVALS]:
        return 0
    served = plan.served[target, period]
    points = problem.frontiers[target][period].points
    room = max(a for a, d in points if d >= served[DEPARTURES]) - served[ARRIVALS]
    counts = plan.diverted[:, period]
    sent = sum(n for pair, n in zip(problem.pairs, counts, strict=True) if pair.source == source)
    return int(min(waiting, room, limit - counts[index], problem.divertible[source, period] - sent))
