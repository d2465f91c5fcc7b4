"""Large neighbourhood search: CP-SAT solves windows of a plan again, while the rest stays.

A window is some neighbouring airports over a few periods. Its size counts airports x periods.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from random import Random

import numpy as np

from cpsched.problems.capacity.cpsat.counts import CountingModel
from cpsched.problems.capacity.problem import SIDES, Plan, Problem
from cpsched.search.cpsat.model import Expression, total
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.run import Run

ENGINE = "window search"
_FIRST_CELLS = 20  # airports x periods in a window
_MOST_AIRPORTS = 10
_EFFORT_PER_CELL = 0.001  # in CP-SAT's deterministic seconds
_MOST_BREAKPOINTS = 8  # of the cost that a queue has after its window
_LEAST_GAIN = 0.0005  # of the cost, for a pass to be worth another of its size


class WindowSearch:
    def __init__(self, problem: Problem, run: Run[Plan], plan: Plan) -> None:
        self._problem, self._run = problem, run
        self._plan, self._cost, self._limits = plan, problem.cost(plan), problem.limits(plan)
        self._random = Random(run.options.seed)
        self._lock = threading.Lock()

    def improve(self, pool: Executor, most_cells: float) -> None:
        """Pass over the plan again and again, in larger windows whenever a pass gains little."""
        cells = _FIRST_CELLS
        while cells <= most_cells and not self._run.budget.over:
            before = self._cost
            for airports in self._groups():
                # These share no period, so their decisions can be taken in any order.
                windows = self._windows(max(2, cells // len(airports)))
                list(pool.map(partial(self._solve, airports), windows))
            if self._cost >= before * (1 - _LEAST_GAIN):
                cells += 10

    def _groups(self) -> Iterator[list[int]]:
        """All airports, in groups that grow along pairs from a random one."""
        left = set(self._problem.airports)
        pairs = self._random.sample(self._problem.pairs, len(self._problem.pairs))
        while left and not self._run.budget.over:
            group = [self._random.choice(sorted(left))]
            for airport in group:
                for ends in (pair[:2] for pair in pairs if airport in pair[:2]):
                    other = sum(ends) - airport
                    if other not in group and len(group) < _MOST_AIRPORTS:
                        group.append(other)
            left -= set(group)
            yield group

    def _windows(self, length: int) -> list[range]:
        first, end = self._problem.frozen, self._problem.periods
        starts = range(first - self._random.randrange(length), end, length)
        return [range(max(first, start), min(end, start + length)) for start in starts]

    def _solve(self, airports: list[int], periods: range) -> None:
        problem, run = self._problem, self._run
        if run.budget.over:
            return
        model = CountingModel(problem, self._plan, run.budget, airports, periods, ladder=True)
        if run.budget.over:
            return
        model.minimize(total([model.cost, self._later_cost(model)]))
        outcome = solve_model(
            model,
            run.options.model_copy(update={"hinted": True}),
            run.budget,
            num_workers=1,
            max_deterministic_time=_EFFORT_PER_CELL * len(airports) * len(periods),
            linearization_level=2,
            cp_model_probing_level=0,
            symmetry_level=0,
            max_presolve_iterations=1,
        )
        if outcome.values is None:
            return
        with self._lock:
            limits, diverted = self._limits.copy(), self._plan.diverted.copy()
            model.record(outcome.values, limits, diverted)
            plan = problem.served_within(limits, diverted)
            if (cost := problem.cost(plan)) <= self._cost:  # an equal plan may open new ways
                self._plan, self._cost, self._limits = plan, cost, limits
                problem.offer(run, plan, ENGINE)

    def _later_cost(self, model: CountingModel) -> Expression:
        """What the queues at the window's end cost later on, if later decisions stay.

        They wait in each later period as far as they exceed the room that has gone unused by then.
        """
        problem, last = self._problem, model.periods.stop - 1
        excess = (problem.demand(model.plan.diverted) - self._limits)[:, last + 1 :].cumsum(axis=1)
        unused = -np.minimum(0, np.minimum.accumulate(excess, axis=1))
        costs = []
        for airport in model.airports:
            for side in SIDES:
                room, queue = unused[airport, :, side], model.queues[airport, last][side]
                hint = int(np.maximum(0, model.hinted_queues[airport, last, side] - room).sum())
                later = model.integer(0, len(room) * max(queue.domain.max(), 0), hint)
                for level in np.unique(room)[:_MOST_BREAKPOINTS]:
                    exceeded = room[room <= level]
                    model.add(later >= len(exceeded) * queue - int(exceeded.sum()))
                costs.append(problem.weights[side] * later)
        return total(costs)
