"""The CP-SAT model: an interval for each flight on its runway, and at each of its fixes."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from cpsched.base.limits import INFINITY
from cpsched.problems.departure.problem import NONE, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Model, Variable, total
from cpsched.search.cpsat.shifts import limit_shifts
from cpsched.search.cpsat.solver import ENGINE, Values, solve_whole
from cpsched.search.run import Run

_BYTES_PER_PAIR = 6000
_SUBSOLVERS = ("default_lp", "core")


def solve_exactly(
    problem: Problem, run: Run[Plan], budget: Budget, memory: int, **parameters: Any
) -> None:
    """Improve `run.best` and the bound, until they meet or `budget` ends."""
    try:
        departures = reduced_model(
            problem, run.best if run.options.hinted else None, budget, memory
        )
    except MemoryError:
        run.warn("the CP-SAT model would outgrow the memory limit, and is left out")
        return

    def offer(values: Values) -> None:
        problem.offer(run, departures.plan(values), ENGINE)

    solve_whole(
        departures.model, run, problem.scale, offer, budget, subsolvers=_SUBSOLVERS, **parameters
    )


def reduced_model(
    problem: Problem, best: Plan | None, budget: Budget, memory: int
) -> "DepartureModel":
    """A model with fewer plans, of which one is optimal. `best` is a plan to beat, and the hint.

    Twins keep their order, and no flight waits so long that it alone costs more than `best`.
    """
    traffic = problem.traffic
    latest: Plan | int = INFINITY
    hint = (traffic.release if best is None else best).copy()
    for twins in problem.twins:
        hint[twins] = np.sort(hint[twins])
    if best is not None and len(best):
        slack = problem.cost(best) // (traffic.delay_rate or traffic.finish_rate)
        latest = slack + (traffic.ready if traffic.delay_rate else problem.latest_start)
    departures = DepartureModel(problem, hint, budget, memory, latest)
    for twins in () if budget.over else problem.twins:
        for i, j in pairwise(twins):
            departures.model.add(departures.times[i] <= departures.times[j])
    return departures


class DepartureModel:
    """Every plan of `problem` up to its horizon, or up to `latest`, and its cost.

    `times[j]` is the take-off of `problem.flights[j]`, counted from `problem.zero`. The model is
    unfinished if `budget` is over. Raises MemoryError rather than outgrow `memory` bytes.
    """

    def __init__(
        self,
        problem: Problem,
        hint: Plan,
        budget: Budget,
        memory: int,
        latest: Plan | int = INFINITY,
    ) -> None:
        traffic = problem.traffic
        self.model = Model()
        self._problem, self._traffic, self._budget = problem, traffic, budget
        self._pairs_left = memory // _BYTES_PER_PAIR
        count, shift = len(problem), traffic.max_shift
        self._count_pairs(count * (1 + min(count, 4 * shift) * (shift < count - 1)))
        self._hint: list[int] = hint.tolist()
        ends = np.minimum(traffic.deadline, latest).clip(max=hint.max(initial=problem.horizon))
        if (ends < traffic.release).any():  # CP-SAT takes no empty domain
            self.model.add_bool_or([])
        windows = zip(traffic.release, ends.clip(traffic.release), self._hint, strict=True)
        self.times = [self.model.integer(*window) for window in windows if not budget.over]
        self._in_order = limit_shifts(self.model, self.times, self._hint, shift, budget)
        self.moves: list[Variable] = []  # how far each planned flight is off its time
        for rule in self._separate_take_offs, self._space_fixes, self._minimise:
            if count and not budget.over:
                rule()

    def plan(self, values: Values) -> Plan:
        return np.array([values[time.index] for time in self.times], np.int64)

    def _separate_take_offs(self) -> None:
        """Intervals hold each leader's shortest separation, and pairs the longer ones."""
        traffic, model, times = self._traffic, self.model, self.times
        wake, gap = traffic.wake.tolist(), traffic.gap.tolist()
        for airport in self._problem.visitors[: traffic.airports]:
            flights = airport.flights.tolist()
            shortest = traffic.gap[:, np.unique(traffic.wake[flights])].min(axis=1).tolist()
            self._keep_apart([(times[j], shortest[wake[j]]) for j in flights])
            for i, j in self._pairs(flights, shortest):
                ahead, behind = gap[wake[i]][wake[j]], max(1, gap[wake[j]][wake[i]])
                follows = model.add(times[j] >= times[i] + ahead)
                if j - i < 2 * traffic.max_shift:
                    in_order = self._literal(i, j)
                    follows.only_enforce_if(in_order)
                    model.add(times[i] >= times[j] + behind).only_enforce_if(~in_order)

    def _pairs(self, flights: list[int], shortest: list[int]) -> Iterator[tuple[int, int]]:
        """The pairs i < j of one airport that need a constraint of their own."""
        wake, gap = self._traffic.wake, self._traffic.gap.tolist()
        reach = max(1, 2 * self._traffic.max_shift)
        by_class: dict[int, list[int]] = defaultdict(list)
        for j in flights:
            if self._budget.over:
                return
            own = int(wake[j])
            for other, earlier in by_class.items():
                lengths = shortest[other], shortest[own]
                covered = all(lengths) and (gap[other][own], gap[own][other]) == lengths
                if covered and not self._in_order:
                    continue
                # Flights `reach` apart keep their order, so j is clear of all of this class
                # that are `reach` before one that it must follow.
                followed = bisect_right(earlier, j - reach)
                start = bisect_right(earlier, earlier[followed - 1] - reach) if followed else 0
                self._count_pairs(len(earlier) - start)
                yield from ((i, j) for i in earlier[start:])
            by_class[own].append(j)

    def _space_fixes(self) -> None:
        for place, flights, offsets in self._problem.visitors[self._traffic.airports :]:
            visits = zip(flights.tolist(), offsets.tolist(), strict=True)
            spacing = int(self._traffic.spacing[place])
            self._keep_apart([(self.times[j] + offset, spacing) for j, offset in visits])

    def _minimise(self) -> None:
        traffic, model = self._traffic, self.model
        if traffic.delay_rate:
            cost = traffic.delay_rate * (total(self.times) - int(traffic.ready.sum()))
        else:
            last = model.integer(0, max(self._problem.horizon, *self._hint), max(self._hint))
            model.add_max_equality(last, self.times)
            cost = traffic.finish_rate * (last - self._first_take_off())
        self.moves += self._measure_moves()
        model.minimize(cost + traffic.change_rate * total(self.moves))

    def _first_take_off(self) -> Variable | int:
        """For the span: one flight leaves when ready, before all that are ahead of it in FCFS."""
        traffic, model = self._traffic, self.model
        if not traffic.is_span:
            return 0
        hinted = self._hint.index(min(self._hint))
        first = model.integer(0, self._problem.latest_start, self._hint[hinted])
        model.add_min_equality(first, self.times)
        candidates = range(len(self.times))[: traffic.max_shift + 1]
        leader = model.integer(0, candidates[-1], hinted)
        model.add_element(leader, self.times[: len(candidates)], first)
        model.add_element(leader, traffic.ready[: len(candidates)].tolist(), first)
        for j in candidates[:-1]:  # a tie would go to j
            is_passed = model.boolean(j < hinted)
            model.add(leader <= j).only_enforce_if(~is_passed)
            model.add(self.times[j] > first).only_enforce_if(is_passed)
        return first

    def _measure_moves(self) -> Iterator[Variable]:
        planned, farthest = self._traffic.planned, max(self._problem.horizon, *self._hint)
        for j in np.flatnonzero(planned != NONE).tolist():
            time = int(planned[j])
            moved = self.model.integer(0, farthest + abs(time), abs(self._hint[j] - time))
            self.model.add(moved >= self.times[j] - time)
            self.model.add(moved >= time - self.times[j])
            yield moved

    def _keep_apart(self, spans: list[tuple[Any, int]]) -> None:
        """`spans` are starts and lengths."""
        self.model.add_no_overlap(
            self.model.new_fixed_size_interval_var(start, length, "")
            for start, length in spans
            if length and not self._budget.over
        )

    def _literal(self, i: int, j: int) -> Variable:
        if (i, j) in self._in_order:
            return self._in_order[i, j]
        return self.model.boolean(self._hint[i] <= self._hint[j])

    def _count_pairs(self, pairs: int) -> None:
        self._pairs_left -= pairs
        if self._pairs_left < 0:
            raise MemoryError
