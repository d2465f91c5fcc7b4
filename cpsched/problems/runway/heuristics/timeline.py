"""A schedule under construction, which knows the next safe time for any flight."""

from bisect import bisect_left, insort

from cpsched.problems.runway.problem import Demand, Plan, Problem


class Timeline:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.runways = [-1] * len(problem)
        self.times = [0] * len(problem)
        self._placed: list[list[tuple[int, int]]] = [[] for _ in problem.runways]  # time, wake

    def place(self, index: int, runway: int, time: int) -> None:
        self.runways[index], self.times[index] = runway, time
        insort(self._placed[runway], (time, self.problem.flights[index].wake))

    def first_safe(self, index: int, runway: int, time: int) -> int:
        """The first time from `time` on that keeps every separation. It may be past the window."""
        flight = self.problem.flights[index]
        time = max(time, flight.windows[runway].earliest)
        while (pushed := self._pushed(flight, runway, time)) > time:
            time = pushed
        return time

    def fits(self, index: int, runway: int, time: int) -> bool:
        flight = self.problem.flights[index]
        window = flight.windows.get(runway)
        if window is None or not window.earliest <= time <= window.latest:
            return False
        return self._pushed(flight, runway, time) == time

    def plan(self) -> Plan:
        return self.problem.plan(self.runways, self.times)

    def _pushed(self, flight: Demand, runway: int, time: int) -> int:
        """`time` if it is safe, else a later time before which none is."""
        problem = self.problem
        gap, reach, wake = problem.gap, problem.longest_gap, flight.wake
        for start, end in problem.closed_spans(flight, runway):
            if start <= time < end:
                time = end
        for other_runway, coupling in enumerate(problem.coupling[runway]):
            if other_runway != runway and not coupling:
                continue
            placed = self._placed[other_runway]
            for position in range(bisect_left(placed, (time - reach,)), len(placed)):
                other_time, other = placed[position]
                if other_time >= time + reach:
                    break
                ahead, behind = coupling or gap[wake][other], coupling or gap[other][wake]
                if other_time - ahead < time < other_time + behind:
                    time = other_time + behind
        return time


def overrun(problem: Problem, plan: Plan) -> int:
    """How far a plan from a Timeline is from valid: time past windows, places past the shift."""
    placements = zip(problem.flights, plan.runways, plan.times, strict=True)
    excess = sum(max(0, time - flight.windows[r].latest) for flight, r, time in placements)
    if problem.max_shift is not None:
        shifts = (abs(position - index) for position, index in enumerate(plan.order()))
        excess += sum(max(0, shift - problem.max_shift) for shift in shifts)
    return excess


def is_valid(problem: Problem, plan: Plan) -> bool:
    timeline = Timeline(problem)
    for index in plan.order():
        if not timeline.fits(index, plan.runways[index], plan.times[index]):
            return False
        timeline.place(index, plan.runways[index], plan.times[index])
    return not overrun(problem, plan)
