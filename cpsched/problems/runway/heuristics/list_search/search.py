"""Runs the annealing on a problem. It proves nothing, and its plans are checked before use."""

import numpy as np

from cpsched.problems.runway.heuristics.fcfs import greedy, if_valid
from cpsched.problems.runway.heuristics.list_search.moves import anneal_order
from cpsched.problems.runway.heuristics.list_search.tables import tables_of
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.precedences import leaders_first
from cpsched.problems.runway.prepare import prepare
from cpsched.problems.runway.problem import NEVER, Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, TERMINAL
from cpsched.search.budget import Budget
from cpsched.search.options import Options
from cpsched.search.run import Run

ENGINE = "list search"
HONOURS = CLASSIC | TERMINAL
_HOT, _COLD = 0.3, 0.03  # of what a typical flight pays to wait for the longest separation
_MOVES_PER_SECOND_LEFT = 100_000  # so that it cools down in about a quarter of the time left
_MOST_CELLS = 2 * 10**7  # in the states of all places


def improve_list(
    problem: Problem, run: Run[Plan], moves_per_flight: int, mending: Plan | None = None
) -> None:
    """From the order of the best plan, or from that of a good plan that needs `mending`.

    To keep what is good in such a plan, the search then starts cold.
    """
    kinds = len(problem.runways) * len(problem.wakes)
    width = kinds + sum(min(rate.most, len(problem)) for rate in problem.rates)
    is_too_large = width * max(len(problem), kinds) > _MOST_CELLS
    if len(problem) < 2 or is_too_large or run.budget.over or not problem.uses_only(HONOURS):
        return
    start = mending or run.best or greedy(problem)
    last = max((time for time in start.times if time < NEVER), default=0)
    tables = tables_of(problem, last + len(problem) * problem.reach)
    order = np.array(list(leaders_first(start.order(), problem.links)), np.int64)
    waits = tables.knots[:, problem.longest_gap // tables.stride]
    typical = float(np.median(waits[waits > 0])) if waits.max() > 0 else 1.0
    affordable = int(run.budget.remaining * _MOVES_PER_SECOND_LEFT) + 1
    moves = min(moves_per_flight * len(problem), affordable)
    hot, cold = (_COLD / 3, _COLD / 10) if mending else (_HOT, _COLD)
    seed = (run.options.seed + moves_per_flight) % 2**31
    runways, times = anneal_order(
        tables, order, moves, hot * typical, cold * typical, seed, run.budget.flag
    )
    plan = problem.plan(runways.tolist(), times.tolist())
    problem.offer(run, plan if is_valid(problem, plan) else None, ENGINE)
    # The list lets no flight go before its wish, which may pay.
    if any(wish.min() > f.earliest for wish, f in zip(tables.wish, problem.flights, strict=True)):
        retimed = retime_quickly(problem, plan.order(), plan.runways)
        problem.offer(run, if_valid(problem, retimed), ENGINE)


def rehearse() -> None:
    """Compile the kernel, which small instances never call."""
    flights = [{"id": name, "target": 0} for name in "AB"]
    problem = prepare(RunwayInstance.load({"separation": 1, "flights": flights}))
    improve_list(problem, Run(Options(), Budget(60)), 1)
