"""Why no schedule exists. Flights can always wait, unless a pin or `latest` forbids it."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from cpsched.base.limits import INFINITY
from cpsched.base.result import Conflict, Solution
from cpsched.base.text import listed
from cpsched.problems.departure.check import check
from cpsched.problems.departure.heuristics.dispatch import plan_as_tower, plan_near
from cpsched.problems.departure.instance import DepartureFlight
from cpsched.problems.departure.model import DepartureModel, reduced_model
from cpsched.problems.departure.problem import Plan, Problem
from cpsched.search.budget import Budget
from cpsched.search.conflict import shrink
from cpsched.search.cpsat.model import total
from cpsched.search.cpsat.solver import solve_model
from cpsched.search.run import Run

_SECONDS_FOR_A_SHIFT_LIMIT = 3


def explain(problem: Problem, run: Run[Plan]) -> Conflict:
    traffic, everyone = problem.traffic, range(len(problem))
    needed: list[int] = []
    by_span = traffic.is_span and _clashes(problem.part(everyone), run) is False
    if by_span:  # with all that could go first, any part is a relaxation of the span too
        heads = everyone[: traffic.max_shift + 1]
        needed = [j for j in heads if traffic.release[j] == traffic.ready[j]]

    def part(members: Sequence[int]) -> Problem:
        chosen = problem.part(sorted({*needed, *members}))
        return replace(chosen, objective="span") if by_span else chosen

    suspects = [j for j in everyone if traffic.deadline[j] != INFINITY]
    if by_span or not _clashes(part(suspects), run):
        suspects = [j for j in reversed(everyone) if j not in needed]
    members, minimal = shrink(suspects, lambda members: _clashes(part(members), run))
    conflict = part(members)
    message, limits = _in_words(conflict, run)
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
    if (
        plan_near(problem, problem.traffic.release) is not None
        or plan_as_tower(problem) is not None
    ):
        return False
    try:
        model = reduced_model(problem, None, budget, run.memory).model
    except MemoryError:
        return None
    model.clear_objective()  # type: ignore[no-untyped-call]
    outcome = solve_model(model, run.options, budget)
    return True if outcome.infeasible else None if outcome.values is None else False


def _in_words(conflict: Problem, run: Run[Plan]) -> tuple[str, list[str]]:
    """The message, and the limits that it names."""
    instance, flights, show = conflict.instance, conflict.flights, conflict.instance.clock.show

    def demand(flight: DepartureFlight) -> str:
        if flight.pinned_time is not None:
            return (
                f"{flight.id} (ready at {show(flight.ready)}, pinned to {show(flight.pinned_time)})"
            )
        held = instance.now is not None and instance.now > flight.ready
        since = f", still waiting at {show(instance.now or 0)}" if held else ""
        until = "" if flight.latest is None else f", to leave by {show(flight.latest)}"
        return f"{flight.id} (ready at {show(flight.ready)}{since}{until})"

    demands = listed(map(demand, flights))
    if conflict.objective == "span":
        rule = "the span objective needs the first flight to leave when it is ready"
        return f"{rule}, and {demands} cannot start that way", ["span"]
    if len(flights) == 2 and all(flight.pinned_time is not None for flight in flights):
        rows = [{"id": flight.id, "time": flight.pinned_time} for flight in flights]
        for violation in check(instance, Solution(schedule=rows)).violations:
            if violation.rule in ("separation", "spacing"):
                return f"as they are pinned, {violation.message}", [violation.rule]
    has_latest = any(flight.latest is not None and flight.pinned_time is None for flight in flights)
    limits = ["latest"] if has_latest else []
    if len(flights) == 1:
        return f"{demands} cannot take off in time", limits
    if limits and (instance.max_shift is None or _clashes(_with_limit(conflict, None), run)):
        return f"{demands} cannot all take off in time and keep apart", limits
    limit = f"a max_shift of {instance.max_shift}"
    return f"{demands} cannot all take off with {limit}", [*limits, "max_shift"]


def _least_move(conflict: Problem, run: Run[Plan]) -> str | None:
    """The change to the pins and the latest times, least in total, that lets these flights go."""
    instance, clock, zero = conflict.instance, conflict.instance.clock, conflict.zero
    unbound = {"pinned_time": None, "latest": None}
    freed = replace(
        conflict,
        instance=instance.model_copy(update={"now": None, "change_cost": 1}),
        flights=[
            flight.model_copy(update={**unbound, "planned_time": flight.pinned_time})
            for flight in conflict.flights
        ],
    )
    departures = DepartureModel(freed, conflict.traffic.release, run.full_budget, run.memory)
    if run.full_budget.over:
        return None
    model, moves = departures.model, list(departures.moves)
    for j, (flight, time) in enumerate(zip(conflict.flights, departures.times, strict=True)):
        if flight.pinned_time is None:
            model.add(time >= int(conflict.traffic.release[j]))
        if flight.latest is not None:
            moves.append(model.integer(0, conflict.horizon, 0))
            model.add(time <= flight.latest - zero + moves[-1])
    model.minimize(total(moves))
    values = solve_model(model, run.options, run.full_budget).values
    if values is None:
        return None

    def move(old: int, new: int) -> str:
        way = "later" if new > old else "earlier"
        return f"{clock.show(new)} ({clock.delay(abs(new - old))} {way})"

    changes = []
    for flight, new in zip(
        conflict.flights, (departures.plan(values) + zero).tolist(), strict=True
    ):
        if flight.pinned_time is not None and new != flight.pinned_time:
            changes.append(f"pin {flight.id} to {move(flight.pinned_time, new)}")
        if flight.latest is not None and new > flight.latest:
            changes.append(f"set the latest of {flight.id} to {move(flight.latest, new)}")
    return listed(changes)


def _with_limit(problem: Problem, max_shift: int | None) -> Problem:
    return replace(problem, instance=problem.instance.model_copy(update={"max_shift": max_shift}))


def _least_shift_limit(problem: Problem, run: Run[Plan]) -> str | None:
    """The least `max_shift` that lets every flight go, if one is found quickly."""
    budget, lowest = run.full_budget.part(_SECONDS_FOR_A_SHIFT_LIMIT), problem.traffic.max_shift

    def suffices(limit: int) -> bool:
        return _clashes(_with_limit(problem, limit), run, budget) is False

    highest = lowest + 1
    while not suffices(highest):
        if highest >= len(problem) or budget.over:
            return None
        lowest, highest = highest, 2 * highest
    least = bisect_left(range(highest), True, lo=lowest + 1, key=suffices)
    return None if budget.over else f"raise max_shift to {least}"
