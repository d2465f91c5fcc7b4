"""A runway instance as an arrival manager meets it: each flight from the time that it appears."""

from collections.abc import Mapping

from cpsched.base.errors import InputError
from cpsched.base.result import Row
from cpsched.base.text import quoted
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.prepare import prepare, priority_weights


class Appearances:
    def __init__(self, instance: RunwayInstance) -> None:
        if instance.max_shift is not None:
            raise InputError(
                "max_shift: replay cannot keep it, as positions depend on unseen flights"
            )
        self._appearing = _by_appearance(instance)
        self._reach = prepare(instance).longest_gap
        self._empty = instance.revised(flights=[])
        self._known: list[Row] = []
        self.moments = sorted(self._appearing)
        self.freeze = instance.freeze * instance.time_unit / 60

    def advance(self, now: int, planned: Mapping[str, Row]) -> RunwayInstance:
        """Take in the flights that appear, and drop those too long gone to hold any other."""
        recent = [each for each in self._known if planned[each["id"]]["time"] > now - self._reach]
        self._known = recent + self._appearing[now]
        return self._empty.revised(flights=self._known)


def _by_appearance(instance: RunwayInstance) -> dict[int, list[Row]]:
    """Each flight's fields, with its weight worked into its costs, so that a step can hold any."""
    arrivals: dict[int, list[Row]] = {}
    flights = zip(
        instance.flights, instance.dump()["flights"], priority_weights(instance), strict=True
    )
    for index, (flight, fields, weight) in enumerate(flights):
        if flight.appears is None:
            raise InputError(f"flights[{index}] (id {quoted(flight.id)}): replay needs `appears`")
        rates = {"early_cost": flight.early_cost, "late_cost": flight.late_cost}
        weighed = {name: rate * float(weight) for name, rate in rates.items()}
        seen = flight.appears if instance.now is None else max(flight.appears, instance.now)
        arrivals.setdefault(seen, []).append(fields | weighed | {"priority": 1})
    return arrivals
