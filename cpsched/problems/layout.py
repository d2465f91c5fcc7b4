"""What a kind says about the rows of its results, so that tables and sheets need not know it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cpsched.base.result import Row


@dataclass(frozen=True)
class Layout:
    """How rows are shown, and how they are read back from a sheet.

    The defaults suit rows with an `id`, a `time` and a `delay`. The cells that can be edited are
    the kind's `keys` and `decisions`. A column that no row has is simply not there.
    """

    # Columns that hold a time or a list of times, and those that hold a length of time.
    times: tuple[str, ...] = ("time", "times", "target", "ready")
    durations: tuple[str, ...] = ("delay", "mean_delay")
    # Whether `durations` count periods, and not time units.
    in_periods: bool = False
    # The first of these columns that the rows have says which rows are the worst.
    worst_by: tuple[str, ...] = ("delay", "cost")
    # On a terminal: the column that splits the rows into sequences, and shorter titles for
    # columns. A column whose title is None is left out.
    sequence_by: str | None = None
    titles: Mapping[str, str | None] = field(default_factory=dict)
    # In a sheet, keys and decisions hold text unless they are times or are named here.
    counts: tuple[str, ...] = ("period",)
    truths: tuple[str, ...] = ()
    # Works out from the instance the decisions that rows from a sheet leave open, such as the
    # period of a row that has only a time.
    complete: Callable[[Any, list[Row]], list[Row]] = lambda instance, rows: rows
