"""A schedule under construction, which knows the next safe time for any flight."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter, defaultdict

from cpsched.problems.runway.problem import NEVER, Demand, Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, TERMINAL, Curves, Link, RollingLimit

HONOURS = CLASSIC | TERMINAL


class Timeline:
    """A time is safe for a flight if it keeps every rule with the flights placed so far.

    That leaves out the rules that waiting cannot mend, which `overrun` measures.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.uses_only(HONOURS)
        self.problem = problem
        self.runways = [-1] * len(problem)
        self.times = [0] * len(problem)
        self._placed: list[list[tuple[int, int]]] = [[] for _ in problem.runways]  # time, wake
        self._is_classic = problem.uses_only(CLASSIC)
        self._at_fix: dict[int, list[int]] = defaultdict(list)
        self._in_rate: list[list[int]] = [[] for _ in problem.rates]
        self._in_period: Counter[tuple[int, bool]] = Counter()  # by period and `is_arrival`
        self._leaders: dict[int, list[Link]] = defaultdict(list)
        for link in problem.links:
            self._leaders[link.after].append(link)

    def place(self, index: int, runway: int, time: int) -> None:
        problem, flight = self.problem, self.problem.flights[index]
        self.runways[index], self.times[index] = runway, time
        insort(self._placed[runway], (time, flight.wake))
        if self._is_classic:
            return
        for fix, offset in flight.fixes:
            insort(self._at_fix[fix], time + offset)
        for rate, times in zip(problem.rates, self._in_rate, strict=True):
            if rate.counts(flight.wake, runway, time):
                insort(times, time)
        if problem.curves:
            self._in_period[time // problem.curves.length, flight.is_arrival] += 1

    def first_safe(self, index: int, runway: int, time: int) -> int:
        """The first safe time from `time` on. It may be past the window, and even past NEVER."""
        flight = self.problem.flights[index]
        time = max(time, flight.windows[runway].earliest)
        for before, _, gap in self._leaders.get(index, ()):
            if self.runways[before] >= 0:
                time = max(time, self.times[before] + gap)
        while time < NEVER and (pushed := self._pushed(flight, runway, time)) > time:
            time = pushed
        return time if time < NEVER else NEVER + 1

    def fits(self, index: int, runway: int, time: int) -> bool:
        """Whether the time is safe and within the window. Precedences are left to `overrun`."""
        flight = self.problem.flights[index]
        window = flight.windows.get(runway)
        if window is None or not window.earliest <= time <= window.latest:
            return False
        return self._pushed(flight, runway, time) == time

    def plan(self) -> Plan:
        return self.problem.plan(self.runways, self.times)

    def _pushed(self, flight: Demand, runway: int, time: int) -> int:
        """`time` if it is safe, else a later time before which none is. So are all `_past_`."""
        problem = self.problem
        for start, end in problem.closed_spans(flight, runway):
            if start <= time < end:
                time = end
        time = self._past_separations(flight.wake, runway, time)
        if self._is_classic:
            return time
        for fix, offset in flight.fixes:
            time = _past_spacing(self._at_fix[fix], problem.spacings[fix], time + offset) - offset
        for rate, times in zip(problem.rates, self._in_rate, strict=True):
            if rate.counts(flight.wake, runway, time):
                time = _past_rate(rate, times, time)
        return self._past_curve(problem.curves, flight, time) if problem.curves else time

    def _past_separations(self, wake: int, runway: int, time: int) -> int:
        problem = self.problem
        gap, reach = problem.gap, problem.longest_gap
        for other_runway in problem.dependent_runways[runway]:
            placed = self._placed[other_runway]
            for position in range(bisect_left(placed, (time - reach,)), len(placed)):
                other_time, other = placed[position]
                if other_time >= time + reach:
                    break
                if other_runway == runway:
                    ahead, behind = gap[wake][other], gap[other][wake]
                else:
                    ahead = problem.separation(wake, runway, other, other_runway)
                    behind = problem.separation(other, other_runway, wake, runway)
                if other_time - ahead < time < other_time + behind:
                    time = other_time + behind
        return time

    def _past_curve(self, curves: Curves, flight: Demand, time: int) -> int:
        period = time // curves.length
        frontier, own = curves.of(period), (flight.is_arrival, not flight.is_arrival)
        arrivals, departures = self._in_period[period, True], self._in_period[period, False]
        if frontier is None or frontier.fits(arrivals + own[0], departures + own[1]):
            return time
        following = period + 1 if frontier.fits(*own) else curves.next_change(period)
        return NEVER if following is None else following * curves.length


def _past_spacing(passing: list[int], spacing: int, time: int) -> int:
    place = bisect_right(passing, time - spacing)
    while place < len(passing) and passing[place] < time + spacing:
        time, place = passing[place] + spacing, place + 1
    return time


def _past_rate(rate: RollingLimit, times: list[int], time: int) -> int:
    """A run of `most` counted flights bars all times that share a window with both its ends."""
    if not rate.most:
        return rate.end
    for first in range(bisect_right(times, time - rate.window), len(times) - rate.most + 1):
        start, end = times[first], times[first + rate.most - 1]
        if end >= time + rate.window:
            break
        if end - start < rate.window and time < start + rate.window:
            time = start + rate.window
    return min(time, rate.end)


def overrun(problem: Problem, plan: Plan) -> int:
    """How far a plan from a Timeline is from valid, in time units and places.

    It sums what goes past windows, precedences, the limit on shifts and that on urgent lateness.
    """
    times = plan.times
    placements = zip(problem.flights, plan.runways, times, strict=True)
    excess = sum(max(0, time - flight.windows[r].latest) for flight, r, time in placements)
    excess += sum(
        max(0, times[before] + gap - times[after]) for before, after, gap in problem.links
    )
    if problem.max_shift is not None:
        shifts = (abs(position - index) for position, index in enumerate(plan.order()))
        excess += sum(max(0, shift - problem.max_shift) for shift in shifts)
    for limit in problem.lateness_limits:
        excess += max(0, problem.lateness(plan, problem.under_limit(limit)) - limit.most)
    return excess


def is_valid(problem: Problem, plan: Plan) -> bool:
    timeline = Timeline(problem)
    for index in plan.order():
        if not timeline.fits(index, plan.runways[index], plan.times[index]):
            return False
        timeline.place(index, plan.runways[index], plan.times[index])
    return not overrun(problem, plan)
