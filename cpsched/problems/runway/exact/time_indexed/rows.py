"""The rules between flights, as sums over the variables of the time-indexed model.

A flight may go at any time in its cell. So a row counts it only if the whole cell is in the span
that the row limits, which keeps the model a relaxation whatever the lengths of the cells.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product

from cpsched.problems.runway.exact.time_indexed.model import TimeIndexedModel, Use
from cpsched.search.budget import Budget
from cpsched.search.cpsat.curve import ChosenPoint
from cpsched.search.cpsat.model import Variable, total, weighted_sum


def add_rules(cells: TimeIndexedModel, budget: Budget) -> None:
    for add in (_fixes, _rates, _dependencies, _curves, _precedences, _lateness_limits):
        if not budget.over:
            add(cells)


class _Passings:
    """Variables that count flights at one place, each with the span of time that it stands for."""

    def __init__(self, spans: list[tuple[int, int, Variable]]) -> None:
        self._spans = sorted(spans, key=lambda span: span[0])
        self.starts = [start for start, _, _ in self._spans]

    def within(self, start: int, end: int) -> list[Variable]:
        spans = self._spans[bisect_left(self.starts, start) : bisect_left(self.starts, end)]
        return [count for _, last, count in spans if last <= end]


def _limit(cells: TimeIndexedModel, passings: _Passings, window: int, most: int) -> None:
    for start in sorted(set(passings.starts)):
        if counts := passings.within(start, start + window):
            cells.model.add(total(counts) <= most)


def _fixes(cells: TimeIndexedModel) -> None:
    by_fix = defaultdict(list)
    for use in cells.uses:
        for fix, offset in use.flight.fixes:
            by_fix[fix].append((use.cell + offset, use.end + offset, use.number))
    for fix, spans in by_fix.items():
        _limit(cells, _Passings(spans), cells.problem.spacings[fix], 1)


def _rates(cells: TimeIndexedModel) -> None:
    for rate in cells.problem.rates:
        spans = [
            (use.cell, use.end, use.number)
            for use in cells.uses
            if rate.counts(use.flight.wake, use.family, use.cell) and use.end <= rate.end
        ]
        _limit(cells, _Passings(spans), rate.window, rate.most)


def _dependencies(cells: TimeIndexedModel) -> None:
    """Clique rows: one span on each of two runways, such that any two flights in them clash."""
    problem, by_kind = cells.problem, defaultdict(list)
    for use in cells.uses:
        if len(problem.dependent_runways[use.family]) > 1:
            by_kind[use.flight.wake, use.family].append(use)
    passings = {
        kind: _Passings([(use.cell, use.end, use.number) for use in uses])
        for kind, uses in by_kind.items()
    }
    for (a, r), (b, s) in combinations(by_kind, 2):
        if r == s:
            continue
        step = by_kind[a, r][0].end - by_kind[a, r][0].cell
        lengths = (
            problem.gap[a][a],
            problem.gap[b][b],
            problem.separation(a, r, b, s),
            problem.separation(b, s, a, r),
        )
        spans = list(_clashing_spans(*(length // step for length in lengths)))
        for start, (own, offset, other) in product(sorted(set(passings[a, r].starts)), spans):
            first = start + offset * step
            if counts := passings[b, s].within(first, first + other * step):
                counts += passings[a, r].within(start, start + own * step)
                cells.model.add(total(counts) <= 1)


def _clashing_spans(gap: int, other_gap: int, ahead: int, behind: int) -> Iterator[tuple[int, ...]]:
    """In cells: the length of one span, where the other starts from it, and the other's length.

    Two flights clash if the second is less than `ahead` after the first, and less than `behind`
    before it. A span no longer than its runway's own separation holds one flight at most.
    """
    if ahead + behind < 2:
        return
    own = min(gap, (ahead + behind) // 2)
    other = min(other_gap, ahead + behind - own)
    for offset in sorted({*range(own - behind, ahead - other, other), ahead - other}):
        yield own, offset, other


def _curves(cells: TimeIndexedModel) -> None:
    if (curves := cells.problem.curves) is None:
        return
    present: dict[int, tuple[list[Variable], list[Variable]]] = defaultdict(lambda: ([], []))
    for use in cells.uses:
        if (period := use.cell // curves.length) == (use.end - 1) // curves.length:
            present[period][0 if use.flight.is_arrival else 1].append(use.number)
    for period, sides in present.items():
        if frontier := curves.of(period):
            hinted = min(cells.hinted(sides[0]), frontier.max_arrivals)
            point = ChosenPoint(cells.model, frontier, hinted)
            for counts, limit in zip(sides, point.limits, strict=True):
                cells.model.add(total(counts) <= limit)


def _precedences(cells: TimeIndexedModel) -> None:
    """While one flight waits, the flight after it waits for the gap longer."""
    number = {queue.places[0]: number for number, queue in enumerate(cells.queues)}
    for before, after, gap in cells.problem.links:
        leader, follower = cells.queues[number[before]], cells.queues[number[after]]
        for cell, left in zip(follower.cells, cells.waiting[number[after]], strict=True):
            # Going by the end of this cell needs the leader gone by `gap` before that.
            deadline = cell + follower.step - 1 - gap
            if deadline < leader.start:
                cells.model.add(left == 1)
            elif deadline < leader.end:
                place = (deadline - leader.start) // leader.step
                cells.model.add(left >= cells.waiting[number[before]][place])


def _lateness_limits(cells: TimeIndexedModel) -> None:
    def lateness(use: Use) -> int:
        return use.flight.lateness(use.family, use.cell)

    for limit in cells.problem.lateness_limits:
        uses = [use for use in cells.uses if use.flight.source in limit.flights]
        counts = [use.number for use in uses]
        cells.model.add(weighted_sum(counts, [lateness(use) for use in uses]) <= limit.most)
