"""How a slot instance of several days is taken apart.

A day's periods stop where the next day's begin, and its overflow stands for all later periods. No
later period costs a flight less than that overflow does, so the day's bound holds for the whole.
"""

from collections.abc import Sequence

from cpsched.problems.kind import Calendar
from cpsched.problems.slot.instance import SlotInstance


def calendar(instance: SlotInstance) -> Calendar | None:
    """None if a flight is tied to a period, as a day would give that period another number."""
    flights = instance.flights
    if any(f.exempt or (f.pinned_period, f.planned_period) != (None, None) for f in flights):
        return None
    own = [max(0, instance.own_period(flight)) for flight in flights]

    def begins(period: int) -> int:
        return instance.start + period * instance.period_length

    def part(indices: Sequence[int], end: int | None) -> SlotInstance:
        first = min(own[index] for index in indices)
        stop = instance.periods if end is None else instance.period_at(end)
        weather = [
            spell.model_copy(
                update={"first": max(0, spell.first - first), "end": spell.end - first}
            )
            for spell in instance.weather
            if spell.end > first and spell.first < stop
        ]
        own_flights = [flights[index] for index in indices]
        periods = {"start": begins(first), "periods": stop - first, "weather": weather}
        return instance.model_copy(update={"flights": own_flights, **periods})

    return Calendar([begins(period) for period in own], 0, part, instance.renumbered)
