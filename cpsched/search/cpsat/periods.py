"""A cumulative constraint whose capacity is a decision of its own in each period."""

from collections.abc import Mapping, Sequence

from cpsched.search.cpsat.model import Expression, Interval, Model


def limit_each_period(
    model: Model, intervals: Sequence[Interval], limits: Mapping[int, Expression], most: int
) -> None:
    """In each period of `limits`, at most so many intervals run. No limit may exceed `most`.

    CP-SAT's cumulative has one capacity for all time, so a fixed interval in each period takes up
    what the period's limit leaves of `most`. Other periods hold `most`.
    """
    blockers = [model.new_fixed_size_interval_var(period, 1, "") for period in limits]
    demands = [*[1] * len(intervals), *(most - limit for limit in limits.values())]
    model.add_cumulative([*intervals, *blockers], demands, most)
