"""A runway instance as an arrival manager meets it: each flight from the time that it appears."""

from collections.abc import Mapping, Sequence

from cpsched.base.errors import InputError
from cpsched.base.result import Row
from cpsched.base.text import quoted
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.problems.runway.precedences import longest_paths
from cpsched.problems.runway.prepare import prepare, priority_weights
from cpsched.problems.runway.rules import Link


class Appearances:
    def __init__(self, instance: RunwayInstance) -> None:
        if instance.max_shift is not None:
            raise InputError(
                "max_shift: replay cannot keep it, as positions depend on unseen flights"
            )
        problem = prepare(instance)
        self._appearing = _by_appearance(instance, problem.precedences)
        self._precedences = instance.precedences
        # For how long each flight can hold others.
        self._reach = {flight.id: problem.reach for flight in instance.flights}
        for each in instance.precedences:
            self._reach[each.before] = max(self._reach[each.before], each.gap + 1)
        self._empty = instance.revised(flights=[], precedences=[])
        self._known: list[Row] = []
        self.moments = sorted(self._appearing)
        self.freeze = instance.freeze * instance.time_unit / 60

    def advance(self, now: int, planned: Mapping[str, Row]) -> RunwayInstance:
        """Take in the flights that appear, and drop those too long gone to hold any other."""
        recent = [f for f in self._known if planned[f["id"]]["time"] > now - self._reach[f["id"]]]
        self._known = recent + self._appearing[now]
        ids = {flight["id"] for flight in self._known}
        precedences = [each for each in self._precedences if {each.before, each.after} <= ids]
        return self._empty.revised(flights=self._known, precedences=precedences)


def _by_appearance(instance: RunwayInstance, links: Sequence[Link]) -> dict[int, list[Row]]:
    """Each flight's fields, with its weight worked into its costs, so that a step can hold any.

    A flight cannot be planned until all that must go before it have appeared.
    """
    appears = []
    for index, flight in enumerate(instance.flights):
        if flight.appears is None:
            raise InputError(f"flights[{index}] (id {quoted(flight.id)}): replay needs `appears`")
        now = flight.appears if instance.now is None else instance.now
        appears.append(max(flight.appears, now))
    seen = longest_paths(appears, [link._replace(gap=0) for link in links])
    arrivals: dict[int, list[Row]] = {}
    dumped, weights = instance.dump()["flights"], map(float, priority_weights(instance))
    for flight, fields, weight, moment in zip(instance.flights, dumped, weights, seen, strict=True):
        fields |= {"early_cost": flight.early_cost * weight, "late_cost": flight.late_cost * weight}
        if flight.late_bands:
            fields["late_bands"] = [(start, rate * weight) for start, rate in flight.late_bands]
        arrivals.setdefault(moment, []).append(fields | {"priority": 1})
    return arrivals
