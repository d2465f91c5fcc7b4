"""What a problem package provides, so that the rest can treat all problems alike."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from cpsched.base.instance import Instance
from cpsched.base.prices import Prices
from cpsched.base.result import Conflict, Result, Row, Solution, Verdict
from cpsched.base.scale import Scale
from cpsched.problems.layout import Layout
from cpsched.problems.recovery import Past, Recovery
from cpsched.problems.sheet import SheetForm
from cpsched.problems.sweep import Sweep
from cpsched.search.budget import Budget
from cpsched.search.options import Options
from cpsched.search.run import Run

if TYPE_CHECKING:
    from cpsched.problems.charts import Chart
    from cpsched.problems.formulation import Formulation
    from cpsched.problems.program import Program
    from cpsched.search.program.builder import Form


class Prepared(Protocol):
    """An instance in the form that its solvers work on."""

    @property
    def scale(self) -> Scale: ...


I = TypeVar("I", bound=Instance)  # noqa: E741
D = TypeVar("D", bound=Prepared)
P = TypeVar("P")


@dataclass(frozen=True)
class Replanning:
    """An earlier schedule, and how firmly to hold to it. Times are on the new instance's clock.

    What was planned before `frozen_until` stays, nothing else happens before `now`, and moving
    the rest costs `change_cost` for each time unit, period or aircraft.
    """

    earlier: Solution
    now: int
    frozen_until: int
    change_cost: float
    warn: Callable[[str], None]
    is_strict: bool = False
    # Starts a search among the ways for a freeze to yield, whose bound then holds for the result.
    choosing: Callable[[], Run[Any]] | None = None


@dataclass(frozen=True)
class Calendar:
    """What it takes to solve an instance's days apart. Its cost must be a sum over its flights."""

    earliest: Sequence[int]  # the first time that each flight can take
    reach: int  # Flights whose times are further apart than this cannot affect each other.
    # The instance of the flights with these indices, given the time at which their day ends.
    part: Callable[[Sequence[int], int | None], Any]
    # A part's rows in the terms of the whole.
    restate: Callable[[list[Row]], list[Row]] = list


@dataclass(frozen=True)
class Pricing:
    """What a kind needs for certificates. Only `bound` has to be trusted."""

    bound: Callable[[Any, Prices], Fraction]  # on every schedule of an instance, at any prices
    seek: Callable[[Any, Run[Any]], Iterable[Prices]]  # ever better ones for a prepared problem
    kept: Callable[[Any], Prices] | None = None  # those that a search of it has left


class Unfolding(Protocol):
    """A day that becomes known step by step, for `replay`."""

    moments: list[int]  # when flights appear
    freeze: float  # the instance's own freeze, in minutes

    def advance(self, now: int, planned: Mapping[str, Row]) -> Any:
        """The instance as it is known at the next moment, given each flight's row so far."""


@dataclass(frozen=True)
class Kind(Generic[I, D, P]):
    """One problem: I is its instance, D that instance prepared, and P a plan for it."""

    instance: type[I]
    check: Callable[[I, Solution], Verdict]
    prepare: Callable[[I], D]
    # Methods that give a bound. They start from `run.best`, if there is one.
    solvers: Mapping[str, Callable[[D, Run[P]], None]]
    # The first is the baseline, which seeds the solvers and which gains are measured against.
    heuristics: Mapping[str, Callable[[D, Run[P]], None]]
    # Offers an earlier schedule as it is if it fits, else repaired, else not at all.
    adopt: Callable[[D, Solution, Run[P]], None]
    describe: Callable[[D, P], Solution]
    # Sets `now` and the cost on change. A kind without a `recovery` applies the freeze here too.
    replan: Callable[[I, Replanning], I]
    generate: Callable[..., I]
    # None where a schedule always exists.
    explain: Callable[[D, Run[P]], Conflict] | None
    # The columns that name a row, and those that decide something.
    keys: tuple[str, ...]
    decisions: tuple[str, ...]
    layout: Layout = field(default_factory=Layout)
    # What is asked for, as a sentence that opens a report.
    aim: Callable[[I], str] = lambda instance: ""
    # The charts of a schedule, and of a conflict. With None, rows that have a time get a timeline.
    charts: Callable[[I, Solution], Iterable["Chart"]] | None = None
    conflict_charts: Callable[[I, Conflict], Iterable["Chart"]] = lambda instance, conflict: ()
    # How it is read from a sheet.
    sheet: SheetForm = field(default_factory=SheetForm)
    # Methods that seldom end before the time limit, which `compare` runs only if they are named.
    slow: tuple[str, ...] = ()
    # What a user must know about a valid schedule, whichever method found it.
    warnings: Callable[[I, Solution], list[str]] = lambda instance, solution: []
    # When a flight would like to go. It tells which day an earlier plan's clock times are on.
    due: Callable[[Any], int] | None = None
    # Pins what a schedule has before the given time, and lets the limits give way to that.
    stand: Callable[[I, Solution, int], Past] = lambda instance, solution, now: Past(instance)
    recovery: Recovery[I] | None = None
    # The model is unfinished, or TimeoutError is raised, if the budget ends first.
    formulate: Callable[[I, Budget], "Formulation"] | None = None
    # The instance stated apart from the engines, for `export` and for a hook.
    program: Callable[[I, "Form"], "Program"] | None = None
    calendar: Callable[[I], Calendar | None] | None = None
    pricing: Pricing | None = None
    # The options of `solve` that only some kinds read.
    options: tuple[str, ...] = ()
    # The third argument is `solve`.
    sweep: Callable[[I, Options, Callable[..., Result]], Sweep] | None = None
    replay: Callable[[I], Unfolding] | None = None

    @property
    def methods(self) -> dict[str, Callable[[D, Run[P]], None]]:
        return {**self.solvers, **self.heuristics}

    @property
    def editable(self) -> list[str]:
        """The columns that are read back from a sheet."""
        names = (*self.keys, *self.decisions, *self.layout.retimes, *self.layout.truths)
        return list(dict.fromkeys(names))

    @property
    def baseline(self) -> str:
        return next(iter(self.heuristics))


def late(module: str, function: str) -> Callable[..., Any]:
    """A function whose module, and so CP-SAT or numba, is imported only when it is called."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        return getattr(import_module(module), function)(*arguments, **keywords)

    return call
