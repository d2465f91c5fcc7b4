"""`auto`: the dynamic program where it applies, and otherwise the searches on CP-SAT."""

from cpsched.capacity import dynamic
from cpsched.capacity.problem import Plan, Problem
from cpsched.core.run import Run

_DYNAMIC = "dynamic program"


def auto(problem: Problem, run: Run[Plan]) -> None:
    budget = run.overtime.part(run.overtime.remaining / 2)
    if dynamic.applies(problem) and (plan := dynamic.best_plan(problem, budget)):
        problem.offer(run, plan, _DYNAMIC)
        run.prove(problem.scale.real(problem.cost(plan)), _DYNAMIC, "all queues of each airport")
        return
    from cpsched.capacity.search import search  # importing CP-SAT takes longer than most solves

    search(problem, run)
