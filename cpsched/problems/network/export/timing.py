"""Two ways to state the rules on times: by intervals, and by a 0-1 variable for each time unit."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cpsched.problems.network.instance import NetworkInstance
from cpsched.search.cpsat.model import Variable, total
from cpsched.search.program.builder import Builder, Expression, Flag
from cpsched.search.program.limits import Span, limit_overlap


class Moment(NamedTuple):
    """When a route passes one point. Unless the route is flown, that rests at `first`."""

    label: tuple[str, int, int]  # the flight, the route and the point
    variable: Variable
    time: Expression  # on the instance's clock
    first: int
    last: int
    flown: Flag

    def if_flown(self) -> Expression:
        """The time, or else 0."""
        return self.time - self.first * ~self.flown


Use = tuple[Moment, Moment | None]  # a stay, or one moment that counts in its window


class Timing(ABC):
    def __init__(self, builder: Builder, instance: NetworkInstance) -> None:
        self._builder, self._instance = builder, instance
        self._restrictions = defaultdict(list)
        for restriction in instance.restrictions:
            self._restrictions[restriction.node].append(restriction)

    @abstractmethod
    def add(self, moment: Moment, known: int) -> None:
        """`known` is its time in the best schedule that is known."""

    @abstractmethod
    def stay(self, entry: Moment, leaving: Moment, shortest: int, longest: int | None) -> None: ...

    @abstractmethod
    def turn(
        self, landings: list[Moment], take_offs: list[Moment], gap: int, when: Sequence[Flag]
    ) -> None:
        """Under these conditions, a take-off that is flown is `gap` after the landing that is."""

    @abstractmethod
    def _limit(self, label: tuple[str, str], uses: list[Use], steps: list[tuple[int, int]]) -> None:
        """From each step's time up to the next one's, the load is at most the step's limit."""

    def limit(self, node: str, name: str, uses: list[Use]) -> None:
        """A capacity counts time in units, and the other limits count it in windows."""
        grain, usual = self._grain(name), getattr(self._instance.graph.node[node], name)
        first = min(entry.first for entry, _ in uses) // grain
        end = max((leaving or entry).last for entry, leaving in uses) // grain + 1
        spans = [
            (-(-each.start // grain), -(-each.end // grain), limit)
            for each in self._restrictions[node]
            if (limit := getattr(each, name)) is not None
        ]
        steps = []
        for time in sorted({first, end, *(t for s in spans for t in s[:2] if first < t < end)}):
            limit = min(
                (each for start, stop, each in spans if start <= time < stop), default=usual
            )
            steps.append((time, len(uses) if limit is None else min(limit, len(uses))))
        if any(limit < len(uses) for _, limit in steps[:-1]):
            self._limit((name, node), uses, steps)

    def _grain(self, name: str) -> int:
        return 1 if name == "capacity" else self._instance.window_length


class Intervals(Timing):
    """Its size does not depend on the time unit, but as a linear program it is weak."""

    def add(self, moment: Moment, known: int) -> None:
        self._builder.require(("rests", *moment.label), moment.time <= moment.first, ~moment.flown)

    def stay(self, entry: Moment, leaving: Moment, shortest: int, longest: int | None) -> None:
        label, stay = ("transit", *entry.label), leaving.time - entry.time
        self._builder.require(label, stay >= shortest)
        self._builder.require(label, longest is None or stay <= longest, entry.flown)

    def turn(
        self, landings: list[Moment], take_offs: list[Moment], gap: int, when: Sequence[Flag]
    ) -> None:
        for landing in landings:
            for take_off in take_offs:
                label, turned = take_off.label[:2], take_off.time >= landing.time + gap
                both = landing.flown, take_off.flown
                self._builder.require(("turnaround", *label), turned, *both, *when)

    def _limit(self, label: tuple[str, str], uses: list[Use], steps: list[tuple[int, int]]) -> None:
        """While the limit is below its highest, a fixed span takes up the difference."""
        builder, grain = self._builder, self._grain(label[0])
        most, spans = max(limit for _, limit in steps[:-1]), []
        for entry, leaving in uses:
            start = self._window(entry, grain)
            end = start + 1 if leaving is None else leaving.time
            spans.append(Span(entry.label[0], start, end, entry.flown))
        for (time, limit), (end, _) in pairwise(steps):
            if limit < most:
                spans.append(Span(time, time, end, builder.one, most - limit))
        limit_overlap(builder, label, spans, most)

    def _window(self, moment: Moment, length: int) -> Expression:
        """The number of the window that a moment is in."""
        if length == 1:
            return moment.time
        builder, first, label = self._builder, moment.first // length, ("window", *moment.label)
        number = first + builder.integer(label, 0, moment.last // length - first)
        builder.require(label, moment.time >= length * number)
        builder.require(label, moment.time < length * (number + 1))
        return number


class Steps(Timing):
    """The time-indexed program of Bertsimas and Stock Patterson, whose relaxation is strong.

    A step says that a route is flown, and has not yet passed a point by a certain time. Its
    variable is that or the opposite, whichever is 0 in the best known schedule. The program is the
    same either way, but solvers try 0 first, so this is a hint in formats that have none.
    """

    def __init__(self, builder: Builder, instance: NetworkInstance) -> None:
        super().__init__(builder, instance)
        self._steps: dict[object, list[Expression]] = {}

    def add(self, moment: Moment, known: int) -> None:
        builder, label = self._builder, moment.label
        steps: list[Expression] = [
            moment.flown - builder.boolean(("passed", *label, time))
            if time < known
            else builder.boolean(("waits", *label, time))
            for time in range(moment.first, moment.last)
        ]
        self._steps[label] = steps
        chain: list[Expression] = [moment.flown, *steps, 0]
        for time, (before, step) in enumerate(pairwise(chain), moment.first):
            builder.require(("waited", *label, time), step <= before)
        builder.require(("define", "time", *label), moment.time == moment.first + total(steps))

    def stay(self, entry: Moment, leaving: Moment, shortest: int, longest: int | None) -> None:
        self._follow("transit", [entry], [leaving], shortest, ())
        if longest is not None:
            self._follow("transit", [leaving], [entry], -longest, ())

    def turn(
        self, landings: list[Moment], take_offs: list[Moment], gap: int, when: Sequence[Flag]
    ) -> None:
        self._follow("turnaround", landings, take_offs, gap, when)

    def _follow(
        self, rule: str, before: list[Moment], after: list[Moment], gap: int, when: Sequence[Flag]
    ) -> None:
        """If one of `after` is passed by some time, one of `before` was passed `gap` sooner."""
        for time in range(min(m.first for m in after), max(m.last for m in after) + 1):
            later = total([self._passed(moment, time) for moment in after])
            sooner = total([self._passed(moment, time - gap) for moment in before])
            lifted = total([~flag for flag in when])
            self._builder.require((rule, *after[0].label, time), later <= sooner + lifted)

    def _limit(self, label: tuple[str, str], uses: list[Use], steps: list[tuple[int, int]]) -> None:
        grain, loads = self._grain(label[0]), defaultdict(list)
        for entry, leaving in uses:
            for at in range(entry.first // grain, (leaving or entry).last // grain + 1):
                begun = self._passed(entry, (at + 1) * grain - 1)
                over = self._passed(leaving, at) if leaving else self._passed(entry, at * grain - 1)
                loads[at].append(begun - over)
        waiting, limit = steps[::-1], 0
        for at in sorted(loads):
            while waiting[-1][0] <= at:
                limit = waiting.pop()[1]
            if len(loads[at]) > limit:
                self._builder.require((*label, at * grain), total(loads[at]) <= limit)

    def _passed(self, moment: Moment, time: int) -> Expression:
        if time < moment.first:
            return 0
        if time >= moment.last:
            return moment.flown
        return moment.flown - self._steps[moment.label][time - moment.first]
