"""The steps that the labelling algorithms share."""

from random import Random

import numpy as np

from cpsched.search.sequencing.labels import BITS, is_done, sort_rows, with_flight


def test_rows_are_sorted_stably():
    random = Random(0)
    for count in range(40):
        pairs = [[random.randint(-5, 5), row] for row in range(count)]
        rows = np.array(pairs + [[0, 0]] * count, np.int64).reshape(-1, 2)
        sort_rows(rows, count)
        assert rows[:count].tolist() == sorted(pairs)


def test_a_set_holds_just_the_flights_that_were_put_in():
    random = Random(0)
    order = sorted(range(150), key=lambda flight: flight + random.randrange(BITS // 2))
    base = done = 0
    for count, flight in enumerate(order, 1):
        base, done = with_flight(flight, base, done)
        assert [j for j in range(220) if is_done(j, base, done)] == sorted(order[:count])
    assert (base, done) == (150, 0)
