"""`fcfs`, ration by schedule: in order of earliest time, the first period that has room."""

from cpsched.core.run import Run
from cpsched.slot.board import Plan
from cpsched.slot.problem import Problem


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    if not problem.refuted(run):
        problem.offer(run, problem.rationed, "fcfs")
