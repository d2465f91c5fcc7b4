"""Steps that the labelling algorithms share.

A *labelling algorithm* is a forward dynamic program. A *label* is a partial schedule, kept as a
row of whole numbers, and a *layer* holds the labels with equally many flights. A label *dominates*
another with the same flights if it can be completed in every way that the other can, at no more
cost. Only labels that no other dominates are extended.

A label's set of flights is two numbers. It holds every flight before `base` in line, and flight
`base + b` if bit b of `done` is set.
"""

import numpy as np
from numpy.typing import NDArray

from cpsched.search.kernel import inner_step

Integers = NDArray[np.int64]

BITS = 62  # in `done`


@inner_step
def is_done(flight: int, base: int, done: int) -> bool:
    return flight < base or (flight - base < BITS and done >> flight - base & 1 == 1)


@inner_step
def with_flight(flight: int, base: int, done: int) -> tuple[int, int]:
    """The set with one more flight, which must be less than BITS past `base`."""
    done |= 1 << flight - base
    while done & 1:
        base, done = base + 1, done >> 1
    return base, done


@inner_step
def hash_of_set(base: int, done: int) -> int:
    """A number of 30 bits. The products stay within 64 bits, so Python gives the same."""
    folded = (done ^ done >> 31 ^ base << 11) & 0x7FFFFFFF
    return folded * 0x9E3779B1 >> 24 & 0x3FFFFFFF


@inner_step
def copy_row(source: Integers, target: Integers, length: int) -> None:
    for column in range(length):
        target[column] = source[column]


@inner_step
def sort_rows(rows: Integers, count: int) -> None:
    """Merge sort the first `count` rows by their first column. As many more rows are overwritten.

    It is stable, and numba compiles it in a fraction of the time that `np.argsort` takes.
    """
    source, target, run = 0, count, 1
    while run < count or source:
        for start in range(0, count, 2 * run):
            left, right = start, min(start + run, count)
            middle, end = right, min(right + run, count)
            for row in range(target + start, target + end):
                if right == end or (
                    left < middle and rows[source + left, 0] <= rows[source + right, 0]
                ):
                    taken, left = source + left, left + 1
                else:
                    taken, right = source + right, right + 1
                for column in range(rows.shape[1]):
                    rows[row, column] = rows[taken, column]
        source, target, run = target, source, 2 * run
