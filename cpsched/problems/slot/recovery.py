"""The slots' part in releasing frozen flights, and in mending."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from cpsched.base.result import Mend
from cpsched.problems.recovery import Recovery, others, without_flights
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.problems.slot.problem import prepare
from cpsched.problems.slot.replan import frozen, hold
from cpsched.rules.curve import Point

Sides = tuple[list[SlotFlight], list[SlotFlight]]
_PERIODS_TO_SPARE = 2


def _part(instance: SlotInstance, ids: Collection[str]) -> SlotInstance:
    """It ends soon after its flights are due. Its overflow stands for all later periods."""
    if not (rest := others(instance, ids)):
        return instance
    periods = (
        period or 0
        for each in instance.flights
        if each.id in ids
        for period in (instance.own_period(each), each.pinned_period, each.planned_period)
    )
    last = min(instance.periods, max([0, *periods]) + _PERIODS_TO_SPARE)
    return without_flights(instance, rest, periods=last)


def _least_mends(instance: SlotInstance) -> list[Mend]:
    """An exempt flight's window is one period. It can be let wait, and a pinned flight cannot.

    The overflow takes all that wait, so each period above its curve is mended on its own.
    """
    problem = prepare(instance)
    fixed: dict[int, Sides] = defaultdict(lambda: ([], []))
    for flight, demand in zip(instance.flights, problem.demands, strict=True):
        if demand.fixed:
            fixed[demand.first][demand.side].append(flight)

    def size(flights: list[SlotFlight]) -> tuple[int, int, float]:
        pinned = sum(flight.pinned_period is not None for flight in flights)
        return pinned, len(flights), sum(flight.rate for flight in flights)

    mends = []
    for period in problem.overloaded:
        surpluses = (list(_surplus(fixed[period], at)) for at in problem.frontiers[period].points)
        for flight in min(surpluses, key=size):
            if flight.pinned_period is None:
                message = f"{flight.id} is no longer exempt from waiting"
                fields = {"field": "exempt", "old": True, "new": False, "message": message}
                mends.append(Mend.model_validate({"id": flight.id, "change": "widened", **fields}))
            else:
                mends.append(Mend.leaving_out(flight.id))
    return mends


def _surplus(sides: Sides, point: Point) -> Iterator[SlotFlight]:
    """Those that a point has no room for. Pinned flights come first, and then the dearest."""
    for flights, room in zip(sides, point, strict=True):
        yield from sorted(flights, key=lambda f: (f.pinned_period is None, -f.rate))[room:]


RECOVERY = Recovery(
    frozen,
    hold,
    _part,
    deadlines=lambda instance: {},
    deadline_field="exempt",
    least_mends=_least_mends,
)
