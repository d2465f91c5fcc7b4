"""What an instance states that has no effect, so that nobody relies on it."""

from collections import defaultdict
from collections.abc import Iterator

from cpsched.base.result import Solution
from cpsched.base.text import listed, number, quoted
from cpsched.problems.runway.instance import RunwayInstance
from cpsched.rules.separation import known_classes


def warnings(instance: RunwayInstance, solution: Solution) -> list[str]:
    return [*_cancelled_priorities(instance), *_unknown_classes(instance), *_idle_graph(instance)]


def _cancelled_priorities(instance: RunwayInstance) -> Iterator[str]:
    fleets = defaultdict(list)
    for flight in instance.flights:
        fleets[flight.airline].append(flight)
    cancelled = [
        f"{flight.id} ({number(flight.priority)})"
        for fleet in fleets.values()
        if len({flight.priority for flight in fleet}) == 1 and fleet[0].priority != 1
        for flight in fleet
    ]
    if cancelled:
        yield (
            f"the priority of {listed(cancelled)} changes nothing, as a priority is divided by "
            "its airline's mean; to put a flight first, mark it `urgent` or raise its `late_cost`"
        )


def _unknown_classes(instance: RunwayInstance) -> Iterator[str]:
    """A pair that a dependency does not list needs no separation, so a misspelling is silent."""
    known = {flight.wake for flight in instance.flights}
    known.update(known_classes(instance.separation) or ())
    for index, dependency in enumerate(instance.dependencies):
        if not dependency.classes:
            continue
        if unknown := sorted(dependency.classes - known):
            yield f"dependencies[{index}]: no flight has class {listed(map(quoted, unknown), 'or')}"
        if classless := [flight.id for flight in instance.flights if flight.wake is None]:
            yield f"dependencies[{index}]: its table skips {listed(classless)}, with no class"


def _idle_graph(instance: RunwayInstance) -> Iterator[str]:
    if instance.graph is None or not instance.flights:
        return
    if not instance.offsets:
        yield "no flight has a route, so the graph limits nothing"
    passed = {point for offsets in instance.offsets.values() for point in offsets}
    limited = [
        node.id
        for node in instance.graph.nodes
        if node.id in passed and (node.capacity, node.arrivals, node.departures) != (None,) * 3
    ]
    if limited:
        yield (
            f"the graph's limits on {listed(limited)} are not applied, as a runway instance reads "
            "only the spacing of fixes; state them as `rates` or a `curve`"
        )
