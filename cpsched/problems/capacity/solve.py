"""`auto`: the dynamic program where it applies, and otherwise the searches on CP-SAT."""

from cpsched.problems.capacity.exact import dynamic
from cpsched.problems.capacity.problem import Plan, Problem
from cpsched.search.run import Run

_DYNAMIC = "dynamic program"


def auto(problem: Problem, run: Run[Plan]) -> None:
    budget = run.full_budget.part(run.full_budget.remaining / 2)
    if dynamic.applies(problem) and (plan := dynamic.best_plan(problem, budget)):
        problem.offer(run, plan, _DYNAMIC)
        run.prove(problem.scale.real(problem.cost(plan)), _DYNAMIC, "all queues of each airport")
        return
    # Importing CP-SAT takes longer than most solves.
    from cpsched.problems.capacity.exact.search import search

    search(problem, run)
