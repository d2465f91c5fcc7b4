"""Limits on how many flights overlap, and on arrivals and departures under a curve."""

from collections.abc import Sequence
from typing import NamedTuple

from cpsched.rules.curve import Frontier
from cpsched.search.cpsat.model import Interval, total, weighted_sum
from cpsched.search.program.builder import Builder, Expression, Flag
from cpsched.search.program.names import Label


class Span(NamedTuple):
    """If `present`, it takes `size` places from `start` up to `end`, which is no sooner."""

    owner: object
    start: Expression
    end: Expression
    present: Flag
    size: int = 1


def limit_overlap(builder: Builder, label: Label, spans: Sequence[Span], most: int) -> None:
    """The spans never take more than `most` places: a cumulative constraint.

    The load rises only where a span starts, so a linear program counts it there.
    """
    spans = [span for span in spans if span.present.index != builder.zero.index]
    if sum(span.size for span in spans) <= most:
        return
    if not builder.form.linear:
        intervals = [_interval(builder, label, span) for span in spans]
        sizes = [span.size for span in spans]
        if most == 1:
            builder.model.add_no_overlap(intervals).with_name(builder.name(label))
        else:
            builder.model.add_cumulative(intervals, sizes, most).with_name(builder.name(label))
        return
    reaches = [(builder.bounds(span.start)[0], builder.bounds(span.end)[1]) for span in spans]
    for owner, time, *_ in spans:
        (first, last), load = builder.bounds(time), []
        for other, (start, end) in zip(spans, reaches, strict=True):
            if start <= last and first < end:
                pair = other.owner, owner
                begun = builder.at_most(("begun", *pair), other.start, time)
                over = builder.at_most(("over", *pair), other.end, time)
                load.append(
                    other.size * builder.all_of(("meets", *pair), begun, ~over, other.present)
                )
        builder.require((*label, owner), total(load) <= most)


def _interval(builder: Builder, label: Label, span: Span) -> Interval:
    shortest, longest = builder.bounds(span.end - span.start)
    length: Expression = shortest
    present = span.present
    if shortest < longest:
        # CP-SAT would count an interval of no length, though it takes no room.
        lasts = builder.at_most(("lasts", span.owner), span.start + 1, span.end)
        present = builder.all_of(("inside", span.owner), present, lasts)
        length = builder.integer(("length", span.owner), 1, longest)
    elif not shortest:
        present = builder.zero
    name = builder.name((*label, span.owner))
    return builder.model.new_optional_interval_var(span.start, length, span.end, present, name)


def keep_under(
    builder: Builder, label: Label, frontier: Frontier, arrivals: Expression, departures: Expression
) -> None:
    """A convex curve is its sides. Any other needs a choice of one point that covers the load."""
    if frontier.fits(builder.bounds(arrivals)[1], builder.bounds(departures)[1]):
        return
    if frontier.convex:
        sides = (1, 0, frontier.max_arrivals), (0, 1, frontier.max_departures), *frontier.facets
        for for_arrival, for_departure, limit in sides:
            builder.require(label, for_arrival * arrivals + for_departure * departures <= limit)
        return
    picks = [builder.boolean(("point", *label[1:], *point)) for point in frontier.points]
    builder.require(label, total(picks) == 1)
    for load, limits in zip(
        (arrivals, departures), zip(*frontier.points, strict=True), strict=True
    ):
        builder.require(label, load <= weighted_sum(picks, limits))
