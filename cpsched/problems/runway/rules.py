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


# The landing problem of the literature, with the usual extensions. Never add a rule to this set,
# since every engine that names it would then claim to honour that rule.
CLASSIC = Rule.CLOSURES | Rule.DEPENDENCIES | Rule.SHIFTS | Rule.EXPONENTS | Rule.CHANGES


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
