"""What a problem provides so that a day that went wrong still gets a plan."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from cpsched.base.errors import CpschedError
from cpsched.base.instance import Instance
from cpsched.base.result import Mend, Row, Solution, Violation

if TYPE_CHECKING:
    from cpsched.problems.kind import Replanning
    from cpsched.search.run import Run

I = TypeVar("I", bound=Instance)  # noqa: E741


class Past(NamedTuple):
    """An instance in which what has happened is pinned, and breaks no rule.

    `flown` has the ids of the flights that have gone, and `warnings` say which rules gave way.
    """

    instance: Any
    flown: Collection[str] = ()
    warnings: Collection[str] = ()


class Deadline(NamedTuple):
    """The `time` by which a flight must be done, and the `value` of the field that sets it."""

    time: int
    value: int


class Concession(NamedTuple):
    """By how much each flight gives way, whether no smaller total would do, and a schedule."""

    amounts: dict[str, int]
    is_least: bool
    solution: Solution


class BrokenFreezeError(CpschedError):
    """Under a strict freeze, the frozen part of a plan breaks a rule. The message says which."""


def latest_times(instance: Any) -> dict[str, Deadline]:
    """The deadlines of flights that have a `latest`, and may have a `pinned_time`."""
    return {
        flight.id: Deadline(flight.latest, flight.latest)
        for flight in instance.flights
        if flight.latest is not None and flight.pinned_time is None
    }


def without_flights(instance: I, ids: Collection[str], **changes: Any) -> I:
    """For a kind in which no flight names another. Nothing is validated."""
    flights = [each for each in instance.flights if each.id not in ids]  # type: ignore[attr-defined]
    return instance.model_copy(update={"flights": flights, **changes})


def with_fields(instance: I, by_flight: Mapping[str, Row], **changes: Any) -> I:
    """A copy in which some flights have other values. It is quick, as nothing is validated."""
    flights = [
        flight.model_copy(update=by_flight[flight.id]) if by_flight.get(flight.id) else flight
        for flight in instance.flights  # type: ignore[attr-defined]
    ]
    return instance.model_copy(update={"flights": flights, **changes})


def others(instance: Any, ids: Collection[str]) -> set[str]:
    return {flight.id for flight in instance.flights}.difference(ids)


@dataclass(frozen=True)
class Recovery(Generic[I]):
    """For a kind whose rows are flights. It must have `Kind.formulate` too."""

    # The earlier rows that the freeze holds, by id: their decisions, as numbers and names.
    frozen: Callable[[I, "Replanning"], dict[str, Row]]
    # The instance with flights pinned to such rows.
    hold: Callable[[I, Mapping[str, Row]], I]
    # An instance that has at least these flights, under rules that are no stricter than before.
    part: Callable[[I, Collection[str]], I]
    # The instance with these flights left out.
    without: Callable[[I, Collection[str]], I] = without_flights
    # The deadlines that can be put off, by id; the field that holds one, and its value for none.
    deadlines: Callable[[I], dict[str, Deadline]] = latest_times
    deadline_field: str = "latest"
    no_deadline: int | None = None

    # The rest are shortcuts, for a kind that has a better way than the general one.
    # The least overruns of the given deadlines, in an instance that has been rid of them.
    least_overruns: Callable[[I, Mapping[str, Deadline], "Run[Any]"], Concession | None] | None = (
        None
    )
    # The flights that have no schedule even alone.
    hopeless: Callable[[I], Collection[str]] = lambda instance: ()
    # The part of a schedule's cost that is for moving flights from their planned times.
    change_cost: Callable[[I, Solution], float] | None = None
    # The whole least mending.
    least_mends: Callable[[I], list[Mend]] | None = None


def excused(violations: Iterable[Violation]) -> list[str]:
    """A warning for each rule that the past breaks."""
    by_rule = defaultdict(list)
    for violation in violations:
        by_rule[violation.rule].append(violation.message)
    return [
        f"the past stands: {first}" + (f" ({len(more)} more like it)" if more else "")
        for first, *more in by_rule.values()
    ]


def overruns_in(solution: Solution, deadlines: Mapping[str, Deadline]) -> dict[str, int]:
    overruns = {}
    for row in solution.schedule:
        times, deadline = row.get("times"), deadlines.get(str(row.get("id")))
        end = times[-1] if isinstance(times, list) and times else row.get("time")
        if deadline and isinstance(end, int) and end > deadline.time:
            overruns[str(row["id"])] = end - deadline.time
    return overruns
