"""The network's part in releasing frozen flights, and in mending."""

from collections.abc import Collection
from itertools import pairwise

from cpsched.base.limits import MAX_HORIZON
from cpsched.base.result import Solution
from cpsched.problems.network.instance import LIMITS, NetworkInstance
from cpsched.problems.network.prepare import part_of, prepare
from cpsched.problems.network.replan import frozen, hold
from cpsched.problems.recovery import Deadline, Recovery


def _rotations_of(instance: NetworkInstance, ids: Collection[str]) -> list[int]:
    """The flights, by index, of every aircraft that flies one of these."""
    flights = instance.flights
    touched = (each for each in instance.rotations if any(flights[k].id in ids for k in each))
    return sorted(index for rotation in touched for index in rotation)


def _part(instance: NetworkInstance, ids: Collection[str]) -> NetworkInstance:
    return instance.with_flights([instance.flights[k] for k in _rotations_of(instance, ids)])


def _without(instance: NetworkInstance, ids: Collection[str]) -> NetworkInstance:
    """An aircraft's day is cut where a flight is left out, and goes on from the next origin."""
    touched = _part(instance, ids)
    kept = [index for index, flight in enumerate(touched.flights) if flight.id not in ids]
    relinked = {each.id: each for each in part_of(prepare(touched), kept).instance.flights}
    # An aircraft's name could link its other flights anew, so the links are all spelt out.
    fleet = {flight.aircraft for flight in touched.flights} - {None}
    follows = {
        instance.flights[after].id: instance.flights[before].id
        for rotation in instance.rotations
        for before, after in pairwise(rotation)
    }
    flights = []
    for flight in instance.flights:
        if flight.id in relinked:
            links = {"aircraft": None, "follows": relinked[flight.id].follows}
            flights.append(flight.model_copy(update=links))
        elif flight.id not in ids:
            links = {"aircraft": None, "follows": follows.get(flight.id)}
            flights.append(flight.model_copy(update=links) if flight.aircraft in fleet else flight)
    return instance.with_flights(flights)


def _deadlines(instance: NetworkInstance) -> dict[str, Deadline]:
    return {
        flight.id: Deadline(flight.departure + sum(filed.transit) + max_delay, max_delay)
        for flight, filed in zip(instance.flights, instance.itineraries, strict=True)
        if (max_delay := instance.setting(flight, "max_delay")) is not None
    }


def _hopeless(instance: NetworkInstance) -> list[str]:
    """The flights that must fly, and on each route meet a limit that is 0 at all times."""
    opened = {(r.node, name) for r in instance.restrictions for name in LIMITS if getattr(r, name)}
    closed = {
        (n.id, name) for n in instance.graph.nodes for name in LIMITS if getattr(n, name) == 0
    }
    closed -= opened

    def is_barred(route: list[str], transit: list[int]) -> bool:
        uses = {(route[0], "departures"), (route[-1], "arrivals")}
        uses |= {(sector, "entries") for sector in route[1:-1]}
        uses |= {(at, "capacity") for at, stay in zip(route[1:-1], transit, strict=False) if stay}
        return bool(uses & closed)

    return [
        flight.id
        for flight, choices in zip(instance.flights, instance.choices, strict=True)
        if not instance.may_cancel(flight) and all(is_barred(*each) for each in choices)
    ]


def _change_cost(instance: NetworkInstance, solution: Solution) -> float:
    takeoffs = {row["id"]: row["times"][0] for row in solution.schedule if "times" in row}
    moved: int = sum(
        abs(takeoffs[flight.id] - flight.planned_time)
        for flight in instance.flights
        if flight.planned_time is not None and flight.id in takeoffs
    )
    return instance.change_cost * moved


RECOVERY = Recovery(
    frozen,
    hold,
    _part,
    _without,
    _deadlines,
    "max_delay",
    MAX_HORIZON,
    hopeless=_hopeless,
    change_cost=_change_cost,
)
