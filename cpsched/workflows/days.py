"""Solves the days of a long instance apart, and joins their schedules.

This is a decomposition in time. A *day* is a run of flights between two long lulls, and its *end*
is the time before which its flights cannot affect any later day's. Solving a day alone drops only
the rules between days, so the days' bounds add up to a bound on the whole. A day's schedule is
taken only if it keeps to the day's end, so the joined schedule keeps every rule. A day that has no
such schedule is joined to the days after it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from cpsched.base.clock import DAY
from cpsched.base.result import Conflict, Row, Solution
from cpsched.base.rows import airline_tables
from cpsched.base.scale import Scale, exact
from cpsched.problems.kind import Calendar, Kind
from cpsched.search.run import Run

_HOUR = 3600
_SHORTEST_LULL = _HOUR
_SHORTEST_DAY = 12 * _HOUR
_LONGEST_SINGLE_DAY = DAY + 6 * _HOUR
_LEAST_SECONDS = 0.3  # A method that gets less than this for a day spends it all on setting up.

AnyKind = Kind[Any, Any, Any]


class _Day:
    def __init__(self, days: "_Days", flights: Sequence[int], end: int | None) -> None:
        self.flights, self.end = flights, end
        self.instance = days.calendar.part(sorted(flights), end)
        self._kind = days.kind
        self.bound = 0.0

    @cached_property
    def problem(self) -> Any:
        return self._kind.prepare(self.instance)


class _Schedule(NamedTuple):
    """One day's plan, and the rows that describe it."""

    plan: Any
    rows: list[Row]
    cost: float
    found_by: str


Plan = dict[_Day, _Schedule]
Method = Callable[[Any, Run[Any]], None]


def by_days(kind: AnyKind, instance: Any) -> AnyKind:
    """The kind itself, or for an instance of several days one that solves them apart."""
    if kind.calendar is None or kind.due is None:
        return kind
    due = [kind.due(flight) for flight in instance.flights]
    if (max(due, default=0) - min(due, default=0)) * instance.time_unit <= _LONGEST_SINGLE_DAY:
        return kind
    calendar = kind.calendar(instance)
    spans = _spans(calendar, due, instance.time_unit) if calendar else []
    if calendar is None or len(spans) < 2:
        return kind
    return replace(
        kind,
        prepare=lambda _: _Days(kind, calendar, spans),
        solvers={name: partial(_Days.prove, method=each) for name, each in kind.solvers.items()},
        heuristics={
            name: partial(_Days.improve, method=each) for name, each in kind.heuristics.items()
        },
        adopt=_Days.adopt,
        describe=_Days.describe,
        explain=_Days.explain if kind.explain else None,
    )


def _spans(calendar: Calendar, due: list[int], unit: int) -> list[tuple[list[int], int | None]]:
    """Each day's flights and its end. Days follow FCFS order, which keeps position shifts."""
    order = sorted(range(len(due)), key=due.__getitem__)
    first_from = list(accumulate((calendar.earliest[i] for i in reversed(order)), min))[::-1]
    cuts = [0]
    for place in range(1, len(order)):
        lull = first_from[place] - calendar.reach - due[order[place - 1]]
        length = due[order[place]] - due[order[cuts[-1]]]
        if lull * unit >= _SHORTEST_LULL and length * unit >= _SHORTEST_DAY:
            cuts.append(place)
    return [
        (order[first:stop], first_from[stop] - calendar.reach if stop < len(order) else None)
        for first, stop in pairwise([*cuts, len(order)])
    ]


