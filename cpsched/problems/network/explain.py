"""Why no schedule exists: the fewest flights and limits that clash, and what would mend it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cpsched.base.limits import MAX_HORIZON
from cpsched.base.result import Conflict
from cpsched.base.text import counted, listed
from cpsched.problems.network.check import movements
from cpsched.problems.network.feasibility import clashes, find_clash
from cpsched.problems.network.instance import NetworkFlight
from cpsched.problems.network.limits import UNLIMITED, Limit
from cpsched.problems.network.prepare import part_of, prepare
from cpsched.problems.network.problem import Plan, Problem
from cpsched.search.conflict import shrink
from cpsched.search.run import Run

Clash = Callable[[Problem], bool | None]


def explain(problem: Problem, run: Run[Plan]) -> Conflict:
    budget = run.full_budget

    def clash(part: Problem) -> bool | None:
        return clashes(part, run, budget.part(budget.remaining / 4))

    suspects = find_clash(problem, run.subrun(budget), budget.part(budget.remaining / 2))
    flights, fewest_flights = shrink(
        sorted(suspects or problem.order),
        lambda kept: None if budget.over else clash(part_of(problem, kept)),
    )
    core = part_of(problem, flights)
    used = [limit for limit, _ in core.uses_by_limit(core.everywhere("nominal"))]
    limits, fewest_limits = shrink(
        used, lambda kept: None if budget.over else clash(_raised(core, UNLIMITED, kept=kept))
    )
    return Conflict(
        message=_message(core, limits),
        flights=[flight.id for flight in core.instance.flights],
        limits=[f"{limit.node} {limit.name}" for limit in limits],
        relaxation=None if budget.over else _relaxation(core, limits, clash),
        minimal=fewest_flights and fewest_limits,
    )


def _raised(problem: Problem, amount: int, kept: list[Limit]) -> Problem:
    """With `amount` more under each limit but those that are `kept`."""
    limits = [
        each if each in kept else replace(each, values=np.minimum(each.values + amount, UNLIMITED))
        for each in problem.limits
    ]
    return replace(problem, limits=limits)


def _message(core: Problem, limits: list[Limit]) -> str:
    flights = listed(_demand(core, number) for number in range(len(core.flights)))
    verb = "cannot fly" if len(core.flights) == 1 else "cannot all fly"
    if not limits:
        return f"{flights} {verb} within those times, at the speeds and turnarounds allowed"
    return f"{flights} {verb}, as {listed(_supply(core, limit) for limit in limits)}"


def _demand(core: Problem, number: int) -> str:
    """Such as "A12 (from 08:00, landed by 09:30)"."""
    instance, flight = core.instance, core.stated[number]
    show, pins = instance.clock.show, flight.pinned_times
    ready = flight.departure if instance.now is None else max(flight.departure, instance.now)
    terms = [f"from {show(flight.departure if pins else ready)}"]
    if pins:
        terms.append(f"pinned to {listed(map(show, pins), most=3)}")
    if flight.pinned_cancelled:
        terms.append("pinned as cancelled")
    if flight.follows is not None:
        terms.append(f"after {flight.follows}")
    if (max_delay := instance.setting(flight, "max_delay")) is not None:
        due = int(core.points["nominal"][core.filed["last"][number]]) + core.zero
        terms.append(f"landed by {show(due + max_delay)}")
    return f"{flight.id} ({', '.join(terms)})"


def _supply(core: Problem, limit: Limit) -> str:
    """Such as "MDW takes 1 arrival in 15 min from 12:30 to 14:00", for the times that matter."""
    clock, number = core.instance.clock, core.limits.index(limit)
    used, _, starts, _ = core.uses(core.everywhere("earliest"))
    start, end = (
        starts[used == number].min(),
        core.uses(core.everywhere("latest")).ends[used == number].max(),
    )
    ends = np.append(limit.times[1:], end)
    phases = []
    for step in np.flatnonzero((ends > start) & (limit.times < end) & (limit.values < UNLIMITED)):
        value = int(limit.values[step])
        if limit.by_window:
            amount = f"{movements(value, limit.name)} in {clock.delay(core.window)}"
        else:
            amount = f"{counted(value, 'flight')} at a time"
        since = f" from {clock.show(int(limit.times[step]) + core.zero)}" if step else ""
        until = f" until {clock.show(int(ends[step]) + core.zero)}" if step + 1 < len(ends) else ""
        phases.append(amount + since + until)
    return f"{limit.node} takes {listed(phases, most=4)}"


def _relaxation(core: Problem, limits: list[Limit], clash: Clash) -> str:
    """The least of each remedy that mends this conflict alone."""
    remedies = []
    if more := _least(lambda extra: clash(_more_patient(core, extra)), MAX_HORIZON):
        remedies.append(f"allow these flights {core.instance.clock.delay(more)} more delay")
    for limit in limits[:3]:
        if more := _least_raise(core, limit, clash):
            remedies.append(f"raise the {limit.name} of {limit.node} by {more}")
    pinned = [flight.id for flight in core.stated if flight.pinned_times]
    if pinned and not remedies:
        remedies.append(f"release the pinned times of {listed(pinned)}")
    return ", or ".join(remedies) or f"cancel one of {listed(each.id for each in core.stated)}"


def _least_raise(core: Problem, limit: Limit, clash: Clash) -> int | None:
    others = [each for each in core.limits if each is not limit]
    return _least(lambda extra: clash(_raised(core, extra, others)), len(core.points))


def _more_patient(core: Problem, extra: int) -> Problem:
    instance = core.instance

    def patient(flight: NetworkFlight) -> NetworkFlight:
        max_delay = instance.setting(flight, "max_delay")
        return (
            flight
            if max_delay is None
            else flight.model_copy(update={"max_delay": min(max_delay + extra, MAX_HORIZON)})
        )

    return prepare(instance.with_flights([patient(flight) for flight in instance.flights]))


def _least(clashes_at: Callable[[int], bool | None], most: int) -> int | None:
    """The least amount up to `most` that is proven to end the clash."""
    low, high = 0, 1
    while (verdict := clashes_at(high)) is not False:
        if high >= most or verdict is None:
            return None
        low, high = high, min(4 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if clashes_at(middle) is False else (middle, high)
    return high
