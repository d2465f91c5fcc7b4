"""First come, first served, and the same pass from any wished times."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from cpsched.problems.runway.heuristics.timeline import Timeline, is_valid, overrun
from cpsched.problems.runway.precedences import leaders_first, tightened
from cpsched.problems.runway.problem import NEVER, Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, Rule
from cpsched.search.run import Run

# For a flight's index: the runways to choose from, and the time that it wants on each.
Wishes = Callable[[int], Mapping[int, int]]
Slots = Mapping[int, tuple[int, int]]  # by a flight's index: its runway and time

# Any other rule can hold a flight while its runway is free, and then those behind it may pass.
_KEEPS_ORDER = CLASSIC | Rule.BANDS | Rule.URGENT


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    problem.offer(run, first_come(problem), "fcfs")


def first_come(problem: Problem) -> Plan | None:
    """Each flight at the first safe time from its target, on the runway that delays it least.

    Urgent flights are served first, if the others can bear it. None if a window is broken.
    """

    def targets(index: int) -> dict[int, int]:
        windows = problem.flights[index].windows
        return {runway: min(w.target, w.latest) for runway, w in windows.items()}

    if not all(flight.windows for flight in problem.flights):
        return None
    order, in_order = range(len(problem)), problem.uses_only(_KEEPS_ORDER)
    plans = [
        if_valid(problem, line_up(problem, order, targets, slots, in_order=in_order))
        for slots in ([urgent_slots(problem), {}] if problem.is_ranked else [{}])
    ]
    valid = (plan for plan in plans if plan is not None)
    return min(valid, key=lambda plan: (problem.rank(plan), plan.cost), default=None)


def greedy(problem: Problem) -> Plan:
    """Each flight as near as it can get to the time at which it costs least."""
    in_order = problem.uses_only(_KEEPS_ORDER)
    return line_up(problem, range(len(problem)), best_times(problem), in_order=in_order)


def urgent_slots(problem: Problem) -> Slots:
    """For the urgent flights and those that must go before them, as if no others were waiting."""
    timeline, places = _with_fixed_flights(problem, {}), problem.urgent
    slots = {}
    for index in leaders_first(places, problem.links):
        flight = problem.flights[index]
        is_leader = not flight.urgent or flight.source in problem.linked
        wishes = {
            runway: window.earliest if is_leader else min(window.target, window.latest)
            for runway, window in flight.windows.items()
        }
        if timeline.runways[index] < 0:
            slots[index] = _least_delayed(timeline, index, wishes, [-NEVER] * len(problem.runways))
            timeline.place(index, *slots[index])
    return slots


def for_local_search(problem: Problem) -> Problem | None:
    """With urgent flights held where FCFS has them. None if a flight has no window.

    A search that moves flights only to lower the cost then keeps the urgent ones ahead.
    """
    plan = first_come(problem) if problem.is_ranked else None
    flights = list(problem.flights)
    for index in problem.urgent if plan else ():
        assert plan
        runway, time = plan.runways[index], plan.times[index]
        window = flights[index].windows[runway]._replace(earliest=time, latest=time)
        flights[index] = replace(flights[index], windows={runway: window})
    held = tightened(problem.with_flights(flights))
    return held if all(flight.windows for flight in held.flights) else None


def best_times(problem: Problem) -> Wishes:
    def wishes(index: int) -> dict[int, int]:
        flight = problem.flights[index]
        return {runway: problem.best_time(flight, runway) for runway in flight.windows}

    return wishes


def if_valid(problem: Problem, lined_up: Plan) -> Plan | None:
    """For a plan that is known to keep separations and closures. Other rules are checked."""
    if problem.uses_only(CLASSIC):
        return None if overrun(problem, lined_up) else lined_up
    return lined_up if is_valid(problem, lined_up) else None


def line_up(
    problem: Problem,
    order: Iterable[int],
    wishes: Wishes,
    slots: Slots | None = None,
    *,
    in_order: bool = True,
) -> Plan:
    """Give each flight in turn the first safe time from the one that it wishes.

    `in_order` keeps `order` on each runway; where shifts are limited, it is kept over all runways.
    Flights with `slots`, or with a fixed time and runway, are placed first. The plan may break
    the rules that waiting cannot mend: see `overrun`.
    """
    timeline = _with_fixed_flights(problem, slots or {})
    behind = [-NEVER for _ in problem.runways]
    previous = None
    for index in leaders_first(order, problem.links) if problem.links else order:
        if timeline.runways[index] < 0:
            if problem.max_shift is not None and previous is not None:
                behind = [timeline.times[previous] + (index < previous)] * len(behind)
            runway, time = _least_delayed(timeline, index, wishes(index), behind)
            timeline.place(index, runway, time)
            if in_order:
                behind[runway] = time
        previous = index
    return timeline.plan()


def _with_fixed_flights(problem: Problem, slots: Slots) -> Timeline:
    timeline = Timeline(problem)
    for index, slot in slots.items():
        timeline.place(index, *slot)
    for index, flight in enumerate(problem.flights):
        if flight.is_fixed and index not in slots:
            (runway,) = flight.windows
            timeline.place(index, runway, timeline.first_safe(index, runway, flight.earliest))
    return timeline


def _least_delayed(
    timeline: Timeline, index: int, wishes: Mapping[int, int], behind: list[int]
) -> tuple[int, int]:
    windows = timeline.problem.flights[index].windows
    choices = []
    for runway, wish in wishes.items():
        time = timeline.first_safe(index, runway, max(wish, behind[runway]))
        choices.append((time > windows[runway].latest, time - wish, time, runway))
    *_, time, runway = min(choices)
    return runway, time
