"""The dynamic program on a problem whose rules it does not all honour, with those rules dropped.

Dropping rules cannot raise the least cost, so the bound holds for the problem as it is. A plan
counts only if it happens to keep every rule. That closes the many blocks in which a turnaround,
a rate or a dependency never binds.
"""

import math
from dataclasses import replace

from cpsched.problems.runway.exact.dynamic import program as dynamic
from cpsched.problems.runway.heuristics.fcfs import if_valid
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import Rule
from cpsched.search.run import Run

# Fixes and curves bind in most blocks, so dropping them would only lose time.
_DROPPED = Rule.ONE_WAY_DEPENDENCIES | Rule.PRECEDENCES | Rule.RATES | Rule.URGENT
_LEVELS = 3


class RelaxedProgram:
    def __init__(self, problem: Problem, run: Run[Plan], memory: int) -> None:
        self._problem, self._run, self._trial = problem, run, run.subrun(gap=0)
        self._program = None
        if problem.uses_only(dynamic.HONOURS | _DROPPED):
            flights = [replace(flight, urgent=False) for flight in problem.flights]
            relaxed = replace(
                problem, flights=flights, one_way={}, precedences=(), rates=(), lateness_limits=()
            )
            if dynamic.applies(relaxed.narrowed(run.best.cost if run.best else math.inf), memory):
                self._program = dynamic.Program(relaxed, self._trial, memory)

    def solve(self, level: int) -> None:
        """Improve the run's bound, and its plan if one of the relaxation's is valid."""
        problem, run, trial, program = self._problem, self._run, self._trial, self._program
        if program is None or level >= _LEVELS:
            return
        program.problem.offer(trial, run.best, str(run.found_by))
        if program.solve(dynamic.EFFORTS[level], trial.budget):
            self._program = None
        if trial.infeasible:
            run.refute(dynamic.ENGINE)
        if plan := trial.best:
            if not is_valid(problem, plan):
                plan = if_valid(problem, retime_quickly(problem, plan.order(), plan.runways))
            problem.offer(run, plan, str(trial.found_by))
        run.prove(trial.bound, dynamic.ENGINE)
