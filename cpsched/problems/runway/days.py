"""How a runway instance of several days is taken apart."""

from collections.abc import Sequence

from cpsched.problems.kind import Calendar
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.prepare import prepare


def calendar(instance: RunwayInstance) -> Calendar | None:
    """None where a day's cost or order depends on other days' flights. Blocks then cut the line."""
    flights = instance.flights
    if instance.flown_until is not None and instance.max_shift is not None:
        return None
    if instance.precedences or any(f.urgent or f.priority != flights[0].priority for f in flights):
        return None

    def part(indices: Sequence[int], _: int | None = None) -> RunwayInstance:
        return instance.model_copy(update={"flights": [flights[index] for index in indices]})

    one_of_each = {
        (each.movement, each.occupancy, *(each.route or ())): index
        for index, each in enumerate(flights)
    }
    return Calendar(
        earliest=[
            flight.first_target if flight.earliest is None else flight.earliest
            for flight in flights
        ],
        reach=prepare(part(list(one_of_each.values()))).reach,
        part=part,
    )
