"""Where to cut the line of flights into blocks, and how their plans go back together."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from cpsched.problems.runway.exact.symmetry import alike_runways
from cpsched.problems.runway.heuristics.timeline import Timeline
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import CLASSIC, TERMINAL, Rule

HONOURS = CLASSIC | TERMINAL
_BLIND_TO_NAMES = HONOURS & ~(Rule.DEPENDENCIES | Rule.ONE_WAY_DEPENDENCIES | Rule.RATES)
_MARGIN = 1.3  # separations, around a displaced flight, within which others are its company


def quiet_places(problem: Problem, plan: Plan) -> list[int]:
    """Places in line that no queue in `plan` reaches across. Any cut is sound: these may last."""
    order = plan.order()
    times = [plan.times[index] for index in order]
    reach = round(problem.longest_gap * _MARGIN)
    lowest_from = list(accumulate(reversed(order), min))[::-1]
    highest_until = list(accumulate(order, max))
    crossing = [0] * (len(problem) + 1)
    for index, flight in enumerate(problem.flights):
        time, best = plan.times[index], problem.best_time(flight, plan.runways[index])
        if time != best:
            crossing[lowest_from[bisect_left(times, min(time, best) - reach)] + 1] += 1
            crossing[highest_until[bisect_right(times, max(time, best) + reach) - 1] + 1] -= 1
    queues = list(accumulate(crossing))
    return [place for place in range(1, len(problem)) if not queues[place]]


class Assembly(NamedTuple):
    plan: Plan
    collisions: list[range]  # flights whose blocks are in one another's way


def assemble(problem: Problem, parts: Sequence[tuple[int, Plan]]) -> Assembly:
    """Join the plans of consecutive blocks, each given with its first place in line.

    A block may have its runways renamed, where that costs nothing. Without collisions the plan
    keeps every rule between blocks, and costs no more than its parts.
    """
    assert problem.uses_only(HONOURS)
    timeline, choices = Timeline(problem), _other_names(problem)
    counts_together = not problem.uses_only(CLASSIC)  # flights that fit singly may not fit together
    latest_until: list[int] = []
    collisions = []
    for start, part in parts:
        names = _fitting_names(timeline, start, part, choices)
        collides = names is None
        for index, (own, time) in enumerate(zip(part.runways, part.times, strict=True), start):
            runway = names[own] if names else own
            collides = collides or (counts_together and not timeline.fits(index, runway, time))
            timeline.place(index, runway, time)
            latest_until.append(max(latest_until[-1], time) if latest_until else time)
        if collides:
            first_in_reach = bisect_right(latest_until, min(part.times) - problem.reach)
            collisions.append(range(min(first_in_reach, start), start + len(part.times)))
    plan = timeline.plan()
    for before, after, gap in problem.links:
        if plan.times[before] + gap > plan.times[after]:
            collisions.append(range(min(before, after), max(before, after) + 1))
    for limit in problem.lateness_limits:
        if problem.lateness(plan, places := problem.under_limit(limit)) > limit.most:
            collisions.append(range(places[0], places[-1] + 1))
    if problem.max_shift is not None:
        collisions += [
            range(min(index, position), max(index, position) + 1)
            for position, index in enumerate(plan.order())
            if abs(position - index) > problem.max_shift
        ]
    return Assembly(plan, collisions)


def _other_names(problem: Problem) -> dict[int, Sequence[int]]:
    """The runways that a block's sequence may move to, with the rules within the block kept."""
    groups = [problem.runways] if problem.uses_only(_BLIND_TO_NAMES) else alike_runways(problem)
    return {runway: group for group in groups for runway in group}


def _fitting_names(
    timeline: Timeline, start: int, part: Plan, choices: dict[int, Sequence[int]]
) -> dict[int, int] | None:
    """A runway for each of the block's sequences, by augmenting paths. Its own comes first."""
    problem = timeline.problem
    sequences: dict[int, list[tuple[int, int]]] = {}
    for index, (runway, time) in enumerate(zip(part.runways, part.times, strict=True), start):
        sequences.setdefault(runway, []).append((index, time))
    holder: dict[int, int] = {}

    def fits(own: int, runway: int) -> bool:
        for index, time in sequences[own]:
            flight = problem.flights[index]
            if not timeline.fits(index, runway, time):
                return False
            if runway != own and problem.cost(flight, runway, time) > problem.cost(
                flight, own, time
            ):
                return False
        return True

    def assign(own: int, tried: set[int]) -> bool:
        is_alone = len(sequences) == 1 and problem.uses_only(CLASSIC)
        for runway in (own, *(problem.runways if is_alone else choices[own])):
            if runway not in tried and fits(own, runway):
                tried.add(runway)
                if runway not in holder or assign(holder[runway], tried):
                    holder[runway] = own
                    return True
        return False

    if all(assign(own, set()) for own in sequences):
        return {own: runway for runway, own in holder.items()}
    return None
