"""The times that cost least for a given order."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from cpsched.problems.runway.heuristics.fcfs import if_valid, line_up
from cpsched.problems.runway.heuristics.timeline import overrun
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import CLASSIC
from cpsched.search.run import Run

HONOURS = CLASSIC  # under other rules, pooled times are good but need not be the cheapest


def retime(problem: Problem, plan: Plan, run: Run[Plan]) -> Plan | None:
    """The cheapest valid plan with the runways of `plan`, and its order on each.

    Separating neighbours alone is a relaxation. If its times keep all other rules as well they
    are the answer, and otherwise CP-SAT finds it.
    """
    order = plan.order()
    relaxed = _neighbour_times(problem, order, plan.runways)
    quick = if_valid(problem, _pushed_back(problem, order, plan.runways, relaxed))
    if quick is not None and quick.times == relaxed and problem.uses_only(HONOURS):
        return quick
    from cpsched.problems.runway.cpsat.model import solve_in_order

    known = [each for each in (quick, if_valid(problem, plan)) if each is not None]
    return solve_in_order(problem, plan, min(known, key=lambda p: p.cost, default=None), run)


def retime_quickly(problem: Problem, order: Sequence[int], runways: Sequence[int]) -> Plan:
    """Least cost where only neighbours bind, and good otherwise. Check it with `overrun`."""
    plan = _pushed_back(problem, order, runways, _neighbour_times(problem, order, runways))
    if not overrun(problem, plan):
        return plan
    soonest = [
        flight.windows[r].earliest for flight, r in zip(problem.flights, runways, strict=True)
    ]
    return _pushed_back(problem, order, runways, soonest)


@dataclass
class _Train:
    """Flights that follow one another at the least separation, and so move as one."""

    first: int  # position in the sequence
    start: int  # the time of each flight, less its offset in the sequence
    lowest: int
    highest: int


def time_sequence(problem: Problem, runway: int, sequence: Sequence[int]) -> list[int]:
    """Least-cost times with neighbours separated, by pooling adjacent violators.

    Less the separations before it, each flight's time must not fall along the sequence. That is
    isotonic regression with convex costs: a train that wants to start before the one ahead joins
    it, and the two start where their summed cost is least, which is between their old starts.
    """
    flights = [problem.flights[index] for index in sequence]
    offsets = [0, *accumulate(problem.gap[a.wake][b.wake] for a, b in pairwise(flights))]
    trains: list[_Train] = []

    def cheapest_start(first: int, end: int, lowest: int, highest: int) -> int:
        def cost(start: int) -> float:
            members = range(first, end)
            return sum(problem.cost(flights[k], runway, start + offsets[k]) for k in members)

        def stops_falling(start: int) -> bool:
            return cost(start + 1) >= cost(start)

        return lowest + bisect_left(range(lowest, highest), True, key=stops_falling)

    for position, flight in enumerate(flights):
        window, offset = flight.windows[runway], offsets[position]
        best = problem.best_time(flight, runway)
        train = _Train(position, best - offset, window.earliest - offset, window.latest - offset)
        while trains and trains[-1].start > train.start:
            ahead = trains.pop()
            lowest, highest = max(ahead.lowest, train.lowest), min(ahead.highest, train.highest)
            start = cheapest_start(
                ahead.first, position + 1, max(lowest, train.start), min(highest, ahead.start)
            )
            train = _Train(ahead.first, start, lowest, highest)
        trains.append(train)
    ends = [*(train.first for train in trains[1:]), len(flights)]
    return [
        train.start + offsets[position]
        for train, end in zip(trains, ends, strict=False)
        for position in range(train.first, end)
    ]


def _neighbour_times(problem: Problem, order: Sequence[int], runways: Sequence[int]) -> list[int]:
    times = [0] * len(problem)
    for runway in problem.runways:
        sequence = [index for index in order if runways[index] == runway]
        for index, time in zip(sequence, time_sequence(problem, runway, sequence), strict=True):
            times[index] = time
    return times


def _pushed_back(
    problem: Problem, order: Sequence[int], runways: Sequence[int], times: Sequence[int]
) -> Plan:
    return line_up(problem, order, lambda index: {runways[index]: times[index]})
