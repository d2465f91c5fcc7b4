"""The variables of the time-indexed model: flights that wait, and runways that serve them.

A *family* is a set of runways that differ only in name, and so need no variables of their own.
Its runways are units of a flow through time. A runway waits for a flight of some wake class,
serves it, and then travels for the separation to the next class that it will serve. So a path of
the flow is a sequence in which neighbours are separated, and no order is left to branch on.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from cpsched.problems.runway.exact.symmetry import alike_runways
from cpsched.problems.runway.exact.time_indexed.cells import Queue
from cpsched.problems.runway.problem import DEAREST, Demand, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Variable, total, weighted_sum

_ROOM = 2**61  # for the sum of all terms of the objective


class Use(NamedTuple):
    """A `number` of flights of a queue use a family in the cell that starts at `cell`."""

    queue: int
    flight: Demand  # the first of the queue
    family: int  # its first runway
    cell: int
    end: int  # of the cell
    time: int  # the cheapest in the cell
    number: Variable


class TimeIndexedModel:
    """All variables are hinted from `hint`. The objective counts in multiples of `unit`."""

    def __init__(self, problem: Problem, queues: list[Queue], hint: Plan, budget: Budget) -> None:
        self.model, self.problem, self.queues, self.hint = Model(), problem, queues, hint
        self.families = _families(problem)
        self.uses: list[Use] = []
        self.waiting: list[list[Variable]] = []  # by queue: the flights left after each cell
        self._family_of = {r: first for first, runways in self.families.items() for r in runways}
        self._hints: list[int] = []  # by variable index
        self._costs: list[tuple[float, Variable]] = []
        self._fixed_cost: float = 0
        # By family, wake class and cell: the runways that go on to each next class and cell.
        self._moves: dict[tuple[int, int | None, int], list[tuple[int, int, Variable]]] = {}
        for number, queue in enumerate(queues):
            if not budget.over:
                self._add_queue(number, queue)
        for family in self.families:
            if not budget.over:
                self._add_flow(family)
        costs = [int(min(cost, DEAREST)) for cost, _ in self._costs]
        self.unit = sum(costs) * max(len(queue.places) for queue in queues) // _ROOM + 1
        terms = weighted_sum([each for _, each in self._costs], [c // self.unit for c in costs])
        self.model.minimize(terms + int(min(self._fixed_cost, DEAREST)) // self.unit)

    def hinted(self, variables: Iterable[Variable]) -> int:
        return sum(self._hints[variable.index] for variable in variables)

    def slots(self, values: Sequence[int]) -> dict[int, tuple[int, int]]:
        """The runway and time of each flight that does not overflow, by following the flow."""
        free: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)  # cell, runway
        onward = {
            key: [(wake, cell) for wake, cell, count in moves for _ in range(values[count.index])]
            for key, moves in self._moves.items()
        }
        for family, runways in self.families.items():
            for runway, (wake, cell) in zip(runways, onward[family, None, 0], strict=False):
                heappush(free[family, wake], (cell, runway))
        slots, lines = {}, [iter(queue.places) for queue in self.queues]
        for use in sorted(self.uses, key=lambda use: use.cell):
            for _ in range(values[use.number.index]):
                _, runway = heappop(free[use.family, use.flight.wake])
                slots[next(lines[use.queue])] = runway, use.time
                if following := onward[use.family, use.flight.wake, use.cell]:
                    wake, cell = following.pop()
                    heappush(free[use.family, wake], (cell, runway))
        return slots

    def _integer(self, most: int, hint: int) -> Variable:
        self._hints.append(hint)
        return self.model.integer(0, most, hint)

    def _balance(
        self, before: Sequence[Variable], added: int, taken: Sequence[Variable], most: int
    ) -> Variable:
        """What is left of a stock of flights or runways after one cell."""
        left = self._integer(most, self.hinted(before) + added - self.hinted(taken))
        self.model.add(total([left, *taken]) == total(before) + added)
        return left

    def _add_queue(self, number: int, queue: Queue) -> None:
        problem, hint, step = self.problem, self.hint, queue.step
        flights = [problem.flights[place] for place in queue.places]
        first, is_single = flights[0], len(flights) == 1
        joining = Counter(flight.earliest // step * step for flight in flights)
        expiring = Counter(flight.latest // step * step for flight in flights)
        hinted = Counter(
            (self._family_of[hint.runways[place]], hint.times[place] // step * step)
            for place in queue.places
        )
        waiting: list[Variable] = []
        present = 0
        for cell in queue.cells:
            present += joining[cell]
            counts = []
            for family, time in self._choices(flights, cell, step):
                count = self._integer(
                    min(present, len(self.families[family])), hinted[family, cell]
                )
                self.uses.append(Use(number, first, family, cell, cell + step, time, count))
                counts.append(count)
                if is_single:
                    self._costs.append((problem.cost(first, family, time), count))
            present -= expiring[cell]
            waiting.append(self._balance(waiting[-1:], joining[cell], counts, present))
        self.waiting.append(waiting)
        if is_single:
            overflow = min(problem.cost(first, runway, queue.end) for runway in first.windows)
            self._costs.append((overflow, waiting[-1]))
        else:
            self._costs += [(first.late_rate * step, left) for left in waiting]
            self._fixed_cost += sum(map(problem.least_cost_of, flights))

    def _choices(self, flights: list[Demand], cell: int, step: int) -> Iterator[tuple[int, int]]:
        """Each family that a queue can use in a cell, and the cheapest time to do so."""
        problem, flight = self.problem, flights[0]
        for family in self.families.keys() & flight.windows.keys():
            earliest, latest = flight.windows[family].earliest, flights[-1].windows[family].latest
            times: Sequence[int] = range(max(cell, earliest), min(cell + step - 1, latest) + 1)
            for start, end in problem.closed_spans(flight, family):
                if start < cell + step and cell < end:
                    times = [time for time in times if not start <= time < end]
            if len(flights) == 1 and cell < problem.last_wish(flight, family):
                times = sorted(times, key=lambda time: problem.cost(flight, family, time))
            if times:
                yield family, times[0]

    def _add_flow(self, family: int) -> None:
        problem, size = self.problem, len(self.families[family])
        served: dict[int, dict[int, list[Variable]]] = defaultdict(lambda: defaultdict(list))
        step = 1
        for use in self.uses:
            if use.family == family:
                served[use.flight.wake][use.cell].append(use.number)
                step = use.end - use.cell
        cells = {wake: sorted(each) for wake, each in served.items()}
        hinted = self._hinted_moves(family, step)
        arriving = defaultdict(list)

        def leave(wake: int | None, cell: int) -> list[Variable]:
            """From a cell, or with no `wake` from the start, to the first cell of each class."""
            moves = self._moves[family, wake, cell] = []
            for follower, later in cells.items():
                ready = (
                    later[0] if wake is None else cell + problem.gap[wake][follower] // step * step
                )
                if (place := bisect_left(later, ready)) < len(later):
                    count = self._integer(size, hinted[wake, cell, follower])
                    moves.append((follower, later[place], count))
                    arriving[follower, later[place]].append(count)
            return [count for *_, count in moves]

        self.model.add(total(leave(None, 0)) <= size)
        for wake, counts in served.items():
            for cell in cells[wake]:
                self.model.add(total(leave(wake, cell)) <= total(counts[cell]))
        for wake, counts in served.items():
            idle: list[Variable] = []
            for cell in cells[wake]:
                idle = [self._balance([*idle, *arriving[wake, cell]], 0, counts[cell], size)]

    def _hinted_moves(self, family: int, step: int) -> Counter[tuple[int | None, int, int]]:
        hint, flights, order = self.hint, self.problem.flights, self.hint.order()
        moves: Counter[tuple[int | None, int, int]] = Counter()
        for runway in self.families[family]:
            sequence = [place for place in order if hint.runways[place] == runway]
            moves.update((None, 0, flights[place].wake) for place in sequence[:1])
            for a, b in pairwise(sequence):
                moves[flights[a].wake, hint.times[a] // step * step, flights[b].wake] += 1
        return moves


def _families(problem: Problem) -> dict[int, list[int]]:
    """By first runway. One that depends on another stands alone, as rows must tell it apart."""
    families = []
    for runways in alike_runways(problem):
        is_dependent = len(problem.dependent_runways[runways[0]]) > 1
        families += [[runway] for runway in runways] if is_dependent else [runways]
    return {runways[0]: runways for runways in families}