class _Days:
    """The prepared problem, whose plan is a schedule for each day."""

    def __init__(
        self, kind: AnyKind, calendar: Calendar, spans: list[tuple[list[int], int | None]]
    ) -> None:
        self.kind, self.calendar = kind, calendar
        self.days = [_Day(self, *span) for span in spans]
        self.scale: Scale = max((day.problem.scale for day in self.days), key=lambda s: s.tolerance)
        self._impossible: _Day | None = None

    def improve(self, run: Run[Plan], method: Method) -> None:
        """Run the method on each open day. The time that one leaves over goes to the next."""
        plan, place = dict(run.best or {}), 0
        while place < len(self.days) and not run.budget.over:
            day = self.days[place]
            if self._is_open(day, plan, run):
                waiting = sum(self._is_open(each, plan, run) for each in self.days[place:])
                seconds = max(_LEAST_SECONDS, run.budget.remaining / waiting)
                spills = self._solve(day, method, seconds, plan, run)
                if spills and day not in plan:
                    self._lengthen(place)
                    continue
                self._report(plan, run)
            place += 1

    def prove(self, run: Run[Plan], method: Method) -> None:
        """Go over the days again for as long as that closes one, and so frees time for the rest."""
        before = None
        while before != (still_open := self._count_open(run.best or {}, run)):
            before = still_open
            self.improve(run, method)

    def adopt(self, earlier: Solution, run: Run[Plan]) -> None:
        rows, plan = {row.get("id"): row for row in earlier.schedule}, Plan()
        for day in self.days:
            own = [rows[flight.id] for flight in day.instance.flights if flight.id in rows]
            trial = run.subrun()
            self.kind.adopt(day.problem, Solution(schedule=own), trial)
            self._keep(day, trial, plan)
        self._report(plan, run)

    def describe(self, plan: Plan) -> Solution:
        rows = [row for schedule in plan.values() for row in self.calendar.restate(schedule.rows)]
        return Solution(schedule=rows, tables=airline_tables(rows))

    def explain(self, run: Run[Plan]) -> Conflict:
        assert self.kind.explain and self._impossible
        return self.kind.explain(self._impossible.problem, run.subrun(run.full_budget))

    def _count_open(self, plan: Plan, run: Run[Plan]) -> int:
        return sum(self._is_open(day, plan, run) for day in self.days)

    def _is_open(self, day: _Day, plan: Plan, run: Run[Plan]) -> bool:
        slack = max(run.options.gap, run.tolerance / 2)
        return day not in plan or day.bound < plan[day].cost * (1 - slack)

    def _solve(self, day: _Day, method: Method, seconds: float, plan: Plan, run: Run[Plan]) -> bool:
        """Run the method on one day. True if its schedule runs past the day's end."""
        trial = run.subrun(run.budget.part(seconds))
        if known := plan.get(day):
            trial.offer(known.plan, known.cost, known.found_by)
        method(day.problem, trial)
        for warning in trial.warnings:
            run.warn(warning)
        if trial.infeasible:
            self._impossible = day
            run.refute(*trial.proofs)
        day.bound = max(day.bound, min(trial.bound, trial.cost))
        return not self._keep(day, trial, plan)

    def _keep(self, day: _Day, trial: Run[Any], plan: Plan) -> bool:
        """Put a better schedule into the plan. False if it runs past the day's end."""
        if trial.best is None or (day in plan and plan[day].cost <= trial.cost):
            return True
        rows = self.kind.describe(day.problem, trial.best).schedule
        if day.end is not None and any(row["time"] >= day.end for row in rows):
            return False
        plan[day] = _Schedule(trial.best, rows, trial.cost, str(trial.found_by))
        return True

    def _lengthen(self, place: int) -> None:
        """Join later days to this one until it has grown by half, which keeps the work linear."""
        flights, stop = list(self.days[place].flights), place + 1
        wanted = 1.5 * len(flights)
        while stop < len(self.days) and len(flights) < wanted:
            flights += self.days[stop].flights
            stop += 1
        self.days[place:stop] = [_Day(self, flights, self.days[stop - 1].end)]

    def _report(self, plan: Plan, run: Run[Plan]) -> None:
        if not all(day in plan for day in self.days):
            return
        joined = {day: plan[day] for day in self.days}
        finders = Counter(schedule.found_by for schedule in joined.values())
        cost = _total(schedule.cost for schedule in joined.values())
        run.offer(joined, cost, finders.most_common(1)[0][0])
        closed = len(self.days) - self._count_open(plan, run)
        how = f"solved apart, {closed} of {len(self.days)} closed"
        run.prove(_total(day.bound for day in self.days), "days", how)


def _total(costs: Iterable[float]) -> float:
    """The sum of the decimals as written, so that 0.1 and 0.2 make 0.3."""
    return float(sum(map(exact, costs)))
