"""The rule on position shifts, as checkers state it."""

from collections.abc import Iterator, Sequence

from cpsched.base.result import Violation


def check_shifts(queue: Sequence[tuple[str, int]], max_shift: int | None) -> Iterator[Violation]:
    """`queue` holds each flight's id and time, in FCFS order. Equal times keep that order."""
    if max_shift is None:
        return
    by_time = sorted(range(len(queue)), key=lambda place: queue[place][1])
    for position, place in enumerate(by_time):
        if abs(position - place) > max_shift:
            flight = queue[place][0]
            yield Violation(
                rule="shift",
                message=f"{flight} is number {position + 1} in the schedule and number "
                f"{place + 1} in FCFS order, but may shift by at most {max_shift}",
                flights=[flight],
            )
