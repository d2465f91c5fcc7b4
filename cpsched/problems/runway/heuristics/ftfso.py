"""First target, first served, then optimised: the method of S.-U. Lee (2014)."""

from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import pairwise
from typing import NamedTuple

from cpsched.problems.runway.heuristics.fcfs import for_local_search, greedy
from cpsched.problems.runway.heuristics.retime import retime, retime_quickly, time_sequence
from cpsched.problems.runway.heuristics.timeline import overrun
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import Rule
from cpsched.search.budget import Budget
from cpsched.search.run import Run

_NEAR = 3  # places within which a flight moves, or finds another to exchange with
_AROUND = 6  # places, on each side of a move, that are retimed to see whether it may gain
_RUNWAYS_STAND_ALONE = Rule.SHIFTS | Rule.EXPONENTS | Rule.CHANGES | Rule.BANDS

Sequences = list[list[int]]  # the flights of each runway, in order


class _Edit(NamedTuple):
    """On `runway`, the flights from `start` up to `end` give way to `flights`."""

    runway: int
    start: int
    end: int
    flights: list[int]


def ftfso(problem: Problem, run: Run[Plan]) -> None:
    """Order by target, swap neighbours, and retime. Then open one more runway at a time."""
    if (held := for_local_search(problem)) is not None:
        _ftfso(held, run)


def _ftfso(problem: Problem, run: Run[Plan]) -> None:
    search = _Search(problem, run, run.budget, "ftfso")
    search.start(range(len(problem)), [min(flight.windows) for flight in problem.flights])
    search.swap_neighbours()
    for opened in problem.runways[1:]:
        search.exchange(range(opened + 1))
        search.swap_neighbours()
    if not run.budget.over:
        problem.offer(run, retime(problem, search.plan, run), "ftfso")


def descend(problem: Problem, run: Run[Plan], budget: Budget) -> None:
    """The same moves from the best plan so far, and moves along a runway too: a quick hint."""
    search, plan = _Search(problem, run, budget, "local search"), run.best or greedy(problem)
    search.start(plan.order(), plan.runways)
    search.exchange(problem.runways, reorder=True)


class _Search:
    """Keeps a move if the plan gets nearer to valid, or else cheaper."""

    def __init__(self, problem: Problem, run: Run[Plan], budget: Budget, name: str) -> None:
        self._problem, self._run, self._budget, self._name = problem, run, budget, name
        self._sequences: Sequences = []
        self._score: tuple[int, int, float] | None = None

    def start(self, order: Sequence[int], runways: Sequence[int]) -> None:
        self._consider([[k for k in order if runways[k] == r] for r in self._problem.runways])

    def swap_neighbours(self) -> None:
        """Swap where that shortens the summed separation."""
        gained = True
        while gained:
            gained = False
            for runway in self._problem.runways:
                for place in range(len(self._sequences[runway]) - 1):
                    sequence = self._sequences[runway]
                    edit = _Edit(runway, place, place + 2, sequence[place : place + 2][::-1])
                    before, after = self._around(edit, 1)
                    if self._span(after) < self._span(before):
                        gained |= self._try([edit])

    def exchange(self, runways: range, *, reorder: bool = False) -> None:
        """Move costly flights, and those in their way, 0:1, 1:1 and 2:2 while the cost falls."""
        gained = True
        while gained:
            gained = False
            for index in self._costly_flights():
                gained |= any(map(self._try, self._moves(index, runways, reorder)))
                if self._budget.over:
                    return

    def _costly_flights(self) -> list[int]:
        problem, plan = self._problem, self.plan
        costs = list(map(problem.cost, problem.flights, plan.runways, plan.times))
        for sequence in self._sequences:
            for place, index in enumerate(sequence):
                if plan.times[index] != problem.best_time(
                    problem.flights[index], plan.runways[index]
                ):
                    for neighbour in sequence[max(0, place - 1) : place + 2]:
                        costs[neighbour] = costs[neighbour] or 0.5
        return sorted((k for k, cost in enumerate(costs) if cost), key=lambda k: -costs[k])

    def _moves(self, index: int, runways: range, reorder: bool) -> Iterator[list[_Edit]]:
        own = self.plan.runways[index]
        here = self._sequences[own]
        place = here.index(index)
        for spot in range(max(0, place - _NEAR), min(len(here), place + _NEAR + 1)):
            if reorder and spot < place:
                yield [_Edit(own, spot, place + 1, [index, *here[spot:place]])]
            elif reorder and spot > place:
                yield [_Edit(own, place, spot + 1, [*here[place + 1 : spot + 1], index])]
        for runway in runways:
            there = self._sequences[runway]
            if runway == own:
                continue
            middle = sum(other < index for other in there)
            spots = range(max(0, middle - _NEAR + 1), min(len(there), middle + _NEAR - 1) + 1)
            for given, taken in ((1, 0), (1, 1), (2, 2)):
                for spot in sorted(spots, key=lambda spot: abs(spot - middle)):
                    yield [
                        _Edit(own, place, place + given, there[spot : spot + taken]),
                        _Edit(runway, spot, spot + taken, here[place : place + given]),
                    ]

    def _try(self, edits: list[_Edit]) -> bool:
        flights = self._problem.flights
        if any(edit.runway not in flights[k].windows for edit in edits for k in edit.flights):
            return False
        if self._budget.over or (self._is_valid and not self._may_gain(edits)):
            return False
        sequences = [list(sequence) for sequence in self._sequences]
        for edit in edits:
            sequences[edit.runway][edit.start : edit.end] = edit.flights
        return self._consider(sequences)

    @property
    def _is_valid(self) -> bool:
        return self._score is not None and not self._score[0]

    def _may_gain(self, edits: list[_Edit]) -> bool:
        """A quick look near the edits, which spares most moves a full retiming."""
        change: float = 0
        for edit in edits:
            before, after = self._around(edit, _AROUND)
            change += self._cost_alone(edit.runway, after) - self._cost_alone(edit.runway, before)
        return change < 0 or not self._problem.uses_only(_RUNWAYS_STAND_ALONE)

    def _around(self, edit: _Edit, places: int) -> tuple[list[int], list[int]]:
        sequence = self._sequences[edit.runway]
        ahead = sequence[max(0, edit.start - places) : edit.start]
        behind = sequence[edit.end : edit.end + places]
        return ahead + sequence[edit.start : edit.end] + behind, ahead + edit.flights + behind

    def _span(self, sequence: Sequence[int]) -> int:
        wakes = (self._problem.flights[index].wake for index in sequence)
        return sum(self._problem.gap[leader][follower] for leader, follower in pairwise(wakes))

    def _cost_alone(self, runway: int, sequence: Sequence[int]) -> float:
        problem = self._problem
        timed = zip(sequence, time_sequence(problem, runway, sequence), strict=True)
        return sum(problem.cost(problem.flights[index], runway, time) for index, time in timed)

    def _consider(self, sequences: Sequences) -> bool:
        problem = self._problem
        runways = [0] * len(problem)
        for runway, sequence in enumerate(sequences):
            for index in sequence:
                runways[index] = runway
        plan = retime_quickly(problem, list(merge(*sequences)), runways)
        score = overrun(problem, plan), problem.rank(plan), plan.cost
        if self._score is not None and score >= self._score:
            return False
        self._sequences, self.plan, self._score = sequences, plan, score
        if self._is_valid:
            problem.offer(self._run, plan, self._name)
        return True
