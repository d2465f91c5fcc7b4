"""Why no runway schedule exists, and the least that would mend it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

from cpsched.base.result import Conflict
from cpsched.base.text import listed
from cpsched.problems.runway.heuristics.fcfs import greedy, if_valid
from cpsched.problems.runway.parts import RunwayFlight
from cpsched.problems.runway.precedences import find_circle
from cpsched.problems.runway.problem import NEVER, Demand, Plan, Problem, Window
from cpsched.problems.runway.restrictions import (
    Restriction,
    lifted,
    precedence_in_words,
    restrictions_of,
)
from cpsched.problems.runway.rules import CLASSIC, Link
from cpsched.problems.runway.solve import auto
from cpsched.search.conflict import shrink
from cpsched.search.run import Run

_SECONDS_PER_TRIAL = 3
_MOST_FLIGHTS_TO_PERMUTE = 7


def explain(problem: Problem, run: Run[Plan]) -> Conflict:
    for flight in problem.flights:
        if not flight.windows:
            return _too_late(problem, problem.instance.flights[flight.source])
    if circle := find_circle(problem.precedences):
        return _circle(problem, circle)
    free = problem.free_of_cost()
    mending = _least_overrun(free, run)
    suspects = _suspects(free, mending, run)
    flights, minimal = shrink(suspects, lambda some: _clashes(free.with_flights(some), run))
    core = free.with_flights(flights)
    restrictions = restrictions_of(core)

    def under(kept: Sequence[Restriction]) -> Problem:
        return lifted(core, (each for each in restrictions if each not in kept))

    blamed, all_needed = shrink(restrictions, lambda some: _clashes(under(some), run))
    named = [restriction.words for restriction in blamed] + _time_now(core)
    return Conflict(
        message=_no_room(under(blamed)) + _given(named),
        flights=_ids(core, flights),
        limits=named,
        relaxation=_relaxation(free, mending, _ids(core, flights)),
        minimal=minimal and all_needed,
    )


def _circle(problem: Problem, circle: Sequence[Link]) -> Conflict:
    ids = [problem.instance.flights[link.before].id for link in circle]
    named = [precedence_in_words(problem, link) for link in circle]
    return Conflict(
        message=f"the precedences of {listed(ids)} run in a circle: {listed(named)}",
        flights=ids,
        limits=named,
        relaxation="drop one of these precedences",
    )


def _solved(problem: Problem, run: Run[Plan], seconds: float) -> Run[Plan]:
    trial = run.subrun(run.full_budget.part(seconds), gap=0)
    trial.tolerance = 0
    if not trial.budget.over:
        problem.offer(trial, if_valid(problem, greedy(problem)), "greedy")
        auto(problem, trial)
    return trial


def _clashes(problem: Problem, run: Run[Plan]) -> bool | None:
    trial = _solved(problem, run, _SECONDS_PER_TRIAL)
    return None if trial.best is None and not trial.infeasible else trial.infeasible


def _least_overrun(free: Problem, run: Run[Plan]) -> Run[Plan]:
    """Let every window run on, at a cost of 1 for each time unit, and solve that."""
    flights = [
        replace(_unhurried(flight), late_rate=1) if flight.latest < NEVER else flight
        for flight in free.flights
    ]
    return _solved(replace(free, flights=flights), run, run.full_budget.remaining / 2)


def _unhurried(flight: Demand) -> Demand:
    """With its latest time as its target, and no limit past that."""
    windows = {r: Window(w.earliest, w.latest, NEVER) for r, w in flight.windows.items()}
    return replace(flight, windows=windows) if flight.latest < NEVER else flight


def _overruns(free: Problem, mending: Run[Plan]) -> dict[int, int]:
    times = mending.best.times if mending.best else []
    late = (time - flight.latest for flight, time in zip(free.flights, times, strict=False))
    return {index: units for index, units in enumerate(late) if units > 0}


def _suspects(free: Problem, mending: Run[Plan], run: Run[Plan]) -> list[Demand]:
    """Flights around the first overrun, ever more of them until they clash."""
    deadline = free.flights[min(_overruns(free, mending), default=0)].latest

    wide = 20 * free.longest_gap  # a flight with time to spare is seldom part of a conflict

    def distance(index: int) -> int:
        flight = free.flights[index]
        return abs(deadline - flight.earliest) + min(abs(deadline - flight.latest), wide)

    def nearest(count: int) -> list[Demand]:
        return [free.flights[index] for index in sorted(by_distance[:count])]

    by_distance, count = sorted(range(len(free)), key=distance), 2
    while count < len(free) and not _clashes(free.with_flights(nearest(count)), run):
        count *= 2
    return nearest(count)


def _ids(problem: Problem, flights: Sequence[Demand]) -> list[str]:
    return [problem.instance.flights[flight.source].id for flight in flights]


def _time_now(core: Problem) -> list[str]:
    now = core.instance.now
    if now is None or all(f.earliest != now or f.earliest == f.latest for f in core.flights):
        return []
    return [f"it is now {core.instance.clock.show(now)}"]


def _given(limits: list[str]) -> str:
    return f", given that {listed(limits)}" if limits else ""


def _no_room(core: Problem) -> str:
    instance, flights, clock = core.instance, core.flights, core.instance.clock
    runways = sorted({runway for flight in flights for runway in flight.windows})
    operations = {instance.flights[flight.source].operation for flight in flights}
    verb = {"arrival": "land on", "departure": "leave from"}[min(operations)]
    verb = verb if len(operations) == 1 else "use"
    where = f"runway {listed((instance.runways[runway] for runway in runways), 'or')}"
    start, end = min(f.earliest for f in flights), max(f.latest for f in flights)
    when = f"between {clock.show(start)} and {clock.show(end)}"
    when = {start: f"at {clock.show(start)}", NEVER: f"from {clock.show(start)} on"}.get(end, when)
    each = {1: "", 2: "both "}.get(len(flights), "all ")
    demand = f"{listed(_ids(core, flights))} must {each}{verb} {where} {when}"
    if len(flights) == 1:
        return f"{demand}, but cannot"
    if len(runways) == 1 and (needed := _shortest_span(core)) > end - start:
        return f"{demand}, but need {clock.duration(needed)}"
    windows = (
        f"{name} from {clock.show(flight.earliest)}"
        + ("" if flight.latest == NEVER else f" to {clock.show(flight.latest)}")
        for name, flight in zip(_ids(core, flights), flights, strict=True)
    )
    failing = "be separated" if core.uses_only(CLASSIC) else "all stay"
    return f"{demand}, but cannot {failing} within their windows ({listed(windows)})"


def _shortest_span(core: Problem) -> int:
    """From the first flight to the last on one runway, in the best order. 0 if too many to try."""
    wakes = [flight.wake for flight in core.flights]
    if len(wakes) > _MOST_FLIGHTS_TO_PERMUTE and len(core.wakes) > 1:
        return 0

    def span(order: Sequence[int]) -> int:
        times: list[int] = []
        for wake in order:
            behind = (
                time + core.gap[leader][wake] for time, leader in zip(times, order, strict=False)
            )
            times.append(max(behind, default=0))
        return times[-1]

    return span(wakes) if len(core.wakes) == 1 else min(map(span, set(permutations(wakes))))


def _relaxation(free: Problem, mending: Run[Plan], named: list[str]) -> str | None:
    clock, overruns = free.instance.clock, _overruns(free, mending)
    if not overruns:
        return None
    steps = []
    for index, units in overruns.items():
        demand = free.flights[index]
        flight = free.instance.flights[demand.source]
        what = "latest time" if flight.pinned_time is None else "pinned time"
        until = clock.show(demand.latest + units)
        steps.append(f"{flight.id}'s {what} by {clock.duration(units)} to {until}")
    least = "that is the least in total" if mending.closed else "less may do, as time ran out"
    others = set(_ids(free, [free.flights[index] for index in overruns])) - set(named)
    scope = ", and mends the whole schedule" if others and mending.closed else ""
    return f"postpone {listed(steps, most=len(steps))}; {least}{scope}"


def _too_late(problem: Problem, flight: RunwayFlight) -> Conflict:
    clock, now = problem.instance.clock, problem.instance.now
    assert now is not None and flight.latest is not None  # nothing else empties a window
    due, wait = clock.show(flight.latest), clock.duration(now - flight.latest)
    return Conflict(
        message=f"{flight.id} is due by {due}, but it is now {clock.show(now)}",
        flights=[flight.id],
        limits=[f"it is now {clock.show(now)}"],
        relaxation=f"postpone {flight.id}'s latest time by at least {wait}",
    )
