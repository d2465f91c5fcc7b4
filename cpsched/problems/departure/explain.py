"""Why no schedule exists. Flights can always wait, so the cause lies in pins, or in `now`."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from cpsched.base.result import Conflict, Solution
from cpsched.base.text import listed
from cpsched.problems.departure.check import check
from cpsched.problems.departure.heuristics.dispatch import order_near, plan_in_order
from cpsched.problems.departure.instance import Flight
from cpsched.problems.departure.model import DepartureModel
from cpsched.problems.departure.problem import NEVER, Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.conflict import shrink
from cpsched.search.cpsat.model import total
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.run import Run

_SECONDS_FOR_A_SHIFT_LIMIT = 3


def explain(problem: Problem, run: Run[Plan]) -> Conflict:
    traffic, everyone = problem.traffic, range(len(problem))
    needed: list[int] = []
    by_span = traffic.prompt_first and _clashes(problem.part(everyone), run) is False
    if by_span:  # with all that could go first, any part is a relaxation of the span too
        heads = everyone[: traffic.max_shift + 1]
        needed = [j for j in heads if traffic.release[j] == traffic.ready[j]]

    def part(members: Sequence[int]) -> Problem:
        chosen = problem.part(sorted({*needed, *members}))
        return replace(chosen, objective="span") if by_span else chosen

    suspects = [j for j in everyone if traffic.deadline[j] != NEVER]
    if by_span or not _clashes(part(suspects), run):
        suspects = [j for j in reversed(everyone) if j not in needed]
    members, minimal = shrink(suspects, lambda members: _clashes(part(members), run))
    conflict = part(members)
    message, limits = _in_words(conflict)
    mends = [_least_move(conflict, run)]
    if by_span:
        mends.append("use the makespan objective")
    elif "max_shift" in limits:
        mends.append(_least_shift_limit(problem, run))
    return Conflict(
        message=message,
        flights=[flight.id for flight in conflict.flights],
        limits=limits,
        relaxation=", or ".join(filter(None, mends)) or None,
        minimal=minimal,
    )


def _clashes(problem: Problem, run: Run[Plan], budget: Budget | None = None) -> bool | None:
    budget = budget or run.full_budget
    if budget.over:
        return None
    release = problem.traffic.release
    order = order_near(release, problem.traffic.max_shift)
    if plan_in_order(problem, order, release, budget) is not None:
        return False
    try:
        model = DepartureModel(problem, None, budget, run.memory).model
    except MemoryError:
        return None
    model.clear_objective()  # type: ignore[no-untyped-call]
    outcome = solve_model(model, run.options, budget)
    return True if outcome.infeasible else None if outcome.values is None else False


def _in_words(conflict: Problem) -> tuple[str, list[str]]:
    """The message, and the limits that it names."""
    instance, flights, show = conflict.instance, conflict.flights, conflict.instance.clock.show

    def demand(flight: Flight) -> str:
        if flight.pinned_time is not None:
            return (
                f"{flight.id} (ready at {show(flight.ready)}, pinned to {show(flight.pinned_time)})"
            )
        held = instance.now is not None and instance.now > flight.ready
        since = f", still waiting at {show(instance.now or 0)}" if held else ""
        return f"{flight.id} (ready at {show(flight.ready)}{since})"

    demands = listed(map(demand, flights))
    if conflict.objective == "span":
        rule = "the span objective needs the first flight to leave when it is ready"
        return f"{rule}, and {demands} cannot start that way", ["span"]
    if len(flights) == 2 and all(flight.pinned_time is not None for flight in flights):
        rows = [{"id": flight.id, "time": flight.pinned_time} for flight in flights]
        for violation in check(instance, Solution(schedule=rows)).violations:
            if violation.rule in ("separation", "spacing"):
                return f"as they are pinned, {violation.message}", [violation.rule]
    limit = instance.max_shift
    return f"{demands} cannot all take off with a max_shift of {limit}", ["max_shift"]


def _least_move(conflict: Problem, run: Run[Plan]) -> str | None:
    """The change to the pins, least in total, that lets these flights go."""
    instance, clock, traffic = conflict.instance, conflict.instance.clock, conflict.traffic
    pins = {j: int(pin) for j, pin in enumerate(traffic.deadline) if pin != NEVER}
    freed = replace(
        conflict,
        instance=instance.model_copy(update={"now": None, "change_cost": 1}),
        flights=[
            flight.model_copy(update={"pinned_time": None, "planned_time": flight.pinned_time})
            for flight in conflict.flights
        ],
    )
    if run.full_budget.over:
        return None
    departures = DepartureModel(freed, None, run.full_budget, run.memory)
    for j, time in enumerate(departures.times):
        if j not in pins:
            departures.model.add(time >= int(traffic.release[j]))
    departures.model.minimize(total(departures.moves))
    values = solve_model(departures.model, run.options, run.full_budget).values
    if values is None:
        return None
    plan = departures.plan(values).tolist()
    return listed(
        f"pin {conflict.flights[j].id} to {clock.show(plan[j] + conflict.zero)} "
        f"({clock.duration(abs(plan[j] - pin))} {'later' if plan[j] > pin else 'earlier'})"
        for j, pin in pins.items()
        if plan[j] != pin
    )


def _least_shift_limit(problem: Problem, run: Run[Plan]) -> str | None:
    """The least `max_shift` that lets every flight go, if one is found quickly."""
    budget, lowest = run.full_budget.part(_SECONDS_FOR_A_SHIFT_LIMIT), problem.traffic.max_shift

    def suffices(limit: int) -> bool:
        instance = problem.instance.model_copy(update={"max_shift": limit})
        return _clashes(replace(problem, instance=instance), run, budget) is False

    highest = lowest + 1
    while not suffices(highest):
        if highest >= len(problem) or budget.over:
            return None
        lowest, highest = highest, 2 * highest
    least = bisect_left(range(highest), True, lo=lowest + 1, key=suffices)
    return None if budget.over else f"raise max_shift to {least}"
