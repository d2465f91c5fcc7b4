"""When a flight passes each point of its route, counted from its time on the runway."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from cpsched.base.errors import InputError
from cpsched.base.fields import Operation
from cpsched.base.limits import MAX_HORIZON
from cpsched.base.text import quoted
from cpsched.rules.graph import Graph
from cpsched.rules.routes import require_route


def airport_of(route: Sequence[str], operation: Operation) -> str:
    return route[0 if operation == "departure" else -1]


def offsets_along(graph: Graph, route: Sequence[str], operation: Operation) -> dict[str, int]:
    """By point: the time after take-off, or, as a negative number, the time before landing.

    Raises InputError for a route that cannot be flown. The caller names the flight.
    """
    require_route(graph, route)
    if graph.node[airport := airport_of(route, operation)].type != "airport":
        end = "a departure's route starts" if operation == "departure" else "an arrival's ends"
        raise InputError(
            f"its route misses the airport: {end} there, but {quoted(airport)} is no airport"
        )
    legs, passed = [], set()
    for source, target in pairwise(route):
        passed.add(source)
        if target in passed:
            raise InputError(f"its route passes {quoted(target)} twice")
        if (time := graph.edge_time[source, target]) is None:
            raise InputError(f"the edge from {quoted(source)} to {quoted(target)} has no time")
        legs.append(time)
    if sum(legs) > MAX_HORIZON:
        raise InputError(f"its route is past the limit of {MAX_HORIZON:,} time units")
    first = 0 if operation == "departure" else -sum(legs)
    return dict(zip(route, accumulate(legs, initial=first), strict=True))
