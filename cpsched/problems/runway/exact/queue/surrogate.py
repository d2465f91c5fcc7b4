"""A head start on a long queue that the queue program cannot take as it is.

Its flights may be early, or have too many different rates, or runways that depend on one another.
A *surrogate* is a queue that is much like it. Each flight gets one release, and its late rate is
rounded down to one of a few. Dependencies are dropped.

With the cheapest times as releases, the surrogate's plan is a good order. With the earliest times
it gives a bound: at time t a flight costs at least its rate times (t - target), which is its cost
in the surrogate less its rate times (target - release). That loses little if delays are long.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

from cpsched.problems.runway.exact.queue.program import ENGINE, QueueProgram
from cpsched.problems.runway.heuristics.fcfs import if_valid
from cpsched.problems.runway.heuristics.retime import retime_quickly
from cpsched.problems.runway.problem import Plan, Problem, Window
from cpsched.problems.runway.rules import Rule
from cpsched.search.run import Run

HONOURS = Rule.CLOSURES | Rule.DEPENDENCIES
_FEWEST_FLIGHTS = 60
_LONG_DELAY = 6  # separations, on average
_RATES = 12
_FINEST_RATE = 1000  # a surrogate's highest rate, at most


def head_start(problem: Problem, run: Run[Plan]) -> None:
    """Offer a plan and a bound, if the best plan so far has long delays."""
    flights, plan = problem.flights, run.best
    if plan is None or len(flights) < _FEWEST_FLIGHTS or not problem.uses_only(HONOURS):
        return
    targets = [max(window.target for window in flight.windows.values()) for flight in flights]
    if sum(plan.times) - sum(targets) < _LONG_DELAY * problem.longest_gap * len(flights):
        return
    if QueueProgram.of(problem, run, run.memory):
        return
    unit, rates = few_rates([flight.late_rate for flight in flights])
    cheapest = [min(problem.best_time(f, runway) for runway in f.windows) for f in flights]
    earliest = [flight.earliest for flight in flights]
    trial = _solved(surrogate_of(problem, cheapest, rates), run)
    if trial.best:
        retimed = retime_quickly(problem, trial.best.order(), trial.best.runways)
        problem.offer(run, if_valid(problem, retimed), ENGINE)
    if earliest != cheapest:
        trial = _solved(surrogate_of(problem, earliest, rates), run)
    gains = sum(rate * (t - e) for rate, t, e in zip(rates, targets, earliest, strict=True))
    if trial.bound < 2**53:  # so that the float is exact
        bound = problem.scale.real(unit * (int(trial.bound) - gains))
        run.prove(bound, ENGINE, "for flights that gain by being early, at rates rounded down")


def few_rates(rates: Sequence[float]) -> tuple[int, list[int]]:
    """A unit, and each rate in such units, rounded down to one of a few that are common."""
    unit = max(1, int(max(rates)) // _FINEST_RATE)
    whole = [int(rate) // unit for rate in rates]
    kept = sorted(set(whole))
    if len(kept) > _RATES:
        kept = sorted(whole)[:: 1 + len(whole) // _RATES]
    return unit, [kept[bisect_right(kept, rate) - 1] for rate in whole]


def surrogate_of(problem: Problem, releases: Sequence[int], rates: Sequence[int]) -> Problem:
    free = problem.free_of_cost()
    flights = [
        replace(
            flight,
            windows=dict.fromkeys(flight.windows, Window(release, release, flight.latest)),
            late_rate=rate,
        )
        for flight, release, rate in zip(free.flights, releases, rates, strict=True)
    ]
    return replace(free, flights=flights, coupling=[[0] * len(row) for row in free.coupling])


def _solved(surrogate: Problem, run: Run[Plan]) -> Run[Plan]:
    trial = run.subrun(run.budget.part(run.budget.remaining / 2))
    if not trial.budget.over and (program := QueueProgram.of(surrogate, trial, run.memory)):
        program.solve(0, trial.budget)
    return trial
