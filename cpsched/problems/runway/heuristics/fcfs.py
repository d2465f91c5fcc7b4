"""First come, first served, and the same pass from any wished times."""

from collections.abc import Callable, Iterable, Mapping

from cpsched.problems.runway.heuristics.timeline import Timeline, overrun
from cpsched.problems.runway.problem import NEVER, Plan, Problem
from cpsched.search.run import Run

# For a flight's index: the runways to choose from, and the time that it wants on each.
Wishes = Callable[[int], Mapping[int, int]]


def fcfs(problem: Problem, run: Run[Plan]) -> None:
    problem.offer(run, first_come(problem), "fcfs")


def first_come(problem: Problem) -> Plan | None:
    """Each flight at the first safe time from its target, on the runway that delays it least.

    None if that breaks a window.
    """

    def targets(index: int) -> dict[int, int]:
        windows = problem.flights[index].windows
        return {runway: min(w.target, w.latest) for runway, w in windows.items()}

    if not all(flight.windows for flight in problem.flights):
        return None
    return if_valid(problem, line_up(problem, range(len(problem)), targets))


def greedy(problem: Problem) -> Plan:
    """Each flight as near as it can get to the time at which it costs least."""
    return line_up(problem, range(len(problem)), best_times(problem))


def best_times(problem: Problem) -> Wishes:
    def wishes(index: int) -> dict[int, int]:
        flight = problem.flights[index]
        return {runway: problem.best_time(flight, runway) for runway in flight.windows}

    return wishes


def if_valid(problem: Problem, lined_up: Plan) -> Plan | None:
    return None if overrun(problem, lined_up) else lined_up


def line_up(problem: Problem, order: Iterable[int], wishes: Wishes) -> Plan:
    """Keep `order` on each runway, and over all runways where shifts are limited.

    Flights with a fixed time and runway are placed first. The plan keeps every separation and
    closure, but may break latest times and the limit on shifts: see `overrun`.
    """
    timeline = Timeline(problem)
    for index, flight in enumerate(problem.flights):
        if flight.is_fixed:
            (runway,) = flight.windows
            timeline.place(index, runway, timeline.first_safe(index, runway, flight.earliest))
    behind = [-NEVER for _ in problem.runways]
    previous = None
    for index in order:
        if timeline.runways[index] < 0:
            if problem.max_shift is not None and previous is not None:
                behind = [timeline.times[previous] + (index < previous)] * len(behind)
            runway, time = _least_delayed(timeline, index, wishes(index), behind)
            timeline.place(index, runway, time)
            behind[runway] = time
        previous = index
    return timeline.plan()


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
