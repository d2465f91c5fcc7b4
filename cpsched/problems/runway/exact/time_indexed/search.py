"""Solves the time-indexed model, with wider windows and shorter cells until it is exact."""

from cpsched.problems.runway.exact.time_indexed.cells import Queue, cell_lengths, queues_of
from cpsched.problems.runway.exact.time_indexed.model import TimeIndexedModel
from cpsched.problems.runway.exact.time_indexed.rows import add_rules
from cpsched.problems.runway.heuristics.fcfs import best_times, greedy, if_valid, line_up
from cpsched.problems.runway.heuristics.timeline import is_valid
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, TERMINAL
from cpsched.search.cpsat.curve import PARAMETERS
from cpsched.search.cpsat.solver import Values, solve_model
from cpsched.search.run import Run

ENGINE = "time-indexed model"
HONOURS = CLASSIC | TERMINAL  # It drops the limit on shifts, and stays a relaxation.
_WORK_PER_FLIGHT = 0.015  # in CP-SAT's own seconds, which a busy machine does not shorten
_ALL_REFINEMENTS = 40
_BYTES_PER_VARIABLE = 8000
_MOST_VARIABLES_PER_FLIGHT = 3000


class TimeIndexed:
    """`is_spent` once the model cannot be made any truer, or would grow too large."""

    def __init__(self, problem: Problem, run: Run[Plan], memory: int) -> None:
        self.problem, self.run, self._memory = problem, run, memory
        self._widenings = self._refinements = 0
        # A runway would take no time to serve flights with a separation of 0.
        is_separated = all(problem.gap[a][b] for a in problem.wakes for b in problem.wakes)
        self.is_spent = not (problem.uses_only(HONOURS) and is_separated)

    def solve(self, level: int, workers: int) -> None:
        """Improve the run's plan and bound, with four times the work at each further level."""
        problem, run = self.problem, self.run
        budget, work = run.budget, _WORK_PER_FLIGHT * len(problem) * 4**level
        while not self.is_spent and not budget.over:
            steps, hint = cell_lengths(problem, self._refinements), run.best or greedy(problem)
            queues = queues_of(problem, hint, steps, self._widenings)
            if not self._fits(queues):
                self.is_spent = True
                return
            cells = TimeIndexedModel(problem, queues, hint, budget)
            add_rules(cells, budget)
            if (optimum := self._optimum(cells, work, workers)) is None:
                return
            if len(cells.slots(optimum)) < len(problem):
                self._widenings += 1
            else:
                self._refinements += 1
                self.is_spent = steps == cell_lengths(problem, _ALL_REFINEMENTS)

    def _fits(self, queues: list[Queue]) -> bool:
        runways, wakes = len(self.problem.runways), len(self.problem.wakes)
        cells = sum(len(queue.cells) for queue in queues)
        span = max(q.end for q in queues) - min(q.start for q in queues)
        moves = min(cells, span // min(q.step for q in queues) * wakes) * wakes
        size = cells * 2 + moves * max(1, runways // 2)
        most = _MOST_VARIABLES_PER_FLIGHT * len(self.problem)
        return size <= min(most, self._memory // _BYTES_PER_VARIABLE)

    def _optimum(self, cells: TimeIndexedModel, work: float, workers: int) -> Values | None:
        problem, run = self.problem, self.run

        def prove(bound: int) -> None:
            # While it proves a model infeasible, CP-SAT reports bounds that rise without end.
            if run.best and bound * cells.unit <= run.best.cost:
                run.prove(problem.scale.real(bound * cells.unit), ENGINE)

        outcome = solve_model(
            cells.model,
            run.options,
            run.budget,
            max_deterministic_time=work,
            on_solution=lambda values: self._offer(cells.slots(values)),
            on_bound=prove,
            subsolvers=("max_lp",),
            num_workers=workers,
            **PARAMETERS,
        )
        prove(outcome.bound)
        if outcome.infeasible:
            self.is_spent = True
            run.refute(ENGINE)
        return outcome.values if outcome.optimal else None

    def _offer(self, slots: dict[int, tuple[int, int]]) -> None:
        """As it is if it is valid, and else with flights pushed back in the same order."""
        problem, wishes = self.problem, best_times(self.problem)
        order = sorted(slots, key=lambda place: slots[place][1])
        if len(slots) == len(problem):
            plan = problem.plan(*zip(*(slots[place] for place in range(len(problem))), strict=True))
            if is_valid(problem, plan):
                problem.offer(self.run, plan, ENGINE)
                return
        order += [place for place in range(len(problem)) if place not in slots]
        wanted = {place: {runway: time} for place, (runway, time) in slots.items()}
        plan = line_up(problem, order, lambda k: wanted.get(k) or wishes(k), in_order=False)
        problem.offer(self.run, if_valid(problem, plan), ENGINE)
