"""What a kind says about the rows of its results, so that tables and sheets need not know it.

Which columns hold times and delays follows from their names: see `base.columns`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cpsched.base.result import Row
from cpsched.rules.periods import PeriodInstance


@dataclass(frozen=True)
class Layout:
    """How rows are shown, and how they are read back from a sheet.

    The defaults suit rows with an `id`, a `time` and a `delay`. The cells that can be edited are
    the kind's `keys` and `decisions`, and the clock times beside them.
    """

    # The seconds in one unit of the rows' delays.
    delay_unit: Callable[[Any], int] = lambda instance: instance.time_unit
    # The worst rows are those with the largest values here, compared in this order.
    worst_by: tuple[str, ...] = ("delay", "cost")
    # On a terminal: the column that splits the rows into sequences, and shorter titles for
    # columns. A column whose title is None is left out.
    sequence_by: str | None = None
    titles: Mapping[str, str | None] = field(default_factory=dict)
    # The keys and decisions that a sheet holds as text, as whole numbers, and as yes or no. Any
    # other that is not a time is a whole number if it is written as one, and else text.
    texts: tuple[str, ...] = ("id",)
    counts: tuple[str, ...] = ()
    truths: tuple[str, ...] = ()
    # If one of these is edited, only the first of the row's `times` still holds, as its `time`.
    retimes: tuple[str, ...] = ()
    # Works out from the instance what rows from a sheet leave open.
    complete: Callable[[Any, list[Row]], list[Row]] = lambda instance, rows: rows


def by_periods(**fields: Any) -> Layout:
    """The layout of rows that have a `period`, and whose delays count periods."""
    return Layout(
        delay_unit=lambda instance: instance.period_minutes * 60,
        complete=PeriodInstance.with_periods_and_times,
        **fields,
    )
