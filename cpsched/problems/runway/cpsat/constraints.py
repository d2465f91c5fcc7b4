"""The rules between flights in the runway model."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from cpsched.problems.runway.cpsat.variables import Variables
from cpsched.problems.runway.problem import Problem
from cpsched.search.budget import Budget
from cpsched.search.cpsat.model import Literal, total

_SYMMETRY_FLIGHTS = 30


def occupy_runways(variables: Variables) -> None:
    """A flight holds its runway for at least the shortest separation that can follow it."""
    model, problem = variables.model, variables.problem
    shortest = {a: min(problem.gap[a][b] for b in problem.wakes) for a in problem.wakes}
    by_runway, on_any = defaultdict(list), []
    for flight, time, on in zip(problem.flights, variables.times, variables.on, strict=True):
        if length := shortest[flight.wake]:
            on_any.append(model.new_fixed_size_interval_var(time, length, ""))
            for runway, used in on.items():
                interval = model.new_optional_fixed_size_interval_var(time, length, used, "")
                by_runway[runway].append(interval)
    for intervals in by_runway.values():
        model.add_no_overlap(intervals)
    if len(by_runway) > 1:
        model.add_cumulative(on_any, [1] * len(on_any), len(by_runway))


def close_pairs(problem: Problem) -> Iterator[tuple[int, int]]:
    """The pairs whose windows let them come within a separation of each other."""
    for order, place, end in _reaches(problem):
        for other in order[place + 1 : end]:
            yield min(order[place], other), max(order[place], other)


def count_close_pairs(problem: Problem) -> int:
    return sum(max(0, end - place - 1) for _, place, end in _reaches(problem))


def _reaches(problem: Problem) -> Iterator[tuple[list[int], int, int]]:
    """Flights by earliest time, each one's place there, and the first place out of its reach."""
    starts = [flight.earliest for flight in problem.flights]
    order = sorted(range(len(problem)), key=starts.__getitem__)
    starts.sort()
    for place, index in enumerate(order):
        yield order, place, bisect_left(starts, problem.flights[index].latest + problem.longest_gap)


def separate_pairs(variables: Variables, ordered: set[tuple[int, int]], budget: Budget) -> None:
    """Every pair on one runway, or on two dependent ones, keeps its separation.

    In each pair of `ordered` the first goes no later than the second.
    """
    problem = variables.problem
    for i, j in close_pairs(problem):
        if budget.over:
            return
        a, b = problem.flights[i], problem.flights[j]
        runways_by_gaps = defaultdict(list)
        for r, s in product(a.windows, b.windows):
            gaps = (
                problem.separation(a.wake, r, b.wake, s),
                problem.separation(b.wake, s, a.wake, r),
            )
            if any(gaps):
                runways_by_gaps[gaps].append((r, s))
        if (i, j) in ordered:
            variables.model.add(variables.times[i] <= variables.times[j])
        for gaps, runways in runways_by_gaps.items():
            # At equal times j may count as the leader, if only that way needs no separation.
            in_order = (i, j) in ordered and gaps[1] > 0
            _keep_apart(variables, i, j, gaps, runways, in_order=in_order)


def _keep_apart(
    variables: Variables,
    i: int,
    j: int,
    gaps: tuple[int, int],
    runways: list[tuple[int, int]],
    *,
    in_order: bool,
) -> None:
    """On any of these pairs of runways, j is gaps[0] behind i, or i is gaps[1] behind j."""
    model, flights, times = variables.model, variables.problem.flights, variables.times
    hint = variables.hint
    ways = [(i, j, gaps[0]), (j, i, gaps[1])][: 1 if in_order else 2]
    if any(flights[a].latest + gap <= flights[b].earliest for a, b, gap in ways):
        return
    ways = [(a, b, gap) for a, b, gap in ways if flights[a].earliest + gap <= flights[b].latest]
    hinted = [hint.times[a] + gap <= hint.times[b] for a, b, gap in ways]
    is_certain = len(runways) == len(flights[i].windows) * len(flights[j].windows)
    leads: list[Literal]
    if is_certain and len(ways) == 2:
        leads = [first := model.boolean(hinted[0]), ~first]
    else:
        leads = [model.boolean(holds) for holds in hinted]
        for r, s in runways:
            model.add_bool_or([*leads, ~variables.on[i][r], ~variables.on[j][s]])
    for (a, b, gap), lead in zip(ways, leads, strict=True):
        model.add(times[a] + gap <= times[b]).only_enforce_if(lead)


def keep_precedences(variables: Variables) -> None:
    for before, after, gap in variables.problem.links:
        variables.model.add(variables.times[before] + gap <= variables.times[after])


def limit_lateness(variables: Variables) -> None:
    for limit in variables.problem.lateness_limits:
        places = variables.problem.under_limit(limit)
        variables.model.add(total([variables.late[place] for place in places]) <= limit.most)


def break_symmetry(variables: Variables, groups: list[list[int]]) -> None:
    """Alike runways come into use in order. Renaming them makes any schedule keep this."""
    first_flights = variables.on[:_SYMMETRY_FLIGHTS]
    for group in groups:
        users = [on for on in first_flights if group[0] in on]
        for (index, on), position in product(enumerate(users), range(1, len(group))):
            opened = [earlier[group[position - 1]] for earlier in users[:index]]
            variables.model.add_bool_or([~on[group[position]], *opened])
