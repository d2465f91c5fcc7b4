"""Whether any schedule exists, which is often far easier to settle than which is cheapest."""

from cpsched.problems.runway.exact.counting import find_overload
from cpsched.problems.runway.heuristics.fcfs import greedy, if_valid
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.run import Run

_FEW_FLIGHTS = 15  # any engine settles so few at once, and may need no kernel for it
_LEVELS = 5
_MANY_FLIGHTS, _ROUNDS = 700, 12  # on so many, a little annealing is far quicker than tolls


def find_any(problem: Problem, run: Run[Plan]) -> None:
    """Offer a first schedule or refute the problem, if a quick method can."""
    problem.offer(run, if_valid(problem, greedy(problem)), "greedy")
    if run.best:
        return
    if find_overload(problem, run.budget):
        run.refute("counting")
        return
    if len(problem) >= _MANY_FLIGHTS:
        from cpsched.problems.runway.heuristics.annealing import anneal

        anneal(problem, run, run.budget.part(run.budget.remaining / 10), _ROUNDS)
    if run.best is None and len(problem) > _FEW_FLIGHTS:
        _search(problem, run)


def _search(problem: Problem, run: Run[Plan]) -> None:
    from cpsched.problems.runway.exact.queue.program import ENGINE, QueueProgram

    trial = run.subrun(run.budget.part(0.8 * run.budget.remaining))
    program = QueueProgram.of(problem.free_of_cost(), trial, run.memory)
    for level in range(_LEVELS):
        if program is None or trial.budget.over or program.solve(level, trial.budget):
            break
    if trial.infeasible:
        run.refute(ENGINE)
    elif trial.best:
        problem.offer(run, problem.plan(*trial.best[:2]), ENGINE)
        retimed = retime_quickly(problem, trial.best.order(), trial.best.runways)
        problem.offer(run, if_valid(problem, retimed), "retiming")
