"""Improves a plan a stretch at a time, with all else held still. It proves nothing."""

from bisect import bisect_left, bisect_right
from dataclasses import replace

from cpsched.problems.runway.exact.engines import Engines
from cpsched.problems.runway.heuristics.fcfs import if_valid
from cpsched.problems.runway.problem import Demand, Plan, Problem, Window
from cpsched.search.budget import Budget
from cpsched.search.run import Run

ENGINE = "local search"
_FIRST_LENGTH = 14
_ROOM = 2  # separations by which a stretch may grow at each end


def polish(problem: Problem, run: Run[Plan], budget: Budget, level: int) -> None:
    """Sweep until nothing improves. Each level takes longer stretches, and works harder."""
    length, cost = _FIRST_LENGTH * (level + 2) // 2, None
    while length < len(problem) and run.best and run.cost != cost:
        cost = run.cost
        for start in range(0, len(problem) - length // 2, length // 2):
            if budget.over:
                return
            stretch = _Stretch(problem, run.best, start, length)
            part = run.subrun(budget, gap=0)
            stretch.problem.offer(part, stretch.plan, ENGINE)
            engines = Engines(stretch.problem, part)
            while not engines.solved and engines.level <= level // 2:
                engines.work()
            if part.best is not stretch.plan and part.best is not None:
                problem.offer(run, if_valid(problem, stretch.put_back(part.best)), ENGINE)


class _Stretch:
    """Flights that follow one another in time, and around them, pinned, all that they can meet."""

    def __init__(self, whole: Problem, plan: Plan, start: int, length: int) -> None:
        self._whole, self._plan = whole, plan
        order, reach = plan.order(), whole.reach
        times = [plan.times[index] for index in order]
        free = set(order[start : start + length])
        room = _ROOM * whole.longest_gap
        opens, closes = times[start] - room, times[start + len(free) - 1] + room
        near = order[bisect_left(times, opens - reach) : bisect_right(times, closes + reach)]
        linked = (end for *ends, _ in whole.links if free.intersection(ends) for end in ends)
        self._members = sorted({*near, *linked})
        self.problem = whole.with_flights(
            _confined(whole.flights[index], opens, closes)
            if index in free
            else _pinned(whole.flights[index], plan.runways[index], plan.times[index])
            for index in self._members
        )
        self.plan = self.problem.plan(*([each[k] for k in self._members] for each in plan[:2]))

    def put_back(self, part: Plan) -> Plan:
        runways, times = list(self._plan.runways), list(self._plan.times)
        for index, runway, time in zip(self._members, part.runways, part.times, strict=True):
            runways[index], times[index] = runway, time
        return self._whole.plan(runways, times)


def _confined(flight: Demand, opens: int, closes: int) -> Demand:
    windows = {
        runway: Window(max(earliest, opens), target, min(latest, closes))
        for runway, (earliest, target, latest) in flight.windows.items()
        if earliest <= closes and latest >= opens
    }
    return replace(flight, windows=windows)


def _pinned(flight: Demand, runway: int, time: int) -> Demand:
    windows = {runway: Window(time, time, time)}
    return replace(flight, windows=windows, planned_time=None, planned_runway=None)
