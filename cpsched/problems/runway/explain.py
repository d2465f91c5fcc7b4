"""Why no runway schedule exists, and the least that would mend it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

from cpsched.base.result import Conflict
from cpsched.base.text import listed
from cpsched.problems.runway.exact.counting import Overload, find_overload
from cpsched.problems.runway.heuristics.annealing import anneal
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
from cpsched.search.budget import Budget
from cpsched.search.conflict import shrink
from cpsched.search.run import Run

_FEW_FLIGHTS = 20  # up to these, a conflict is worked out in full
_MANY_FLIGHTS = 8  # a message counts more flights than these, and does not list them
_SECONDS_PER_TRIAL = 3
_FLIGHTS_PER_SECOND, _SHARE_OF_TIME = 100, 1 / 60
_MOST_FLIGHTS_TO_PERMUTE = 7
_NUMBERS = {2: "two", 3: "three", 4: "four", 5: "five", 6: "six"}


def explain(problem: Problem, run: Run[Plan]) -> Conflict:
    for flight in problem.flights:
        if not flight.windows:
            return _too_late(problem, problem.instance.flights[flight.source])
    if circle := find_circle(problem.precedences):
        return _circle(problem, circle)
    free, budget = problem.free_of_cost(), run.full_budget.part(0.85 * run.full_budget.remaining)
    overload = find_overload(free, budget)
    # Both mending and shrinking can go on for ever with many flights, and gain little by it.
    seconds = max(1, len(free) / _FLIGHTS_PER_SECOND, run.options.time_limit * _SHARE_OF_TIME)
    share = min(budget.remaining / 2, seconds if len(free) > _FEW_FLIGHTS else math.inf)
    mending = _least_overrun(free, run, budget.part(share))
    trials = _Trials(run, budget, seconds)
    suspects = overload.flights if overload else _suspects(free, mending, trials)
    flights, minimal = shrink(suspects, lambda some: trials.clashes(free.with_flights(some)))
    # A count is easier to follow than a conflict that is a little smaller.
    if overload and len(flights) > max(_MANY_FLIGHTS, len(overload.flights) // 2):
        conflict = _counted(free.with_flights(overload.flights), overload, budget)
    else:
        conflict = _tried(free.with_flights(flights), minimal, trials)
    return conflict.model_copy(update={"relaxation": _relaxation(free, mending, conflict.flights)})


class _Trials:
    """Tells whether a problem has no schedule, or None if time runs out.

    The trials of more than a few flights share `seconds` between them.
    """

    def __init__(self, run: Run[Plan], budget: Budget, seconds: float) -> None:
        self._run, self._budget, self._seconds = run, budget, seconds
        self._spent = 0.0

    def clashes(self, problem: Problem) -> bool | None:
        is_large, left = len(problem) > _FEW_FLIGHTS, self._seconds - self._spent
        if self._budget.over or (is_large and left <= 0):
            return None
        budget = self._budget.part(min(self._seconds / 3, left) if is_large else _SECONDS_PER_TRIAL)
        trial = _solved(problem, self._run, budget)
        self._spent += is_large * budget.elapsed
        return None if trial.best is None and not trial.infeasible else trial.infeasible


def _tried(core: Problem, minimal: bool, trials: _Trials) -> Conflict:
    core, blamed, all_needed = _blame(core, trials.clashes)
    named = blamed + _time_now(core)
    message = _too_many(core, None) if len(core) > _MANY_FLIGHTS else _no_room(core)
    return Conflict(
        message=message + _given(named),
        flights=_ids(core, core.flights),
        limits=named,
        minimal=minimal and all_needed,
    )


def _counted(span: Problem, overload: Overload, budget: Budget) -> Conflict:
    """All flights of an overloaded span, as a planner would count them, though fewer may clash."""

    def still_overloaded(problem: Problem) -> bool:
        nonlocal overload
        found = find_overload(problem, budget)
        overload = found or overload
        return found is not None

    core, blamed, _ = _blame(span, still_overloaded)
    core = core.with_flights(overload.flights)
    named = blamed + _time_now(core)
    return Conflict(
        message=_too_many(core, overload.room) + _given(named),
        flights=_ids(core, core.flights),
        limits=named,
        minimal=False,
    )


def _blame(
    core: Problem, clashes: Callable[[Problem], bool | None]
) -> tuple[Problem, list[str], bool]:
    """`core` under the restrictions that it needs to clash, their words, and if that is proven."""
    restrictions = restrictions_of(core)

    def under(kept: Sequence[Restriction]) -> Problem:
        return lifted(core, (each for each in restrictions if each not in kept))

    blamed, all_needed = shrink(restrictions, lambda some: clashes(under(some)))
    return under(blamed), [restriction.words for restriction in blamed], all_needed


def _circle(problem: Problem, circle: Sequence[Link]) -> Conflict:
    ids = [problem.instance.flights[link.before].id for link in circle]
    named = [precedence_in_words(problem, link) for link in circle]
    return Conflict(
        message=f"the precedences of {listed(ids)} run in a circle: {listed(named)}",
        flights=ids,
        limits=named,
        relaxation="drop one of these precedences",
    )


def _solved(problem: Problem, run: Run[Plan], budget: Budget, anneals: bool = False) -> Run[Plan]:
    trial = run.subrun(budget, gap=0)
    trial.tolerance = 0
    if not trial.budget.over:
        problem.offer(trial, if_valid(problem, greedy(problem)), "greedy")
        if anneals:
            anneal(problem, trial, trial.budget.part(budget.remaining / 3), rounds=1000)
        auto(problem, trial)
    return trial


def _least_overrun(free: Problem, run: Run[Plan], budget: Budget) -> Run[Plan]:
    """Let every window run on, at a cost of 1 for each time unit, and solve that."""
    flights = [
        replace(_unhurried(flight), late_rate=1) if flight.latest < NEVER else flight
        for flight in free.flights
    ]
    loose = replace(free, flights=flights)
    # Annealing scatters the flights that are in time, and so hides the places to cut into blocks.
    times = zip(free.flights, greedy(loose).times, strict=True)
    is_widespread = sum(time > flight.latest for flight, time in times) > _MANY_FLIGHTS
    return _solved(loose, run, budget, anneals=is_widespread and len(free) > _FEW_FLIGHTS)


def _unhurried(flight: Demand) -> Demand:
    """With its latest time as its target, and no limit past that."""
    windows = {r: Window(w.earliest, w.latest, NEVER) for r, w in flight.windows.items()}
    return replace(flight, windows=windows) if flight.latest < NEVER else flight


def _overruns(free: Problem, mending: Run[Plan]) -> dict[int, int]:
    times = mending.best.times if mending.best else []
    late = (time - flight.latest for flight, time in zip(free.flights, times, strict=False))
    return {index: units for index, units in enumerate(late) if units > 0}


def _suspects(free: Problem, mending: Run[Plan], trials: _Trials) -> list[Demand]:
    """Flights around the longest overrun, ever more of them until they clash."""
    overruns = _overruns(free, mending)
    deadline = free.flights[max(overruns, key=overruns.__getitem__, default=0)].latest
    wide = 20 * free.longest_gap  # a flight with time to spare is seldom part of a conflict

    def distance(index: int) -> int:
        flight = free.flights[index]
        return abs(deadline - flight.earliest) + min(abs(deadline - flight.latest), wide)

    def nearest(count: int) -> list[Demand]:
        return [free.flights[index] for index in sorted(by_distance[:count])]

    by_distance, count = sorted(range(len(free)), key=distance), 2
    while count < len(free) and not trials.clashes(free.with_flights(nearest(count))):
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


def _when(core: Problem) -> str:
    show = core.instance.clock.show
    start, end = min(f.earliest for f in core.flights), max(f.latest for f in core.flights)
    if end == NEVER:
        return f"from {show(start)} on"
    return f"at {show(start)}" if start == end else f"between {show(start)} and {show(end)}"


def _too_many(core: Problem, room: int | None) -> str:
    """`room` is the most that fit by counting alone, if that is what shows the conflict."""
    instance, count = core.instance, len(core)
    operations = {instance.flights[flight.source].operation for flight in core.flights}
    demand = {"arrival": "arrivals must land", "departure": "departures must leave"}[
        min(operations)
    ]
    demand = demand if len(operations) == 1 else "flights must land or leave"
    runways = [
        instance.runways[r] for r in core.runways if any(r in f.windows for f in core.flights)
    ]
    if len(runways) == 1:
        supply = f"runway {runways[0]} takes"
    elif len(runways) < len(instance.runways):
        supply = f"runways {listed(runways)} take"
    else:
        supply = f"{_NUMBERS.get(len(runways), len(runways))} runways take"
    most = f"{count - 1} at most within their windows" if room is None else f"{room} at most"
    return f"{count} {demand} {_when(core)}, and {supply} {most}"


def _no_room(core: Problem) -> str:
    instance, flights, clock = core.instance, core.flights, core.instance.clock
    runways = sorted({runway for flight in flights for runway in flight.windows})
    operations = {instance.flights[flight.source].operation for flight in flights}
    verb = {"arrival": "land on", "departure": "leave from"}[min(operations)]
    verb = verb if len(operations) == 1 else "use"
    where = f"runway {listed((instance.runways[runway] for runway in runways), 'or')}"
    start, end = min(f.earliest for f in flights), max(f.latest for f in flights)
    each = {1: "", 2: "both "}.get(len(flights), "all ")
    demand = f"{listed(_ids(core, flights))} must {each}{verb} {where} {_when(core)}"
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
        steps.append(f"{flight.id}'s {what} by {clock.delay(units)} to {until}")
    least = "that is the least in total" if mending.closed else "less may do, as time ran out"
    others = set(_ids(free, [free.flights[index] for index in overruns])) - set(named)
    scope = ", and mends the whole schedule" if others and mending.closed else ""
    return f"postpone {listed(steps, most=len(steps))}; {least}{scope}"


def _too_late(problem: Problem, flight: RunwayFlight) -> Conflict:
    clock, now = problem.instance.clock, problem.instance.now
    assert now is not None and flight.latest is not None  # nothing else empties a window
    due, wait = clock.show(flight.latest), clock.delay(now - flight.latest)
    return Conflict(
        message=f"{flight.id} is due by {due}, but it is now {clock.show(now)}",
        flights=[flight.id],
        limits=[f"it is now {clock.show(now)}"],
        relaxation=f"postpone {flight.id}'s latest time by at least {wait}",
    )
