"""The queue program on one problem: tolls from the linear program, then ever wider searches."""

import numpy as np

from cpsched.problems.runway.exact.queue.flow import find_tolls, finest_stride
from cpsched.problems.runway.exact.queue.moves import list_moves
from cpsched.problems.runway.exact.queue.search import bytes_per_label, search
from cpsched.problems.runway.exact.queue.states import States, runway_states
from cpsched.problems.runway.exact.queue.tolls import Tolls, bound_of, dearest, whole_tolls
from cpsched.problems.runway.exact.queue.traffic import Traffic, traffic_of
from cpsched.problems.runway.heuristics.fcfs import greedy
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.run import Run

ENGINE = "queue program"
LEVELS = 6

_FEW_FLIGHTS = 30
_MOST_GROUPS = 200  # with more, flights are too unlike for counting to pay
_FIRST_WIDTH, _WIDENING = 16, 4
_FIRST_WORK, _FIRST_WORK_PER_FLIGHT = 5e7, 1e5  # the most, in a step of the linear program
_FIRST_LABELS = 5e4  # in a search
_GROWTH = 8  # of both, from level to level


class QueueProgram:
    """Keeps its tolls and its width from one level of effort to the next."""

    def __init__(
        self, traffic: Traffic, states: States, ticks: int, run: Run[Plan], memory: int
    ) -> None:
        self.traffic, self.run = traffic, run
        self.tolls: Tolls | None = None
        self._states, self._ticks, self._stride, self._width = states, ticks, 0, _FIRST_WIDTH
        self._widest = max(1, memory // 2 // bytes_per_label(traffic.groups))

    @classmethod
    def of(cls, problem: Problem, run: Run[Plan], memory: int) -> "QueueProgram | None":
        """None unless the problem is a queue whose tables fit in `memory` bytes."""
        traffic = traffic_of(problem)
        if traffic is None or len(traffic.groups.wake) > _MOST_GROUPS:
            return None
        groups = traffic.groups
        if (states := runway_states(groups.gap)) is None:
            return None
        # Tolls may end at any tick. They are of no use after the last flight of a good plan.
        end = (max((run.best or greedy(problem)).times) - traffic.origin) // traffic.tick
        ticks = min(end + end // 50 + 4 * int(groups.gap.max()), int(groups.deadline.max()) + 1)
        rows = len(groups.closed) * len(states.wake) + 4 * len(groups.gap)
        if 8 * (ticks * rows + 2 * groups.waiting_ticks(ticks)) > memory // 2:
            return None
        return cls(traffic, states, ticks, run, memory)

    def solve(self, level: int, budget: Budget) -> bool:
        """Improve the run's plan and bound. True if that solves it, or proves it infeasible."""
        groups, effort = self.traffic.groups, _GROWTH**level
        is_small = len(groups.release) <= _FEW_FLIGHTS
        if self.tolls is None and (is_small or not groups.rate.any()):  # most need no tolls
            free = whole_tolls(groups, self._states, np.zeros((len(groups.gap), 0)))
            if self._search(free, _FIRST_WIDTH * _WIDENING**is_small, budget):
                return True
        before, tolls = self._stride, self.refine_tolls(level, budget)
        if self._stride != before:
            self._width = max(_FIRST_WIDTH, self._width // _WIDENING**2)
            if self._conclude(bound_of(groups, tolls)):
                return True
        while not budget.over and self._width < self._widest * _WIDENING:
            if self._search(tolls, min(self._width, self._widest), budget):
                return True
            self._width *= _WIDENING
            if self._width * len(groups.release) > _FIRST_LABELS * effort:
                break
        return self.run.closed

    def refine_tolls(self, level: int, budget: Budget) -> Tolls:
        """The best tolls, sought anew if this level of effort affords a grid twice as fine."""
        groups, effort = self.traffic.groups, _GROWTH**level
        work = min(_FIRST_WORK, _FIRST_WORK_PER_FLIGHT * len(groups.release))
        work *= effort if groups.rate.any() else min(effort, _GROWTH)  # finer ones prune no more
        stride = finest_stride(groups, self._ticks, work)
        if self.tolls is None or stride <= self._stride / 2:
            self.tolls, self._stride = self._better_tolls(stride, budget), stride
        return self.tolls

    def _better_tolls(self, stride: int, budget: Budget) -> Tolls:
        """Those of a finer grid, unless its program was cut short and they bound less."""
        groups = self.traffic.groups
        found = find_tolls(groups, self._ticks, stride, budget.part(0.8 * budget.remaining))
        if not groups.rate.any():  # only their proportions matter, and they may all be tiny
            found *= 1000 / (found.max() or 1)
        tolls = whole_tolls(groups, self._states, found)
        if self.tolls is None or not groups.rate.any():
            return tolls
        return max(tolls, self.tolls, key=lambda each: bound_of(groups, each))

    def _search(self, tolls: Tolls, width: int, budget: Budget) -> bool:
        traffic = self.traffic
        bound, slots = search(traffic.groups, self._states, tolls, self._most(), width, budget)
        if slots is not None:
            traffic.problem.offer(self.run, traffic.plan(*slots), ENGINE)
        return self._conclude(bound)

    def _most(self) -> int:
        """The most units of cost that would be an improvement."""
        best = self.run.best
        return self.traffic.units(best.cost - 1) if best else dearest(self.traffic.groups)

    def _conclude(self, bound: int) -> bool:
        """Take in that no improvement costs fewer units than `bound`."""
        run, traffic, most = self.run, self.traffic, self._most()
        if bound > most and run.best is None:
            run.refute(ENGINE)
        else:
            run.prove(traffic.problem.scale.real(traffic.cost(min(bound, most + 1))), ENGINE)
        return bound > most or run.closed


def is_ready() -> bool:
    return list_moves.is_ready


def rehearse() -> None:
    """Call every kernel of the program once, so that it is compiled."""
    from cpsched.problems.runway.instance import RunwayInstance
    from cpsched.problems.runway.prepare import prepare
    from cpsched.search.options import Options

    flights = [{"id": str(number), "target": 0} for number in range(_FEW_FLIGHTS + 1)]
    problem = prepare(RunwayInstance.load({"separation": 1, "flights": flights}))
    run: Run[Plan] = Run(Options(), Budget(60))
    if program := QueueProgram.of(problem, run, run.memory):
        program.solve(0, run.budget)
