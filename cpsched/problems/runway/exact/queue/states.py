"""What a runway has to remember of the flights behind it, as a finite automaton.

A *state* belongs to a flight as it goes. It holds the flight's class, and for each class how long
the next flight would have to wait. Where separations obey the triangle inequality, the class
settles that. Otherwise an earlier flight can still hold some classes back, and there are more
states. State number c is that of a flight of class c with nothing before it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cpsched.problems.runway.exact.queue.traffic import Integers

_MOST_WORK = 400_000  # states times the square of the classes


class States(NamedTuple):
    wake: Integers  # by state, the flight's class
    wait: Integers  # by state and the next flight's class
    after: Integers  # likewise, the next flight's state if it waits no longer than that
    idle: Integers  # by state, the flight's state if it goes one step later


def runway_states(gap: Integers, step: int = 1, most: int = _MOST_WORK) -> States | None:
    """All states that can arise if flights idle in steps of `step` ticks. None if too many."""
    return _explore(tuple(map(tuple, gap.tolist())), step, min(most, _MOST_WORK // gap.size))


def neighbour_states(gap: Integers) -> States:
    """The relaxation in which only neighbours are separated."""
    classes = np.arange(len(gap))
    return States(classes, gap, np.tile(classes, (len(gap), 1)), classes)


@lru_cache(maxsize=64)
def _explore(gap: tuple[tuple[int, ...], ...], step: int, most: int) -> States | None:
    states = list(enumerate(gap))
    number = {state: k for k, state in enumerate(states)}

    def reached(wake: int, waits: tuple[int, ...], elapsed: int) -> int:
        state = wake, tuple(map(max, gap[wake], [wait - elapsed for wait in waits]))
        if state not in number:
            number[state] = len(states)
            states.append(state)
        return number[state]

    after, idle = [], []
    for wake, waits in states:  # this list grows as it is read
        if len(states) > most:
            return None
        after.append([reached(follower, waits, wait) for follower, wait in enumerate(waits)])
        idle.append(reached(wake, waits, step))
    return States(*(np.array(each, np.int64) for each in (*zip(*states, strict=True), after, idle)))
