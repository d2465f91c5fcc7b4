"""The rules that a conflict can blame, one by one: each in words, and how to do without it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

from cpsched.base.text import counted, listed
from cpsched.problems.runway.problem import NEVER, Problem
from cpsched.problems.runway.rules import Curves, Link, RollingLimit
from cpsched.rules.curve import Frontier

_MOST_POINTS_SHOWN = 6


@dataclass(frozen=True, eq=False)
class Restriction:
    words: str
    lift: Callable[[Problem], Problem]


def lifted(problem: Problem, restrictions: Iterable[Restriction]) -> Problem:
    for restriction in restrictions:
        problem = restriction.lift(problem)
    return problem


def restrictions_of(problem: Problem) -> list[Restriction]:
    found = [*_of_runways(problem), *_of_fixes(problem)]
    for link in problem.precedences:
        if link.before in problem.place_of and link.after in problem.place_of:
            lift = partial(_without, "precedences", link)
            found.append(Restriction(precedence_in_words(problem, link), lift))
    for rate in problem.rates:
        found.append(Restriction(_rate_in_words(problem, rate), partial(_without, "rates", rate)))
    if problem.curves and problem.flights:
        words = _curves_in_words(problem, problem.curves)
        found.append(Restriction(words, partial(replace, curves=None)))
    if problem.max_shift is not None:
        words = f"no flight may shift by more than {counted(problem.max_shift, 'place')}"
        found.append(Restriction(words, partial(replace, max_shift=None)))
    return found


def precedence_in_words(problem: Problem, link: Link) -> str:
    flights, clock = problem.instance.flights, problem.instance.clock
    wait = f"at least {clock.delay(link.gap)} after" if link.gap else "no sooner than"
    return f"{flights[link.after].id} goes {wait} {flights[link.before].id}"


def _of_runways(problem: Problem) -> Iterator[Restriction]:
    names, clock = problem.instance.runways, problem.instance.clock
    for runway, spans in enumerate(problem.closures):
        for span in spans:
            start, end = map(clock.show, span)
            words = f"runway {names[runway]} is closed from {start} to {end}"
            yield Restriction(words, partial(_reopened, runway, span))
    for a, b in combinations(problem.runways, 2):
        if gap := problem.coupling[a][b]:
            words = f"runways {names[a]} and {names[b]} keep {clock.duration(gap)} apart"
            yield Restriction(words, partial(_uncoupled, {a, b}))
    for a, b in problem.one_way:
        words = f"flights on runway {names[b]} keep their separation behind those on {names[a]}"
        yield Restriction(words, partial(_independent, (a, b)))


def _of_fixes(problem: Problem) -> Iterator[Restriction]:
    nodes, clock = problem.instance.spaced_fixes, problem.instance.clock
    for fix in sorted({fix % len(nodes) for flight in problem.flights for fix, _ in flight.fixes}):
        words = (
            f"flights pass {nodes[fix].id} at least {clock.duration(problem.spacings[fix])} apart"
        )
        yield Restriction(words, partial(_unspaced, fix))


def _rate_in_words(problem: Problem, rate: RollingLimit) -> str:
    stated, clock = problem.instance.rates[rate.source], problem.instance.clock
    words = f"rates[{rate.source}] allows {counted(rate.most, stated.operation or 'flight')}"
    words += f" in any {clock.delay(rate.window)}"
    words += f" on runway {listed(stated.runways, 'or')}" if stated.runways else ""
    words += f" from {clock.show(rate.start)}" if rate.start > -NEVER else ""
    return words + (f" until {clock.show(rate.end)}" if rate.end < NEVER else "")


def _curves_in_words(problem: Problem, curves: Curves) -> str:
    def points(frontier: Frontier) -> str:
        shown = frontier.points if len(frontier.points) <= _MOST_POINTS_SHOWN else frontier.corners
        return listed((f"{arrivals}+{departures}" for arrivals, departures in shown), "or")

    clock, length = problem.instance.clock, curves.length
    first = min(flight.earliest for flight in problem.flights) // length
    last = max(flight.latest for flight in problem.flights) // length
    spells = [spell for spell in curves.spells if spell.first <= last and first < spell.end]
    parts = [
        f"{points(frontier)} from {clock.show(start * length)} to {clock.show(end * length)}"
        for start, end, frontier in spells
    ]
    if curves.usual and not any(spell.first <= first and last < spell.end for spell in spells):
        parts.append(points(curves.usual) + (" otherwise" if parts else ""))
    return (
        f"the curve limits arrivals+departures in each {clock.delay(length)} to {', '.join(parts)}"
    )


def _without(field: str, rule: object, problem: Problem) -> Problem:
    kept: dict[str, Any] = {field: [each for each in getattr(problem, field) if each is not rule]}
    return replace(problem, **kept)


def _reopened(runway: int, span: tuple[int, int], problem: Problem) -> Problem:
    closures = list(problem.closures)
    closures[runway] = [each for each in closures[runway] if each is not span]
    return replace(problem, closures=closures)


def _uncoupled(pair: set[int], problem: Problem) -> Problem:
    coupling = [
        [0 if {a, b} == pair else gap for b, gap in enumerate(row)]
        for a, row in enumerate(problem.coupling)
    ]
    return replace(problem, coupling=coupling)


def _independent(pair: tuple[int, int], problem: Problem) -> Problem:
    return replace(problem, one_way={k: v for k, v in problem.one_way.items() if k != pair})


def _unspaced(fix: int, problem: Problem) -> Problem:
    count = len(problem.instance.spaced_fixes)  # Further layers of a fix lie this far apart.
    spacings = [0 if k % count == fix else each for k, each in enumerate(problem.spacings)]
    return replace(problem, spacings=spacings)
