"""How a departure instance of several days is taken apart."""

from collections.abc import Sequence

from cpsched.problems.departure.instance import DepartureInstance
from cpsched.problems.kind import Calendar


def calendar(instance: DepartureInstance) -> Calendar | None:
    """None unless the objective is a sum over flights, and shifts count from the FCFS order."""
    if instance.objective != "delay" or (instance.flown and instance.max_shift is not None):
        return None

    def part(indices: Sequence[int], _: int | None) -> DepartureInstance:
        return instance.model_copy(update={"flights": [instance.flights[i] for i in indices]})

    longest_route = max(course.offsets[-1] for course in instance.courses.values())
    spacings = [node.spacing or 0 for node in instance.graph.nodes]
    return Calendar(
        earliest=[flight.ready for flight in instance.flights],
        reach=longest_route + max([*spacings, *instance.gaps.values()]),
        part=part,
    )
