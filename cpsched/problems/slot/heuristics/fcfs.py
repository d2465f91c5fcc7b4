"""`fcfs`, ration by schedule: in order of earliest time, the first period that has room."""

from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem
from cpsched.search.run import Run


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    if not problem.refuted(run):
        problem.offer(run, problem.rationed, "fcfs")
