"""Times for the flights in the air that overload the limits least (see `raised_limits`).

Each stay in a sector is split into three intervals, of which the middle one is not counted against
the capacity. Each entry and landing may go uncounted too. The model minimises what is not counted.
It holds only the flights that have met an overload so far, and grows until the others meet none.
It runs on one worker for a fixed amount of work, so that a later check finds the same times.
"""

import math
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from cpsched.problems.network.check import Flown
from cpsched.problems.network.cpsat.model import limit_load
from cpsched.problems.network.instance import NetworkInstance
from cpsched.problems.network.limits import Limit
from cpsched.problems.network.prepare import prepare
from cpsched.problems.network.problem import Problem
from cpsched.problems.network.raised_limits import Limits, overloads_of, uses_of
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Expression, Interval, Model, Variable, total
from cpsched.search.cpsat.solver import Values, solve_model
from cpsched.search.options import Options

_WORK_ON_EXCESS, _WORK_ON_DELAY = 2.0, 0.02  # in CP-SAT's deterministic seconds


def least_excess(
    instance: NetworkInstance, flown: Collection[str], limits: Limits, now: int
) -> dict[str, Flown] | None:
    """The route and times of each flown flight. None if some flight's own pins cannot be kept."""
    window, flights, recent = instance.window_length, {}, []
    for flight, choices in zip(instance.flights, instance.choices, strict=True):
        if flight.id in flown:
            route, transit = choices[flight.pinned_alternative or 0]
            flights[flight.id] = Flown(route, times := flight.pinned_times or [])
            if len(times) <= len(transit) or times[-1] >= now - now % window:
                recent.append(flight.model_copy(update={"aircraft": None, "follows": None}))
    problem = prepare(instance.with_flights(recent, now=now))
    if problem.hopeless.size:
        return None
    routes = {problem.stated[r["flight"]].id: r for r in problem.routes if r["open"]}
    points = {name: range(route["first"], route["last"] + 1) for name, route in routes.items()}
    for name, own in points.items():
        flights[name] = flights[name]._replace(times=_unhindered(problem, own))

    members: set[str] = set()
    while True:
        spans = defaultdict(list)
        for limit, start, end, *_ in overloads_of({k: flights[k] for k in points}, limits, window):
            if end > now:
                spans[limit.node, limit.name].append((start, end))
        met = {
            name
            for name in points
            for node, limit_name, start, end in uses_of(flights[name], window)
            if any(a < end and start < b for a, b in spans.get((node, limit_name), ()))
        }
        if met <= members:
            return flights
        members |= met
        model = _ExcessModel(problem, limits, now)
        variables = {name: model.fly(points[name], flights[name]) for name in sorted(members)}
        if (values := model.solved()) is None:
            return flights
        for name, own_times in variables.items():
            flights[name] = flights[name]._replace(times=[values[t.index] for t in own_times])


def _unhindered(problem: Problem, points: range) -> list[int]:
    """At the nominal speed, as far as the windows allow."""
    rows = problem.points[points.start : points.stop][["nominal", "earliest", "latest"]].tolist()
    times = [rows[0][1]]
    for (before, _, _), (nominal, earliest, latest) in pairwise(rows):
        times.append(min(max(times[-1] + nominal - before, earliest), latest))
    return [time + problem.zero for time in times]


class _ExcessModel(Model):
    def __init__(self, problem: Problem, limits: Limits, now: int) -> None:
        super().__init__()
        self._problem, self._limits, self._now = problem, limits, now
        self._uses: dict[Limit, list[Interval]] = defaultdict(list)
        self._excess: list[Expression] = []
        self._delays: list[Expression] = []
        self._end = problem.span[1] + problem.zero + problem.window

    def fly(self, points: range, hint: Flown) -> list[Variable]:
        zero, route = self._problem.zero, hint.route
        own = self._problem.points[points.start : points.stop]
        windows = zip(own["earliest"] + zero, own["latest"] + zero, hint.times, strict=True)
        times = [self.integer(*window) for window in windows]
        for leg, (shortest, longest) in enumerate(own[["shortest", "longest"]][:-1].tolist()):
            self.add_linear_constraint(times[leg + 1] - times[leg], shortest, longest)
        for leg, sector in enumerate(route[1:-1]):
            self._count((sector, "entries"), times[leg], hint.times[leg])
            self._stay(sector, times[leg : leg + 2], hint.times[leg : leg + 2])
        self._count((route[0], "departures"), times[0], hint.times[0])
        self._count((route[-1], "arrivals"), times[-1], hint.times[-1])
        nominal = int(own["earliest"][0] + own["nominal"][-1] - own["nominal"][0]) + zero
        self._delays.append(self.integer(0, max(0, self._end - nominal), hint.times[-1] - nominal))
        self.add(self._delays[-1] >= times[-1] - nominal)
        return times

    def solved(self) -> Values | None:
        """With the least excess, and then with little delay."""
        for limit, uses in self._uses.items():
            limit_load(self, limit, uses, (self._now, self._end), self._problem.window)
        options, budget, excess = Options(workers=1), Budget(math.inf), total(self._excess)
        self.minimize(excess)
        first = solve_model(self, options, budget, max_deterministic_time=_WORK_ON_EXCESS)
        if first.values is None or not (first.optimal and first.bound):
            return first.values
        self.add(excess <= first.bound)
        self.hint_from(first.values)
        self.minimize(total(self._delays))
        second = solve_model(self, options, budget, max_deterministic_time=_WORK_ON_DELAY)
        return second.values or first.values

    def _count(self, place: tuple[str, str], time: Variable, hint: int) -> None:
        window = self._problem.window
        first, last = time.domain.min() // window, time.domain.max() // window
        if (limit := self._limits.get(place)) is None or (last + 1) * window <= self._now:
            return
        number, is_counted = self.integer(first, last, hint // window), self.boolean(False)
        self.add_linear_constraint(time - window * number, 0, window - 1)
        self._uses[limit].append(
            self.new_optional_fixed_size_interval_var(number, 1, is_counted, "")
        )
        self._excess.append(window * (1 - is_counted))

    def _stay(self, sector: str, times: list[Variable], hints: list[int]) -> None:
        now, end = self._now, times[1].domain.max()
        if (limit := self._limits.get((sector, "capacity"))) is None or end <= now:
            return
        entry: Variable | int = times[0] if times[0].domain.min() >= now else now
        first, last = (self.integer(now, end, hint) for hint in hints)
        self.add(first <= last)
        self._excess.append(last - first)
        for start, stop in (entry, first), (last, times[1]):
            length, lasts = self.integer(1, end - now, 1), self.boolean(False)
            self.add(start == stop).only_enforce_if(~lasts)
            self._uses[limit].append(self.new_optional_interval_var(start, length, stop, lasts, ""))
