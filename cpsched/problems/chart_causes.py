"""What held a flight, as far as the schedule shows it: a rule that it only just keeps.

Such a rule is binding, as the flight could go no sooner unless something else moved too.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Protocol

from cpsched.base.clock import Clock
from cpsched.problems.charts import Passage

PINNED = "its pin"
REPLANNED = "the time of the replan"
AS_PLANNED = "its time in the earlier plan"


class _Timed(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def pinned_time(self) -> int | None: ...
    @property
    def planned_time(self) -> int | None: ...


def close_behind(
    passages: Iterable[Passage],
    needed: Callable[[str, str], int] | None,
    reach: int,
    rule: str,
    clock: Clock,
) -> Iterator[tuple[str, str]]:
    """Each flight's cause, where two are exactly the `needed` gap apart, which is up to `reach`.

    Without `needed`, every pair needs `reach`. A late follower is held by its leader, and an early
    leader makes room for its follower.
    """
    in_time = sorted(passages, key=lambda each: each.time)
    for place, follower in enumerate(in_time):
        for leader in map(in_time.__getitem__, range(place - 1, -1, -1)):
            if (gap := follower.time - leader.time) > reach or not reach:
                break
            if gap and gap == (needed(leader.id, follower.id) if needed else reach):
                if follower.time > follower.due:
                    yield follower.id, f"{leader.id}, {clock.duration(gap)} ahead ({rule})"
                if leader.time < leader.due:
                    yield leader.id, f"{follower.id}, {clock.duration(gap)} behind ({rule})"


def causes_of(
    flights: Iterable[_Timed],
    times: Mapping[str, int],
    binding: Iterable[tuple[str, str]],
    now: int | None,
    max_shift: int | None,
) -> dict[str, str]:
    """By id: a flight's pin, or else the `binding` rules that were found, or a weaker reason."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for name, cause in binding:
        found[name][cause] = None
    causes = {name: "; ".join(each) for name, each in found.items()}
    at = Counter(times.values())
    for flight in (flight for flight in flights if flight.id in times):
        time = times[flight.id]
        if flight.pinned_time is not None or time == now:
            causes[flight.id] = REPLANNED if flight.pinned_time is None else PINNED
        elif time == flight.planned_time:
            causes.setdefault(flight.id, AS_PLANNED)
        elif max_shift is not None and at[time] + at[time - 1] > 1:
            causes.setdefault(flight.id, "the limit on position shifts")
    return causes
