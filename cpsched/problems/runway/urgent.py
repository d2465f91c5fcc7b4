"""Urgent flights: their summed lateness is made least first, and then the cost.

This is lexicographic optimisation in two phases, so the engines only ever minimise a cost. The
first phase makes the lateness the cost. The second turns the lateness found into a limit, and
minimises the true cost under it. Its bound holds for every schedule that is no later than that.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from cpsched.base.result import Progress
from cpsched.problems.runway.heuristics.fcfs import best_times, if_valid, line_up
from cpsched.problems.runway.precedences import leaders_first, tightened
from cpsched.problems.runway.prepare import rescaled
from cpsched.problems.runway.problem import Plan, Problem
from cpsched.problems.runway.rules import LatenessLimit
from cpsched.search.budget import Budget
from cpsched.search.run import Run

Solver = Callable[[Problem, Run[Plan]], object]
_ROUNDS = 4  # of adding flights to the relaxation, before all are added


def solve_urgent_first(problem: Problem, run: Run[Plan], solve: Solver) -> None:
    """If the first phase runs out of its time, it goes on with what the second leaves."""
    for share in (0.5, 0.9):
        budget = run.budget.part(run.budget.remaining * share if run.best else math.inf)
        involved = _minimise_lateness(problem, run, solve, budget)
        if run.best is None or run.budget.over:
            return
        limits = _limits(problem, run, solve, involved)
        limited = rescaled(_under(problem, limits), run.best)
        _minimise_cost(problem, limited, run, solve)
        if run.rank <= run.least_rank:
            return


def _minimise_lateness(problem: Problem, run: Run[Plan], solve: Solver, budget: Budget) -> set[int]:
    """Solve for the urgent flights alone, which is a relaxation, and fit the rest around them.

    Flights that then miss their windows join the relaxation. Returns the places of its flights.
    """
    run.prove_rank(sum(problem.flights[place].least_lateness for place in problem.urgent))
    involved = set(leaders_first(problem.urgent, problem.links))
    involved |= {
        place for place, each in enumerate(problem.flights) if each.earliest == each.latest
    }
    for round_number in range(1, _ROUNDS + 2):
        if budget.over or (run.best and run.rank <= run.least_rank):
            break
        places = sorted(involved)
        trial = _least_lateness(problem, problem.urgent, places, run, solve, budget)
        if trial.infeasible:
            run.refute(*trial.proofs)
            break
        run.prove_rank(round(trial.bound))
        if trial.best is None:
            break
        slots = dict(zip(places, zip(*trial.best[:2], strict=True), strict=True))
        plan = line_up(problem, range(len(problem)), best_times(problem), slots, in_order=False)
        problem.offer(run, if_valid(problem, plan), str(trial.found_by))
        if len(involved) == len(problem):
            break
        missed = [k for k, flight in enumerate(problem.flights) if plan.times[k] > flight.latest]
        is_last = not missed or round_number == _ROUNDS
        involved |= set(leaders_first(range(len(problem)) if is_last else missed, problem.links))
    return involved


def _least_lateness(
    problem: Problem,
    urgent: Collection[int],
    places: Sequence[int],
    run: Run[Plan],
    solve: Solver,
    budget: Budget,
) -> Run[Plan]:
    """A search on the flights at `places`, in which only the lateness of `urgent` costs."""
    free = problem.free_of_cost()
    relaxed = free.with_flights(
        replace(free.flights[k], late_rate=int(k in urgent)) for k in places
    )
    trial = run.subrun(budget, gap=0)
    trial.tolerance = 0
    if run.best:
        runways, times = ([column[k] for k in places] for column in run.best[:2])
        relaxed.offer(trial, relaxed.plan(runways, times), str(run.found_by))
    solve(relaxed, trial)
    return trial


def _limits(
    problem: Problem, run: Run[Plan], solve: Solver, involved: set[int]
) -> list[LatenessLimit]:
    """The lateness of `run.best` as a limit, split among groups so that blocks can stay apart.

    Each group has a floor: a lateness that it cannot go below. So it can have no more than the
    total less the floors of the others. If the floors add up to the total, that is all there is.
    """
    assert run.best
    best, groups, floors = run.best, _groups(problem, run.best), []
    budget = run.budget.part(run.budget.remaining / 5)
    for group in groups:
        floor = sum(problem.flights[place].least_lateness for place in group)
        if problem.lateness(best, group) > floor and len(groups) > 1:
            trial = _least_lateness(problem, group, sorted(involved), run, solve, budget)
            floor = max(floor, round(trial.bound))
        floors.append(floor)
    slack = run.rank - sum(floors)
    shares = [(group, floor + slack) for group, floor in zip(groups, floors, strict=True)]
    if slack and len(groups) > 1:
        shares.append((problem.urgent, run.rank))
    return [
        LatenessLimit(frozenset(problem.flights[place].source for place in group), most)
        for group, most in shares
    ]


def _groups(problem: Problem, plan: Plan) -> list[list[int]]:
    """Urgent flights that are near one another in `plan`. Any grouping would be sound."""
    groups: list[list[int]] = []
    busy_until = -math.inf
    for place in sorted(problem.urgent, key=lambda place: problem.flights[place].earliest):
        if problem.flights[place].earliest >= busy_until:
            groups.append([])
        groups[-1].append(place)
        busy_until = max(busy_until, plan.times[place] + problem.reach)
    return groups


def _under(problem: Problem, limits: Sequence[LatenessLimit]) -> Problem:
    """With the limits, and with windows cut to them. A limit on one flight is then idle."""
    flights, place_of = list(problem.flights), problem.place_of
    for limit in limits:
        places = [place_of[source] for source in limit.flights]
        least = {place: flights[place].least_lateness for place in places}
        for place in places:
            most = limit.most - sum(least.values()) + least[place]
            windows = {
                runway: window._replace(latest=min(window.latest, window.target + most))
                for runway, window in flights[place].windows.items()
                if window.earliest <= window.target + most
            }
            flights[place] = replace(flights[place], windows=windows)
    return tightened(replace(problem, flights=flights, lateness_limits=limits))


def _minimise_cost(problem: Problem, limited: Problem, run: Run[Plan], solve: Solver) -> None:
    """Search `limited`, and pass each plan and bound on at once, so that a stop loses nothing."""

    def pass_on(_: Progress) -> None:
        if inner.best:
            problem.offer(run, problem.plan(*inner.best[:2]), str(inner.found_by))
        for engine, how in inner.proofs.items():
            run.prove(inner.bound, engine, how)

    assert run.best
    inner: Run[Plan] = Run(run.options, run.budget, limited.scale.tolerance, pass_on)
    inner.warnings = run.warnings
    limited.offer(inner, limited.plan(*run.best[:2]), str(run.found_by))
    solve(limited, inner)
