"""An earlier schedule as a warm start, and as what replanning holds to."""

from collections.abc import Mapping

from cpsched.base.result import Row, Solution
from cpsched.base.rows import read_rows
from cpsched.problems.kind import Replanning
from cpsched.problems.recovery import with_fields
from cpsched.problems.slot.check import Slot
from cpsched.problems.slot.instance import SlotFlight, SlotInstance
from cpsched.problems.slot.placement import Plan
from cpsched.problems.slot.problem import Problem
from cpsched.search.run import Run


class _EarlierSlot(Slot):
    overflow: bool | None = None


def adopt(problem: Problem, earlier: Solution, run: Run[Plan]) -> None:
    """Flights keep their period where it has room, and otherwise take the first that has."""
    periods = earlier_periods(problem.instance, earlier)
    preferred = [periods.get(flight.id) for flight in problem.instance.flights]
    if not problem.overloaded and any(choice is not None for choice in preferred):
        problem.offer(run, problem.place(problem.order, preferred), "warm start")


def replan(instance: SlotInstance, replanning: Replanning) -> SlotInstance:
    periods = earlier_periods(instance, replanning.earlier)
    planned = {name: {"planned_period": max(0, period)} for name, period in periods.items()}
    now = replanning.now if instance.now is None else max(instance.now, replanning.now)
    return with_fields(instance, planned, now=now, change_cost=replanning.change_cost)


def frozen(instance: SlotInstance, replanning: Replanning) -> dict[str, Row]:
    """The flights of the periods that begin before the freeze ends."""
    periods, rows = earlier_periods(instance, replanning.earlier), dict[str, Row]()
    first_free = min(instance.periods, instance.first_period_from(replanning.frozen_until))
    for flight in instance.flights:
        period = periods.get(flight.id, first_free)
        if period >= first_free or period == flight.pinned_period:
            continue
        if obstacle := _obstacle(instance, flight, period):
            replanning.warn(f"{flight.id} was frozen, but is released: {obstacle}")
        else:
            rows[flight.id] = {"id": flight.id, "period": period}
    return rows


def hold(instance: SlotInstance, rows: Mapping[str, Row]) -> SlotInstance:
    return with_fields(instance, {k: {"pinned_period": row["period"]} for k, row in rows.items()})


def earlier_periods(instance: SlotInstance, earlier: Solution) -> dict[str, int]:
    """In this instance's numbering. An overflow that has become a real period was no slot."""
    shift = instance.period_shift(earlier.schedule)
    return {
        row.id: min(row.period + shift, instance.periods)
        for row in read_rows(_EarlierSlot, earlier.schedule, instance.clock)
        if not row.overflow or row.period + shift >= instance.periods
    }


def _obstacle(instance: SlotInstance, flight: SlotFlight, period: int) -> str | None:
    own = max(0, instance.own_period(flight))
    if period < 0:
        return "its period lies before the start"
    if period < own:
        return f"it is not ready until {instance.clock.show(flight.earliest)}"
    if flight.exempt and period != own:
        return "it is exempt from waiting"
    if flight.pinned_period not in (None, period):
        return f"it is pinned to period {flight.pinned_period}"
    if instance.now is not None and period < instance.first_period_from(instance.now):
        return None if flight.exempt or flight.pinned_period is not None else "its period has begun"
    return None
