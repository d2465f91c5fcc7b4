"""The optional rules of the runway problem: their names, and the form that solvers read.

A problem says which of them it uses (`Problem.rules`). Each engine and shortcut lists those that
it honours, and stands aside unless `problem.uses_only` them. So a new rule is safe from the day
that it gets a name here: it goes to CP-SAT, and no fast engine sees it until it is taught.

Windows, pins, allowed runways, separations and linear costs are always present, and have no name.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Flag, auto
from typing import NamedTuple

from cpsched.rules.curve import Frontier


class Rule(Flag):
    CLOSURES = auto()
    DEPENDENCIES = auto()  # one separation between two runways, whichever flight leads
    SHIFTS = auto()
    EXPONENTS = auto()
    CHANGES = auto()  # a cost for leaving a planned time or runway
    ONE_WAY_DEPENDENCIES = auto()
    PRECEDENCES = auto()
    RATES = auto()
    CURVE = auto()
    FIXES = auto()
    BANDS = auto()
    URGENT = auto()  # the summed lateness of urgent flights ranks before the cost, or is limited


# Never add a rule to these sets: every engine that names one would then claim to honour it.
# CLASSIC is the landing problem of the literature, and TERMINAL what a terminal area adds.
CLASSIC = Rule.CLOSURES | Rule.DEPENDENCIES | Rule.SHIFTS | Rule.EXPONENTS | Rule.CHANGES
TERMINAL = (
    Rule.ONE_WAY_DEPENDENCIES
    | Rule.PRECEDENCES
    | Rule.RATES
    | Rule.CURVE
    | Rule.FIXES
    | Rule.BANDS
    | Rule.URGENT
)


class Link(NamedTuple):
    """A precedence: flight `after` goes at least `gap` after flight `before`."""

    before: int
    after: int
    gap: int


class RollingLimit(NamedTuple):
    """A rate: no span of `window` units holds more than `most` of the flights that it counts.

    It counts flights of the given wake classes, on the given runways, from `start` up to `end`.
    """

    window: int
    most: int
    wakes: frozenset[int]
    runways: frozenset[int]
    start: int
    end: int
    source: int  # its index in the instance

    def counts(self, wake: int, runway: int, time: int) -> bool:
        return wake in self.wakes and runway in self.runways and self.start <= time < self.end


class LatenessLimit(NamedTuple):
    """These urgent flights, by their indices in the instance, are late by at most `most` in all."""

    flights: frozenset[int]
    most: int


class Spell(NamedTuple):
    """Weather: the periods from `first` up to `end` have another curve."""

    first: int
    end: int
    frontier: Frontier


@dataclass(frozen=True)
class Curves:
    """The capacity curve of each period. Period k begins at time k x `length`."""

    length: int
    usual: Frontier | None
    spells: Sequence[Spell]  # in order

    def of(self, period: int) -> Frontier | None:
        """None if the period has no limit."""
        for first, end, frontier in self.spells:
            if first <= period < end:
                return frontier
        return self.usual

    def next_change(self, period: int) -> int | None:
        """The first later period in which a spell begins or ends."""
        edges = (edge for spell in self.spells for edge in (spell.first, spell.end))
        return next((edge for edge in edges if edge > period), None)
